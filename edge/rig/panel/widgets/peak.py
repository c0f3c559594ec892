"""Taking the highest force of a push."""

from edge.rig.equipment.channels import Channel
from edge.rig.equipment.push import Push
from edge.rig.panel.screen import Mark, Screen
from edge.rig.panel.widgets.base import Response
from edge.rig.panel.widgets.capture import CaptureWidget
from edge.rig.session.prompts import Peak
from sensors.buttons import Press
from sync.i18n import Catalogue

_ = Catalogue("panel")

_TOUCHED = 4  # bands


class PeakWidget(CaptureWidget):
    """Shows the minutes since water and, once the needle has touched, the resistance so far."""

    prompt: Peak

    def __init__(self, prompt: Peak, channel: Channel, now: float) -> None:
        super().__init__(prompt, channel)
        self._seen_at = now
        self._push = Push(prompt.band)
        self._broken = False

    def tick(self, now: float) -> Response | None:
        self._broken = self._broken or bool(self._channel.fault)
        for sample in self._channel.samples:
            if sample.at > self._seen_at:
                self._seen_at = sample.at
                self._push.add(sample.at, self.prompt.convert(sample.raw))
        return None

    def press(self, press: Press, now: float) -> Response | None:
        if press.button != "ok":
            return None
        self._push.finish()
        peak = self._push.peak
        if peak is None:
            return None
        evidence = self._push.evidence()
        evidence["peak_age"] = now - peak.at
        evidence["doubtful"] = evidence["doubtful"] or self._broken
        return self._given(peak.newtons, evidence)

    def screen(self, now: float, language: str) -> Screen:
        screen = super().screen(now, language)
        if screen.fault:
            return screen
        advice, peak = self.prompt.text, self._push.peak
        if peak and peak.newtons > _TOUCHED * self.prompt.band:
            advice = _("{resistance:.2f} MPa, then OK", resistance=peak.newtons / self.prompt.about["area"])
        age = _("{minutes} min since water", minutes=round((now - self.prompt.watered_at) / 60))
        return screen._replace(text=age.then(advice, "\n").said_in(language))

    def _shown(self, now: float) -> tuple[float | None, Mark]:
        peak = self._push.peak
        if peak is None:
            return None, "moving"
        latest = self._channel.latest(now)
        rising = latest is not None and self.prompt.convert(latest) > max(peak.newtons / 2, self.prompt.band)
        return peak.newtons, "moving" if rising else "stable"
