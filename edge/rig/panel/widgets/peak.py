"""Taking the highest force of a push."""

from edge.rig.equipment.channels import Channel
from edge.rig.panel.screen import Mark
from edge.rig.panel.widgets.base import Response
from edge.rig.panel.widgets.capture import CaptureWidget
from edge.rig.session.prompts import Peak
from sensors.buttons import Press

_PEAK_GAP = 0.3  # seconds without a reading in which a peak could hide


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
