"""A period's rows as CSV or XLSX, with the columns of the rig's own files."""

import io
import itertools
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import IO

from sync.domain.readings import COLUMNS
from sync.export import keep_as_text, write_csv_lines
from sync.lab.fields import printable
from sync.lab.monitoring.queries import Reading

MOST_ROWS = {"csv": 600_000, "xlsx": 50_000}  # a year and a month of rows a minute
_HEAD = ("lab_time", "lab_time_trusted", "rig", *COLUMNS)


def write_csv(rig: str, readings: Iterable[Reading], file: IO[bytes]) -> None:
    """Times carry their offset from UTC."""
    lines = ([each.at.astimezone().isoformat(" ", "seconds"), *_cells(rig, each)] for each in readings)
    write_csv_lines(itertools.chain([_HEAD], lines), file)


def write_xlsx(rig: str, readings: Iterable[Reading], file: IO[bytes]) -> None:
    """The first column is a spreadsheet's own kind of time, which can be plotted."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("readings")
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = 20
    try:
        sheet.append(_HEAD)
        for each in readings:
            cells = (
                keep_as_text(WriteOnlyCell(sheet, cell)) if isinstance(cell, str) else cell
                for cell in _cells(rig, each)
            )
            sheet.append([datetime.fromtimestamp(each.at.timestamp()), *cells])
    finally:
        sheet.close()
    whole = io.BytesIO()
    book.save(whole)
    file.write(whole.getbuffer())


WRITERS = {"csv": write_csv, "xlsx": write_xlsx}


def _cells(rig: str, reading: Reading) -> Iterator[object]:
    for cell in (reading.trusted, rig, *map(reading.row.get, COLUMNS)):
        yield (printable(cell) or None) if isinstance(cell, str) else cell
