"""Files as labs' clerks keep them. cases.json gives each one's right outcome."""

import json
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.core.errors import InputError
from edge.procedures.worksheets import examine_file
from sync.i18n import said

FOLDER = Path(__file__).with_name("clerks")
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_the_right_outcome(name):
    case = CASES[name]
    words = case.get("or_names", ())
    try:
        worksheet, outcome, cells = examine_file(FOLDER / name, case.get("flags", [None])[-1])
    except InputError as error:
        assert any(word in str(error).partition(name)[2] for word in words), error
        return
    if any(word in warning["message"] for word in words for warning in outcome["warnings"]):
        return
    assert set(case) != {"or_names"}
    for key in ("value", "error"):
        wanted = case.get(key, [])
        assert [row[key] for row in outcome["results"][: len(wanted)]] == pytest.approx(wanted, abs=0.001)
    for key in ("instrument", "environment"):
        assert {each: worksheet[key].get(each) for each in case.get(key, {})} == case.get(key, {})
    assert set(case.get("warns", ())) <= {warning["code"] for warning in outcome["warnings"]}
    assert [cell for cell in cells if cell.fate == "reported"] == []


def test_what_a_cell_was_taken_for_is_said_in_chinese_too(tmp_path):
    sheet = tmp_path / "sheet.csv"
    lines = "procedure,mortar-tester\nserial,7\nitem,nominal,series,1,2\nforce,50,reference,50.1,50.2\n"
    sheet.write_text(lines)
    meant = {cell.address: said(cell.meaning, "zh") for cell in examine_file(sheet).cells}
    assert (meant["B2"], meant["D4"]) == ("仪器 · 编号", "试验力 · 标准值 · 50 N")


def test_the_command_shows_every_cell(capsys):
    assert main(["evaluate", str(FOLDER / "struck-reading.xlsx"), "--cells"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "\t" in line]
    assert len(lines) == 18
    assert any("E4\t'45.9'\treported\tstruck out" in line for line in lines)
