"""Templates are forms, which read back when they are filled in."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

from edge.procedures import definitions
from edge.procedures.definitions import built_in_names, load_definition
from edge.procedures.templates import template
from edge.procedures.templates.form import lines_of
from edge.procedures.worksheets import load_worksheet

EXAMPLES = sorted(map(str, (Path(definitions.__file__).parent / "examples").glob("*-procedure.toml")))
TYPED = {
    "en": {"Serial": "000731", "Temperature (°C)": 20.5, "Humidity (%)": 55, "Asset ID": "2.10"},
    "zh": {"出厂编号": "000731", "温度 (°C)": 20.5, "湿度 (%)": 55, "资产编号": "2.10"},
}


def filled(reference, form, language, path):
    """Fills the fields that TYPED names, fails every check, and gives rising readings, which it returns."""
    definition = load_definition(reference)
    typed = TYPED[language] | {
        check["label"][language]: {"en": "no", "zh": "不合格"}[language] for check in definition["checks"]
    }
    entries, readings = {}, []
    for row, line in enumerate(lines_of(definition, reference, language), 1):
        if line.cells[0] in typed:
            entries[row, 2] = typed[line.cells[0]]
        for step in range(line.blanks):
            readings.append(20 + step + row / 128)
            entries[row, len(line.cells) + step + 1] = readings[-1]
    blank = template(definition, reference, form, language)
    if form == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(blank))
        for place, value in entries.items():
            book.active.cell(*place).value = value
        book.save(path)
    else:
        rows = list(csv.reader(io.StringIO(blank.decode("utf-8-sig"))))
        for (row, column), value in entries.items():
            rows[row - 1][column - 1] = value
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return readings


@pytest.mark.parametrize(("form", "language"), [("xlsx", "zh"), ("csv", "en")])
@pytest.mark.parametrize("reference", [*built_in_names(), *EXAMPLES], ids=lambda name: Path(name).stem)
def test_a_filled_form_reads_back(reference, form, language, tmp_path):
    path = tmp_path / f"sheet.{form}"
    readings = filled(reference, form, language, path)
    sheet = load_worksheet(path)
    assert sheet["instrument"] == {"serial": "000731", "asset_id": "2.10"}
    assert sheet["environment"] == {"temperature": 20.5, "humidity": 55}
    assert sheet["checks"] == {check["name"]: False for check in sheet["definition"]["checks"]}
    points = [point for item in sheet["items"].values() for point in item["points"]]
    series = [value for point in points for key, value in point.items() if key != "nominal"]
    assert sorted(x for each in series for x in (each if isinstance(each, list) else [each])) == sorted(
        readings
    )


def test_the_workbook_is_a_form_to_print():
    blank = template(load_definition("bleeding-apparatus"), "bleeding-apparatus", "xlsx", "zh")
    sheet = openpyxl.load_workbook(io.BytesIO(blank)).active
    rows = {row[0].value: row for row in sheet.iter_rows()}
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
    assert sheet.print_title_rows == "${0}:${0}".format(rows["项目"][0].row)
    assert rows["出厂编号"][1].number_format == "@"
    assert all(cell.border.bottom.style == "thin" for cell in rows["容量"])
    assert {"内壁洁净，不挂水", "校准员："} <= set(rows)
    assert any("±10 mL" in words for words in rows)
