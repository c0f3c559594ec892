"""Scripts for one reading: zeroed and captured, or keyed in, and queried if it looks wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from edge.core import adjustment, rounding
from edge.rig.session.prompts import REDO, Again, Capture, Choice, Number, Option, Peak, Prompt, Script
from edge.rig.words import Table, Words

_KEEP = Option("keep", Words("Keep it", "保留此读数"))
_FAR = 0.25  # of the expected value


class Taken(NamedTuple):
    value: float
    answers: list[int]  # the numbers of the answers that it rests on
    at: float


@dataclass(frozen=True)
class Place:
    """Where in a session a reading belongs."""

    title: Words
    about: Table
    exits: tuple[str, ...] = ("skip-point", "skip-item")

    def number(
        self, series: str, text: Words, unit: str, start: float, step: float, low: float, high: float
    ) -> Number:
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
        self, series: str, text: Words, scale: "Scale", expected: float | None, peak: bool = False
    ) -> Capture:
        about = self.about | {"series": series, "unit": scale.unit, "sensor": scale.sensor}
        return (Peak if peak else Capture)(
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

    sensor: str
    unit: str
    decimals: int
    band: float
    convert: Callable[[float], float]


def scale_of(
    sensors: Table, sensor: str, unit: str, decimals: int, per_unit: float = 1, least_band: float = 0
) -> Scale:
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
        return cls(value, max(_FAR * abs(value), least), low)


def checked(prompt: Capture | Number, expectation: Expectation) -> Script[Taken]:
    while True:
        answer = yield prompt
        value, unit = answer.value, prompt.unit
        possible = expectation.low <= value <= expectation.high
        if answer.evidence.get("doubtful"):
            doubt = Words("Readings were lost, so the peak may have been missed", "有读数丢失，可能错过峰值")
        elif value < expectation.least:
            doubt = Words("No force was seen", "未检测到力值")
        elif not possible:
            doubt = Words(f"{value:.5g} {unit} cannot be right", f"{value:.5g} {unit} 不可能正确")
        elif abs(value - expectation.value) > expectation.tolerance:
            wanted = f"{expectation.value:.5g} {unit}"
            doubt = Words(
                f"{value:.5g} {unit} is far from {wanted}", f"{value:.5g} {unit} 与 {wanted} 相差过大"
            )
        else:
            break
        options = [REDO, _KEEP] if possible else [REDO]
        if (yield _query(prompt, doubt, options)).value == "keep":
            break
    return Taken(value, [answer.number], answer.at - answer.evidence.get("peak_age", 0))


class Zeros:
    """Takes a fresh zero for every reading, and queries one that has moved since the last."""

    def __init__(self, text: Words, tolerance: float = inf) -> None:
        self._text = text
        self._tolerance = tolerance
        self._last: float | None = None

    def reading(self, place: Place, scale: Scale, prompt: Capture, expectation: Expectation) -> Script[Taken]:
        """One attempt, which Again or Resumed may end."""
        unmoved = Expectation() if self._last is None else Expectation(self._last, self._tolerance)
        zero = yield from checked(place.capture("zero", self._text, scale, 0.0), unmoved)
        self._last = zero.value
        exits = tuple(dict.fromkeys(("again", "resumed", *prompt.exits)))
        net = replace(prompt, convert=lambda raw: scale.convert(raw) - zero.value, exits=exits)
        taken = yield from checked(net, expectation)
        return taken._replace(answers=zero.answers + taken.answers)

    def insist(self, place: Place, scale: Scale, prompt: Capture, expectation: Expectation) -> Script[Taken]:
        while True:
            try:
                return (yield from self.reading(place, scale, prompt, expectation))
            except Again:
                continue


def amount(value: float, unit: str) -> str:
    return f"{rounding.plain(value)} {unit}"


def _id(about: Table) -> str:
    return "/".join(str(about[key]) for key in ("item", "point", "repeat", "series"))


def _query(prompt: Prompt, text: Words, options: list[Option]) -> Choice:
    return Choice(prompt.id + "?", prompt.title, text, options=options, exits=prompt.exits)
