"""Linux's event devices as named pipes in a folder, for keypads, scanners and calipers."""

import errno
import os
import struct
from collections.abc import Iterable
from pathlib import Path

from sensors.clock import Clock

LAYOUTS = {32: struct.Struct("=IIHHi"), 64: struct.Struct("=QQHHi")}
SHIFT = 42
_CODES = {
    **dict(zip("1234567890-=\b\tqwertyuiop[]\n", range(2, 29), strict=True)),
    **dict(zip("asdfghjkl;'`", range(30, 42), strict=True)),
    **dict(zip("\\zxcvbnm,./", range(43, 54), strict=True)),
    " ": 57,
}
_UNSHIFTED = dict(zip('!@#$%^&*()_+{}:"~|<>?', "1234567890-=[];'`\\,./", strict=True))
_EPOCH = 1_700_000_000  # the kernel stamps events with the time of day


class EventDevice:
    """One node. `bus` and `keys` are what it says of itself."""

    def __init__(self, path: Path, clock: Clock, bits: int, bus: int, keys: Iterable[int]) -> None:
        os.mkfifo(path)
        self.path, self.bus, self.keys = path, bus, set(keys)
        self.grabbed = False
        self.inode = path.stat().st_ino
        self._clock = clock
        self._layout = LAYOUTS[bits]
        self._pipe = os.open(path, os.O_RDWR | os.O_NONBLOCK)

    def event(self, kind: int, code: int, value: int) -> None:
        """One struct input_event."""
        seconds, fraction = divmod(_EPOCH + self._clock.monotonic(), 1)
        os.write(self._pipe, self._layout.pack(int(seconds), int(fraction * 1e6), kind, code, value))

    def key(self, code: int, value: int) -> None:
        """A key goes down (1), repeats (2) or comes up (0), with its scan code and its report."""
        self.event(4, 4, 0x70000 + code)
        self.event(1, code, value)
        self.event(0, 0, 0)

    def tap(self, *codes: int) -> None:
        """Press and release each key in turn."""
        for code in codes:
            self.key(code, 1)
            self.key(code, 0)

    def type(self, text: str) -> None:
        """As a scanner does, all at once."""
        for character in text:
            plain = _UNSHIFTED.get(character, character.lower())
            if plain != character:
                self.key(SHIFT, 1)
            self.tap(_CODES[plain])
            if plain != character:
                self.key(SHIFT, 0)

    def overflow(self) -> None:
        """The kernel's buffer was full, and it says so with SYN_DROPPED."""
        self.event(0, 3, 0)

    def unplug(self) -> None:
        """Pull the cable out."""
        self.path.unlink()
        os.close(self._pipe)


class InputFolder:
    """Stands for /dev/input on a kernel with longs of this many `bits`."""

    def __init__(self, folder: Path, clock: Clock, bits: int = 64) -> None:
        self._folder, self._clock, self._bits = folder, clock, bits
        self._devices: list[EventDevice] = []

    def plug(self, bus: int = 3, keys: Iterable[int] = range(1, 128)) -> EventDevice:
        """A USB keyboard by default, under the lowest free number."""
        paths = (self._folder / f"event{number}" for number in range(32))
        path = next(path for path in paths if not path.exists())
        self._devices.append(EventDevice(path, self._clock, self._bits, bus, keys))
        return self._devices[-1]

    def ioctl(self, descriptor: int, request: int, argument: bytes | int) -> bytes | int:
        """EVIOCGID, EVIOCGBIT(EV_KEY) and EVIOCGRAB, told apart by the fields of the request."""
        inode = os.fstat(descriptor).st_ino
        device = next(each for each in reversed(self._devices) if each.inode == inode)
        direction, size = request >> 30, request >> 16 & 0x3FFF
        call = (chr(request >> 8 & 0xFF), request & 0xFF)
        if (direction, size, call) == (2, 8, ("E", 0x02)):
            return struct.pack("4H", device.bus, 0, 0, 0)
        if (direction, call) == (2, ("E", 0x21)):
            return sum(1 << code for code in device.keys).to_bytes(96, "little")[:size]
        if (direction, size, call) == (1, 4, ("E", 0x90)):
            device.grabbed = bool(argument)
            return 0
        raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
