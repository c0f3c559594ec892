"""Setting time of mortar by penetration resistance (JGJ/T 70-2009)."""

from edge.core import rounding, terms, warnings
from edge.core.conditions import SLIP_FACTOR
from edge.core.conformity import at_least, at_most
from edge.core.errors import InputError, in_words
from edge.core.gum import Model
from edge.core.kinds import SETTING_SPECIMENS
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import FullPoint, Measured
from edge.core.statistics import mean

_ = Catalogue("worksheets")

SET_MPA = 0.5
END_MPA = 0.7
_AGREEMENT_MINUTES = 30
_FIRST_READING_MINUTES = 120
_AREA_HALF_WIDTH = 2 * 0.05 / 6.2  # relative: the needle is 6.2 ± 0.05 mm across


def _time(scatter: float, force: float, area: float, clock: float, threshold: float, lag: float) -> float:
    """The time's shift; `lag` is the specimens' mean minutes per newton at the threshold."""
    return scatter + lag * (threshold * area - force) + clock


_MODEL = Model(_time)


def setting(specimens: list[FullPoint], notes: Notes) -> Measurement | None:
    """The mean of the specimens' times to reach SET_MPA, or None if the test is void."""
    first = specimens[0]
    if len(specimens) > SETTING_SPECIMENS:
        raise InputError(
            _(
                "the test takes {wanted} specimens, not {count}",
                wanted=in_words(SETTING_SPECIMENS),
                count=len(specimens),
            )
        )
    for key in ("area", "standard", "study"):
        if first.get(key) != specimens[-1].get(key):
            raise InputError(_("{key} must be the same for both specimens", key=key))
    threshold = SET_MPA * first["area"]
    found = [_crossing(index + 1, each, threshold, notes) for index, each in enumerate(specimens)]
    crossings = [crossing for crossing in found if crossing]
    if len(crossings) < len(specimens):
        return None
    times = [time for time, _lag in crossings]
    if not at_most(max(times) - min(times), _AGREEMENT_MINUTES):
        notes.add(
            warnings.TIMES_APART,
            spread=rounding.at_place(max(times) - min(times), -1),
            allowed=_AGREEMENT_MINUTES,
        )
        return None
    budget = [
        terms.repeatability(times, first, "min"),
        terms.Term("force", "N", terms.standard_parts(first["standard"], threshold)),
        terms.rectangular("needle_area", "1", _AREA_HALF_WIDTH),
        terms.rectangular("clock", "min", 0.5),
    ]
    figures: Measured = {"value": mean(times), "n": len(times), "times": times, "threshold": SET_MPA}
    lag = mean([lag for _minutes, lag in crossings])
    return Measurement(figures, _MODEL, budget, constants=[threshold, lag], place=0)


def _crossing(number: int, specimen: FullPoint, threshold: float, notes: Notes) -> tuple[float, float] | None:
    """When the force first reaches the threshold, and the minutes per newton there."""
    minutes, forces = specimen["minutes"], specimen["force"]
    _check_curve(number, minutes, forces, notes)
    if not at_least(max(forces), END_MPA * specimen["area"]):
        notes.add(warnings.UNFINISHED, specimen=number, end=END_MPA)
    for index, force in enumerate(forces):
        if at_least(force, threshold):
            if index == 0:
                break
            lag = (minutes[index] - minutes[index - 1]) / (force - forces[index - 1])
            return minutes[index - 1] + (threshold - forces[index - 1]) * lag, lag
    notes.add(warnings.UNBRACKETED, specimen=number, threshold=SET_MPA)
    return None


def _check_curve(number: int, minutes: list[float], forces: list[float], notes: Notes) -> None:
    falls, slips = [], []
    for index in range(1, len(minutes)):
        if minutes[index] <= minutes[index - 1]:
            raise InputError(
                _(
                    "minutes of specimen {specimen} must rise, but {later} follows {earlier}",
                    specimen=number,
                    later=minutes[index],
                    earlier=minutes[index - 1],
                )
            )
        if forces[index] < forces[index - 1]:
            falls.append(minutes[index])
        for name, series in (("minutes", minutes), ("force", forces)):
            pair = series[index - 1 : index + 1]
            if max(pair) >= SLIP_FACTOR * max(min(pair), 0.5):  # fresh mortar gives forces near zero
                slips.append((name, pair[1], pair[0]))
    if minutes[-1] * SLIP_FACTOR <= _FIRST_READING_MINUTES:  # hours for minutes
        slips.append(("minutes", minutes[0], _FIRST_READING_MINUTES))
    if falls:
        notes.add(warnings.FORCE_FALLS, specimen=number, minutes=falls[0])
    if slips:
        name, reading, expected = slips[0]
        notes.add(warnings.LIKELY_SLIP, series=name, reading=reading, expected=expected)
