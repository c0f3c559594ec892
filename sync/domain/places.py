"""A place's limits, and the one rule that finds excursions, for the rig and the lab alike."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict, get_args

from sync.i18n import Catalogue, Text

_ = Catalogue("places")

Quantity = Literal["temperature_c", "room_temperature_c", "room_humidity_percent", "force_n"]
PresetName = Literal["cement-cabinet", "concrete-room", "cement-water"]

LONGEST_DELAY = 86_400  # seconds
DEFAULT_DELAY = 900
_LEAST_CALM = 60.0  # seconds within limits that end an excursion, however short the delay


class Limit(TypedDict):
    """A value on a limit is within it, except on `low` where `low_excluded`, as in "over 95 %"."""

    quantity: Quantity
    low: float | None
    high: float | None
    low_excluded: NotRequired[bool]


class PlaceLimits(TypedDict):
    """The `limits` topic holds {"places": [...]} of these."""

    name: str
    limits: list[Limit]
    delay_s: float


class Measured(NamedTuple):
    """How a quantity is named, and the columns that say whether to believe it."""

    label: Text
    unit: str
    fault: str
    status: str


class Preset(NamedTuple):
    """The conditions that a standard asks for."""

    label: Text
    limits: list[Limit]


QUANTITIES: dict[Quantity, Measured] = {
    "temperature_c": Measured(_("Probe temperature"), "°C", "temperature_fault", "temperature_status"),
    "room_temperature_c": Measured(
        _("Air temperature"), "°C", "room_temperature_fault", "room_temperature_status"
    ),
    "room_humidity_percent": Measured(
        _("Relative humidity"), "%", "room_humidity_fault", "room_humidity_status"
    ),
    "force_n": Measured(_("Force"), "N", "force_fault", "force_status"),
}
PRESETS: dict[PresetName, Preset] = {
    "cement-cabinet": Preset(
        _("Cement curing cabinet: 20 ± 1 °C, at least 90 % RH (GB/T 17671)"),
        [
            {"quantity": "room_temperature_c", "low": 19, "high": 21},
            {"quantity": "room_humidity_percent", "low": 90, "high": None},
        ],
    ),
    "concrete-room": Preset(
        _("Concrete curing room: 20 ± 2 °C, over 95 % RH (GB/T 50081)"),
        [
            {"quantity": "room_temperature_c", "low": 18, "high": 22},
            {"quantity": "room_humidity_percent", "low": 95, "high": None, "low_excluded": True},
        ],
    ),
    "cement-water": Preset(
        _("Cement curing water: 20 ± 1 °C (GB/T 17671)"),
        [{"quantity": "temperature_c", "low": 19, "high": 21}],
    ),
}


def extremes(row: Mapping[str, Any], quantity: Quantity) -> tuple[float, float] | None:
    """The least and greatest over the row's interval, or None if it has no reading."""
    cells = (row.get(quantity + suffix) for suffix in ("", "_min", "_max"))
    values = [cell for cell in cells if _is_number(cell)]
    return (min(values), max(values)) if values else None  # type: ignore[type-var,return-value]


def outside(limit: Limit, least: float, greatest: float) -> bool:
    """Whether any part of this range breaks the limit."""
    low, high = limit["low"], limit["high"]
    if low is not None and (least <= low if limit.get("low_excluded") else least < low):
        return True
    return high is not None and greatest > high


def written(limit: Limit) -> str:
    """As "19 … 21 °C" or "> 95 %"."""
    low, high, unit = limit["low"], limit["high"], QUANTITIES[limit["quantity"]].unit
    if low is None:
        return f"≤ {high:.10g} {unit}"
    excluded = limit.get("low_excluded")
    if high is None:
        return f"{'>' if excluded else '≥'} {low:.10g} {unit}"
    return f"{'> ' if excluded else ''}{low:.10g} … {high:.10g} {unit}"


@dataclasses.dataclass
class Spell:
    """A stretch of trouble, from its first bad row to its last. Times are in seconds."""

    start: float
    last: float
    bad_s: float = 0.0
    calm_s: float = 0.0  # since the last bad row
    raised: bool = False  # it has outlasted the delay
    end: float | None = None  # the first good row after the last bad one
    least: float | None = None
    greatest: float | None = None


@dataclasses.dataclass
class Watch:
    """Follows one condition through rows in the order they were taken.

    A row stands for the time since the row before, unless it marks a gap. A spell is raised once its
    bad rows add up to the delay, and is over once good rows have lasted as long, so a value that
    hovers at a limit gives one alarm. A row that cannot be judged neither adds to a spell nor ends it.
    """

    delay_s: float
    spell: Spell | None = None
    previous: float | None = None

    @property
    def alarming(self) -> bool:
        """Whether a spell is raised and not over."""
        return self.spell is not None and self.spell.raised

    def judge(self, limit: Limit, row: Mapping[str, Any], at: float) -> Spell | None:
        """Takes a row. Returns the excursion that it ends, if it ends one."""
        span = extremes(row, limit["quantity"])
        bad = outside(limit, *span) if span else None
        ended = self.note(bad, at, bool(row.get("gap")))
        if span and bad and (spell := self.spell):
            spell.least = span[0] if spell.least is None else min(spell.least, span[0])
            spell.greatest = span[1] if spell.greatest is None else max(spell.greatest, span[1])
        return ended

    def note(self, bad: bool | None, at: float, gap: bool = False) -> Spell | None:
        """The same for any condition; None says that it could not be judged."""
        step = 0.0 if gap or self.previous is None else max(0.0, at - self.previous)
        self.previous = at
        if bad:
            spell = self.spell = self.spell or Spell(at, at)
            spell.start, spell.last = min(spell.start, at), max(spell.last, at)
            spell.calm_s, spell.end = 0.0, None
            spell.bad_s += step
            spell.raised = spell.raised or spell.bad_s >= self.delay_s
        elif bad is not None and self.spell:
            spell = self.spell
            spell.end = max(at, spell.last) if spell.end is None else spell.end
            spell.calm_s += step
            if spell.calm_s >= max(self.delay_s, _LEAST_CALM):
                self.spell = None
                return spell if spell.raised else None
        return None


def read_places(message: object) -> list[PlaceLimits]:
    """The places in a parsed `limits` message. Raises ValueError unless all of it is sound."""
    places = message.get("places") if isinstance(message, dict) else None
    if not isinstance(places, list) or not all(map(_is_place, places)):
        raise ValueError(_("each place needs a name, a delay, and limits with the lower below the upper"))
    return places


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and -math.inf < value < math.inf


def _is_place(place: Any) -> bool:
    if not isinstance(place, dict) or not isinstance(place.get("name"), str):
        return False
    delay, limits = place.get("delay_s"), place.get("limits")
    is_delay = _is_number(delay) and 0 <= place["delay_s"] <= LONGEST_DELAY
    return is_delay and isinstance(limits, list) and all(map(_is_limit, limits))


def _is_limit(limit: Any) -> bool:
    if not isinstance(limit, dict) or not {"quantity", "low", "high"} <= limit.keys():
        return False
    bounds = [limit[side] for side in ("low", "high") if limit[side] is not None]
    if limit["quantity"] not in get_args(Quantity) or not bounds or not all(map(_is_number, bounds)):
        return False
    return len(bounds) == 1 or bool(bounds[0] < bounds[1])
