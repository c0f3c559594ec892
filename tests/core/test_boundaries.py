"""Each limit of the core from both sides, and every warning that it can give."""

import math
from typing import get_args

import pytest
from scipy import stats

from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.core.fit import PolynomialFit
from edge.core.gum import Input, Model
from edge.procedures.definitions import load_definition
from edge.procedures.resolving import resolve
from sync.domain.results import WarningCode
from tests.support import CODES_FROM_OUTSIDE_THE_CORE

PROCEDURES = {
    "force": "mortar-tester",
    "container_diameter": "mortar-tester",
    "volume": "bleeding-apparatus",
    "strength": "cement-strength",
    "setting_time": "mortar-setting",
}
FILL = {"nominal": 800, "mass": [800.2, 800.3], "water_temperature": 20.4}
CURVE = {"minutes": [200, 230, 260], "force": [10, 20, 25], "study": [1, 2]}


def outcome_of(item, *points, **sheet):
    given = {"items": {item: {"points": list(points)}}} | sheet
    return evaluate(resolve(given, load_definition(PROCEDURES[item])))


def messages(outcome, code):
    return " ".join(warning["message"] for warning in outcome["warnings"] if warning["code"] == code)


def test_the_core_gives_every_warning_code_of_the_domain_and_no_other():
    room = {"temperature": 30, "pressure": 808}
    outcomes = [
        outcome_of("volume", FILL | {"mass": [800, 803]}, environment=room, checks={"clean": False}),
        outcome_of("force", {"nominal": 50, "indicated": [50, 501]}),
        outcome_of("force", {"nominal": 50, "indicated": [48, 52], "study": [1, 1.1], "standard": {"U": 1}}),
        outcome_of("strength", {"strengths": [49, 49, 49, 49, 49, 55.04]}),
        outcome_of("setting_time", CURVE | {"force": [16, 15, 25]}),
        outcome_of("setting_time", {"minutes": [200, 260], "force": [10, 25], "study": [1, 2]}),
        outcome_of(
            "strength", {"loads": [80] * 6, "age": 3, "moulded": "2026-03-01", "tested": "2026-03-08"}
        ),
    ]
    given = {warning["code"] for outcome in outcomes for warning in outcome["warnings"]}
    assert given == set(get_args(WarningCode)) - CODES_FROM_OUTSIDE_THE_CORE


def test_a_constant_that_changes_is_noticed_even_where_the_value_stays_the_same():
    gain = 2
    model, error = Model(lambda x: gain * x), Input(0, 0.1)
    assert model.budget([error]).u == pytest.approx(0.2)
    gain = 5
    assert model.budget([error]).u == pytest.approx(0.5)


@pytest.mark.parametrize("overflow", [math.inf, -math.inf])
def test_a_model_that_overflows_is_refused(overflow):
    with pytest.raises(ValueError, match="no finite real value"):
        Model(lambda x: x + overflow).budget([Input(1, 0.1)])


@pytest.mark.parametrize(("r", "u"), [(1, 0.7), (-1, 0.1)])
def test_full_correlation_adds_or_subtracts_uncertainties(r, u):
    first, second = Input(1, 0.3), Input(1, 0.4)
    assert Model(lambda a, b: a + b).budget([first, second], {(first, second): r}).u == pytest.approx(u)


def test_the_limits_of_coverage():
    budget = Model(lambda x: x).budget([Input(1, 0.3, 4)])
    assert budget.expanded(k=1) == pytest.approx(0.3)
    for k in (0.99, math.inf):
        with pytest.raises(ValueError, match="k must be"):
            budget.expanded(k=k)
    for probability in (0, 1):
        with pytest.raises(ValueError, match="between 0 and 1"):
            budget.expanded(coverage=probability)


@pytest.mark.parametrize("u", [0, math.inf])
def test_a_fit_refuses_a_point_of_no_or_endless_uncertainty(u):
    with pytest.raises(ValueError, match="finite and above zero"):
        PolynomialFit([1, 2, 3], [2, 4, 6], 1, [0.1, u, 0.1])


def test_a_coverage_factor_is_shown_to_two_decimals():
    point = {"nominal": 50, "indicated": [50.0, 50.9, 50.3], "standard": {"mpe": 0}}
    (row,) = outcome_of("force", point, report={"coverage": 0.95})["results"]
    assert row["shown"]["k"] == f"{stats.t.ppf(0.975, 2):.2f}"


