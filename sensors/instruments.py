"""Balances and force gauges on a serial port: ask, listen, and never wait."""

from math import inf

from sensors.clock import Clock
from sensors.faults import SensorFault
from sensors.judges import Agreement, Heard, PeakWatch, Reading
from sensors.line_format import LONGEST_LINE, LineFormat
from sensors.protocols import PROTOCOLS, Dialect
from sensors.serial_port import PORT_ERRORS, SerialPort
from sync.i18n import Catalogue

_ = Catalogue("sensors")

__all__ = ["Instrument", "Reading", "open_instrument"]

_INTERVAL = 0.1
_ASK_AGAIN = 0.5
_PAUSE = 0.25  # seconds between polls after which anything waiting is stale
_PATIENCE = 3.0  # noise explains a bad line, but not this long without a good one
_REOPEN = 0.5
_BACKLOG = 256  # bytes; behind this many, more may be on their way from the adapter
_REFUSALS = 3  # in a row, since noise can spoil a request


class Instrument:
    def __init__(self, dialect: Dialect, port: SerialPort, clock: Clock) -> None:
        self.rejected = 0
        self.guards_tare = False
        self._dialect = dialect
        self._port = port
        self._clock = clock
        self._polled_at = self._open_at = -inf
        self._ask_again = max(_ASK_AGAIN, 450 / port.baud)
        self._refusals = 0
        self._mode: str | None = None
        self._tare_mode: str | None = None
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
                self._unit, self._refusals, resumed = None, 0, True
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

    def note_tare(self) -> None:
        """The last reading was a tare. While `guards_tare`, a switch between gross and net is a fault."""
        self._tare_mode = self._mode

    @property
    def _reads_display(self) -> bool:
        return self._refusals >= _REFUSALS

    def close(self) -> None:
        self._port.close()

    def _forget(self, now: float) -> None:
        self._fault = None
        self._trouble, self._detail = "silent", ""
        self._understood_at = self._heard_at = now
        self._asked_at = self._deaf_until = -inf
        self._peaks = PeakWatch()
        self._length: int | None = None
        self._agreement = None
        self._warming_up = 2  # lines that give no reading yet, through no fault of the balance
        if isinstance(parse := self._dialect.parse, LineFormat):
            self._agreement = Agreement(parse.says_stable, self._dialect.steady_within)
        self._answered = False
        self._partial = b""
        # The next line may be an old reply, or the tail of one, which can look like a smaller number.
        self._skip_line = True

    def _converse(self, now: float, resumed: bool) -> Reading | None:
        data = self._port.read()
        reading = None
        if resumed:
            self._forget(now)
            if len(data) > _BACKLOG:
                self._deaf_until = now + _PAUSE
        elif data and now >= self._deaf_until:
            reading = self._receive(data, now)
        if self._partial and now - self._heard_at >= self._ask_again:
            self._abandon_line()
        request = self._dialect.display_request if self._reads_display else self._dialect.request
        if request and now - self._asked_at >= (_INTERVAL if self._answered else self._ask_again):
            if self._partial and not self._answered:
                self._abandon_line()
            self._port.write(request)
            self._asked_at, self._answered = now, False
        if now - self._understood_at > _PATIENCE:
            if now - self._heard_at > _PATIENCE:
                self._trouble, self._detail = "silent", ""
            self._fault = self._trouble
        return reading

    def _receive(self, data: bytes, now: float) -> Reading | None:
        self._heard_at = now
        *lines, self._partial = (self._partial + data).split(self._dialect.ending[-1:])
        reading = None
        for line in lines:
            self._answered = True
            if self._skip_line:
                self._skip_line = False
            else:
                reading = self._interpret(line, now) or reading
        if len(self._partial) > LONGEST_LINE:
            self._abandon_line()
        return reading

    def _abandon_line(self) -> None:
        self._reject("garbled", self._partial)
        self._partial, self._skip_line = b"", True

    def _reject(self, trouble: str, line: bytes) -> None:
        self.rejected += 1
        self._trouble = trouble if line.isascii() and 0 not in line else "parity"
        self._detail = f"it sent {line[:LONGEST_LINE]!r}"

    def _interpret(self, line: bytes, now: float) -> Reading | None:
        rest = self._dialect.ending[:-1]
        whole = line.isascii() and line.endswith(rest) and len(line) <= LONGEST_LINE
        reply = self._dialect.parse(line.removesuffix(rest).decode()) if whole else "garbled"
        if self._dialect.display_request and not self._reads_display:
            self._refusals = self._refusals + 1 if line == b"*10\r" else 0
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
        if self._unit is None:
            self._fault, self._understood_at = None, now
            return None
        if self.guards_tare and self._tare_mode not in (None, reply.mode):
            self._reject("mode", line)
            return None
        factor, shape = self._dialect.units[self._unit], (len(line), self._unit, reply.mode)
        heard = Heard(now, reply.number * factor, reply.stable, reply.step * factor, shape)
        reading: Reading | None = Reading(heard.value, heard.stable)
        if self._reads_display:
            reading, self._trouble, self._detail = self._peaks.judge(heard), "peak", ""
        elif self._agreement:
            reading, self._trouble = self._agreement.judge(heard), "garbled"
        elif self._dialect.sensor == "balance" and self._length not in (None, len(line)):
            # Some formats come in two widths, so a doubled digit shows only against the line before.
            reading = None
            self._reject("garbled", line)
        self._length = len(line)
        if reading:
            self._fault, self._understood_at, self._mode = None, now, reply.mode
        elif self._agreement and self._warming_up:
            self._warming_up -= 1
            self._understood_at = now
        return reading


def open_instrument(
    protocol: str | Dialect, port: str, clock: Clock, baud: int | None = None, framing: str | None = None
) -> Instrument:
    """The port is opened by the first poll, and again whenever it comes back."""
    if isinstance(protocol, str) and protocol not in PROTOCOLS:
        raise ValueError(
            _(
                "unknown protocol {protocol}: choose from {choices}",
                protocol=repr(protocol),
                choices=", ".join(PROTOCOLS),
            )
        )
    if not port:
        raise ValueError(_("the instrument needs a port, such as /dev/ttyUSB0"))
    dialect = PROTOCOLS[protocol] if isinstance(protocol, str) else protocol
    line = SerialPort(port, dialect.baud if baud is None else baud, (framing or dialect.framing).upper())
    return Instrument(dialect, line, clock)
