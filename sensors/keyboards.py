"""USB keypads, barcode scanners and calipers that act as keyboards, read from Linux's event devices."""

import fcntl
import logging
import os
import struct
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sensors.clock import Clock
from sync.i18n import Catalogue

_ = Catalogue("keyboards")

log = logging.getLogger(__name__)

# struct input_event: seconds and microseconds as the machine's own longs, then type, code and value.
NATIVE = struct.Struct("@LLHHi")
LOST = "lost"  # in place of keys that may have gone missing

# From linux/input.h and linux/input-event-codes.h.
_EV_SYN, _EV_KEY = 0, 1
_SYN_REPORT, _SYN_DROPPED = 0, 3
_RELEASED, _PRESSED = 0, 1
_GET_ID, _GET_KEYS, _GRAB = 0x80084502, 0x80204521, 0x40044590
_USB, _BLUETOOTH = 3, 5
_ONES = (2, 79)  # the digit 1, on the top row and on the keypad
_SHIFTS = {42, 54}
_CONTROLS_AND_ALTS = {29, 97, 56, 100}
_CAPS_LOCK = 58
# The US layout, as runs of consecutive codes: the first code, the keys alone, and the keys with Shift.
_RUNS = (
    (2, "1234567890-=", "!@#$%^&*()_+"),
    (16, "qwertyuiop[]", "QWERTYUIOP{}"),
    (30, "asdfghjkl;'`", 'ASDFGHJKL:"~'),
    (43, "\\zxcvbnm,./", "|ZXCVBNM<>?"),
    (55, "*", "*"),
    (57, " ", " "),
    (71, "789-456+1230.", "789-456+1230."),  # Num Lock is the console's business: these are always digits
    (98, "/", "/"),
    (121, ",", ","),
)
_CHARACTERS = {
    first + at: pair
    for first, alone, shifted in _RUNS
    for at, pair in enumerate(zip(alone, shifted, strict=True))
}
_NAMED = {1: "back", 14: "erase", 15: "tab", 28: "enter", 96: "enter", 103: "up", 105: "back", 108: "down"}
_SEARCH_EVERY = 1.0  # seconds
_MID_LINE = 0.25  # seconds: a key this soon after opening may not be the first of its line
_EVENTS_A_READ = 256


class Keystroke(NamedTuple):
    """`key` is one character, or else enter, tab, erase, back, up, down or lost."""

    key: str
    at: float  # seconds, by the device's own clock
    device: str


class _Device:
    def __init__(self, name: str, descriptor: int, opened_at: float) -> None:
        self.name = name
        self.descriptor = descriptor
        self.whole_from = opened_at + _MID_LINE
        self.at = 0.0
        self._down: set[int] = set()
        self._capitals = False
        self._dropping = False

    def key(self, kind: int, code: int, value: int) -> str | None:
        """The key that this event types, if any. A held key types once."""
        if (kind, code) == (_EV_SYN, _SYN_DROPPED):
            self._dropping = True
            self._down.clear()
            return LOST
        if self._dropping:
            self._dropping = (kind, code) != (_EV_SYN, _SYN_REPORT)
            return None
        if kind == _EV_KEY and value == _RELEASED:
            self._down.discard(code)
        if kind != _EV_KEY or value != _PRESSED:
            return None
        self._down.add(code)
        if code == _CAPS_LOCK:
            self._capitals = not self._capitals
        if code not in _CHARACTERS:
            return _NAMED.get(code)
        if self._down & _CONTROLS_AND_ALTS:  # a scanner's Alt 0 4 9 stands for "1", not for 49
            return LOST
        alone, shifted = _CHARACTERS[code]
        character = shifted if self._down & _SHIFTS else alone
        return character.swapcase() if self._capitals else character


class Keyboards:
    """Every keyboard in `folder`, whenever it is plugged in. Its keys reach nothing else meanwhile."""

    def __init__(
        self,
        folder: Path,
        clock: Clock,
        ioctl: Callable[[int, int, Any], Any] = fcntl.ioctl,
        layout: struct.Struct = NATIVE,
    ) -> None:
        self._folder = folder
        self._clock = clock
        self._ioctl = ioctl
        self._layout = layout
        self._devices: dict[str, _Device] = {}
        self._others: set[tuple[str, int, int]] = set()  # nodes that are no keyboards
        self._failures: Counter[str] = Counter()
        self._search_at = clock.monotonic()

    def poll(self) -> list[Keystroke]:
        """What has been typed since the last call, without waiting."""
        now = self._clock.monotonic()
        strokes = [stroke for device in list(self._devices.values()) for stroke in self._read(device, now)]
        if now >= self._search_at:
            self._search_at = now + _SEARCH_EVERY
            self._search(now)
        return strokes

    def close(self) -> None:
        """Give the keyboards back to the console."""
        while self._devices:
            os.close(self._devices.popitem()[1].descriptor)

    def _read(self, device: _Device, now: float) -> list[Keystroke]:
        try:
            events = os.read(device.descriptor, _EVENTS_A_READ * self._layout.size)
        except BlockingIOError:
            return []
        except OSError:  # pulled out
            events = b""
        if not events or len(events) % self._layout.size:
            os.close(self._devices.pop(device.name).descriptor)
            return [Keystroke(LOST, device.at, device.name)]
        strokes = []
        for seconds, microseconds, kind, code, value in self._layout.iter_unpack(events):
            if key := device.key(kind, code, value):
                device.at = seconds + microseconds / 1e6
                strokes.append(Keystroke(key, device.at, device.name))
        if strokes and now < device.whole_from:
            strokes.insert(0, strokes[0]._replace(key=LOST))
        return strokes

    def _search(self, now: float) -> None:
        others, failures = set(), Counter[str]()
        for path in self._folder.glob("event*"):
            if path.name in self._devices:
                continue
            try:
                status = path.stat()
                node = (path.name, status.st_ino, status.st_ctime_ns)
                if node in self._others or not self._take(path, now):
                    others.add(node)
            except OSError as error:
                failures[path.name] = self._failures[path.name] + 1
                if failures[path.name] == 2:  # at first, udev may not have set its group yet
                    advice = _(
                        "{path} cannot be read ({cause}): check the group input", path=path, cause=error
                    )
                    log.warning("%s", advice)
        self._others, self._failures = others, failures

    def _take(self, path: Path, now: float) -> bool:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            (bus,) = struct.unpack_from("H", self._ioctl(descriptor, _GET_ID, bytes(8)))
            keys = int.from_bytes(self._ioctl(descriptor, _GET_KEYS, bytes(32)), "little")
            # The power button and a television's remote control are event devices too.
            if bus in (_USB, _BLUETOOTH) and any(keys >> code & 1 for code in _ONES):
                self._ioctl(descriptor, _GRAB, 1)
                self._devices[path.name] = _Device(path.name, descriptor, now)
        finally:
            if path.name not in self._devices:
                os.close(descriptor)
        return path.name in self._devices