@pytest.mark.parametrize(("t", "density"), [(0, 0.9998428), (40, 0.9922152)])  # Tanaka (2001), table 1
def test_water_at_either_end_of_its_table(t, density):
    (row,) = outcome_of("volume", FILL | {"water_temperature": t, "expansion": 0})["results"]
    assert row["K"] == pytest.approx((1 - 0.0012 / 8) / (density - 0.0012), abs=1e-7)


@pytest.mark.parametrize("t", [-0.1, 40.1])
def test_water_beyond_its_table_is_refused(t):
    with pytest.raises(InputError, match="40"):
        outcome_of("volume", FILL | {"water_temperature": t})


def test_thin_air_is_named_in_the_warning():
    # OIML R 111-1, E.3-1, at 20 °C and 50 %: (0.34848 × 808 − 0.45 × 3.387) / 293.15 = 0.955 kg/m³
    assert "0.000955 g/cm³" in messages(
        outcome_of("volume", FILL, environment={"pressure": 808}), "air-density"
    )


@pytest.mark.parametrize(
    ("item", "point", "warned"),
    [
        ("force", {"nominal": 50, "indicated": [50, 10]}, True),
        ("force", {"nominal": 50, "indicated": [50, 10.1]}, False),
        ("force", {"nominal": 50, "indicated": [50, 249]}, False),
        ("force", {"nominal": 50, "indicated": [50, 250]}, True),
        ("strength", {"strengths": [0.4] * 6}, True),
        ("strength", {"strengths": [0.5] * 6}, False),
        ("strength", {"strengths": [300] * 6}, False),
        ("strength", {"strengths": [300.1] * 6}, True),
        ("setting_time", CURVE | {"force": [4, 20, 25]}, True),
        ("setting_time", CURVE | {"force": [4.1, 20, 25]}, False),
        ("setting_time", CURVE | {"minutes": [170, 200, 230, 260], "force": [0, 2.5, 10, 25]}, True),
        ("setting_time", CURVE | {"minutes": [170, 200, 230, 260], "force": [0, 2.4, 10, 25]}, False),
        ("setting_time", CURVE | {"minutes": [20, 22, 24]}, True),
        ("setting_time", CURVE | {"minutes": [20, 22, 25]}, False),
    ],
)
def test_where_a_reading_begins_to_look_mistyped(item, point, warned):
    assert bool(messages(outcome_of(item, point), "likely-slip")) == warned


def test_loads_in_newtons_are_set_beside_a_usual_load_in_kilonewtons():
    # 50 MPa on 1600 mm²
    assert "about 80 is" in messages(outcome_of("strength", {"loads": [80000] * 6}), "likely-slip")


@pytest.mark.parametrize(("force", "warned"), [([10, 10, 25], False), ([10, 9.9, 25], True)])
def test_a_force_that_stays_level_has_not_fallen(force, warned):
    assert bool(messages(outcome_of("setting_time", CURVE | {"force": force}), "not-monotonic")) == warned


def test_a_void_setting_test_says_how_far_apart_its_specimens_were():
    outcome = outcome_of("setting_time", CURVE, CURVE | {"minutes": [240, 270, 300]})
    assert "differ by 40.0 min" in messages(outcome, "void")


def test_the_sensitivities_of_a_setting_time():
    # The force rises 1 N in 3 min, so it reaches a threshold that is 1 N higher 3 min later.
    (row,) = outcome_of("setting_time", CURVE)["results"]
    found = {term["source"]: term["c"] for term in row["budget"]}
    assert found == pytest.approx({"repeatability": 1, "force": -3, "needle_area": 3 * 15, "clock": 1})


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_a_branch_keeps_its_exact_slope_and_a_bisection_does_not(size):
    def cube(x):
        return size * x * x * x if x > 0 else 0.0

    def root(x):
        low, high = 0.0, 4.0
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if middle * middle < x else (low, middle)
        return size * low

    assert Model(cube).budget([Input(1.7, 0.1)]).sensitivities[0] / size == pytest.approx(8.67, abs=1e-14)
    assert Model(root).budget([Input(4, 0.1)]).sensitivities[0] / size == pytest.approx(0.25)


