"""Each rule of docs/methods.md, against figures worked by hand."""

import math
import random
from decimal import ROUND_HALF_EVEN, Decimal

import GTC
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from edge.core import conformity, rounding
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.core.montecarlo import simulate
from edge.procedures.definitions import load_definition
from edge.procedures.resolving import resolve
from edge.procedures.worksheets import evaluate_file
from tests.support import EXAMPLES

ITEMS = {
    "force": "mortar-tester",
    "volume": "bleeding-apparatus",
    "strength": "cement-strength",
    "setting_time": "mortar-setting",
    "plate_gap": "clamp-tester",
}
FILL = {"nominal": 800, "mass": [800.2, 800.3], "water_temperature": 20.4}
CURVE = {"minutes": [200, 230, 260], "force": [10, 20, 25]}


def run(item, *points, inspect=None, **sheet):
    given = {"items": {item: {"points": list(points)}}} | sheet
    outcome = evaluate(resolve(given, load_definition(ITEMS[item])), inspect)
    of_any_short_sheet = {"missing-item", "few-points", "low-coverage"}
    codes = {warning["code"] for warning in outcome["warnings"]} - of_any_short_sheet
    return outcome["results"][0], codes


@pytest.mark.parametrize(
    ("size", "options", "text"),
    [
        (0.0996, {}, "0.10"),
        (0.35, {"digits": 1}, "0.4"),
        (0.25, {"digits": 1}, "0.2"),
        (0.07, {"digits": 1, "up": True}, "0.07"),
        (0.0701, {"digits": 1, "up": True}, "0.08"),
        (0.991, {"up": True}, "1.0"),
        (1234, {}, "1200"),
        (1000, {}, "1000"),
        (1.2e-9, {}, "0.0000000012"),
        (0.01, {"place": -1}, "0.1"),
    ],
)
def test_reported_uncertainty(size, options, text):
    assert rounding.uncertainty(size, **options)[0] == text


@given(st.integers(-(10**7), 10**7), st.integers(0, 5), st.booleans())
def test_rounding_agrees_with_decimal(count, decimals, tie):
    exact = Decimal(count * 10 + (5 if tie else count % 10)).scaleb(-decimals - 1)
    wanted = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_EVEN) + 0
    assert rounding.at_place(float(exact), -decimals) == f"{wanted:f}"


@pytest.mark.parametrize(
    ("error", "expanded", "verdict"),
    [
        (0.1 + 0.2, 0.1, "pass"),
        (-0.3001, 0.1, "fail"),
        (0.1, 0.2, "pass"),
        (0.11, 0.2, "undecided"),
        (0.49, 0.2, "undecided"),
        (-0.5, 0.2, "fail"),
        (0.0, 0.4, "undecided"),
    ],
)
def test_verdict(error, expanded, verdict):
    assert conformity.decide(error, expanded, -0.3, 0.3, {}, plus_minus=True) == verdict


def test_range_method_and_coverage():
    point = {"nominal": 50, "indicated": [50.0, 50.9, 50.3], "standard": {"mpe": 0}}
    row, _ = run("force", point, report={"repeatability": "range", "coverage": 0.95})
    assert (row["u_c"], row["dof"]) == pytest.approx((0.9 / 1.69 / math.sqrt(3), 1.8))
    assert row["k"] == pytest.approx(12.706, abs=1e-3)
    row, _ = run("force", point | {"study": [1, 2, 3]}, report={"repeatability": "range"})
    assert (row["u_c"], row["coverage"]) == pytest.approx((1 / math.sqrt(3), 0.8165), abs=1e-4)
    assert row["p_conformity"] == pytest.approx(stats.t.cdf(0.6 * 3**0.5, 2) - stats.t.cdf(-1.4 * 3**0.5, 2))


def test_a_standard_with_both_kinds_of_figure():
    standard = {"mpe": 0.1, "mpe_percent": 1, "U": 0.2, "U_percent": 2, "k": 3}
    row, _ = run("force", {"nominal": -50, "indicated": [-50, -50], "standard": standard})
    assert row["budget"][2]["u"] == pytest.approx(math.hypot(0.6 / math.sqrt(3), 1.2 / 3))
    assert [term["counted"] for term in row["budget"]] == [False, True, True]


