"""What the procedure asks of the room, and readings that look mistyped."""

from edge.core import warnings
from edge.core.conformity import at_least, at_most
from edge.core.notes import Notes
from edge.core.shim import Sequence, Settings, Worksheet
from edge.core.terms import study_series

WATER_RANGE = (0, 40)  # °C, where water's density is known
SLIP_FACTOR = 5


def check_room(worksheet: Worksheet, notes: Notes) -> None:
    """Warn of a room outside the procedure's bounds, and of each check that was not met."""
    definition, room = worksheet["definition"], worksheet["environment"]
    for key, label, unit in warnings.ROOM:
        bounds = definition["conditions"].get(key)
        if bounds and key in room:
            figure = abs(room[key]) if key == "drift" else room[key]
            if "min" in bounds and not at_least(figure, bounds["min"]):
                notes.add(warnings.ROOM_BELOW, name=label, figure=figure, unit=unit, bound=bounds["min"])
            if "max" in bounds and not at_most(figure, bounds["max"]):
                notes.add(warnings.ROOM_ABOVE, name=label, figure=figure, unit=unit, bound=bounds["max"])
    for check in definition["checks"]:
        if not worksheet["checks"].get(check["name"], True):
            notes.add(warnings.CHECK_FAILED, check=check["label"])


def check_slips(name: str, series: Sequence[float], notes: Notes, expected: float | None = None) -> None:
    """Warn of the first reading far from `expected`, which defaults to the series' median."""
    if expected is None:
        if min(series) <= 0:
            return  # deviations about zero have no size to compare with
        expected = sorted(series)[len(series) // 2]
    for reading in series:
        if expected and not 1 / SLIP_FACTOR < reading / expected < SLIP_FACTOR:
            notes.add(warnings.LIKELY_SLIP, series=name, reading=reading, expected=expected)
            return


def check_study(settings: Settings, notes: Notes) -> None:
    """Warn of readings in a repeatability study that look mistyped."""
    for series in study_series(settings.get("study", [])):
        check_slips("study", series, notes)
