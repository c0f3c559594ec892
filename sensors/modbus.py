"""Modbus RTU devices that share a serial line, read without ever waiting.

pymodbus builds and decodes the frames. Its clients wait for the reply, so the turns are taken here.
"""

import struct
from collections.abc import Sequence
from math import inf, isfinite
from typing import NamedTuple

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from sensors.clock import Clock
from sensors.faults import SensorFault
from sensors.serial_port import PORT_ERRORS, SerialPort

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_REQUESTS = {3: ReadHoldingRegistersRequest, 4: ReadInputRegistersRequest}
_EXCEPTION = 0x80  # added to the function's code
_OVERHEAD = 5  # bytes of a reply that are not registers, and all of an exception
_MOST_BYTES = 512
_PATIENCE = 3.0  # seconds, as are the rest: noise explains a bad reply, but not this long without a good one
_LOST_AFTER = 5.0  # no reply is expected later than this
_PAUSE = 0.25  # between polls, after which a device was not being read
_REOPEN = 0.5


class Register(NamedTuple):
    """Where a quantity is kept. Its value is the number × `scale` + `offset`, from `low` to `high`."""

    address: int
    type: str = "int16"
    word_order: str = "high-first"
    scale: float = 1.0
    offset: float = 0.0
    low: float = -inf
    high: float = inf

    @property
    def width(self) -> int:
        """How many registers it takes."""
        return struct.calcsize(_FORMATS[self.type]) // 2

    def value(self, words: Sequence[int]) -> float:
        """The quantity that its registers hold."""
        ordered = words if self.word_order == "high-first" else words[::-1]
        (number,) = struct.unpack(_FORMATS[self.type], struct.pack(f">{len(words)}H", *ordered))
        return float(number * self.scale + self.offset)


class Device:
    """One unit, whose registers are read in one request. `sensor` begins its faults' codes.

    A reply does not say which request it answers. So after one is missed, a marker is asked for: another
    number of registers. Replies come in order, so the marker's shows that the missed one is not still
    on its way. Until then, no value is asked for.
    """

    def __init__(
        self,
        sensor: str,
        unit_id: int,
        function: int,
        registers: Sequence[Register],
        interval: float,
        timeout: float,
    ) -> None:
        self.sensor, self.unit_id, self.function = sensor, unit_id, function
        self.interval, self.timeout = interval, timeout
        self.first = min(each.address for each in registers)
        self.count = max(each.address + each.width for each in registers) - self.first
        self.marker = 1 if self.count > 1 else 2
        self.words: Sequence[int] = []
        self.rejected = 0
        self.read_at = self.asked_at = self.polled_at = self.understood_at = self.heard_at = -inf
        self.trouble = ("silent", "")
        self.fault: tuple[str, str] | None = None
        self.owed: list[int] = []  # how many registers each unanswered request asked for, oldest first

    def next_count(self, now: float) -> int | None:
        """How many registers to ask for, if it is time to ask."""
        if now - self.polled_at > _PAUSE:
            return None
        if now - self.asked_at > _LOST_AFTER:
            self.owed.clear()
        if self.count in self.owed:
            return self.marker if self.owed[-1] == self.count else None
        return self.count if now - self.asked_at >= self.interval else None

    def take(self, reply: ModbusPDU, now: float) -> None:
        """Set a reply against the oldest request that it can answer."""
        self.heard_at = now
        if reply.isError():
            if self.owed and self.owed.pop(0) == self.count:
                self.reject("exception", f"exception {reply.exception_code}", now)
            return
        count = len(reply.registers)
        if count not in self.owed:
            self.reject("garbled", f"{count} registers that were not asked for", now)
            return
        del self.owed[: self.owed.index(count) + 1]
        if count == self.count and now - self.asked_at <= self.timeout:
            self.words, self.fault = reply.registers, None
            self.read_at = self.understood_at = now
            self.trouble = ("silent", "")

    def reject(self, trouble: str, detail: str, now: float) -> None:
        """Note a reply that is of no use."""
        self.rejected += 1
        self.trouble, self.heard_at = (trouble, detail), now

    def check(self, now: float) -> None:
        """Raise its fault, if it has one."""
        if now - self.understood_at > _PATIENCE:
            self.fault = self.trouble if now - self.heard_at <= 2 * _LOST_AFTER else ("silent", "")
        if self.fault:
            raise SensorFault(f"{self.sensor}-{self.fault[0]}", self.sensor, self.fault[1])


