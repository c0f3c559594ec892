"""Sends an OLED only what has changed, since a whole frame holds the I2C bus for 23 ms."""

import functools
from typing import Any, Protocol

from luma.oled.device import sh1106, ssd1306
from PIL import Image

_PAGES = 8  # of eight rows each
_SH1106_MARGIN = 2  # its memory is 132 columns wide
_DISPLAY_OFF, _DISPLAY_ON = 0xAE, 0xAF


class Bus(Protocol):
    """A serial interface of luma's."""

    def command(self, *values: int) -> None: ...

    def data(self, values: list[int], /) -> None: ...

    def cleanup(self) -> None: ...


def _ssd1306_address(page: int, first: int, last: int) -> tuple[int, ...]:
    return 0x21, first, last, 0x22, page, page


def _sh1106_address(page: int, first: int, last: int) -> tuple[int, ...]:
    high, low = divmod(first + _SH1106_MARGIN, 16)
    return 0xB0 | page, low, 0x10 | high


# For each chip, luma's driver and the command that makes the next data land in these columns of a page.
_CHIPS = {"ssd1306": (ssd1306, _ssd1306_address), "sh1106": (sh1106, _sh1106_address)}


class _Recorder:
    def __init__(self) -> None:
        self.commands: list[tuple[int, ...]] = []

    def command(self, *values: int) -> None:
        self.commands.append(values)

    def data(self, values: list[int]) -> None:
        """Only the commands are wanted."""

    def cleanup(self) -> None:
        """Nothing was opened."""


@functools.cache
def _driver(chip: str, upside_down: bool) -> tuple[Any, list[tuple[int, ...]]]:
    """luma's device, and the commands with which it sets the chip up, less switching it off and on.

    It is built once, away from the bus, because an atexit hook keeps every luma device alive for good.
    """
    recorder = _Recorder()
    device = _CHIPS[chip][0](recorder, rotate=2 if upside_down else 0)
    commands = [each[1:] if each[0] in (_DISPLAY_OFF, _DISPLAY_ON) else each for each in recorder.commands]
    return device, [each for each in commands if each]


class PageWriter:
    """Sets up the ssd1306 or sh1106 on `bus`. The first image is sent whole."""

    def __init__(self, bus: Bus, chip: str, upside_down: bool) -> None:
        self._bus = bus
        self._address = _CHIPS[chip][1]
        self._device, self._set_up = _driver(chip, upside_down)
        self._pages: list[bytes | None] = [None] * _PAGES
        self._lit = False
        self._turn = 0
        self._configure()

    def send(self, image: Image.Image) -> None:
        """Write the columns in which `image` differs from the last one."""
        # Turned on its side, the image's bytes are the chip's: a column of a page, lowest bit on top.
        columns = self._device.preprocess(image).transpose(Image.Transpose.ROTATE_270).tobytes()
        for page, old in enumerate(self._pages):
            new = columns[_PAGES - 1 - page :: _PAGES]
            if new != old:
                changed = [at for at in range(len(new)) if old is None or new[at] != old[at]]
                self._write(page, changed[0], new[changed[0] : changed[-1] + 1])
                self._pages[page] = new
        if not self._lit:
            self._bus.command(_DISPLAY_ON)
            self._lit = True

    def refresh(self) -> None:
        """Send the next page again, with the set-up before the first.

        A chip that lost power between two writes is dark and has forgotten both, yet reports no error.
        """
        if self._turn == 0:
            self._configure()
        if columns := self._pages[self._turn]:
            self._write(self._turn, 0, columns)
        self._turn = (self._turn + 1) % _PAGES
        if self._turn == 0:
            self._bus.command(_DISPLAY_ON)

    def close(self) -> None:
        """Leave the glass dark, so that no stale reading stays on it."""
        self._bus.command(_DISPLAY_OFF)

    def _configure(self) -> None:
        for command in self._set_up:
            self._bus.command(*command)

    def _write(self, page: int, first: int, columns: bytes) -> None:
        self._bus.command(*self._address(page, first, first + len(columns) - 1))
        self._bus.data(list(columns))
