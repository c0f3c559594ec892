"""Scripts for one reading: zeroed and captured, or keyed in, and queried if it looks wrong."""

from collections.abc import Callable, Sequence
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
FAR = 0.25  # of the expected value
ZERO_LIFE = 600  # seconds


class TakenReading(NamedTuple):
    """A reading that the operator has accepted."""

    value: float
    answers: list[int]  # the numbers of the answers that it rests on
    at: float
    prompt: Capture | Number
    evidence: Evidence  # the session's own, so a note made here reaches the record

    @property
    def queried(self) -> bool:
        """Whether the operator has kept it after a query."""
        return "queried" in self.evidence


# Says what looks wrong with a reading, or gives None.
Doubt = Callable[[TakenReading], Text | None]


@dataclass(frozen=True)
class Place:
    """Where in a session a reading belongs."""

    title: Text
    about: Evidence
    exits: tuple[Exit, ...] = ("skip-point", "skip-item")

    def number(
        self,
        series: str,
        text: Text,
        unit: str,
        start: float | None,
        step: float,
        low: float,
        high: float,
        expected: float | None = None,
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
            expected=expected,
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

    @classmethod
    def near(cls, value: float, least: float, low: float = -inf) -> "Expectation":
        """Within a quarter of `value`, or within `least` if that is wider."""
        return cls(value, max(FAR * abs(value), least), low)

    def doubt(self, reading: TakenReading) -> Text | None:
        """What is unexpected about a reading, if anything."""
        if abs(reading.value - self.value) > self.tolerance:
            return far_from(reading, self.value)
        return None


def far_from(reading: TakenReading, wanted: float) -> Text:
    """The plainest doubt."""
    return _(
        "{value:.5g} {unit} is far from {wanted:.5g} {unit}",
        value=reading.value,
        wanted=wanted,
        unit=reading.prompt.unit,
    )


def keeps(prompt: Prompt, doubt: Text, topic: str = "", can_keep: bool = True) -> Script[bool]:
    """Query the answer to `prompt`. OK alone redoes it. `topic` tells a later query from the first."""
    options = [REDO, _KEEP] if can_keep else [REDO]
    answer = yield Choice(f"{prompt.id}{topic}?", prompt.title, doubt, options=options, exits=prompt.exits)
    return bool(answer.value == "keep")


def stands(reading: TakenReading, doubt: Text | None, topic: str = "") -> Script[bool]:
    """True if there is no doubt, or the operator keeps the reading, which its evidence then says."""
    if doubt is None:
        return True
    prompt = reading.prompt
    if topic:  # its zero is no longer in force
        prompt = replace(prompt, exits=tuple(name for name in prompt.exits if name.startswith("skip")))
    if not (yield from keeps(prompt, doubt, topic)):
        return False
    reading.evidence["queried"] = str(doubt)
    return True


def checked(
    prompt: Capture | Number, expectation: Expectation, doubts: Sequence[Doubt] = ()
) -> Script[TakenReading]:
    """Ask until the reading raises no doubt, or the operator keeps it."""
    while True:
        reading = yield from _asked(prompt)
        if (yield from _accepted(reading, expectation, doubts)):
            return reading


def against(
    zero: TakenReading,
    prompt: Capture,
    expectation: Expectation,
    doubts: Sequence[Doubt] = (),
    life: float = ZERO_LIFE,
) -> Script[TakenReading | None]:
    """One reading net of `zero`, or None if it is to be redone. Raises Again if the zero was too old."""
    offered: tuple[Exit, ...] = ("again", "resumed", *prompt.exits)
    net = replace(
        prompt, convert=lambda raw: prompt.convert(raw) - zero.value, exits=tuple(dict.fromkeys(offered))
    )
    reading = yield from _asked(net)
    if reading.at - zero.at > life:
        old = _("The zero is {minutes:.0f} min old; take it again", minutes=(reading.at - zero.at) / 60)
        yield from keeps(net, old, "/zero", can_keep=False)
        raise Again
    if not (yield from _accepted(reading, expectation, doubts)):
        return None
    return reading._replace(answers=zero.answers + reading.answers)


class Zeros:
    """Takes a fresh zero for every reading, and queries one that has moved since the last."""

    def __init__(self, text: Text, tolerance: float = inf) -> None:
        self._text = text
        self._tolerance = tolerance
        self._last: float | None = None

    def reading(
        self,
        place: Place,
        scale: Scale,
        prompt: Capture,
        expectation: Expectation,
        doubts: Sequence[Doubt] = (),
    ) -> Script[TakenReading]:
        """One attempt, which Again or Resumed may end."""
        unmoved = Expectation() if self._last is None else Expectation(self._last, self._tolerance)
        first = self._last is None
        zero = yield from checked(place.capture("zero", self._text, scale, 0.0), unmoved)
        self._last = zero.value
        while True:
            taken = yield from against(zero, prompt, expectation, doubts)
            if taken is not None:
                return taken
            if first and not isinstance(prompt, Peak):  # nothing vouches for this zero, so it may be the slip
                self._last = None
                raise Again

    def insist(
        self,
        place: Place,
        scale: Scale,
        prompt: Capture,
        expectation: Expectation,
        doubts: Sequence[Doubt] = (),
    ) -> Script[TakenReading]:
        """As many attempts as it takes, each from a fresh zero."""
        while True:
            try:
                return (yield from self.reading(place, scale, prompt, expectation, doubts))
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


def _asked(prompt: Capture | Number) -> Script[TakenReading]:
    answer = yield prompt
    answer.evidence.pop("queried", None)  # a replay notes it again, if it still holds
    return TakenReading(answer.value, [answer.number], answer.at, prompt, answer.evidence)


def _accepted(reading: TakenReading, expectation: Expectation, doubts: Sequence[Doubt]) -> Script[bool]:
    """Only the first doubt is put, so that a reading draws one query."""
    if not expectation.low <= reading.value <= expectation.high:
        text = _("{value:.5g} {unit} cannot be right", value=reading.value, unit=reading.prompt.unit)
        return (yield from keeps(reading.prompt, text, can_keep=False))
    in_order: list[Doubt] = [_untouched, expectation.doubt, *doubts]
    raised = (doubt(reading) for doubt in in_order)
    return (yield from stands(reading, next((text for text in raised if text is not None), None)))


def _untouched(reading: TakenReading) -> Text | None:
    if reading.evidence.get("untouched"):
        return _("{value:.5g} {unit} was not keyed in", value=reading.value, unit=reading.prompt.unit)
    return None
