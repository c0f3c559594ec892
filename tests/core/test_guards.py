"""The guards against a wrong pass, and a lab's own terms, against figures worked by hand or by GTC."""

import json
import math
import random
import statistics

import GTC
import pytest
from scipy import stats

from edge.cli.output.results import results_text
from edge.core import rounding
from edge.core.corrections import correct
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.core.montecarlo import simulate
from edge.procedures.definitions import load_definition
from edge.procedures.labels import labels_for
from edge.procedures.resolving import resolve
from edge.procedures.worksheets import evaluate_file
from tests.core.test_examples import micropython
from tests.core.test_rules import CURVE, FILL, ITEMS

LABEL = {"en": "Off-centre load", "zh": "偏载"}
STUDY = {"s": 0.15, "dof": 9}
CURVES = [CURVE, CURVE | {"force": [9, 19, 25]}]


def sheet_of(item, points, report=None, **settings):
    given = {"items": {item: settings | {"points": points}}, "report": report or {}}
    return resolve(given, load_definition(ITEMS[item]))


def run(item, *points, **settings):
    outcome = evaluate(sheet_of(item, list(points), **settings))
    return outcome["results"], {warning["code"] for warning in outcome["warnings"]}


def force(*indicated, nominal=100):
    return {"nominal": nominal, "indicated": list(indicated)}


def test_a_study_that_does_not_fit_is_set_aside_for_that_point_alone():
    (wild, tame), codes = run("force", force(97, 100, 103), force(50, 50.1, 50.2, nominal=50), study=STUDY)
    assert (wild["reported"]["U"], wild["verdict"], "scatter" in codes) == ("3.5", "undecided", True)
    assert tame["budget"][0]["u"] == pytest.approx(0.15 / math.sqrt(3))


@pytest.mark.parametrize(
    ("own", "s", "set_aside"),
    [(0.45, 0.15, False), (0.46, 0.15, True), (0.1, 0.01, False), (0.11, 0.01, True)],
)
def test_a_misfit_is_over_three_times_the_study_and_over_the_resolution(own, s, set_aside):
    codes = run("force", force(100 - own, 100, 100 + own), study={"s": s, "dof": 9})[1]
    assert ("scatter" in codes) == set_aside


def test_a_misfit_with_too_many_readings_for_the_range_method_is_still_evaluated():
    (row,), _ = run("force", force(*[97, 103] * 5), study=STUDY, report={"repeatability": "range"})
    assert row["budget"][0]["u"] == pytest.approx(1)


def test_a_small_k_cannot_turn_undecided_into_pass():
    (row,), codes = run("force", force(100.1, 100.6, 101.1), report={"k": 1})
    assert (row["reported"]["U"], row["verdict"], "low-coverage" in codes) == ("0.29", "undecided", True)


@pytest.mark.parametrize(("dof", "k"), [(2, "4.30"), (8.9, "2.31"), (9, "2"), (50, "2")])
def test_an_automatic_k(dof, k):
    alone = {"study": {"s": 1, "dof": dof}, "standard": {"mpe": 0}}
    (row,), codes = run("force", force(100), report={"k": "auto"}, **alone)
    assert row["k"] == pytest.approx(2 if dof >= 9 else stats.t.ppf(0.975, int(dof)))
    assert (row["shown"]["k"], "low-coverage" in codes) == (k, False)


def test_two_specimens_that_agree_show_nothing():
    (row,), codes = run("setting_time", CURVE, CURVE, report={"k": "auto"})
    assert (row["coverage"] > 0.95, "low-coverage" in codes) == (True, True)


def test_pooling_serves_every_point_without_a_study():
    points = [force(99, 101), force(50, 50.5, 51, nominal=50), force(20, nominal=20), force(80, nominal=80)]
    points[3]["study"] = STUDY
    rows, _ = run("force", *points, pool=True)
    s = math.sqrt((2 + 0.5) / 3)
    assert [row["budget"][0]["u"] for row in rows] == pytest.approx([s / 2**0.5, s / 3**0.5, s, 0.15])
    assert [row["budget"][0]["dof"] for row in rows] == [3, 3, 3, 9]