def test_an_error_as_a_percentage_of_full_scale():
    point = {"nominal": 50, "indicated": [50.5, 50.6, 50.7], "full_scale": 200}
    (row,) = outcome_of("force", point)["results"]
    assert row["error_percent_fs"] == pytest.approx(0.3)
    assert float(row["shown"]["error_percent_fs"]) == 0.3


def test_the_signs_of_sensitivities():
    (row,) = outcome_of("force", {"nominal": 50, "indicated": [50, 50.1]})["results"]
    assert [term["c"] for term in row["budget"]] == [1, 1, -1]  # the error is indication less standard
    (row,) = outcome_of("volume", FILL | {"water_temperature": 20})["results"]
    found = {term["source"]: term["c"] for term in row["budget"]}
    assert (found["resolution"], found["balance"]) == pytest.approx((1.00285, 1.00285), abs=1e-5)  # K(20)


@pytest.mark.parametrize(
    ("item", "point", "words"),
    [
        ("container_diameter", {"nominal": 140, "readings": [140, 14]}, "readings has 14 "),
        ("strength", {"strengths": [50, 50, 50, 50, 50, 5]}, "#1: strengths has 5 "),
        ("volume", FILL | {"water_temperature": [20.4, 2.04]}, "water_temperature has 2.04 "),
        ("setting_time", CURVE | {"minutes": [3.5, 4, 4.5]}, "minutes has 3.5 "),
    ],
)
def test_a_slip_in_any_series_is_named(item, point, words):
    assert words in messages(outcome_of(item, point), "likely-slip")


@pytest.mark.parametrize(("study", "warned"), [([50, 5.01, 50], True), ([0, 0.1, 0.1], False)])
def test_a_slip_in_a_study_that_the_points_share(study, warned):
    items = {"force": {"study": study, "points": [{"nominal": 50, "indicated": [50]}]}}
    assert bool(messages(outcome_of("force", items=items), "likely-slip")) == warned


def test_warnings_and_refusals_name_the_right_specimen_and_point():
    outcome = outcome_of("strength", {"strengths": [50, 50, 60, 49, 50, 51]})
    assert "specimen 3 (60.0 MPa)" in messages(outcome, "outlier-dropped")
    outcome = outcome_of("setting_time", CURVE, CURVE | {"force": [10, 9, 25]})
    assert "specimen 2: the force falls at 230 min" in messages(outcome, "not-monotonic")
    with pytest.raises(InputError, match=r"items\.force\.points\[2\]"):
        outcome_of("force", {"nominal": 20, "indicated": [20, 21]}, {"nominal": 50, "indicated": [50]})


def test_warnings_about_fills_give_their_figures():
    outcome = outcome_of("volume", FILL | {"mass": [800, 803], "water_temperature": 20})
    assert "differ by 3.009 mL" in messages(outcome, "fills-disagree")  # 3 g × 1.00285 mL/g
    outcome = outcome_of("volume", FILL, environment={"temperature": 24})
    assert "20.4 °C is more than 2 °C from the room" in messages(outcome, "environment")


@pytest.mark.parametrize(("value", "u"), [(math.inf, 1), (-math.inf, 1), (1, math.inf)])
def test_an_endless_input_is_refused(value, u):
    with pytest.raises(ValueError, match="finite"):
        Input(value, u)


@pytest.mark.parametrize("y", [math.inf, -math.inf])
def test_a_fit_refuses_an_endless_reading(y):
    with pytest.raises(ValueError, match="must be finite"):
        PolynomialFit([1, 2, 3], [2, y, 6], 1)


def test_a_variance_that_overflows_is_refused():
    with pytest.raises(ValueError, match="no finite sensitivity"):
        Model(lambda x: x).budget([Input(1, 1e200)])


def test_correlations_that_make_no_sense_are_refused():
    model, a, b, stranger = Model(lambda a, b: a + b), Input(1, 1), Input(1, 1), Input(1, 1)
    for pair in ((a, a), (a, stranger), (stranger, b)):
        with pytest.raises(ValueError, match="two different inputs"):
            model.budget([a, b], {pair: 0.5})
    for r in (-1.01, 1.01):
        with pytest.raises(ValueError, match="from -1 to 1"):
            model.budget([a, b], {(a, b): r})
