"""Screens through luma's real SSD1306 driver, onto a fake bus."""

from types import SimpleNamespace

import pytest
from luma.oled.device import sh1106, ssd1306

from edge.rig.panel import layout
from edge.rig.panel.oled import Oled, picture
from edge.rig.panel.screen import Screen
from sensors.sim.clock import VirtualClock
from tests.rig.bench_rig import BenchRig


class Bus:
    """The chip's memory is eight pages of columns, lowest bit on top, addressed as its data sheet says."""

    def __init__(self):
        self.memory, self.sent, self.connected = {}, 0, True

    def command(self, *values):
        if not self.connected:
            raise OSError("no acknowledgement")
        if values[0] == 0x21:  # SSD1306: a window of columns and pages
            _, first, last, _, top, bottom = values
            self._places = [(page, x) for page in range(top, bottom + 1) for x in range(first, last + 1)]
        elif values[0] & 0xF8 == 0xB0:  # SH1106: a page and a column's nibbles; the glass starts at column 2
            page, low, high = values
            self._places = [(page & 7, x - 2) for x in range(low | (high & 15) << 4, 132)]

    def data(self, values):
        self.memory.update(zip(self._places[: len(values)], values, strict=True))
        self.sent += len(values)

    def cleanup(self):
        pass

    def lit(self):
        return {(x, y) for x in range(128) for y in range(64) if self.memory[y // 8, x] >> y % 8 & 1}


def lit(image):
    return {(x, y) for x in range(128) for y in range(64) if image.getpixel((x, y))}


def test_the_panel_reaches_the_chip_and_outlives_a_loose_wire(tmp_path):
    bus, clock = Bus(), VirtualClock()
    with BenchRig(tmp_path, displays=[Oled(lambda: bus, clock)]) as rig:
        home, sent = lit(picture(rig.screen)), bus.sent
        rig.hands.wait(5)
        assert (bus.lit(), bus.sent) == (home, sent)
        bus.connected = False
        rig.hands.choose("procedure/mortar-tester")
        bus.connected = True
        clock.sleep(2)
        rig.hands.wait(3)
        assert bus.lit() == lit(picture(rig.screen)) != home


@pytest.mark.parametrize("rotate", [0, 2])
@pytest.mark.parametrize("chip", [ssd1306, sh1106])
def test_sending_only_changes_leaves_what_luma_would(chip, rotate):
    ours, lumas = Bus(), Bus()
    oled, whole = Oled(lambda: ours, VirtualClock(), chip.__name__, bool(rotate)), chip(lumas, rotate=rotate)
    reading = Screen("Force", "加载", "19.98", "N", "stable")
    for screen in (Screen("calrig", options=tuple("abcde")), reading, reading._replace(value="19.99")):
        before = ours.sent
        oled.show(screen)
        whole.display(picture(screen))
        assert ours.memory == lumas.memory
    assert ours.sent - before < 64


@pytest.mark.parametrize("language", ["en", "zh"])
def test_every_screen_can_be_drawn_in_its_language(tmp_path, language):
    screens = set()
    with BenchRig(
        tmp_path, displays=[SimpleNamespace(show=screens.add)], config={"language": language}
    ) as rig:
        for name in ("mortar-tester", "bleeding-apparatus", "clamp-tester", "cement-strength"):
            rig.perform(f"procedure/{name}")
        rig.perform("adjust/temperature")
    blank = lit(picture(Screen("\U000e0001")))
    for character in {each for screen in screens for each in str(screen)} - {" "}:
        assert lit(picture(Screen(character))) != blank, f"the font lacks {character}"
    for screen in screens:
        if language == "zh" and screen.title != "calrig":
            assert not screen.title.isascii()
        if screen.value:  # the last digit of a reading changes the picture
            other = screen.value[:-1] + ("1" if screen.value[-1] != "1" else "2")
            assert picture(screen).tobytes() != picture(screen._replace(value=other)).tobytes()


def test_wrapping_keeps_figures_with_their_units_and_loses_nothing():
    text = "Go until it shows 100 N, then OK\n加至示值为 100 N，按确定\nabcdefghijklmnopqrstuvwxyz"
    lines = layout.wrapped(text, lambda line: len(line) <= 20)
    assert lines[:2] == ["Go until it shows", "100 N, then OK"]
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert max(map(len, lines)) <= 20


def test_long_text_turns_its_pages_and_the_selection_stays_in_view():
    screen = Screen("", "a\nb\nc\nd", options=tuple("123456"), selected=4)
    pages = [layout.body(screen._replace(page=page), lambda _: True) for page in range(3)]
    assert [lines for lines, _, _ in pages] == [["a", "b", "c"], ["d", "", ""], ["a", "b", "c"]]
    assert all(4 in in_view for _, _, in_view in pages)
