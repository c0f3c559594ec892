"""An XY-MD02 room sensor at the far end of a simulated cable."""

import os
import struct
from collections.abc import Callable
from contextlib import suppress
from random import Random

from sensors.clock import Clock
from sensors.sim.serial_line import SerialLine

_REQUEST_BYTES = 8
_LATENCY = 0.03


def with_crc(body: bytes) -> bytes:
    """A Modbus RTU frame."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _bit in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return body + crc.to_bytes(2, "little")


class RoomSensorLine(SerialLine):
    """`air` gives °C and % at a moment. They are input registers 1 and 2 of unit 1, in tenths."""

    def __init__(self, clock: Clock, air: Callable[[float], tuple[float, float]], random: Random) -> None:
        self._air = air
        super().__init__(clock, lambda command: "", random)

    def answer(self, request: bytes) -> None:
        """Queue the reply to one request."""
        unit_id, function, first, count = struct.unpack(">BBHH", request[:6])
        if self.silent or unit_id != 1 or with_crc(request[:6]) != request:
            return
        if function != 4 or first < 1 or first + count > 3:
            body = bytes([1, function | 0x80, 2])
        else:
            tenths = [round(10 * each) for each in self._air(self._clock.monotonic())]
            body = struct.pack(f">BBB{count}h", 1, 4, 2 * count, *tenths[first - 1 : first - 1 + count])
        self.send(with_crc(body), _LATENCY)

    def _serve(self) -> None:
        if not self._ends:
            return
        near = self._ends[0]
        while self._poller.poll(0):
            self._incoming += os.read(near, 4096)
        while len(self._incoming) >= _REQUEST_BYTES:
            self.answer(self._incoming[:_REQUEST_BYTES])
            self._incoming = self._incoming[_REQUEST_BYTES:]
        while self._outgoing and self._outgoing[0][0] <= self._clock.monotonic():
            with suppress(BlockingIOError):
                os.write(near, self._outgoing.popleft()[1])
