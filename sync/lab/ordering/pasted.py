"""A list of instruments, typed or pasted from a spreadsheet. Every cell stays the text that it was."""

import csv
import dataclasses
import io
import re
from collections.abc import Mapping

from sync.domain.worksheet import Definition
from sync.i18n import Catalogue, Text, languages
from sync.lab import details
from sync.lab.fields import Refused, plain_name
from sync.lab.reports import sampling
from sync.lab.workflow.orders import AGE

_ = Catalogue("orders")

MOST = 200
COLUMNS: dict[str, Text] = dict(
    [
        *details.INSTRUMENT.items(),
        ("procedure", _("Procedure")),
        ("method", details.LABELS["method"]),
        *sampling.LABELS.items(),
        *AGE.items(),
    ]
)
del COLUMNS["sample_age"]  # a column of ages is for the rig
WITHOUT_HEADER = ("serial", "model", "maker", "asset_id", "procedure")
_COUNT = "count"  # the column that only numbers the lines
# What people head these columns with, besides the forms' own labels.
_HEADINGS = {
    _COUNT: "no|#|item|line|序号",
    "serial": "serial|serialno|sn|sampleno|编号|出厂编号|出厂号|序列号|仪器编号|器具编号|样品编号|试件编号",
    "name": "name|instrument|description|sample|名称|仪器名称|器具名称|计量器具名称|设备名称|样品名称",
    "model": "modelno|型号|规格|规格型号|型号规格",
    "maker": "manufacturer|make|厂家|生产厂家|制造厂|制造厂家|制造商|制造单位|生产厂",
    "asset_id": "asset|assetno|assetid|管理编号|资产编号|设备编号|内部编号",
    "condition": "condition|外观|状态|样品状态",
    "procedure": "程序|校准项目|检测项目",
    "method": "依据|校准依据|检测依据",
    "part": "部位|工程部位",
    "grade": "grade|强度等级",
    "age": "age|龄期",
}


@dataclasses.dataclass
class Row:
    """One instrument, by the order form's keys."""

    place: Text  # its line, for the reader
    cells: dict[str, str]
    fault: Text | None = None


def read(typed: str) -> tuple[list[Row], list[str]]:
    """The rows, and the headings of the filled columns that mean nothing here. Raises Refused."""
    lines = _lines(typed)
    if len(lines) > MOST + 1:
        raise Refused(_("A list holds at most {count} instruments", count=MOST))
    known = _headings()
    meanings = {number: [known.get(_word(cell)) for cell in cells] for number, cells in lines.items()}
    header = next((number for number in lines if _is_header(meanings[number])), None)
    if header is None:
        firsts = [cells[0] for cells in lines.values() if len(cells) > 1]
        is_counted = len(lines) > 1 and firsts == [str(at + 1) for at in range(len(lines))]
        keys = [_COUNT, *WITHOUT_HEADER] if is_counted else [*WITHOUT_HEADER]
        return [_row(number, cells, keys) for number, cells in lines.items()], []

    headings, named = lines[header], meanings[header]
    if twice := [key for key in COLUMNS if named.count(key) > 1]:
        raise Refused(
            _("Line {line} has two columns for {column}. Rename one", line=header, column=COLUMNS[twice[0]])
        )
    if "serial" not in named:
        raise Refused(_("Line {line} heads no column as {column}", line=header, column=COLUMNS["serial"]))
    below = {number: cells for number, cells in lines.items() if number > header and cells != headings}
    unused = [" ".join(filter(None, cells)) for number, cells in lines.items() if number < header]
    for at, key in enumerate(named):
        if key is None and any(any(cells[at : at + 1]) for cells in below.values()):
            unused.append(headings[at] or f"({at + 1})")
    return [_row(number, cells, [key or "" for key in named]) for number, cells in below.items()], unused


def procedure_named(words: str, procedures: Mapping[str, Definition]) -> str | None:
    """By its name, or by its long or short title in any language."""
    if words in procedures:
        return words
    found = []
    for name, each in procedures.items():
        titles = [name, *each["title"].values(), *each["short_title"].values()]
        if _word(words) in {_word(str(title)) for title in titles}:
            found.append(name)
    return found[0] if len(found) == 1 else None


def _lines(typed: str) -> dict[int, list[str]]:
    """The cells of each line that has any, by the line's number."""
    typed = typed.removeprefix("\ufeff")
    delimiter = next((each for each in "\t,，;" if each in typed), "\t")
    if delimiter == ",":
        # Someone who types may mix the two commas. Between quotes, both are text.
        typed = re.sub(r'("[^"]*")|，', lambda found: found[1] or ",", typed)
    reader = csv.reader(
        io.StringIO(typed, newline=None), delimiter=delimiter, strict=True, skipinitialspace=True
    )
    lines, number = {}, 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                lines[number] = [" ".join(cell.split()) for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        raise Refused(_("Line {line} cannot be read. Check its quotation marks", line=number)) from None
    return lines


def _word(heading: str) -> str:
    return re.sub(r"[-_./:*()]", "", plain_name(heading))


def _headings() -> dict[str, str]:
    labels = {_word(label.said_in(each)): key for key, label in COLUMNS.items() for each in languages()}
    return labels | {word: key for key, words in _HEADINGS.items() for word in words.split("|")}


def _is_header(meanings: list[str | None]) -> bool:
    return "serial" in meanings or len(set(meanings) - {None}) > 1


def _row(number: int, cells: list[str], keys: list[str]) -> Row:
    given = {key: cell for key, cell in zip(keys, cells, strict=False) if key in COLUMNS and cell}
    row = Row(_("Line {line}", line=number), {key: cell for key, cell in given.items() if cell != "/"})
    if extra := [cell for cell in cells[len(keys) :] if cell]:
        row.fault = _("no column is named for {cell}", cell=extra[0])
    elif re.fullmatch(r"[0-9](\.[0-9]+)?E\+[0-9]+", given.get("serial", "")):
        row.fault = _("the spreadsheet has rounded this serial number: format its column as text")
    return row