class Bus:
    """One request is on the line at a time. The port is opened by a poll, and again whenever it returns."""

    def __init__(self, path: str, baud: int, framing: str, clock: Clock) -> None:
        self._port = SerialPort(path, baud, framing)
        self._clock = clock
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._gap = max(3.5 * 11 / baud, 0.00175)  # the silence that ends a frame
        self._devices: dict[int, Device] = {}
        self._awaited: Device | None = None
        self._request = self._received = b""
        self._deadline = self._busy_at = self._open_at = -inf

    def poll(self, device: Device) -> None:
        """Take what has arrived, and send the next request if the line is free. Raises the device's fault."""
        now = self._clock.monotonic()
        self._devices[device.unit_id] = device
        if now - device.polled_at > _PAUSE:
            device.understood_at, device.read_at = now, -inf
        device.polled_at = now
        try:
            if not self._port.is_open and now >= self._open_at:
                self._port.open()
                for each in self._devices.values():
                    each.understood_at, each.trouble = now, ("silent", "")
            if self._port.is_open:
                self._listen(now)
                self._ask(now)
        except PORT_ERRORS as error:
            self._port.close()
            self._open_at, self._awaited = now + _REOPEN, None
            for each in self._devices.values():
                each.fault = ("unplugged", str(error))
        if not self._port.is_open:
            device.understood_at, device.fault = now, device.fault or ("unplugged", "")
        device.check(now)

    def close(self) -> None:
        """Release the port."""
        self._port.close()

    def _listen(self, now: float) -> None:
        if data := self._port.read():
            self._busy_at = now
            # Some adapters hear their own request.
            self._received = (self._received + data).removeprefix(self._request)[-_MOST_BYTES:]
            while reply := self._next_reply():
                self._devices[reply.dev_id].take(reply, now)
        device = self._awaited
        if device and not device.owed:
            self._awaited = None
        elif device and now > self._deadline:
            self._awaited = None
            if self._received:
                device.reject("garbled", f"it sent {self._received[:16].hex(' ')}", now)

    def _next_reply(self) -> ModbusPDU | None:
        """The first whole frame from one of the devices. Whatever came before it is dropped."""
        data = self._received
        for start in range(len(data) - _OVERHEAD + 1):
            unit_id, function, length = data[start : start + 3]
            device = self._devices.get(unit_id)
            if device is None or function & ~_EXCEPTION != device.function:
                continue
            end = start + _OVERHEAD + (0 if function & _EXCEPTION else length)
            frame = data[start:end]
            if end <= len(data) and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
                self._received = data[end:]
                if function & _EXCEPTION or length % 2 == 0:
                    return self._framer.handleFrame(frame, unit_id, 0)[1]
        return None

    def _ask(self, now: float) -> None:
        if self._awaited:
            return
        if now - self._busy_at < self._gap:
            if len(self._received) == _MOST_BYTES:  # something talks without a break
                for device in self._devices.values():
                    device.trouble, device.heard_at = ("garbled", ""), now
            return
        for device in sorted(self._devices.values(), key=lambda each: each.asked_at):
            if count := device.next_count(now):
                request = _REQUESTS[device.function](address=device.first, count=count, dev_id=device.unit_id)
                self._request, self._received = self._framer.buildFrame(request), b""
                self._port.write(self._request)
                device.owed.append(count)
                if count == device.count:
                    device.asked_at = now
                self._awaited, self._deadline = device, now + device.timeout
                return


class Quantity:
    """The driver of one of a device's values."""

    def __init__(self, bus: Bus, device: Device, register: Register) -> None:
        self._bus, self._device, self._register = bus, device, register
        self._given_at = -inf

    @property
    def rejected(self) -> int:
        """How many of the device's replies were of no use."""
        return self._device.rejected

    def poll(self) -> float | None:
        """The newest value since the last poll, if there is one."""
        device, register = self._device, self._register
        self._bus.poll(device)
        if device.read_at == -inf:
            return None
        start = register.address - device.first
        value = register.value(device.words[start : start + register.width])
        if not isfinite(value):
            raise SensorFault(f"{device.sensor}-not-a-number", device.sensor)
        if not register.low <= value <= register.high:
            raise SensorFault(f"{device.sensor}-range", device.sensor, f"{value:g}")
        is_new, self._given_at = device.read_at > self._given_at, device.read_at
        return value if is_new else None
