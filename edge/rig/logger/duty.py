"""The logger and its alarm at work: alone with a buzzer, or beside a panel."""

import math
from collections.abc import Callable

from edge.rig.logger.alarm import Alarm
from edge.rig.logger.loop import Logger
from sensors.buttons import Buttons
from sensors.clock import Clock
from sensors.parts import Accessory
from sensors.signals import Signals

PROBE_RETURNS_IN = 300.0  # seconds to put the probe back after a calibration, and for it to settle


class Headless:
    """Any button silences the alarm. Their pins are left alone until it first sounds."""

    def __init__(
        self,
        logger: Logger,
        alarm: Alarm,
        signals: Accessory[Signals],
        open_buttons: Callable[[], Accessory[Buttons]],
        clock: Clock,
    ) -> None:
        self._logger = logger
        self._alarm = alarm
        self._signals = signals
        self._open_buttons = open_buttons
        self._buttons: Accessory[Buttons] | None = None
        self._clock = clock

    def tick(self) -> None:
        """One turn of the loop, with its sleep."""
        row = self._logger.tick()
        alarm, now = self._alarm, self._clock.monotonic()
        if row:
            alarm.take(row, now)
        if alarm.rings(now):
            self._buttons = self._buttons or self._open_buttons()
            self._signals.use(lambda signals: signals.beep("alarm"))
        presses = self._buttons.use(Buttons.poll) if self._buttons else None
        # A jammed button must not silence it for ever.
        if presses and not all(press.repeats for press in presses):
            alarm.silence(now)
        self._signals.use(lambda signals: signals.show("fault" if alarm.titles else "idle"))


class BesidePanel:
    """Logs what the panel's loop has polled."""

    def __init__(self, logger: Logger, alarm: Alarm) -> None:
        self.logger = logger
        self.alarm = alarm
        self._probe_back_at = -math.inf

    def observe(self, now: float, probe_in_use: bool) -> None:
        """Call it after the channels are polled. It never waits for the disk."""
        if probe_in_use:
            self._probe_back_at = now + PROBE_RETURNS_IN
        if row := self.logger.observe(now, ["temperature"] if now < self._probe_back_at else []):
            self.alarm.take(row, now)
