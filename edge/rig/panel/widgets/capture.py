"""Taking a sensor's reading."""

from edge.core import rounding
from edge.rig.equipment import hand
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.shapes import SensorName
from edge.rig.panel.screen import Mark, Screen
from edge.rig.panel.widgets.base import Response, Widget
from edge.rig.session.prompts import Capture
from sensors.buttons import Press
from sensors.instruments import Instrument
from sync.domain.record import Evidence
from sync.i18n import Catalogue

_ = Catalogue("panel")

_FRESH_SAMPLES = 2
_HELD_FOR, _FEWEST_HELD = 1.2, 5  # seconds and samples by which a hand is judged
# Seconds for which an OK waits for the reading to settle. Water is judged over 5 s.
_ARMED_FOR: dict[SensorName, float] = {"force": 3, "mass": 8, "temperature": 12}
# What is taken lies within this many bands of the reading at the press, or within this share of it.
_NEAR_BANDS, _NEAR_SHARE = 10, 0.01
_NOT_TAKEN = _("Not taken: it moved. Steady it, then OK")


class CaptureWidget(Widget):
    """OK takes a force held by hand as it was at the press, and any other reading once it is stable.

    Meanwhile OK is armed. It lapses after a few seconds, or if the reading settles somewhere else.
    """

    prompt: Capture

    def __init__(self, prompt: Capture, channel: Channel) -> None:
        super().__init__(prompt)
        self._channel = channel
        self._rejected = channel.rejected
        self._armed_at: float | None = None
        self._at_press: float | None = None
        self._lapsed = False
        self._is_tare = prompt.about.get("series") == "zero"
        self._guard_tare(not self._is_tare)

    def _guard_tare(self, guarded: bool) -> None:
        """A weighing means nothing if the balance went between gross and net since its tare."""
        if isinstance(self._channel.driver, Instrument):
            self._channel.driver.guards_tare = guarded

    @property
    def armed(self) -> bool:
        """Whether an OK is waiting for its reading."""
        return self._armed_at is not None

    def press(self, press: Press, now: float) -> Response | None:
        if press.button == "ok" and not press.repeats:
            self._armed_at, self._at_press, self._lapsed = now, None, False
        return None

    def pause(self) -> None:
        self._armed_at = None

    def tick(self, now: float) -> Response | None:
        if self._armed_at is None:
            return None
        if self._channel.fault:
            self._armed_at = None  # the load may have changed by the time the sensor is back
            return None
        if now - self._armed_at > _ARMED_FOR[self.prompt.sensor]:
            self._lapse()
            return None
        samples = self._channel.samples
        if not samples or samples[-1].at < now:
            return None
        since = [sample for sample in samples if sample.at > self._armed_at]
        if not since:
            return None
        if self._at_press is None:
            if self.prompt.sway and (taken := self._held(self._armed_at)):
                return self._given(*taken)
            self._at_press = self.prompt.convert(since[0].raw)
        return self._later(now, self._at_press) if len(since) >= _FRESH_SAMPLES else None

    def _held(self, now: float) -> tuple[float, Evidence] | None:
        """The reading at `now`, if it was stable or, for a force held by hand, only wavering."""
        if settled := self._channel.settled(now, self.prompt.convert, self.prompt.band):
            return settled
        values = self._values(now)
        if not (self.prompt.sway and hand.is_held(values, self.prompt.sway)):
            return None
        value = hand.at_press(values)
        return value, hand.evidence(values, value)

    def _later(self, now: float, at_press: float) -> Response | None:
        """For an OK that was pressed on a moving reading."""
        prompt, taken = self.prompt, self._held(now)
        if taken is None:
            return None
        value, evidence = taken
        gap = abs(value - at_press)
        if gap > (prompt.sway or max(_NEAR_BANDS * prompt.band, _NEAR_SHARE * abs(value))):
            self._lapse()
            return None
        if prompt.sway and gap > prompt.band:
            # The instrument showed its value at the press. What followed only bears that reading out.
            value, evidence = at_press, hand.evidence(self._values(now), at_press)
        return self._given(value, evidence)

    def _values(self, now: float) -> list[float]:
        """Dropped frames stretch the window back to where the load was still arriving, so cut it."""
        window = self._channel.window(now)
        recent = [sample for sample in window if sample.at >= window[-1].at - _HELD_FOR]
        return [self.prompt.convert(sample.raw) for sample in max(recent, window[-_FEWEST_HELD:], key=len)]

    def _lapse(self) -> None:
        self._armed_at, self._lapsed = None, True
        self.sounds.append("error")

    def screen(self, now: float, language: str) -> Screen:
        screen = super().screen(now, language)
        if self._channel.fault:
            self.light = "fault"
            return screen._replace(text=self._channel.fault.display.said_in(language), fault=True)
        if self._lapsed:
            screen = screen._replace(text=_NOT_TAKEN.said_in(language))
        value, mark = self._shown(now)
        self.light = "ready" if mark == "stable" else "waiting"
        figures = "----" if value is None else rounding.at_place(value, -self.prompt.decimals)
        return screen._replace(value=figures, unit=self.prompt.unit, mark=mark)

    def _shown(self, now: float) -> tuple[float | None, Mark]:
        if held := self._held(now):
            return held[0], "stable"
        raw = self._channel.latest(now)
        value = None if raw is None else self.prompt.convert(raw)
        return value, "moving" if self._armed_at is None else "armed"

    def _given(self, value: float, evidence: Evidence) -> Response:
        if self._is_tare and isinstance(self._channel.driver, Instrument):
            self._channel.driver.note_tare()
        self._guard_tare(False)
        evidence = evidence | {"rejected": self._channel.rejected - self._rejected}
        places = self.prompt.decimals + 2
        for key in ("spread", "s", "unsteadiness", "peak_age"):
            if key in evidence:
                evidence[key] = round(evidence[key], places)
        return Response(round(value, places) + 0.0, evidence)  # never -0.0
