"""Sends an OLED only what has changed, since a whole frame holds the I2C bus for 23 ms."""

from typing import Any

from PIL import Image

_PAGES = 8  # of eight rows each
_SH1106_MARGIN = 2  # its memory is 132 columns wide


class Frames:
    """`device` is luma.oled's ssd1306 or sh1106, which starts blank."""

    def __init__(self, device: Any) -> None:
        self._device = device
        self._pages = [bytes(device.width)] * _PAGES

    def send(self, image: Image.Image) -> None:
        # Turned on its side, the image's bytes are the chip's: a column of a page, lowest bit on top.
        columns = self._device.preprocess(image).transpose(Image.Transpose.ROTATE_270).tobytes()
        for page, old in enumerate(self._pages):
            new = columns[_PAGES - 1 - page :: _PAGES]
            if new != old:
                changed = [at for at in range(len(new)) if new[at] != old[at]]
                first, last = changed[0], changed[-1]
                self._address(page, first, last)
                self._device.data(list(new[first : last + 1]))
                self._pages[page] = new

    def _address(self, page: int, first: int, last: int) -> None:
        if type(self._device).__name__ == "sh1106":
            high, low = divmod(first + _SH1106_MARGIN, 16)
            self._device.command(0xB0 | page, low, 0x10 | high)
        else:
            self._device.command(0x21, first, last, 0x22, page, page)
