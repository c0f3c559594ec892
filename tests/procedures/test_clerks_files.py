"""Files as labs' clerks keep them. cases.json gives each one's right outcome."""

import json
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.core.errors import InputError
from edge.procedures.worksheets import examine_file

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


def test_the_command_shows_every_cell(capsys):
    assert main(["evaluate", str(FOLDER / "struck-reading.xlsx"), "--cells"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "\t" in line]
    assert len(lines) == 18
    assert any("E4\t'45.9'\treported\tstruck out" in line for line in lines)
