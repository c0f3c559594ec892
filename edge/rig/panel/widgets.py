"""How four buttons answer each type of prompt."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from edge.core import rounding
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.shapes import SensorName
from edge.rig.panel.screen import Mark, Screen
from edge.rig.scripts.readings import decimals_of
from edge.rig.session.prompts import NOTHING, Capture, Choice, Monitor, Number, Peak, Prompt
from sensors.buttons import Press
from sync.domain.record import Evidence
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_REPEATS_A_DECADE = 12
_FRESH_SAMPLES = 2
_PEAK_GAP = 0.3  # seconds without a reading in which a peak could hide


class Response(NamedTuple):
    """A widget's answer to its prompt."""

    value: Any
    evidence: Evidence | None = None


class Widget:
    """Shows a prompt, and takes no answer."""

    light = "ready"

    def __init__(self, prompt: Prompt) -> None:
        self.prompt = prompt

    def press(self, press: Press, now: float) -> Response | None:
        """The answer, if this press gives one."""
        return None

    def tick(self, now: float) -> Response | None:
        """The answer, if the passing of time gives one."""
        return None

    def pause(self) -> None:
        """A menu has opened over this widget."""

    def screen(self, now: float, language: str) -> Screen:
        """What to show at this moment."""
        return Screen(self.prompt.title.said_in(language), self.prompt.text.said_in(language))


class MonitorWidget(Widget):
    def __init__(self, prompt: Prompt, lines: Callable[[float], Text]) -> None:
        super().__init__(prompt)
        self._lines = lines

    def press(self, press: Press, now: float) -> Response | None:
        return Response("ok") if press.button == "ok" else None

    def screen(self, now: float, language: str) -> Screen:
        return super().screen(now, language)._replace(text=self._lines(now).said_in(language))


class ChoiceWidget(Widget):
    prompt: Choice

    def __init__(self, prompt: Choice) -> None:
        super().__init__(prompt)
        keys = [option.key for option in prompt.options]
        self.selected = keys.index(prompt.start) if prompt.start in keys else 0

    @property
    def key(self) -> str:
        return self.prompt.options[self.selected].key

    def press(self, press: Press, now: float) -> Response | None:
        if press.button == "ok":
            return Response(self.key)
        moved = self.selected + (1 if press.button == "down" else -1)
        if not press.repeats or 0 <= moved < len(self.prompt.options):  # a held button stops at the end
            self.selected = moved % len(self.prompt.options)
        return None

    def screen(self, now: float, language: str) -> Screen:
        labels = tuple(
            option.label.then(_countdown(option.due, now)).said_in(language) for option in self.prompt.options
        )
        return super().screen(now, language)._replace(options=labels, selected=self.selected)


def _countdown(due: float | None, now: float) -> Text:
    if due is None:
        return NOTHING
    left = math.ceil(due - now)
    if left <= 0:
        return _("is due!")
    time = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02}"
    return _("in {time}", time=time)


