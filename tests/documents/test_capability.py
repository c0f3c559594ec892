"""U is never stated below the CMC. The core's own rounding and rules are the reference."""

import copy
import random

import pytest

from edge.core import conformity, rounding
from sync.lab.documents import capability
from tests.lab.desk import make_record

SHEETS = (
    "mortar-full",
    "bleeding-full",
    "cement-published",
    "setting-full",
    "testing-machine",
    "thermometer",
    "bolt",
)


def line_for(row, **given):
    line = {
        "item": row["item"],
        "unit": row["unit"],
        "low": None,
        "high": None,
        "cmc": None,
        "cmc_percent": None,
    }
    return line | given


def test_a_worked_example():
    row = {
        "item": "force",
        "kind": "indication",
        "unit": "N",
        "nominal": 100,
        "value": 100.845,
        "error": 0.845,
    }
    row |= {"U": 0.021, "k": 2, "limit": 1, "verdict": "pass", "shown": {}}
    row["reported"] = {"value": "100.845", "error": "0.845", "U": "0.021"}
    record = {"worksheet": {"report": {"digits": 2}}, "results": [row]}

    def stated(**given):
        found = capability.stated(record, [line_for(row, **given)])[0]["results"][0]
        return *found["reported"].values(), found["verdict"]

    assert stated(cmc=0.3) == ("100.84", "0.84", "0.30", "pass")
    assert stated(cmc=0.3, cmc_percent=0.341) == ("100.84", "0.84", "0.35", "undecided")
    assert stated(cmc=0.996) == ("100.8", "0.8", "1.0", "undecided")
    for unaffected in ({"cmc": 0.021}, {"cmc": 1, "high": 99}, {"cmc": 1, "item": "other"}):
        assert stated(**unaffected) == ("100.845", "0.845", "0.021", "pass")


@pytest.mark.parametrize("sheet", SHEETS)
def test_raised_results_agree_with_the_core(sheet):
    chance, record = random.Random(sheet), copy.deepcopy(make_record(sheet))
    before, report = copy.deepcopy(record["results"]), record["worksheet"]["report"]
    for _round in range(60):
        at = chance.randrange(len(before))
        row = before[at]
        cmc = row["U"] * 10 ** chance.uniform(-0.1, 1.5)
        stated, raised = capability.stated(record, [line_for(row, cmc=cmc)])
        new = stated["results"][at]
        assert float(new["reported"]["U"]) >= cmc
        for old, finding in zip(row.get("characteristics", []), new.get("characteristics", []), strict=True):
            assert finding["verdict"] in (old["verdict"], "undecided")
            if "U" in old:
                scale = 1 if "slope" in old else old["U"] / row["U"]
                assert float(finding["reported"]["U"]) >= cmc * scale
        if new["U"] > row["U"] and "error" in row:
            assert at in raised
            size, place = rounding.uncertainty(cmc, report["digits"], up=True)
            figures = {key: rounding.at_place(row[key], place) for key in ("value", "error")}
            assert new["reported"] == figures | {"U": size}
            if "limit" in row:
                doubt = cmc * max(1, 2 / row["k"])
                expected = conformity.decide(row["error"], doubt, -row["limit"], row["limit"], report, True)
                assert new["own_verdict"] == expected
    assert record["results"] == before


def test_the_decision_rules_are_the_core_s():
    chance = random.Random(1)
    for _round in range(3000):
        report = {"decision": chance.choice(["jjf1094", "simple", "guard-band"]), "guard_band": 0.5}
        judged = chance.choice([{"limit": 1}, {"min": -1}, {"max": 1}, {"min": -1, "max": 1}])
        low = -1 if judged.keys() & {"limit", "min"} else -float("inf")
        high = 1 if judged.keys() & {"limit", "max"} else float("inf")
        figure, doubt = chance.randint(-25, 25) / 10, chance.randint(1, 12) / 10
        expected = conformity.decide(figure, doubt, low, high, report, "limit" in judged)
        assert capability.decide(figure, doubt, judged, report) == expected
