"""Files as addressed cells. saved/marks.* is one workbook as LibreOffice saves it in each format."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font

from edge.core.errors import InputError
from edge.procedures.books import read_book
from edge.procedures.books.display import number_cell

SAVED = Path(__file__).parent / "saved"
DISPLAYED = {
    "A1": "000731",
    "A2": "2.10",
    "A3": "56%",
    "A4": "2024-03",
    "A5": "50.3kN",
    "A6": "#DIV/0!",
    "A7": "#N/A",
    "A8": "0.3",
    "A12": "示例仪器厂",
    "A13": "202403150001",
    "A15": "-1,234.50",
    "A16": "8:05",
    "F2": "5",
}


def read(tmp_path, data, name="sheet.xlsx"):
    (tmp_path / name).write_bytes(data)
    return read_book(tmp_path / name)


def altered(form, *changes):
    packed, changed = io.BytesIO(), False
    with zipfile.ZipFile(SAVED / f"marks.{form}") as source, zipfile.ZipFile(packed, "w", 8) as target:
        for name in source.namelist():
            data = source.read(name)
            for old, new in changes:
                changed = changed or old in data
                data = data.replace(old, new, 1)
            target.writestr(name, data)
    assert changed
    return packed.getvalue()


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_every_format_shows_the_same_whatever_its_name(form, tmp_path):
    book = read(tmp_path, (SAVED / f"marks.{form}").read_bytes(), "sheet.csv")
    first, old = book.sheets
    cells = {cell.address: cell for cell in first.cells}
    assert {address: cells[address].text for address in DISPLAYED} == DISPLAYED
    assert [cells[f"A{row}"].value for row in (1, 3, 4, 5)] == [731, "55.5%", "2024-03-01", 50.25]
    assert [cells[f"A{row}"].kind for row in (3, 4, 6, 7)] == ["percent", "date", "error", "error"]
    assert {address for address, cell in cells.items() if cell.struck} == {"A9", "A10"}
    assert {address for address, cell in cells.items() if cell.hidden} == {"C1", "A11", "A14"}
    assert (cells["A12"].merged, cells["A5"].unit) == ((12, 1, 12, 2), "kN")
    assert (first.hidden, old.hidden, old.cells[0].address, old.cells[0].hidden) == (False, True, "B3", True)
    assert len(book.notes) == (form == "xls")


def test_what_cannot_be_seen_is_said(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "=1+1"
    book.active.conditional_formatting.add("A1", CellIsRule("lessThan", ["3"], font=Font(strike=True)))
    book.save(tmp_path / "sheet.xlsx")
    found = read_book(tmp_path / "sheet.xlsx")
    assert found.sheets[0].cells[0].kind == "uncalculated"
    assert "conditional formatting" in str(found.notes[0])


def test_odd_styles_do_not_matter(tmp_path):
    data = altered("xlsx", (b"<fill>", b"<fill/><fill>"), (b'<family val="2"/>', b'<family val="34"/>'))
    assert read(tmp_path, data).sheets[0].cells[0].text == "000731"


@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (2.675, "0.00", "2.68"),
        (0.5, "#.##", ".5"),
        (731, '"BA-"0000', "BA-0731"),
        (2024007, "0000\\-000", "2024-007"),
        (-3, "0.0_);[Red]\\(0.0\\)", "(3.0)"),
        (202403150001, "0.00E+00", "2.02E+11"),
        (45352, 'm"月"d"日"', "3月1日"),
        (2.1, "@", "2.1"),
    ],
)
def test_numbers_as_displayed(number, code, text):
    assert number_cell(1, 1, number, code, False).text == text


def test_bombs_and_impostors_are_refused(tmp_path):
    row, cell = b"<table:table-row ", b'table:number-columns-repeated="3" office:value-type'
    for data, cause in [
        (altered("ods", (row, row + b'table:number-rows-repeated="999999999" ')), "filled cells"),
        (altered("ods", (cell, cell.replace(b"3", b"999999999"))), "filled cells"),
        (altered("xlsx", (b"<sst ", b'<!DOCTYPE a [<!ENTITY b "c">]><sst ')), "not a readable"),
        ((SAVED / "marks.xls").read_bytes()[:3000], "not a readable"),
        (b"<html><table><tr><td>1,2", "web page"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(tmp_path, data, "sheet.xls")


@pytest.mark.parametrize(
    "maker", ["示例儀器", "華東儀錶廠", "台灣精密", "中正量具", "三豐", "大同公司", "永大"]
)
def test_big5_is_refused_and_gbk_is_read(maker, tmp_path):
    assert read(tmp_path, f"maker,{maker}".encode("gbk"), "a.csv").sheets[0].cells[1].text == maker
    with pytest.raises(InputError, match="UTF-8"):
        read(tmp_path, f"maker,{maker}".encode("big5"), "a.csv")


@pytest.mark.parametrize(
    ("maker", "encoding"),
    [
        ("Müller Prüftechnik", "cp1252"),
        ("ミツトヨ製作所", "cp932"),
        ("島津製作所", "cp932"),
        ("Точприбор", "cp1251"),
    ],
)
def test_other_encodings_are_refused(maker, encoding, tmp_path):
    with pytest.raises(InputError, match="UTF-8"):
        read(tmp_path, f"maker,{maker}\n".encode(encoding), "a.csv")


def test_a_doubtful_encoding_is_quoted(tmp_path):
    assert "UTF-8" in str(read(tmp_path, "maker,삼성".encode("euc_kr"), "a.csv").notes[0])
    assert read(tmp_path, "制造单位,示例".encode("gbk"), "a.csv").notes == []
    assert read(tmp_path, "maker,Müller 示例".encode(), "a.csv").notes == []
