"""The rig's own sensors: readings against references in, a correction and its uncertainty out."""

from edge.core import student
from edge.core.errors import InputError
from edge.core.fit import PolynomialFit
from edge.core.gum import Input, Model
from edge.core.messages import Catalogue
from edge.core.shim import INF, Accuracy, AdjustedSensor, Correction, Cycle, Fit, FitInputs, math
from edge.core.statistics import mean, pooled
from edge.core.terms import ROOT_3, standard_parts

_ = Catalogue("worksheets")

_WEIGHTS_DENSITY = 8000  # kg/m³, conventional
_AIR_HALF_WIDTH = 0.1  # kg/m³: weather and room temperature, about the altitude's value
_ICE_HALF_WIDTH = 0.02  # °C
_CONVERTER_HALF_WIDTH = 0.034  # °C: one step of the MAX31865
_SUM = Model(lambda *terms: sum(terms))


def local_gravity(latitude: float, altitude: float) -> float:
    """m/s², by the WELMEC formula, from degrees and metres."""
    angle = math.radians(latitude)
    at_sea = 9.780318 * (1 + 0.0053024 * math.sin(angle) ** 2 - 0.0000058 * math.sin(2 * angle) ** 2)
    return at_sea - 3.085e-6 * altitude


def air_at(altitude: float) -> float:
    """kg/m³ in a room at about 20 °C."""
    return 1.2 * math.exp(-0.000116 * altitude)


def weight(mass: float, gravity: float, air: float) -> float:
    """N, of a conventional mass in kg."""
    return mass * gravity * (1 - air / _WEIGHTS_DENSITY)


def fit_sensor(sensor: AdjustedSensor, inputs: FitInputs) -> Fit:
    """The correction that a calibration's readings give, with what is uncertain about it."""
    return _fit_force(inputs) if sensor == "force" else _fit_temperature(inputs)


def corrected(fit: Correction, raw: float) -> float:
    """A raw signal as a force in N or a temperature in °C."""
    x = raw - fit["origin"]
    return float(sum([c * x**power for power, c in enumerate(fit["coefficients"])]))


def budget(sensor: AdjustedSensor, fit: Fit, value: float) -> list[Input]:
    """What is uncertain about a reading of `value`: N above a fresh zero, or °C."""
    return _force_budget(fit, abs(value)) if sensor == "force" else _temperature_budget(fit, value)


def standard_at(sensor: AdjustedSensor, fit: Fit, value: float) -> Accuracy:
    """The sensor as a worksheet's standard, which has no degrees of freedom: U allows for them."""
    combined = _SUM.budget(budget(sensor, fit, value))
    widening = combined.coverage_factor(0.95) / student.coverage_factor(0.95, INF)
    return {"U": 2 * combined.u * widening, "k": 2}


def _fit_force(inputs: FitInputs) -> Fit:
    """Each cycle has `zero`, `up` and `down` (both by rising mass) and `zero_return`, in mV/V."""
    masses = inputs["masses"]
    if "mass_corrections" in inputs:
        masses = [mass + correction for mass, correction in zip(masses, inputs["mass_corrections"])]
    loads = [weight(mass, inputs["gravity"], inputs["air_density"]) for mass in masses]
    cycles = inputs["cycles"]
    rising = [[0.0] + [signal - cycle["zero"] for signal in cycle["up"]] for cycle in cycles]
    direction = 1 if rising[0][-1] > 0 else -1
    for signals in rising:
        if not all(direction * (after - before) > 0 for before, after in zip(signals, signals[1:])):
            raise InputError(_("the signal does not follow the load"))
    curve = PolynomialFit([x for signals in rising for x in signals], ([0.0] + loads) * len(cycles), 2)
    # A force is the difference of two readings, so the constant term drops out.
    fit: Fit = {
        "origin": mean([cycle["zero"] for cycle in cycles]),
        "coefficients": [0.0] + curve.coefficients[1:],
    }

    def net(signal: float, cycle: Cycle) -> float:
        return corrected(fit, fit["origin"] + signal - cycle["zero"])

    up = [[net(cycle["up"][at], cycle) for cycle in cycles] for at in range(len(loads))]
    down = [[net(cycle["down"][at], cycle) for cycle in cycles] for at in range(len(loads) - 1)]
    s, dof = pooled(up)
    relative = [u for _shape, u in standard_parts(inputs["weights"], 1)]
    relative += [inputs["gravity_u"] / inputs["gravity"], _AIR_HALF_WIDTH / ROOT_3 / _WEIGHTS_DENSITY]
    fit["covariance"] = [row[1:] for row in curve.covariance[1:]]
    fit["dof"] = curve.dof
    fit["range"] = [0.0, loads[-1]]
    fit["loads"] = loads
    fit["lack_of_fit"] = max([abs(mean(found) - load) for found, load in zip(up, loads)])
    fit["hysteresis"] = max([abs(mean(falling) - mean(found)) for falling, found in zip(down, up)])
    fit["repeatability"] = {"s": s, "dof": dof}
    fit["zero_drift"] = max([abs(net(cycle["zero_return"], cycle)) for cycle in cycles])
    fit["weights_relative_u"] = math.sqrt(sum([u * u for u in relative]))
    fit["stability_percent"] = inputs["stability_percent"]
    return fit