def test_pooled_study_weights_by_degrees_of_freedom():
    row, _ = run("plate_gap", {"nominal": 50, "readings": [50], "study": [[1, 3], [1, 2, 3, 4, 5]]})
    assert (row["budget"][0]["u"], row["budget"][0]["dof"]) == pytest.approx((math.sqrt(12 / 5), 5))


def test_the_flask_example_agrees_with_gtc():
    def volume(mass, t, air, weights=8, water=0, beta=10e-6):
        density = 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))
        return mass * (1 - air / weights) / (density + water - air) * (1 + beta * (20 - t))

    air = (0.34848 * 808 - 0.009 * 45 * math.exp(0.061 * 21.4)) / 294.55 / 1000
    masses, waters, root3 = [249.312, 249.296, 249.321], [21.0, 21.1, 21.1], math.sqrt(3)
    own = GTC.ta.estimate([volume(m, t, air) for m, t in zip(masses, waters, strict=True)])
    total = own + volume(
        GTC.ureal(sum(masses) / 3, 0.002),
        GTC.ureal(sum(waters) / 3, math.hypot(0.1, 0.1) / root3),
        GTC.ureal(air, 3e-6 / root3),
        GTC.ureal(8, 0.07),
        GTC.ureal(0, 3e-5 / root3),
        GTC.ureal(10e-6, 1e-6 / root3),
    )
    _, outcome = evaluate_file(EXAMPLES / "flask.toml")
    (row,) = outcome["results"]
    assert (row["value"], row["u_c"], row["dof"]) == pytest.approx((own.x, total.u, total.df), rel=1e-9)
    assert (row["verdict"], outcome["warnings"]) == ("pass", [])


@pytest.mark.parametrize(
    ("item", "point", "sheet", "codes"),
    [
        ("volume", FILL, {"environment": {"temperature": 22.4, "humidity": 80, "drift": -1}}, ""),
        ("volume", FILL, {"environment": {"temperature": 22.5}}, "environment"),
        ("volume", FILL, {"environment": {"humidity": 29}}, "environment"),
        ("volume", FILL, {"environment": {"drift": -1.1}}, "environment"),
        ("volume", FILL, {"environment": {"pressure": 808}}, "air-density"),
        ("volume", FILL, {"environment": {"pressure": 1000}}, ""),
        ("volume", FILL, {"checks": {"clean": False, "water": True}}, "check-failed"),
        ("volume", FILL | {"mass": [800, 802.5]}, {}, "fills-disagree"),
        ("volume", FILL | {"mass": [0.8002, 0.8003]}, {}, "likely-slip"),
        ("volume", FILL | {"water_temperature": 2.04}, {}, "environment"),
        ("volume", FILL | {"water_temperature": 27}, {}, ""),
        ("setting_time", CURVE | {"minutes": [3.5, 4, 4.5], "study": [1, 2]}, {}, "likely-slip"),
        ("force", {"nominal": 50, "indicated": [50, 50.1]}, {}, "few-readings"),
        ("force", {"nominal": 50, "indicated": [50, 501, 50]}, {}, "likely-slip"),
        ("force", {"nominal": 50, "indicated": [50] * 3, "study": [50, 5.01, 50]}, {}, "likely-slip"),
        ("force", {"nominal": 0, "indicated": [0, 0.1, 0]}, {"environment": {"temperature": 25}}, ""),
        ("force", {"nominal": 0, "indicated": [0, 0.1, 0]}, {"environment": {"humidity": 86}}, "environment"),
        ("strength", {"strengths": [49, 49, 49, 49, 49, 55]}, {}, ""),
        ("strength", {"strengths": [49, 49, 49, 49, 49, 55.04]}, {}, "outlier-dropped borderline"),
        ("strength", {"strengths": [50, 50, 50, 50, 60, 40]}, {}, "void"),
        ("strength", {"loads": [80000] * 5 + [80100]}, {}, "likely-slip"),
        ("setting_time", CURVE | {"force": [10, 9, 25], "study": [1, 2]}, {}, "not-monotonic reading-gap"),
        ("setting_time", CURVE | {"force": [10, 15, 20], "study": [1, 2]}, {}, "few-readings reading-gap"),
        ("setting_time", CURVE | {"force": [10, 12, 140], "study": [1, 2]}, {}, "likely-slip reading-gap"),
        (
            "setting_time",
            CURVE | {"force": [15, 20, 25]},
            {"environment": {"temperature": 17}},
            "void environment",
        ),
    ],
)
def test_warnings(item, point, sheet, codes):
    assert run(item, point, **sheet)[1] == set(codes.split())


