"""Limits and characteristics from the order to the rig, the lab's pages and its documents."""

import pytest

from edge.app.config import Config
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.procedures.definitions import load_definition
from edge.procedures.worksheets import evaluate_file
from edge.rig.scripts import plans
from edge.simulation.scripted_operator import perform
from edge.store.audit import disagreement
from sync.domain.limits import own_verdict
from sync.lab.catalogue.verdicts import verdict_of
from sync.summary import summaries
from tests.documents.test_formats import cells, dcc, find
from tests.documents.test_pdf import issued, record_of
from tests.lab.desk import DETAILS
from tests.support import EXAMPLES


def sticking(sheet):
    """Only the reversibility at 30 kN is out: 0.6 kN is 2 %."""
    sheet["items"]["force"]["points"][0] |= {"reference": [30, 30.01, 29.99], "falling_reference": [29.4]}


def graded(sheet):
    sheet["items"]["strength"]["min"] = 62.5
    sheet["report"] |= {"decision": "guard-band", "guard_band": 1.5}


def test_a_failed_characteristic_fails_the_record_everywhere(desk):
    record = record_of("testing-machine", sticking)
    assert {own_verdict(row) for row in record["results"]} == {"pass"}
    assert verdict_of(record) == "fail"
    assert [(row["item"], row["nominal"]) for row in summaries(record) if row["verdict"] == "fail"] == [
        ("force", 30),
        ("force.v", 30),
    ]
    assert "Reversibility / % 30 2.00 ±1.5 Fail" in desk.person("calibrator").read(desk.receive(record))
    failed = find(dcc(issued(record)), "//dcc:quantity[.//dcc:conformity='fail']/si:real/si:value/text()")
    assert failed == ["2.00"]
    assert disagreement(record, evaluate) is None
    record["results"][0]["characteristics"][2]["verdict"] = "pass"
    assert "characteristics[2].verdict" in str(disagreement(record, evaluate))


def test_documents_state_a_single_bound_and_the_rule(desk):
    record = record_of("cement-outliers", graded)
    written = " ".join(str(cell.value) for sheet in cells(issued(record)) for cell in sheet)
    assert "≥ 62.5" in written and "guard band w = 1.5 × U" in written and "JJF 1094" not in written
    root = dcc(issued(record))
    assert set(find(root, "//*[@refType='basic_toleranceLimitLower']//si:value/text()")) == {"62.5"}
    assert not find(root, "//*[@refType='basic_toleranceLimitUpper']")
    assert "≥ 62.5" in desk.person("calibrator").read(desk.receive(record))


def test_an_order_brings_its_grade_and_rule_to_the_rig(desk):
    desk.hear("r1", "cement-strength")
    person, page = desk.person("calibrator"), "/orders/new?procedure=cement-strength"
    order = DETAILS | {"rig": "r1", "min-strength": "42.5", "decision": "simple"}
    assert "less than the upper" in person.post(page, order | {"max-strength": "40"}).text
    assert "Lower limit 42.5" in person.read(person.post(page, order).location)
    plan = plans.from_definition(load_definition("cement-strength"), desk.column("orders", "job")[0])
    assert (plan["items"]["strength"]["min"], plan["sheet"]["report"]["decision"]) == (42.5, "simple")


@pytest.mark.parametrize("example", ["testing-machine", "thermometer"])
def test_the_rig_performs_the_examples(tmp_path, example):
    worksheet, outcome = evaluate_file(EXAMPLES / f"{example}.toml")
    record = perform(Config("rig", tmp_path, "en", (), (), None, {}), worksheet)[0]
    for row, wanted in zip(record["results"], outcome["results"], strict=True):
        figures = [each["value"] for each in wanted.get("characteristics", [])]
        assert [each["value"] for each in row.get("characteristics", [])] == pytest.approx(figures, abs=0.02)


def test_a_new_session_reads_falling_loads_below_the_top_and_keeps_within_its_ranges():
    definition = load_definition(str(EXAMPLES / "testing-machine-procedure.toml"))
    job = {"id": "1", "points": {"force": [20, 50, 100]}}
    points = plans.from_definition(definition, job)["items"]["force"]["points"]
    assert [point["take"]["falling"] for point in points] == [1, 1, 0]
    job["settings"] = {"force": {"limit_ranges": [{"to": 50, "limit": 1}]}}
    with pytest.raises(InputError, match="100 is in none"):
        plans.from_definition(definition, job)
