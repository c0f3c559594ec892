"""Any spreadsheet file as sheets of addressed cells. Its content counts for more than its name."""

import io
import warnings
import zipfile
from pathlib import Path

from edge.core.errors import InputError, refusal
from edge.procedures.books.cells import Book
from edge.procedures.books.delimited import read_delimited
from edge.procedures.files import read_bytes, read_text
from sync.i18n import Catalogue

_ = Catalogue("books")

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".et")
_MAX_UNPACKED_MB = 64
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_book(path: Path) -> Book:
    """Every filled cell of a CSV, XLSX, XLS or ODS file."""
    data = read_bytes(path)
    is_workbook = data.startswith((_ZIP, _COMPOUND))
    if not is_workbook and path.suffix.lower() not in SUFFIXES:
        raise refusal(path, _("a worksheet's name must end in .toml, .json, .csv, .xlsx, .xls or .ods"))
    text = "" if is_workbook else read_text(path)
    try:
        return _workbook(data) if is_workbook else read_delimited(text, data)
    except InputError as error:
        raise refusal(path, error.args[0]) from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage fails in any way, and a panic in calamine is no Exception
        cause = _("not a readable workbook ({reason}); save it again as .xlsx", reason=error)
        raise refusal(path, cause) from None


def _workbook(data: bytes) -> Book:
    if data.startswith(_COMPOUND):
        from edge.procedures.books.xls import read_xls

        return read_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on what it drops
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_MB * 1024 * 1024:
            raise InputError(
                _("unpacks to more than the limit of {most} MB; split it", most=_MAX_UNPACKED_MB)
            )
        if "content.xml" in archive.namelist():
            from edge.procedures.books.ods import read_ods

            return read_ods(archive, data)
        from edge.procedures.books.xlsx import read_xlsx

        return read_xlsx(archive)
