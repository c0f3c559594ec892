"""Records as files: jsonl holds them whole; csv and xlsx have a line for each result row."""

import codecs
import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple

from sync.record import MAX_BYTES, OPENING, Record, encode
from sync.summary import COLUMNS, Heading, heading, summaries

_SHEET_ROWS = 1_048_576
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Added(NamedTuple):
    """Columns after a record's own, and the function that gives their cells."""

    columns: Sequence[str] = ()
    cells: Callable[[Record], Sequence[Any]] = lambda record: ()


def write_jsonl(records: Iterable[Record], file: IO[bytes]) -> None:
    """A whole record on each line, in the form that its hash covers."""
    for record in records:
        file.write(encode(record) + b"\n")


def read_lines(file: io.BufferedReader, whole_records: bool = False) -> Iterator[tuple[int, bytes]]:
    """The numbered, non-blank lines of a jsonl file as UTF-8, however an editor has saved it.

    A line over the size limit of a record is cut just past that limit. With `whole_records` it is read to
    its end if it begins like a record, since calrig 0.1.0 stored records of any size.
    """
    start = file.peek(4)[:4]
    # Zeros at the start are damage, not a wide encoding.
    encoding = json.detect_encoding(start) if start.strip(b"\0") else "utf-8"
    text = io.TextIOWrapper(file, encoding, errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(MAX_BYTES + 1), ""), 1):
        if whole_records and not line.endswith("\n") and line.lstrip("\ufeff").startswith(OPENING.decode()):
            line += text.readline()
        rest = line
        while len(rest) > MAX_BYTES and not rest.endswith("\n"):
            rest = text.readline(MAX_BYTES + 1)
        # Files joined by `copy` or `cat` have byte-order marks and end marks inside.
        if line := line.strip(" \t\n\ufeff\x1a"):
            yield number, line.encode()


def write_csv(records: Iterable[Record], file: IO[bytes], added: Added | None = None) -> None:
    """A line for each result, or one for a record that has none."""
    write_csv_lines(_lines(records, added or Added()), file)


def write_csv_lines(lines: Iterable[Iterable[Any]], file: IO[bytes]) -> None:
    """As Excel reads them, with no text taken for a formula."""
    file.write(codecs.BOM_UTF8)  # without it Excel reads Chinese in the local code page
    csv.writer(codecs.getwriter("utf-8")(file)).writerows(map(_no_formula, line) for line in lines)


def keep_as_text(cell: Any) -> Any:
    """openpyxl takes a leading "=" for a formula, and "#N/A" for an error."""
    cell.data_type = "s"
    return cell


def write_xlsx(records: Iterable[Record], file: IO[bytes], added: Added | None = None) -> None:
    """The same lines as the CSV."""
    write_xlsx_lines(_lines(records, added or Added()), file, "results")


def write_xlsx_lines(lines: Iterator[Sequence[Any]], file: IO[bytes], title: str, width: int = 0) -> None:
    """On as many sheets as they need, each under the first line. Text stays text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    headings = next(lines)
    book = Workbook(write_only=True)

    def new_sheet() -> Any:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        if width:
            for column in range(len(headings)):
                sheet.column_dimensions[get_column_letter(column + 1)].width = width
        sheet.append(headings)
        return sheet

    def cell(value: Any) -> Any:
        return keep_as_text(WriteOnlyCell(sheet, value)) if isinstance(value, str) else value

    # When a write fails, openpyxl's open sheets and archive print tracebacks as they are collected.
    try:
        sheet = new_sheet()
        for number, line in enumerate(lines):
            if number and number % (_SHEET_ROWS - 1) == 0:
                sheet = new_sheet()
            sheet.append([cell(value) for value in line])
    finally:
        for each in book.worksheets:
            each.close()
    whole = io.BytesIO()
    book.save(whole)
    file.write(whole.getbuffer())


TABLES = {"csv": write_csv, "xlsx": write_xlsx}
WRITERS: dict[str, Callable[[Iterable[Record], IO[bytes]], None]] = {"jsonl": write_jsonl, **TABLES}


def _lines(records: Iterable[Record], added: Added) -> Iterator[list[Any]]:
    yield [*COLUMNS, *added.columns]
    for record in records:
        more = added.cells(record)
        rows: Sequence[Heading] = summaries(record)
        for row in rows or [heading(record)]:
            values = [*(row.get(column) for column in COLUMNS), *more]
            yield [_NOT_XML.sub("\ufffd", value) if isinstance(value, str) else value for value in values]


def _no_formula(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return "'" + value if risky and not _NUMBER.fullmatch(value) else value
