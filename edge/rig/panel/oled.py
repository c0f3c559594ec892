"""Screens as 128×64 pictures, and the OLED that shows them."""

import functools
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import pylopdf_fonts_zh_cn
from PIL import Image, ImageDraw, ImageFont

from edge.rig.panel import layout
from edge.rig.panel.screen import Screen
from sensors.clock import Clock
from sensors.parts import Accessory

if TYPE_CHECKING:
    from edge.rig.panel.oled_pages import Bus, PageWriter

WIDTH, HEIGHT = 128, 64
# Debian's xfonts-wqy. Drawn pixel by pixel, it is far clearer at this size than the scaled font.
PIXEL_FONT = Path("/usr/share/fonts/X11/misc/wenquanyi_9pt.pcf")
_ROW = 13
_REFRESH_EVERY = 1.0  # seconds for each of the eight pages
_NARROWED = {" ": 3, "…": 8}


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    path = PIXEL_FONT if size == 12 and PIXEL_FONT.exists() else pylopdf_fonts_zh_cn.sans_path()
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


@functools.lru_cache(maxsize=1024)
def _glyph(character: str, size: int) -> tuple[Image.Image, int]:
    """Drawn once each, since FreeType is too slow on a Pi to draw every frame afresh."""
    font = _font(size)
    advance = _NARROWED.get(character) or max(2, round(font.getlength(character, mode="1")))
    overhang = 0 if character in _NARROWED else 1
    image = Image.new("1", (advance + overhang, size + 4))
    ImageDraw.Draw(image).text((0, size - 2), character, 1, font, anchor="ls")
    return image, advance


def _width(text: str, size: int = 12) -> int:
    return sum(_glyph(character, size)[1] for character in text)


def _write(image: Image.Image, x: int, y: int, text: str, size: int = 12, ink: int = 1) -> None:
    for character in text:
        glyph, advance = _glyph(character, size)
        image.paste(255 * ink, (x, y), glyph)
        x += advance


def picture(screen: Screen) -> Image.Image:
    """The screen as the OLED shows it."""
    image = Image.new("1", (WIDTH, HEIGHT))
    draw = ImageDraw.Draw(image)
    # While measuring, the title needs the whole row; only trouble with the card may share it.
    status = screen.status
    if not screen.options or _width(screen.title) + _width(status) + 4 > WIDTH:
        status = "!" if "!" in status else ""
    room = WIDTH - (_width(status) + 3 if status else 0)
    title = layout.title(screen.title, lambda text: _width(text) <= room)
    _write(image, 0, 0, title)
    _write(image, WIDTH - _width(status), 0, status)
    draw.line((0, 12, WIDTH, 12), 255)

    lines, more, in_view = layout.body(screen, lambda text: _width(text) <= WIDTH)
    for row, line in enumerate(lines):
        _write(image, 0, 14 + row * 12 + row // 2, line)
    if more:
        draw.line((WIDTH - 8, 12, WIDTH, 12), 0)
        draw.point([(WIDTH - 6, 12), (WIDTH - 4, 12), (WIDTH - 2, 12)], 255)
    top = HEIGHT - _ROW * len(in_view) + 1 if lines else 14
    for row, index in enumerate(in_view):
        y, chosen = top + row * _ROW, index == screen.selected
        if len(in_view) == layout.ROWS:
            y -= (row + 1) // 2  # a full list only fits with its rows closer together
        if chosen:
            draw.rectangle((0, y - 1, WIDTH, y + 11), 255)
            if len(in_view) < len(screen.options):
                _arrows(draw, WIDTH - 5, y + 5, 2, 0)
        label = layout.entry(screen.options, index, lambda text: _width(text) <= WIDTH - 11)
        _write(image, 2, y, label, ink=not chosen)
    if screen.value:
        _value(image, draw, screen)
    return image


def _value(image: Image.Image, draw: ImageDraw.ImageDraw, screen: Screen) -> None:
    right = WIDTH - _width(screen.unit) - 3
    size = next((size for size in (24, 20, 16) if _width(screen.value, size) <= right - 15), 13)
    _write(image, right - _width(screen.value, size), HEIGHT - size, screen.value, size)
    if screen.value.endswith("_"):  # the font's own lies below the last row
        draw.rectangle((right - _width("_", size) + 1, HEIGHT - 2, right - 1, HEIGHT), 255)
    if screen.cursor:
        left = right - _width(screen.value[-1], size)
        draw.rectangle((left, HEIGHT - size + 1, right, HEIGHT), 255)
        _write(image, left, HEIGHT - size, screen.value[-1], size, ink=0)
    _write(image, right + 3, HEIGHT - 13, screen.unit)
    box = (1, 48, 11, 58)
    if screen.mark == "keyed":
        _arrows(draw, 6, 53, 4, 255)
    elif screen.mark == "stable":
        draw.ellipse(box, 255)
    else:
        draw.ellipse(box, outline=255)
        if screen.mark == "armed":
            draw.pieslice(box, 90, 270, 255)


def _arrows(draw: ImageDraw.ImageDraw, x: int, y: int, size: int, ink: int) -> None:
    for way in (-1, 1):
        draw.polygon([(x - size, y + 2 * way), (x + size, y + 2 * way), (x, y + (size + 2) * way)], ink)


class Oled:
    """`open_bus` gives luma's serial interface. A display that fails is tried again, and stops nothing."""

    def __init__(
        self, open_bus: Callable[[], "Bus"], clock: Clock, chip: str = "ssd1306", upside_down: bool = False
    ) -> None:
        # Only a real display needs luma: the demo draws pictures without it.
        from edge.rig.panel.oled_pages import PageWriter

        self._screen: Screen | None = None

        def open_chip(held: ExitStack) -> PageWriter:
            bus = open_bus()
            held.callback(bus.cleanup)
            writer = PageWriter(bus, chip, upside_down)
            held.callback(writer.close)
            self._screen = None
            return writer

        self._clock = clock
        self._refresh_at = clock.monotonic() + _REFRESH_EVERY
        self._chip = Accessory("display", open_chip, clock, "display-missing")

    def show(self, screen: Screen) -> None:
        """Send the screen, if it has changed."""
        self._chip.use(lambda writer: self._draw(writer, screen))

    def close(self) -> None:
        """Switch the display off and release its bus."""
        self._chip.close()

    def _draw(self, writer: "PageWriter", screen: Screen) -> None:
        if screen != self._screen:
            self._screen = screen
            writer.send(picture(screen))
        if self._clock.monotonic() >= self._refresh_at:
            self._refresh_at = self._clock.monotonic() + _REFRESH_EVERY
            writer.refresh()
