"""Scripts for one reading: zeroed and captured, or keyed in, and queried if it looks wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from edge.core import adjustment, rounding
from edge.rig.equipment.shapes import SensorName, Sensors
from edge.rig.session.prompts import REDO, Again, Capture, Choice, Exit, Number, Option, Peak, Prompt, Script
from sync.domain.record import Evidence
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

UNLOAD = _("Take the load off, then OK to zero")
_KEEP = Option("keep", _("Keep it"))
_FAR = 0.25  # of the expected value


class TakenReading(NamedTuple):
    """A reading that the operator has accepted."""

    value: float
    answers: list[int]  # the numbers of the answers that it rests on
    at: float


@dataclass(frozen=True)
class Place:
    """Where in a session a reading belongs."""

    title: Text
    about: Evidence
    exits: tuple[Exit, ...] = ("skip-point", "skip-item")

    def number(
        self, series: str, text: Text, unit: str, start: float | None, step: float, low: float, high: float
    ) -> Number:
        """A prompt to key in this place's reading."""
        about = self.about | {"series": series, "unit": unit}
        return Number(
            _id(about),
            self.title,
            text,
            about=about,
            exits=self.exits,
            unit=unit,
            start=start,
            step=step,
            low=low,
            high=max(high, low + step),
        )

    def capture(
        self, series: str, text: Text, scale: "Scale", expected: float | None, peak: bool = False
    ) -> Capture:
        """A prompt to take this place's reading from a sensor."""
        about = self.about | {"series": series, "unit": scale.unit, "sensor": scale.sensor}
        prompt_type = Peak if peak else Capture
        return prompt_type(
            _id(about),
            self.title,
            text,
            about=about,
            exits=self.exits,
            sensor=scale.sensor,
            unit=scale.unit,
            decimals=scale.decimals,
            band=scale.band,
            convert=scale.convert,
            expected=expected,
        )


class Scale(NamedTuple):
    """A sensor as one item reads it."""

    sensor: SensorName
    unit: str
    decimals: int
    band: float
    convert: Callable[[float], float]


def scale_of(
    sensors: Sensors, sensor: SensorName, unit: str, decimals: int, per_unit: float = 1, least_band: float = 0
) -> Scale:
    """`per_unit` of the sensor's own units make one `unit`."""
    fit = sensors[sensor]["fit"]
    band = max(sensors[sensor]["band"] / per_unit, least_band)
    return Scale(sensor, unit, decimals, band, lambda raw: adjustment.corrected(fit, raw) / per_unit)


class Expectation(NamedTuple):
    """A reading further than `tolerance` from `value` is queried; one outside low to high cannot be kept."""

    value: float = 0.0
    tolerance: float = inf
    low: float = -inf
    high: float = inf
    least: float = -inf  # below this the operator probably pressed OK too early

    @classmethod
    def near(cls, value: float, least: float, low: float = -inf) -> "Expectation":
        """Within a quarter of `value`, or within `least` if that is wider."""
        return cls(value, max(_FAR * abs(value), least), low)


def checked(prompt: Capture | Number, expectation: Expectation) -> Script[TakenReading]:
    """Ask until the reading is as expected, or the operator keeps it."""
    while True:
        answer = yield prompt
        value, unit = answer.value, prompt.unit
        possible = expectation.low <= value <= expectation.high
        if answer.evidence.get("doubtful"):
            doubt = _("Readings were lost, so the peak may have been missed")
        elif value < expectation.least:
            doubt = _("No force was seen")
        elif not possible:
            doubt = _("{value:.5g} {unit} cannot be right", value=value, unit=unit)
        elif abs(value - expectation.value) > expectation.tolerance:
            doubt = _(
                "{value:.5g} {unit} is far from {wanted:.5g} {unit}",
                value=value,
                wanted=expectation.value,
                unit=unit,
            )
        else:
            break
        options = [REDO, _KEEP] if possible else [REDO]
        if (yield _query(prompt, doubt, options)).value == "keep":
            break
    return TakenReading(value, [answer.number], answer.at - answer.evidence.get("peak_age", 0))


class Zeros:
    """Takes a fresh zero for every reading, and queries one that has moved since the last."""

    def __init__(self, text: Text, tolerance: float = inf) -> None:
        self._text = text
        self._tolerance = tolerance
        self._last: float | None = None

    def reading(
        self, place: Place, scale: Scale, prompt: Capture, expectation: Expectation
    ) -> Script[TakenReading]:
        """One attempt, which Again or Resumed may end."""
        unmoved = Expectation() if self._last is None else Expectation(self._last, self._tolerance)
        zero = yield from checked(place.capture("zero", self._text, scale, 0.0), unmoved)
        self._last = zero.value
        offered: tuple[Exit, ...] = ("again", "resumed", *prompt.exits)
        exits = tuple(dict.fromkeys(offered))
        net = replace(prompt, convert=lambda raw: scale.convert(raw) - zero.value, exits=exits)
        taken = yield from checked(net, expectation)
        return taken._replace(answers=zero.answers + taken.answers)

    def insist(
        self, place: Place, scale: Scale, prompt: Capture, expectation: Expectation
    ) -> Script[TakenReading]:
        """As many attempts as it takes, each from a fresh zero."""
        while True:
            try:
                return (yield from self.reading(place, scale, prompt, expectation))
            except Again:
                continue


def amount(value: float, unit: str) -> str:
    """A value with its unit."""
    return f"{rounding.plain(value)} {unit}"


def decimals_of(number: float) -> int:
    """How many decimals it takes to write `number`."""
    return len(rounding.plain(number).partition(".")[2])


def _id(about: Evidence) -> str:
    return f"{about['item']}/{about['point']}/{about['repeat']}/{about['series']}"


def _query(prompt: Prompt, text: Text, options: list[Option]) -> Choice:
    return Choice(prompt.id + "?", prompt.title, text, options=options, exits=prompt.exits)
