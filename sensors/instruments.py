"""Balances and force gauges on a serial port: ask, listen, and never wait."""

from math import inf
from typing import NamedTuple

from sensors.clock import Clock
from sensors.faults import SensorFault
from sensors.protocols import PROTOCOLS, Dialect
from sensors.serial_port import PORT_ERRORS, SerialPort
from sync.i18n import Catalogue

_ = Catalogue("sensors")

_INTERVAL = 0.1
_ASK_AGAIN = 0.5
_PAUSE = 0.25  # seconds between polls after which anything waiting is stale
_PATIENCE = 3.0  # noise explains a bad line, but not this long without a good one
_REOPEN = 0.5
_LONGEST_LINE = 80


class Reading(NamedTuple):
    """Grams from a balance, newtons from a force gauge."""

    value: float
    stable: bool


class Instrument:
    def __init__(self, dialect: Dialect, port: SerialPort, clock: Clock) -> None:
        self.rejected = 0
        self._dialect = dialect
        self._port = port
        self._clock = clock
        self._polled_at = self._open_at = -inf
        self._unit: str | None = None
        self._fault: str | None = None
        self._forget(clock.monotonic())

    def poll(self) -> Reading | None:
        """The newest reading since the last poll, if there is one."""
        now = self._clock.monotonic()
        resumed = now - self._polled_at > _PAUSE
        self._polled_at = now
        reading = None
        try:
            if not self._port.is_open and (resumed or now >= self._open_at):
                self._port.open()
                self._unit, resumed = None, True
            if self._port.is_open:
                reading = self._converse(now, resumed)
        except PORT_ERRORS as error:
            self._port.close()
            self._open_at = now + _REOPEN
            self._fault, self._detail = "unplugged", str(error)
        if self._fault:
            sensor = self._dialect.sensor
            raise SensorFault(f"{sensor}-{self._fault}", sensor, self._detail)
        return reading

    def close(self) -> None:
        self._port.close()

    def _forget(self, now: float) -> None:
        self._fault = None
        self._trouble, self._detail = "silent", ""
        self._understood_at = self._heard_at = now
        self._asked_at = -inf
        self._answered = False
        self._partial = b""
        # The next line may be an old reply, or the tail of one, which can look like a smaller number.
        self._skip_line = True

    def _converse(self, now: float, resumed: bool) -> Reading | None:
        data = self._port.read()
        reading = None
        if resumed:
            self._forget(now)
        elif data:
            reading = self._receive(data, now)
        if now - self._asked_at >= (_INTERVAL if self._answered else _ASK_AGAIN):
            if self._partial and not self._answered:
                self._abandon_line()
            self._port.write(self._dialect.request)
            self._asked_at, self._answered = now, False
        if now - self._understood_at > _PATIENCE:
            if now - self._heard_at > _PATIENCE:
                self._trouble, self._detail = "silent", ""
            self._fault = self._trouble
        return reading

    def _receive(self, data: bytes, now: float) -> Reading | None:
        self._heard_at = now
        *lines, self._partial = (self._partial + data).split(b"\n")
        reading = None
        for line in lines:
            self._answered = True
            if self._skip_line:
                self._skip_line = False
            else:
                reading = self._interpret(line, now) or reading
        if len(self._partial) > _LONGEST_LINE:
            self._abandon_line()
        return reading

    def _abandon_line(self) -> None:
        self._reject("garbled", self._partial)
        self._partial, self._skip_line = b"", True

    def _reject(self, trouble: str, line: bytes) -> None:
        self.rejected += 1
        self._trouble = trouble if line.isascii() and 0 not in line else "parity"
        self._detail = f"it sent {line[:_LONGEST_LINE]!r}"

    def _interpret(self, line: bytes, now: float) -> Reading | None:
        whole = line.isascii() and line.endswith(b"\r") and len(line) <= _LONGEST_LINE
        reply = self._dialect.parse(line[:-1].decode()) if whole else "garbled"
        if isinstance(reply, str):
            if reply in ("overload", "underload"):
                self._fault, self._detail, self._understood_at = reply, "", now
            else:
                self._reject(reply, line)
            return None
        if reply.unit is not None:
            self._unit = reply.unit
        if self._unit is not None and self._unit not in self._dialect.units:
            self._reject("unit", line)
            return None
        self._fault, self._understood_at = None, now
        if self._unit is None:
            return None
        return Reading(reply.number * self._dialect.units[self._unit], reply.stable)


def open_instrument(
    protocol: str, port: str, clock: Clock, baud: int | None = None, framing: str | None = None
) -> Instrument:
    """The port is opened by the first poll, and again whenever it comes back."""
    if protocol not in PROTOCOLS:
        raise ValueError(
            _(
                "unknown protocol {protocol}: choose from {choices}",
                protocol=repr(protocol),
                choices=", ".join(PROTOCOLS),
            )
        )
    if not port:
        raise ValueError(_("the instrument needs a port, such as /dev/ttyUSB0"))
    dialect = PROTOCOLS[protocol]
    line = SerialPort(port, dialect.baud if baud is None else baud, (framing or dialect.framing).upper())
    return Instrument(dialect, line, clock)
