"""One segment: an ordinary TinyDB file of up to 32 records, whose document ids are their seqs."""

import dataclasses
import errno
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tinydb import TinyDB
from tinydb.storages import Storage
from tinydb.table import Document

from edge.store.durable import write_atomic
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.record import BadRecord, NewerFormat, Record, check_hash, check_shape, parse_stored

_ = Catalogue("store")

SIZE = 32
_TABLE = TinyDB.default_table_name
_NAME = re.compile(r"[0-9]{8}\.json")


class StoreError(OSError):
    """The store cannot do what was asked. The message names the cause and the remedy."""


@dataclasses.dataclass(frozen=True)
class Segment:
    path: Path
    records: list[Record]
    damage: Text | None = None

    def complaint(self) -> Text:
        return _(
            "{path} {damage}; {count} of its records can be read. It is left untouched: mend it with "
            "'calrig records restore'",
            path=self.path,
            damage=self.damage,
            count=len(self.records),
        )


def number_of(seq: int) -> int:
    """The number of the segment that holds this seq. Both count from 1."""
    return (seq - 1) // SIZE + 1


def path_of(folder: Path, number: int) -> Path:
    """The file of the segment with this number."""
    return folder / f"{number:08d}.json"


def highest_number(folder: Path) -> int:
    """Lists the whole folder, so it is for recovery and audits only."""
    names = (path.name for path in folder.iterdir()) if folder.exists() else ()
    return max((int(name[:8]) for name in names if _NAME.fullmatch(name)), default=0)


def read(folder: Path, number: int) -> Segment:
    """A segment that ought to exist. Of a damaged one, the records that are provably whole."""
    path = path_of(folder, number)
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return Segment(path, [], _("is missing"))
    except OSError as error:
        if error.errno not in (errno.EIO, errno.EBADMSG, errno.EISDIR):
            raise StoreError(
                _("{path}: cannot be read: {reason}", path=path, reason=reason_of(error))
            ) from None
        return Segment(path, [], _("cannot be read ({reason})", reason=reason_of(error)))
    try:
        return _parsed(path, data, number)
    except NewerFormat as error:
        raise StoreError(Text.join(": ", (path, error))) from None


def intact(record: Record) -> bool:
    """Whether the record matches its hash."""
    try:
        check_hash(record)
    except BadRecord:
        return False
    return True


def write(path: Path, records: Iterable[Record]) -> None:
    """Replaces a segment's file, durably on return."""
    # One record a line, for grep and diff. ASCII, because TinyDB reads in the locale's encoding.
    lines = (f'"{record["seq"]}":{json.dumps(record, separators=(",", ":"))}' for record in records)
    write_atomic(path, (f'{{"{_TABLE}":{{\n' + ",\n".join(lines) + "\n}}\n").encode())


def _parsed(path: Path, data: bytes, number: int) -> Segment:
    try:
        return Segment(path, _records(data, number))
    except NewerFormat:
        raise
    except BadRecord as error:
        return Segment(
            path, _salvage(data, number), _("is damaged ({error})", error=error) if data else _("is empty")
        )


def add(segment: Segment, record: Record) -> None:
    """Appends a record to a segment, durably on return."""
    with TinyDB(segment, storage=_AtomicStorage) as database:
        database.table(_TABLE, cache_size=0).insert(Document(record, doc_id=record["seq"]))


class _AtomicStorage(Storage):
    def __init__(self, segment: Segment) -> None:
        self._segment = segment

    def read(self) -> dict[str, dict[str, Any]]:
        return {_TABLE: {str(record["seq"]): record for record in self._segment.records}}

    def write(self, data: dict[str, dict[str, Any]]) -> None:
        write(self._segment.path, data[_TABLE].values())


def _records(data: bytes, number: int) -> list[Record]:
    tables = parse_stored(data)
    table = tables.get(_TABLE) if isinstance(tables, dict) else None
    if not isinstance(table, dict) or not table:
        raise BadRecord(_("it holds no records"))
    last = 0
    for key, record in table.items():
        seq = check_shape(record)["seq"]
        if key != str(seq) or seq <= last or number_of(seq) != number:
            raise BadRecord(_("record {seq} is out of order", seq=seq))
        last = seq
    if len(tables) > 1:
        raise BadRecord(_("it holds a table that calrig did not write"))
    return list(table.values())


def _salvage(data: bytes, number: int) -> list[Record]:
    text = data.decode(errors="replace")
    decoder = json.JSONDecoder()
    found = {}
    for start in re.finditer(r'"[0-9]+":\s*(?=\{)', text):
        try:
            record = check_shape(decoder.raw_decode(text, start.end())[0])
            check_hash(record)
        except NewerFormat:
            raise
        except (ValueError, RecursionError):
            continue
        if number_of(record["seq"]) == number:
            found[record["seq"]] = record
    return [found[seq] for seq in sorted(found)]