def stride(prompt: Number, repeats: int) -> int:
    """Steps that a press moves: ten times more as the button is held, short of leaping across the range."""
    most = max(0, math.floor(math.log10((prompt.high - prompt.low) / prompt.step / 50)))
    return int(10 ** min(repeats // _REPEATS_A_DECADE, most))


class NumberWidget(Widget):
    prompt: Number

    def __init__(self, prompt: Number) -> None:
        super().__init__(prompt)
        self._decimals = decimals_of(prompt.step)
        self._count = round(prompt.start / prompt.step)
        self._move(0)

    @property
    def value(self) -> float:
        return round(self._count * self.prompt.step, self._decimals)

    def press(self, press: Press, now: float) -> Response | None:
        if press.button == "ok":
            return Response(self.value, {"keyed": True})
        self._move(stride(self.prompt, press.repeats) * (1 if press.button == "up" else -1))
        return None

    def screen(self, now: float, language: str) -> Screen:
        value = rounding.at_place(self.value, -self._decimals)
        return super().screen(now, language)._replace(value=value, unit=self.prompt.unit, mark="keyed")

    def _move(self, steps: int) -> None:
        low, high = (bound / self.prompt.step for bound in (self.prompt.low, self.prompt.high))
        self._count = max(math.ceil(low - 1e-6), min(math.floor(high + 1e-6), self._count + steps))


class CaptureWidget(Widget):
    """OK takes the reading as soon as it is stable, counting readings made after the press."""

    prompt: Capture

    def __init__(self, prompt: Capture, channel: Channel) -> None:
        super().__init__(prompt)
        self._channel = channel
        self._rejected = channel.rejected
        self._armed_at: float | None = None

    def press(self, press: Press, now: float) -> Response | None:
        if press.button == "ok" and self._armed_at is None:
            self._armed_at = now
        return None

    def pause(self) -> None:
        self._armed_at = None

    def tick(self, now: float) -> Response | None:
        samples = self._channel.samples
        if self._channel.fault:
            self._armed_at = None  # the load may have changed by the time the sensor is back
        if self._armed_at is None or len(samples) < _FRESH_SAMPLES or samples[-1].at < now:
            return None
        if samples[-_FRESH_SAMPLES].at <= self._armed_at:
            return None
        settled = self._channel.settled(now, self.prompt.convert, self.prompt.band)
        return self._given(*settled) if settled else None

    def screen(self, now: float, language: str) -> Screen:
        screen = super().screen(now, language)
        if self._channel.fault:
            self.light = "fault"
            return screen._replace(text=self._channel.fault.display.said_in(language), fault=True)
        value, mark = self._shown(now)
        self.light = "ready" if mark == "stable" else "waiting"
        figures = "----" if value is None else rounding.at_place(value, -self.prompt.decimals)
        return screen._replace(value=figures, unit=self.prompt.unit, mark=mark)

    def _shown(self, now: float) -> tuple[float | None, Mark]:
        if settled := self._channel.settled(now, self.prompt.convert, self.prompt.band):
            return settled[0], "stable"
        raw = self._channel.latest(now)
        value = None if raw is None else self.prompt.convert(raw)
        return value, "moving" if self._armed_at is None else "armed"

    def _given(self, value: float, evidence: Evidence) -> Response:
        evidence = evidence | {"rejected": self._channel.rejected - self._rejected}
        places = self.prompt.decimals + 2
        for key in ("spread", "s", "peak_age"):
            if key in evidence:
                evidence[key] = round(evidence[key], places)
        return Response(round(value, places), evidence)


class PeakWidget(CaptureWidget):
    def __init__(self, prompt: Peak, channel: Channel, now: float) -> None:
        super().__init__(prompt, channel)
        self._seen_at = now
        self._count = 0
        self._peak: float | None = None
        self._peak_at = self._level_at = now
        self._doubtful = self._broken = False

    def tick(self, now: float) -> Response | None:
        self._broken = self._broken or bool(self._channel.fault)
        for sample in self._channel.samples:
            if sample.at > self._seen_at:
                self._follow(sample.at, self.prompt.convert(sample.raw))
        return None

    def press(self, press: Press, now: float) -> Response | None:
        if press.button != "ok" or self._peak is None:
            return None
        doubtful = self._doubtful or self._broken
        return self._given(
            self._peak, {"count": self._count, "peak_age": now - self._peak_at, "doubtful": doubtful}
        )

    def _follow(self, at: float, value: float) -> None:
        if self._peak is None or value > self._peak + self.prompt.band:
            self._level_at, self._doubtful = at, False
        elif at - self._seen_at > _PEAK_GAP and value < self._peak - self.prompt.band:
            # Readings were lost just as the force turned, unless it had been seen to level off.
            self._doubtful = self._doubtful or self._seen_at - self._level_at < _PEAK_GAP
        if self._peak is None or value > self._peak:
            self._peak, self._peak_at = value, at
        self._seen_at = at
        self._count += 1

    def _shown(self, now: float) -> tuple[float | None, Mark]:
        return self._peak, "stable" if now - self._level_at > 1 else "moving"


def widget_for(
    prompt: Prompt, channels: Mapping[SensorName, Channel], now: float, live: Callable[[float], Text]
) -> Widget:
    """The widget that answers this type of prompt."""
    if isinstance(prompt, Choice):
        return ChoiceWidget(prompt)
    if isinstance(prompt, Number):
        return NumberWidget(prompt)
    if isinstance(prompt, Peak):
        return PeakWidget(prompt, channels[prompt.sensor], now)
    if isinstance(prompt, Capture):
        return CaptureWidget(prompt, channels[prompt.sensor])
    return MonitorWidget(prompt, live) if isinstance(prompt, Monitor) else Widget(prompt)
