"""Taking a sensor's reading."""

from edge.core import rounding
from edge.rig.equipment.channels import Channel
from edge.rig.panel.screen import Mark, Screen
from edge.rig.panel.widgets.base import Response, Widget
from edge.rig.session.prompts import Capture
from sensors.buttons import Press
from sync.domain.record import Evidence

_FRESH_SAMPLES = 2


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
