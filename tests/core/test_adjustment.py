"""The rig's own sensors, against NumPy's least squares, GTC and SciPy."""

import math

import GTC
import numpy as np
import pytest
from scipy import stats

from edge.core import adjustment
from edge.core.errors import InputError

ROOT_3 = math.sqrt(3)
FORCE = {
    "masses": [2, 5, 10],
    "gravity": 9.79,
    "gravity_u": 0.001,
    "air_density": 1.1,
    "weights": {"mpe_percent": 0.01},
    "stability_percent": 0.02,
    "cycles": [
        {"zero": 0.100, "up": [0.3003, 0.6010, 1.1040], "down": [0.3006, 0.6016], "zero_return": 0.1002},
        {"zero": 0.102, "up": [0.3012, 0.6045, 1.1035], "down": [0.3016, 0.6049], "zero_return": 0.1017},
    ],
}
TEMPERATURE = {
    "read": [0.31, 0.22, 40.52, 40.71],
    "true": [0, 0, 40.0, 40.1],
    "reference": {"U": 0.03, "mpe_percent": 0.05},
    "bath": 0.025,
    "stability": 0.04,
}


def widened(parts):
    """The U at k = 2 that covers as much as Student's t does at the budget's degrees of freedom."""
    total = sum(GTC.ureal(0, u, dof) for u, dof in parts)
    widening = stats.t.ppf(0.975, math.floor(total.df)) / stats.norm.ppf(0.975)
    assert widening > 1.01, "these readings are too good to show the widening"
    return {"U": 2 * total.u * widening, "k": 2}


def amplified(cycle, gain):
    return {key: (gain * np.array(signals)).tolist() for key, signals in cycle.items()}


@pytest.mark.parametrize("gain", [1, 0.1, -1])
@pytest.mark.parametrize("force", [20, -90])
def test_a_load_cell_as_a_standard(force, gain):
    cycles = [amplified(cycle, gain) for cycle in FORCE["cycles"]]
    loads = np.array(FORCE["masses"]) * 9.79 * (1 - 1.1 / 8000)
    up, down, back = (
        np.array([np.subtract(cycle[key], cycle["zero"]) for cycle in cycles])
        for key in ("up", "down", "zero_return")
    )
    (square, linear, _), covariance = np.polyfit([0, *up[0], 0, *up[1]], [0, *loads] * 2, 2, cov=True)
    curve = np.poly1d([square, linear, 0])
    powers = (abs(force) / linear) ** np.array([2, 1])
    rising = curve(up).mean(axis=0)
    bends = [np.poly1d([1] + [0] * power) for power in (3, 4, 5)]
    unfitted = [bend - np.poly1d([*np.polyfit([0, *loads], bend([0, *loads]), 2)[:2], 0]) for bend in bends]
    magnified = max(abs(each(abs(force))) / max(abs(each(loads))) for each in unfitted)
    seen = max(abs(rising - loads)) + math.sqrt(curve(up).var(axis=0, ddof=1).mean())
    parts = {
        "between_loads": (math.sqrt(max(0, magnified**2 - 1)) * seen / ROOT_3, math.inf),
        "fit": (math.sqrt(powers @ covariance[:2, :2] @ powers), 8 - 3),
        "lack_of_fit": (max(abs(rising - loads)) / ROOT_3, math.inf),
        "hysteresis": (max(abs(curve(down).mean(axis=0) - rising[:2])) / ROOT_3, math.inf),
        "repeatability": (math.sqrt(curve(up).var(axis=0, ddof=1).mean()), 3),
        "zero_drift": (max(abs(curve(back))) / ROOT_3, math.inf),
        "weights": (abs(force) * math.hypot(1e-4 / ROOT_3, 0.001 / 9.79, 0.1 / ROOT_3 / 8000), math.inf),
        "stability": (abs(force) * 2e-4 / ROOT_3, math.inf),
    }

    fit = adjustment.fit_sensor("force", FORCE | {"cycles": cycles})
    found = {each.name: (each.u, each.dof) for each in adjustment.budget("force", fit, force)}
    assert found == {name: pytest.approx(part) for name, part in parts.items()}
    assert adjustment.standard_at("force", fit, force) == pytest.approx(widened(parts.values()))
    assert fit["range"] == pytest.approx([0, loads[-1]])
    zero = np.mean([cycle["zero"] for cycle in cycles])
    assert adjustment.corrected(fit, zero + 0.7) == pytest.approx(curve(0.7))