def _force_budget(fit: Fit, force: float) -> list[Input]:
    x = force / fit["coefficients"][1]
    (linear, both), (_both, square) = fit["covariance"]
    curve = math.sqrt(max(0.0, linear * x**2 + 2 * both * x**3 + square * x**4))
    return [
        Input(0, curve, fit["dof"], "fit"),
        Input(0, fit["lack_of_fit"] / ROOT_3, INF, "lack_of_fit"),
        Input(0, _between_loads(fit, force) / ROOT_3, INF, "between_loads"),
        Input(0, fit["hysteresis"] / ROOT_3, INF, "hysteresis"),
        Input(0, fit["repeatability"]["s"], fit["repeatability"]["dof"], "repeatability"),
        Input(0, fit["zero_drift"] / ROOT_3, INF, "zero_drift"),
        Input(0, force * fit["weights_relative_u"], INF, "weights"),
        Input(0, force * fit["stability_percent"] / 100 / ROOT_3, INF, "stability"),
    ]


def _between_loads(fit: Fit, force: float) -> float:
    """How much more than the lack of fit a bend of degree 3 to 5 could hide at `force`, in N.

    The quadratic takes up most of such a bend at the loads, so little of it shows in the residuals.
    """
    top = fit["loads"][-1]
    loads = [0.0] + [load / top for load in fit["loads"]]
    magnified = 0.0
    for power in (3, 4, 5):
        _constant, linear, square = PolynomialFit(loads, [x**power for x in loads], 2).coefficients
        left = [abs(x**power - linear * x - square * x * x) for x in loads + [force / top]]
        magnified = max(magnified, left[-1] / max(left[:-1]))
    return math.sqrt(max(0.0, magnified**2 - 1)) * (fit["lack_of_fit"] + fit["repeatability"]["s"])


def _fit_temperature(inputs: FitInputs) -> Fit:
    """`read` and `true` are °C in pairs, the ice point's first."""
    read, true = inputs["read"], inputs["true"]
    curve = PolynomialFit(read, true, 1) if max(read) - min(read) > 5 else None
    if curve is None or not 0.9 < curve.coefficients[1] < 1.1:
        raise InputError(_("the probe does not follow the reference"))
    top = max(true)
    return {
        "origin": 0.0,
        "coefficients": curve.coefficients,
        "covariance": curve.covariance,
        "dof": curve.dof,
        "range": [0.0, top],
        "s": curve.s,
        "reference_u": math.sqrt(sum([u * u for _shape, u in standard_parts(inputs["reference"], top)])),
        "bath": inputs["bath"],
        "stability": inputs["stability"],
    }


def _temperature_budget(fit: Fit, t: float) -> list[Input]:
    (offset, both), (_both, slope) = fit["covariance"]
    curve = max(0.0, offset + 2 * both * t + slope * t * t)
    # Outside the two ends of the line, an error at either one grows with the distance from the other.
    along = t / fit["range"][1]
    beyond, from_bath = max(1.0, abs(along)), max(1.0, abs(1 - along))
    terms = [
        Input(0, math.sqrt(curve + fit["s"] ** 2), fit["dof"], "fit"),
        Input(0, fit["reference_u"] * beyond, INF, "reference"),
        Input(0, fit["bath"] / ROOT_3 * beyond, INF, "bath"),
        Input(0, _ICE_HALF_WIDTH / ROOT_3 * from_bath, INF, "ice_point"),
        Input(0, _CONVERTER_HALF_WIDTH / ROOT_3, INF, "converter"),
        Input(0, fit["stability"] / ROOT_3, INF, "stability"),
    ]
    if "self_heating" in fit:
        terms.append(Input(0, fit["self_heating"] / ROOT_3, INF, "self_heating"))
    return terms
