"""Limits, decision rules and characteristics. Expected figures are worked by hand or are the GUM's."""

import random
from statistics import NormalDist

import pytest

from edge.core.conformity import decide
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.core.montecarlo import simulate
from edge.procedures.definitions import load_definition
from edge.procedures.resolving import resolve
from edge.procedures.worksheets import evaluate_file
from sync.domain.limits import all_verdicts, limit_text, own_verdict
from tests.support import EXAMPLES

INF = float("inf")
MACHINE, THERMOMETER = (
    str(EXAMPLES / f"{name}-procedure.toml") for name in ("testing-machine", "thermometer")
)


def rows(procedure, item, points, report=None, inspect=None, **settings):
    sheet = {"items": {item: {"points": points, **settings}}, "report": report or {}}
    return evaluate(resolve(sheet, load_definition(procedure)), inspect)["results"]


def force(nominal, error=0.0, **settings):
    point = {"nominal": nominal, "indicated": [nominal + error] * 3}
    return rows("mortar-tester", "force", [point], **settings)[0]


RANGES = [{"from": 10, "to": 50, "limit": 0.3}, {"to": 100, "limit_percent": 1}]


@pytest.mark.parametrize(
    ("nominal", "settings", "text"),
    [
        (20, {}, "±1"),
        (20, {"limit": 2, "limit_percent_fs": 5}, "±2"),
        (20, {"limit_percent": 1}, "±0.2"),
        (-20, {"limit_percent": 1}, "±0.2"),
        (0, {"limit_percent": 1}, ""),
        (20, {"limit_percent": 1, "limit": 0.5, "limit_combine": "sum"}, "±0.7"),
        (20, {"limit_percent": 1, "limit": 0.5, "limit_combine": "larger"}, "±0.5"),
        (20, {"limit_percent": 1, "limit_percent_fs": 1, "limit_combine": "smaller"}, "±0.2"),
        (10, {"limit_ranges": RANGES}, "±0.3"),
        (50, {"limit_ranges": RANGES}, "±0.3"),
        (51, {"limit_ranges": RANGES}, "±0.51"),
        (20, {"min": -0.5, "max": 2}, "-0.5 ~ 2"),
        (20, {"max": 2}, "≤ 2"),
    ],
)
def test_the_limit_in_force(nominal, settings, text):
    assert limit_text(force(nominal, **settings)["shown"]) == text


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"limit": 1, "limit_percent": 1}, "limit_combine"),
        ({"limit": 1, "min": 0}, "only one"),
        ({"min": 2, "max": 1}, "less than max"),
        ({"limit_ranges": RANGES}, "none of the limit_ranges"),
        ({"limit_ranges": RANGES[::-1]}, "rising order"),
        ({"limit_ranges": [{"to": 9}]}, "needs a limit"),
        ({"report": {"decision": "simple", "guard_band": 1}}, "guard-band"),
    ],
)
def test_what_is_ambiguous_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        force(5, **settings)


def test_a_points_limit_replaces_its_items():
    point = {"nominal": 20, "indicated": [20.5] * 3, "limit_percent": 1}
    assert rows("mortar-tester", "force", [point], limit=5)[0]["verdict"] == "fail"


@pytest.mark.parametrize(
    ("report", "verdicts"),
    [
        ({}, "fail undecided undecided pass pass"),
        ({"decision": "simple"}, "fail fail pass pass pass"),
        ({"decision": "guard-band", "guard_band": 1.5}, "fail fail undecided undecided pass"),
    ],
)
def test_each_rule_on_a_single_bound(report, verdicts):
    values = (41.5, 42.4, 42.5, 43.5, 44)
    assert [decide(value, 1, 42.5, INF, report) for value in values] == verdicts.split()
    assert [decide(-value, 1, -INF, -42.5, report) for value in values] == verdicts.split()


def test_no_rule_passes_what_is_outside_or_fails_what_is_inside():
    draw = random.Random(1)
    for _ in range(3000):
        low, high = draw.choice([(-1, 1), (0, INF), (-INF, 0.5), (0.2, 1.5)])
        figure, report = draw.uniform(-3, 3), {"decision": draw.choice(["jjf1094", "simple", "guard-band"])}
        wrong = "fail" if low <= figure <= high else "pass"
        assert decide(figure, draw.uniform(0, 2), low, high, report) != wrong


def test_a_small_k_does_not_make_a_pass():
    point = {"nominal": 100, "indicated": [100.1, 100.6, 101.1]}  # u_c is 0.29, and 0.6 + 0.59 > 1
    assert rows("mortar-tester", "force", [point], {"k": 1})[0]["verdict"] == "undecided"