def test_a_short_worksheet_says_what_is_missing():
    _, outcome = evaluate_file(EXAMPLES / "mortar-published.toml")
    found = [(warning["code"], warning["item"]) for warning in outcome["warnings"]]
    assert found == [("few-points", "force"), ("missing-item", "container_diameter")]


@pytest.mark.parametrize(("later", "value"), [(30, 230), (30.1, None)])
def test_specimens_must_agree_within_30_minutes(later, value):
    second = CURVE | {"minutes": [minute + later for minute in CURVE["minutes"]]}
    assert run("setting_time", CURVE, second)[0]["value"] == value


@pytest.mark.parametrize(
    ("item", "point", "sheet", "cause"),
    [
        ("force", {"nominal": 50, "indicated": [50]}, {}, "study is needed"),
        ("setting_time", CURVE, {}, "study is needed"),
        ("setting_time", CURVE | {"minutes": [200, 200, 260]}, {}, "must rise"),
        ("strength", {"loads": [80] * 5}, {}, "six loads, not 5"),
        ("volume", FILL | {"air_density": "measured"}, {}, "environment.pressure"),
        ("force", {"nominal": 5, "indicated": [5] * 10}, {"report": {"repeatability": "range"}}, "2 to 9"),
        ("force", {"nominal": 0, "indicated": [0, 0], "resolution": 0}, {}, "comes to zero"),
        ("plate_gap", {"nominal": 5, "readings": [5, 5], "limit_percent_fs": 1}, {}, "needs full_scale"),
    ],
)
def test_what_a_method_cannot_use(item, point, sheet, cause):
    with pytest.raises(InputError, match=f"items.{item}.*{cause}"):
        run(item, point, **sheet)


def monte_carlo(item, point):
    def inspect(measurement, row, report):
        row.update(found=simulate(measurement, row, 40_000, 0.95, random.Random(1)))

    row, _ = run(item, point, inspect=inspect)
    return row, row["found"]


def test_monte_carlo_of_one_rectangle():
    point = {"nominal": 50, "readings": [50.5, 50.5], "resolution": 0, "standard": {"mpe": 1}, "limit": 1}
    _, found = monte_carlo("plate_gap", point)
    assert found["coverage"] == 1
    assert found["interval"] == pytest.approx([49.55, 51.45], abs=0.01)
    assert (found["u"], found["p_conformity"]) == pytest.approx((1 / math.sqrt(3), 0.75), abs=0.01)


def test_monte_carlo_of_three_readings_and_of_a_certificate():
    point = {"nominal": 50, "readings": [49, 50, 51], "standard": {"mpe": 0}}
    _, found = monte_carlo("plate_gap", point)
    assert (found["coverage"], found["u"]) == (pytest.approx(0.8165, abs=0.006), None)
    _, found = monte_carlo("plate_gap", point | {"standard": {"U": 500}})
    assert found["coverage"] == pytest.approx(0.9545, abs=0.004)


@pytest.mark.parametrize(
    ("item", "point"),
    [
        ("force", {"nominal": 50, "indicated": [50.9, 51.0]}),
        ("strength", {"loads": [80, 81, 82, 80, 81, 82]}),
        ("setting_time", CURVE),
        ("volume", FILL | {"limit": 2.6}),
    ],
)
def test_monte_carlo_agrees_with_the_law_of_propagation_for_each_kind(item, point):
    row, found = monte_carlo(item, point | {"study": {"s": 0.3, "dof": 1000}})
    assert found["u"] == pytest.approx(row["u_c"], rel=0.015)
    assert sum(found["interval"]) / 2 == pytest.approx(row["value"], abs=row["u_c"] / 20)
    assert found.get("p_conformity") == pytest.approx(row.get("p_conformity"), abs=0.01)
