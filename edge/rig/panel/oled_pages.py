"""Sends an OLED only what has changed, since a whole frame holds the I2C bus for 23 ms."""

from typing import Any

from luma.oled.device import sh1106, ssd1306
from PIL import Image

_PAGES = 8  # of eight rows each
_SH1106_MARGIN = 2  # its memory is 132 columns wide


def _ssd1306_address(page: int, first: int, last: int) -> tuple[int, ...]:
    return 0x21, first, last, 0x22, page, page


def _sh1106_address(page: int, first: int, last: int) -> tuple[int, ...]:
    high, low = divmod(first + _SH1106_MARGIN, 16)
    return 0xB0 | page, low, 0x10 | high


# For each chip, the command that makes the next data land in these columns of a page.
_ADDRESSING = {ssd1306: _ssd1306_address, sh1106: _sh1106_address}


class PageWriter:
    """`device` is luma.oled's ssd1306 or sh1106, which starts blank."""

    def __init__(self, device: Any) -> None:
        self._device = device
        self._address = _ADDRESSING[type(device)]
        self._pages = [bytes(device.width)] * _PAGES

    def send(self, image: Image.Image) -> None:
        """Write the columns in which `image` differs from the last one."""
        # Turned on its side, the image's bytes are the chip's: a column of a page, lowest bit on top.
        columns = self._device.preprocess(image).transpose(Image.Transpose.ROTATE_270).tobytes()
        for page, old in enumerate(self._pages):
            new = columns[_PAGES - 1 - page :: _PAGES]
            if new != old:
                changed = [at for at in range(len(new)) if new[at] != old[at]]
                first, last = changed[0], changed[-1]
                self._device.command(*self._address(page, first, last))
                self._device.data(list(new[first : last + 1]))
                self._pages[page] = new