def test_volumes_are_pooled_as_volumes():
    rows, _ = run("volume", FILL, FILL | {"nominal": 400, "mass": [400, 400.3]}, pool=True)
    variance = statistics.mean(statistics.variance(row["volumes"]) for row in rows)
    assert rows[0]["budget"][0]["u"] == pytest.approx(math.sqrt(variance / 2))


@pytest.mark.parametrize(
    ("item", "point", "series"),
    [
        ("force", {"nominal": 50, "reference": [50.1, 50.3]}, "reference"),
        ("plate_gap", {"nominal": 50, "readings": [50.1, 50.3]}, "readings"),
        ("volume", FILL, "mass"),
        ("strength", {"loads": [70, 71, 72, 73, 71, 72]}, "loads"),
        ("setting_time", CURVE, "force"),
    ],
)
def test_a_correction_is_added_to_what_the_standard_read(item, point, series):
    by_hand = point | {series: [1.01 * reading + 0.2 for reading in point[series]]}
    table = {"mpe": 0.1, "correction": [[1000, 10.2], [0, 0.2]]}
    ours = run(item, point, point, standard=table)[0][0]
    theirs = run(item, by_hand, by_hand, standard={"mpe": 0.1})[0][0]
    assert ours["reported"] == theirs["reported"]
    assert ours.get("error", ours["value"]) == pytest.approx(theirs.get("error", theirs["value"]))


def test_corrections_of_a_thermometer_a_press_and_a_standard_set_to_the_nominal_value():
    warmer = run("volume", FILL | {"water_temperature": 20.9})[0][0]
    corrected = run("volume", FILL, thermometer={"U": 0.1, "correction": 0.5})[0][0]
    assert corrected["value"] == pytest.approx(warmer["value"], abs=1e-9)
    standard = {"U": 0.1, "correction": 0.8}
    assert run("strength", {"strengths": [40] * 6}, standard=standard)[0][0]["value"] == pytest.approx(40.5)
    assert run("force", force(100, 100), standard=standard)[0][0]["error"] == pytest.approx(-0.8)


def test_a_falling_reading_is_corrected_like_a_rising_one():
    point = force(100, 100) | {"falling_indicated": [100.2], "standard": {"correction": 0.5}}
    correct(point, None)
    assert (point["reference"], point["falling_reference"]) == ([100.5, 100.5], [100.5])


def test_a_table_is_not_extrapolated():
    (row,), codes = run("force", force(100, 100), standard={"U": 0.1, "correction": [[0, 0], [50, 0.5]]})
    assert (row["error"], "uncorrected-standard" in codes) == (-0.5, True)


@pytest.mark.parametrize(
    ("standard", "warned"),
    [
        ({"U": 1}, True),
        ({"U_percent": 1}, True),
        ({"U": 1, "correction": 0}, False),
        ({"U": 1, "mpe": 1}, False),
    ],
)
def test_a_certificate_needs_its_correction(standard, warned):
    assert ("uncorrected-standard" in run("force", force(100, 100), standard=standard)[1]) == warned


@pytest.mark.parametrize(
    ("size", "place", "text"),
    [(0.149, -1, "0.2"), (0.105, -1, "0.1"), (0.106, -1, "0.2"), (10.4, 0, "10"), (4.4, 0, "5")],
)
def test_a_fixed_place_lowers_u_by_five_per_cent_at_most(size, place, text):
    assert rounding.uncertainty(size, place=place)[0] == text


@pytest.mark.parametrize(
    ("item", "points", "of"),
    [
        ("force", [force(99, 99.2)], 100),
        ("plate_gap", [{"nominal": 50, "readings": [50.1, 50.3]}], 50),
        ("volume", [FILL], 800),
        ("strength", [{"strengths": [39, 41] * 3}], 40),
        ("setting_time", CURVES, 216.5),
    ],
)
def test_terms_on_every_kind_agree_with_gtc(item, points, of):
    terms = {
        "b": {"label": LABEL, "u_percent": 1, "U": 0.4, "resolution": 0.2, "c": -2, "dof": 5},
        "a": {"label": LABEL, "mpe": 0.3, "mpe_percent": 1, "distribution": "triangular"},
        "c": {"label": LABEL, "mpe": 0.3, "u": 0.1, "distribution": "arcsine"},
    }
    (plain,), _ = run(item, *points)
    total = (
        GTC.ureal(0, plain["u_c"], plain["dof"])
        - 2 * GTC.ureal(0, math.hypot(of / 100, 0.2, GTC.type_b.uniform(0.1)), 5)
        + GTC.ureal(0, GTC.type_b.triangular(0.3 + of / 100))
        + GTC.ureal(0, math.hypot(0.1, GTC.type_b.arcsine(0.3)))
    )
    (row,), _ = run(item, *points, terms=terms)
    assert (row["value"], row["u_c"], row["dof"]) == pytest.approx((plain["value"], total.u, total.df))
    assert [(term["source"], term["c"]) for term in row["budget"][-3:]] == [("a", 1), ("b", -2), ("c", 1)]


