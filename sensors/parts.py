"""Parts that may be absent, fail and come back, and a log of their troubles that cannot flood."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from math import inf
from typing import Generic, TypeVar

from sensors.clock import Clock
from sensors.faults import SensorFault
from sync.i18n import Catalogue

_ = Catalogue("sensors")

log = logging.getLogger(__name__)

Device = TypeVar("Device")
Result = TypeVar("Result")

REOPEN_AFTER = 2.0  # seconds
_LOST_BUS = ("spi-unavailable", "gpio-unavailable")
_LINES_AT_ONCE = 10
_SECONDS_A_LINE = 3600


class Part(Generic[Device]):
    """A device that is closed when its bus or library fails, and opened again every 2 s until it works.

    `open_device` puts whatever it opens on the stack that it is given. A library's own error becomes the
    fault `code` of `sensor`. A ValueError from the first opening is a wrong setting, and is raised as it is.
    """

    def __init__(
        self, open_device: Callable[[ExitStack], Device], clock: Clock, code: str, sensor: str
    ) -> None:
        self.device: Device | None = None
        self._open_device = open_device
        self._clock = clock
        self._code, self._sensor = code, sensor
        self._held = ExitStack()
        self._trouble = SensorFault(code, sensor)
        self._open_at = -inf
        try:
            self.device = open_device(self._held)
        except ValueError:
            self.close()
            raise
        except Exception as error:
            self._give_up(error)

    def use(self, action: Callable[[Device], Result]) -> Result:
        """What `action` gives for the device, or a SensorFault."""
        if self.device is not None or self._clock.monotonic() >= self._open_at:
            try:
                if self.device is None:
                    self.device = self._open_device(self._held)
                return action(self.device)
            except SensorFault as fault:
                if self.device is not None and fault.code not in _LOST_BUS:
                    raise  # the bus works, and the driver sees to its own chip
                self._give_up(fault)
            except Exception as error:  # the errors of lgpio and luma derive from Exception alone
                self._give_up(error)
        # An exception that is raised again keeps its old traceback, which would grow with every poll.
        raise self._trouble.with_traceback(None)

    def close(self) -> None:
        """Release whatever is open."""
        self.device = None
        with suppress(Exception):  # a part that has failed may fail to close, too
            self._held.close()

    def _give_up(self, error: Exception) -> None:
        self.close()
        self._open_at = self._clock.monotonic() + REOPEN_AFTER
        if isinstance(error, SensorFault):
            self._trouble = error
        else:
            self._trouble = SensorFault(self._code, self._sensor, str(error) or type(error).__name__)


class TroubleLog:
    """Logs each change in one part's health: ten lines at once, and then one an hour."""

    def __init__(self, part: str, clock: Clock) -> None:
        self._part = part
        self._clock = clock
        self._told: str | None = None
        self._paid_until = -inf

    def note(self, trouble: str | None, advice: object = "") -> None:
        """`trouble` names what is wrong at present, if anything. Call it often: a line may have to wait."""
        if trouble == self._told:
            return
        now = self._clock.monotonic()
        if self._paid_until - now > (_LINES_AT_ONCE - 1) * _SECONDS_A_LINE:
            return
        self._paid_until = max(self._paid_until, now) + _SECONDS_A_LINE
        self._told = trouble
        log.warning("%s", advice if trouble else _("{part}: working again", part=self._part))


class Accessory(Generic[Device]):
    """A part that the work can go on without. Its faults are logged instead of raised."""

    def __init__(
        self, name: str, open_device: Callable[[ExitStack], Device], clock: Clock, code: str
    ) -> None:
        self._part = Part(open_device, clock, code, name)
        self._log = TroubleLog(name, clock)

    def use(self, action: Callable[[Device], Result]) -> Result | None:
        """What `action` gives for the device, or None while that is out of order."""
        try:
            result = self._part.use(action)
        except SensorFault as fault:
            self._log.note(fault.code, fault.advice)
            return None
        self._log.note(None)
        return result

    def close(self) -> None:
        """Release whatever is open."""
        self._part.close()