@pytest.mark.parametrize(
    ("t", "from_ice", "from_bath"), [(20, 1, 1), (80.2, 2, 1), (120.3, 3, 2), (-20.05, 1, 1.5)]
)
def test_a_probe_as_a_standard_within_and_beyond_its_two_points(t, from_ice, from_bath):
    line = GTC.ta.line_fit(TEMPERATURE["read"], TEMPERATURE["true"])
    offset, slope = line.a_b
    parts = {
        "fit": (math.hypot((offset + slope * t).u, math.sqrt(line.ssr / 2)), 2),
        "reference": (math.hypot(0.015, 40.1 * 5e-4 / ROOT_3) * from_ice, math.inf),
        "bath": (0.025 / ROOT_3 * from_ice, math.inf),
        "ice_point": (0.02 / ROOT_3 * from_bath, math.inf),
        "converter": (0.034 / ROOT_3, math.inf),
        "stability": (0.04 / ROOT_3, math.inf),
    }

    fit = adjustment.fit_sensor("temperature", TEMPERATURE)
    found = {each.name: (each.u, each.dof) for each in adjustment.budget("temperature", fit, t)}
    assert found == {name: pytest.approx(part) for name, part in parts.items()}
    assert adjustment.standard_at("temperature", fit, t) == pytest.approx(widened(parts.values()))
    assert adjustment.corrected(fit, t) == pytest.approx(offset.x + slope.x * t)
    assert fit["range"] == [0, 40.1]


@pytest.mark.parametrize("up", [[0.3, 0.3, 1.1], [0.1, 0.6, 1.1], [0.6, 0.3, 1.1], [-0.1, -0.4, -0.9]])
def test_a_signal_that_does_not_follow_the_load_is_refused(up):
    first, second = FORCE["cycles"]
    with pytest.raises(InputError, match="does not follow the load"):
        adjustment.fit_sensor("force", FORCE | {"cycles": [first | {"up": up}, second]})


def probe(span, slope):
    return TEMPERATURE | {"read": [0, 0, span, span], "true": [0, 0, span * slope, span * slope]}


@pytest.mark.parametrize(("span", "slope"), [(5, 1), (40, 0.89), (40, 1.11)])
def test_a_probe_that_does_not_follow_the_reference_is_refused(span, slope):
    with pytest.raises(InputError, match="does not follow the reference"):
        adjustment.fit_sensor("temperature", probe(span, slope))


@pytest.mark.parametrize(("span", "slope"), [(5.1, 1), (40, 0.91), (40, 1.09)])
def test_a_probe_just_within_those_limits_is_fitted(span, slope):
    fit = adjustment.fit_sensor("temperature", probe(span, slope))
    assert fit["coefficients"] == pytest.approx([0, slope])


@pytest.mark.parametrize(("latitude", "altitude"), [(0, 0), (30, 0), (45, 2000), (90, 0)])
def test_gravity_agrees_with_somigliana_on_the_grs_80_ellipsoid(latitude, altitude):
    sine = math.sin(math.radians(latitude))
    at_sea = 9.7803267715 * (1 + 0.001931851353 * sine**2) / math.sqrt(1 - 0.0066943800229 * sine**2)
    wanted = at_sea - 3.086e-6 * altitude
    assert adjustment.local_gravity(latitude, altitude) == pytest.approx(wanted, abs=1.2e-5)


def test_air_thins_by_the_barometric_formula():
    assert adjustment.air_at(2000) == pytest.approx(1.2 * math.exp(-1.2 * 9.81 * 2000 / 101325), rel=1e-3)


def test_gravity_by_welmec_at_30_degrees_where_the_squared_sines_are_a_quarter_and_three_quarters():
    wanted = 9.780318 * (1 + 0.0013256 - 0.00000435) - 0.003085
    assert adjustment.local_gravity(30, 1000) == pytest.approx(wanted, abs=1e-9)