@pytest.mark.parametrize(
    ("shape", "end"), [("triangular", 1 - 0.05**0.5), ("arcsine", math.sin(0.475 * math.pi))]
)
def test_monte_carlo_draws_a_term_from_its_distribution(shape, end):
    found = []
    term = {"label": LABEL, "mpe": 5, "c": 2, "distribution": shape}
    sheet = sheet_of("force", [force(100, 100)], terms={"wide": term})
    evaluate(
        sheet, lambda measured, row, _: found.append(simulate(measured, row, 20_000, 0.95, random.Random(1)))
    )
    assert found[0]["interval"] == pytest.approx([100 - 10 * end, 100 + 10 * end], abs=0.2)


def test_terms_add_up_from_procedure_to_point_and_show_their_labels():
    definition, term = load_definition("mortar-tester"), {"label": LABEL, "u": 1}
    definition["items"][0]["terms"] = {"a": term, "b": term}
    item = {"terms": {"b": term | {"u": 2}}, "points": [force(100, 100) | {"terms": {"c": term}}]}
    sheet = resolve({"items": {"force": item}}, definition)
    outcome = evaluate(sheet)
    assert [term["u"] for term in outcome["results"][0]["budget"][3:]] == [1, 2, 1]
    assert labels_for(sheet)["sources"]["c"] == LABEL
    assert results_text(sheet, outcome, budgets=True).count("Off-centre load") == 3


def test_a_table_of_cells_gives_all_of_these_and_micropython_agrees(tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "procedure,mortar-tester\nreport.k,auto\nitems.force.pool,yes\nitems.force.standard.U,0.1\n"
        "items.force.standard.correction,0,0,200,-1\nitems.force.terms.tilt.label.en,5\n"
        "items.force.terms.tilt.label.zh,倾斜\nitems.force.terms.tilt.u,0.3\n"
        "item,nominal,series,1,2\nforce,100,indicated,100,100.2\nforce,50,indicated,50,50.2\n",
        encoding="utf-8",
    )
    sheet, outcome = evaluate_file(tmp_path / "sheet.csv")
    row = outcome["results"][0]
    assert (row["error"], row["u_c"], row["budget"][0]["dof"]) == pytest.approx(
        (0.6, math.hypot(0.1, 0.05, 0.3), 2)
    )
    (tmp_path / "resolved.json").write_text(json.dumps(sheet, ensure_ascii=False), encoding="utf-8")
    done = micropython("-m", "edge.core", tmp_path / "resolved.json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"][0]["reported"] == row["reported"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"terms": {"a": {"u": 1}}}, "terms.a.label: missing"),
        ({"terms": {"a": {"label": LABEL}}}, "give its size"),
        ({"terms": {"a": {"label": LABEL, "u": 1, "distribution": "arcsine"}}}, "neither is given"),
        ({"standard": {"correction": 1}}, "give mpe"),
        ({"standard": {"U": 1, "correction": [[1, 0], [1, 2]]}}, "listed twice"),
        ({"standard": {"U": 1, "correction": [1, 2]}}, "pairs"),
        ({"standard": {"u": 1}}, "also write k = 1"),
        ({"limit_percentage": 1}, "'limit_percent' for a percentage of the reading"),
        ({"limit_percent_rd": 1}, "'limit_percent' for a percentage of the reading"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(InputError, match=cause):
        run("force", force(100, 100), **settings)


def test_a_machine_that_is_out_by_more_than_its_percentage_fails_low_in_its_range():
    (row,), _ = run("force", force(20.36, 20.36, 20.36, nominal=20), limit_percent=1)
    assert row["verdict"] == "fail"