def test_a_cement_fails_its_grade():
    sets = [{"strengths": [mean + step for step in (-0.3, 0.3, 0, 0, 0.1, -0.1)]} for mean in (40, 42.6, 45)]
    for bounds in ({"min": 42.5}, {"min": 42.5, "max": 62.5}):
        found = rows("cement-strength", "strength", sets, **bounds)
        assert [row["verdict"] for row in found] == ["fail", "pass", "pass"]
        found = rows("cement-strength", "strength", sets, {"decision": "jjf1094"}, **bounds)
        assert [row["verdict"] for row in found] == ["fail", "undecided", "pass"]


def test_the_initial_and_the_final_set_have_a_limit_each():
    points = evaluate_file(EXAMPLES / "concrete-setting.toml")[0]["items"]["setting_time"]["points"]
    ranges = [{"to": 3.5, "min": 240}, {"to": 28, "max": 400}]  # they set after about 5½ and 8 hours
    found = rows("concrete-setting", "setting_time", points, limit_ranges=ranges)
    judged = [(limit_text(row["shown"]), row["verdict"]) for row in found]
    assert judged == [("≥ 240", "pass"), ("≤ 400", "fail")]
    points[1]["max"] = 400
    with pytest.raises(InputError, match="max must be the same for every specimen"):
        rows("concrete-setting", "setting_time", points, min=240)


def test_a_row_is_no_better_than_its_characteristics():
    points = [{"nominal": at, "reference": [at - 0.25, at, at + 0.25]} for at in (30, 60, 300)]
    found = rows(MACHINE, "force", points, limit=20)  # ranges of 1.7, 0.8 and 0.2 %, and no falling loads
    assert [row["verdict"] for row in found] == ["fail", "undecided", "pass"]
    assert [own_verdict(row) for row in found] == ["pass"] * 3


def test_bounds_on_a_reversed_error_agree_with_monte_carlo():
    def inspect(measurement, row, report):
        row["monte_carlo"] = simulate(measurement, row, 20_000, 0.95, random.Random(1))

    settings = {"standard": {"U": 0.2, "correction": 0}, "resolution": 0, "min": 50}
    (row,) = rows(
        "clamp-tester", "plate_gap", [{"nominal": 50, "readings": [50.1] * 3}], None, inspect, **settings
    )
    assert row["error_max"] == 0
    assert row["p_conformity"] == pytest.approx(NormalDist().cdf(1), abs=1e-4)
    assert row["monte_carlo"]["p_conformity"] == pytest.approx(NormalDist().cdf(1), abs=0.01)


def test_the_gums_thermometer():
    at_20, at_30 = evaluate_file(EXAMPLES / "thermometer.toml")[1]["results"][-1]["characteristics"]
    assert (at_20["value"], at_20["u_c"]) == pytest.approx((-0.1712, 0.0029), abs=5e-5)
    assert (at_30["value"], at_30["u_c"]) == pytest.approx((-0.1494, 0.0041), abs=5e-5)
    assert (at_30["slope"], at_30["dof"]) == pytest.approx((0.00218, 9), abs=5e-6)


def test_a_line_is_no_surer_than_its_standard_and_needs_three_points():
    points = [{"nominal": at, "indicated": [at + 0.1]} for at in range(20, 31)]
    found = rows(THERMOMETER, "temperature", points, standard={"U": 0.04})
    assert found[-1]["characteristics"][0]["u_c"] == pytest.approx(0.02, rel=1e-3)
    assert all_verdicts(rows(THERMOMETER, "temperature", points[:2])) == ["undecided"] * 2


def test_a_machine_that_is_out_at_a_low_load_fails_class_1():
    first, *others = evaluate_file(EXAMPLES / "testing-machine.toml")[1]["results"]
    figures = [each["value"] for each in first["characteristics"]]
    assert figures == pytest.approx([53 / 29.47, 4 / 29.47, 9 / 29.47])
    assert all_verdicts([first]) == ["fail", "fail", "pass", "pass"]
    assert set(all_verdicts(others)) == {"pass"}


def test_reversibility_needs_its_readings_and_cancels_a_correction():
    points = [{"nominal": at, "reference": [at] * 3} for at in (30, 60, 300)]
    points[0]["falling_reference"] = [29.4]
    found = rows(MACHINE, "force", points, standard={"U": 0.01, "correction": 0.1})
    assert found[0]["characteristics"][2]["value"] == pytest.approx(60 / 30.1)
    assert [all_verdicts([row])[3:] for row in found] == [["fail"], ["undecided"], []]
