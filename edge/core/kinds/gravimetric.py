"""Volume at 20 °C from the mass of the water that fills it."""

from edge.core import terms
from edge.core.conditions import WATER_RANGE, check_slips
from edge.core.conformity import at_most
from edge.core.errors import InputError
from edge.core.gum import Model
from edge.core.kinds import volume_warnings
from edge.core.limits import limit_of
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.rounding import at_place
from edge.core.shim import Bounds, FullPoint, Measured, RoomKey, Worksheet, math
from edge.core.statistics import mean

_ = Catalogue("worksheets")

WEIGHTS_DENSITY = 8.0  # g/cm³, conventional


def water_density(t: float) -> float:
    """Tanaka (2001), g/cm³, within WATER_RANGE."""
    return 0.999974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def air_density(pressure: float, humidity: float, t: float) -> float:
    """g/cm³, from hPa, % and °C."""
    return (0.34848 * pressure - 0.009 * humidity * math.exp(0.061 * t)) / (273.15 + t) / 1000


def k_factor(
    t: float, expansion: float, air: float, weights: float = WEIGHTS_DENSITY, water_error: float = 0.0
) -> float:
    """K(t), in mL/g."""
    return (weights - air) / (weights * (water_density(t) + water_error - air)) * (1 + expansion * (20 - t))


def _volume(
    scatter: float, step: float, mass: float, weights: float, air: float, water: float, beta: float, t: float
) -> float:
    return (mass + step) * k_factor(t, beta, air, weights, water) + scatter


_MODEL = Model(_volume)


def gravimetric(point: FullPoint, worksheet: Worksheet, notes: Notes) -> Measurement:
    """The mean volume of a point's fills. Its error is the nominal volume less that."""
    nominal, masses, beta = point["nominal"], point["mass"], point["expansion"]
    temperatures = point["water_temperature"]
    if not isinstance(temperatures, list):
        temperatures = [temperatures] * len(masses)
    _check_water(temperatures, worksheet, notes)
    check_slips("mass", masses, notes, nominal)
    air = _air(point["air_density"], worksheet["environment"], notes)
    volumes = [mass * k_factor(t, beta, air) for mass, t in zip(masses, temperatures)]
    limit, spread = limit_of(point), max(volumes) - min(volumes)
    if limit is not None and not at_most(spread, limit * point["fill_agreement"]):
        notes.add(
            volume_warnings.FILLS_DISAGREE,
            spread=at_place(spread, -3),
            allowed=limit * point["fill_agreement"],
        )

    value, mass, t = mean(volumes), mean(masses), mean(temperatures)
    factor = k_factor(t, beta, air)
    scatter = terms.repeatability(volumes, point, "mL")
    gradient = [("rectangular", point["gradient"] / terms.ROOT_3)]
    budget = [
        scatter,
        terms.resolution(point["resolution"], "g", scatter, factor),
        terms.Term("balance", "g", terms.standard_parts(point["standard"], mass), mass),
        terms.Term("weights_density", "g/cm³", [("normal", 0.07)], WEIGHTS_DENSITY),
        terms.rectangular("air_density", "g/cm³", 3e-6, air),
        terms.rectangular("water_density", "g/cm³", 3e-5),
        terms.rectangular("expansion", "1/°C", 0.1 * beta, beta),
        terms.Term("water_temperature", "°C", terms.standard_parts(point["thermometer"], t) + gradient, t),
    ]
    figures: Measured = {
        "nominal": nominal,
        "value": value,
        "error": nominal - value,
        "n": len(masses),
        "volumes": volumes,
        "K": factor,
        "water_temperature": t,
        "air_density": air,
    }
    return Measurement(figures, _MODEL, budget, -1)


def _check_water(temperatures: list[float], worksheet: Worksheet, notes: Notes) -> None:
    low, high = WATER_RANGE
    for t in temperatures:
        if not low <= t <= high:
            raise InputError(
                _(
                    "water_temperature {t} is outside {low} to {high} °C, where water's density is known",
                    t=t,
                    low=low,
                    high=high,
                )
            )
    check_slips("water_temperature", temperatures, notes)
    conditions, room = worksheet["definition"]["conditions"], worksheet["environment"].get("temperature")
    allowed = conditions.get("water_from_room")
    if allowed is None:
        return
    # Where nobody noted the room, it may have been anywhere in its permitted range.
    bounds: Bounds = conditions.get("temperature", {}) if room is None else {"min": room, "max": room}
    gap, farthest = max([(max(bounds.get("min", t) - t, t - bounds.get("max", t)), t) for t in temperatures])
    if not at_most(gap, allowed):
        wording = volume_warnings.WATER_FROM_ANY_ROOM if room is None else volume_warnings.WATER_FROM_ROOM
        notes.add(wording, water=farthest, allowed=allowed)


def _air(setting: float | str, room: dict[RoomKey, float], notes: Notes) -> float:
    if isinstance(setting, str):
        for key in ("pressure", "humidity", "temperature"):
            if key not in room:
                raise InputError(_('air_density = "measured" needs environment.{key}', key=key))
        return air_density(room["pressure"], room["humidity"], room["temperature"])
    if "pressure" in room:
        implied = air_density(room["pressure"], room.get("humidity", 50), room.get("temperature", 20))
        if not at_most(abs(implied - setting), 5e-5):
            notes.add(volume_warnings.AIR_DENSITY, implied=at_place(implied, -6), used=setting)
    return setting
