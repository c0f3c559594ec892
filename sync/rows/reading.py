"""Reads a logger's files in batches, and gives each row its identity.

A log is one run of the logger within one file. Its UUID follows from its first row, and its rows count from
1. Nothing has to be remembered for that, and the rows written after a power cut, or on a restored card, begin
another log: they never take the numbers of rows that the card has lost.
"""

import math
import os
import re
import uuid
import zlib
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple, get_type_hints

from sync.domain.readings import COLUMNS, LogRow

Cell = str | float | bool | None

# Numbered, because a Pi's date may be wrong. Nothing with another name is ever sent, changed or deleted.
_NAME = re.compile(r"log-([0-9]{8})-([0-9]{4}-[0-9]{2}-[0-9]{2})\.csv")
_NAMESPACE = uuid.UUID("6f1d3c0a-8b57-4e0e-9c41-52a7d1e6b903")
_LONGEST_LINE = 4096
_BEFORE = 256  # bytes by which a place in a file is recognised
_BOOLEANS = {"true": True, "false": False}


class Place(NamedTuple):
    """Where reading goes on: after row `number` of `log`."""

    offset: int = 0
    crc: int = 0
    log: str = ""
    number: int = 0


class Batch(NamedTuple):
    """Consecutive rows of one log, up to `end`. It has none if there were only unreadable lines."""

    columns: Sequence[str]
    first: int
    rows: list[list[Cell]]
    unreadable: int
    end: Place


def log_files(folder: Path) -> list[Path]:
    """The logger's own files, oldest first."""
    with os.scandir(folder) as entries:
        names = [
            entry.name
            for entry in entries
            if _NAME.fullmatch(entry.name) and entry.is_file(follow_symlinks=False)
        ]
    return [folder / name for name in sorted(names)]


def still_holds(path: Path, place: Place) -> bool:
    """False if the file was cut, edited or replaced since it was read up to there."""
    with path.open("rb") as file:
        return _crc_before(file, place.offset) == place.crc


def read_batch(path: Path, start: Place, size: int) -> Batch | None:
    """About `size` bytes of whole lines from `start` on, or None at the file's end."""
    with path.open("rb") as file:
        columns, header_end = _header(file)
        begin = offset = file.seek(max(start.offset, header_end))
        converters = [_CONVERTERS.get(column, str) for column in columns]
        log, number, first, unreadable = start.log, start.number, 0, 0
        rows: list[list[Cell]] = []
        while offset - begin < size and (line := _whole_line(file)):
            text = line.lstrip(b"\0").strip()
            row = _parse(text, columns, converters)
            begins_log = row is not None and (not log or b"start" in text)
            if rows and (row is None or begins_log):
                break
            if begins_log:
                os.fsync(file.fileno())  # so that no power cut can take a name back
                log, number = str(uuid.uuid5(_NAMESPACE, f"{path.name}/{log}/{text.hex()}")), 0
            offset = file.tell()
            if text:
                number += 1
                if row is None:
                    unreadable += 1
                else:
                    first = first or number
                    rows.append(row)
        if offset == begin:
            return None
        return Batch(columns, first, rows, unreadable, Place(offset, _crc_before(file, offset), log, number))


def _header(file: BinaryIO) -> tuple[Sequence[str], int]:
    """Columns are only ever appended, so those of a file whose header is damaged are known by their count."""
    names = _whole_line(file).decode("utf-8-sig", "replace").strip().split(",")
    if {"time", "clock_synced", "source"} <= set(names) and all(map(str.isidentifier, names)):
        return names, file.tell()
    counts = sorted(_whole_line(file).count(b",") + 1 for _line in range(5))
    counts = [count for count in counts if count > COLUMNS.index("source")] or [len(names)]
    return COLUMNS[: counts[len(counts) // 2]], 0


def _whole_line(file: BinaryIO) -> bytes:
    """Empty if the line is still being written. Of an overlong one, only a mark is kept."""
    line = part = file.readline(_LONGEST_LINE)
    while len(part) == _LONGEST_LINE and not part.endswith(b"\n"):
        line, part = b"?", file.readline(_LONGEST_LINE)
    return line if part.endswith(b"\n") else b""


def _parse(line: bytes, columns: Sequence[str], converters: list[Callable[[str], Cell]]) -> list[Cell] | None:
    try:
        cells = line.decode("ascii").split(",")
        datetime.fromisoformat(cells[columns.index("time")])
        return [convert(cell) if cell else None for convert, cell in zip(converters, cells, strict=True)]
    except (ValueError, LookupError):
        return None


def _number(cell: str) -> float:
    number = float(cell)
    if not math.isfinite(number):
        raise ValueError(cell)
    return number


def _boolean(cell: str) -> bool:
    return _BOOLEANS[cell.lower()]


def _crc_before(file: BinaryIO, offset: int) -> int:
    start = file.seek(max(0, offset - _BEFORE))
    return zlib.crc32(file.read(offset - start))


_BY_TYPE: dict[object, Callable[[str], Cell]] = {bool: _boolean, float | None: _number}
_CONVERTERS = {column: _BY_TYPE.get(kind, str) for column, kind in get_type_hints(LogRow).items()}
