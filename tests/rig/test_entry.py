"""Numbers and names, by four buttons and by things that act as keyboards."""

import contextlib
import os
import random
import string

import pytest

from edge.rig.panel.widgets.entry import HELD
from edge.rig.panel.widgets.number import NumberWidget
from edge.rig.session.prompts import Number
from edge.simulation.bench_actions import presses_for
from edge.simulation.manual_controls import ManualControls
from edge.simulation.terminal_panel import panel_lines
from sensors.buttons import Press
from sensors.keyboards import Keyboards
from sensors.sim.clock import VirtualClock
from sensors.sim.keyboard import LAYOUTS, InputFolder
from sync.i18n import Text

MORTAR = "procedure/mortar-tester"
FIRST, SECOND = "needle_diameter/1/1/readings", "needle_diameter/1/2/readings"
OK = Press("ok", 0)


def number(start=None, low=-99999, high=99999):
    return NumberWidget(Number("n", Text.of("n"), unit="mm", start=start, step=0.1, low=low, high=high))


def enter(widget, figure):
    """The response, and the presses that it took."""
    count = 1
    for character in figure:
        for button, held in presses_for(character, widget.characters()):
            count += 1
            for repeats in range(HELD + 3 if held else 1):
                widget.press(Press(button, repeats), 0)
        assert widget.press(OK, 0) is None
        count += 1
    return widget.press(OK, 0), count


def test_any_five_digits_take_at_most_25_presses_with_sign_and_point():
    chance = random.Random(1)
    # A digit's cost depends only on its place, so the repeated digits include every worst case.
    numbers = [digit * 5 for digit in string.digits] + [f"{chance.randrange(10**5):05}" for _ in range(100)]
    for digits in numbers:
        for figure in [digits] + [f"{digits[:at]}.{digits[at:]}" for at in range(1, 5)]:
            for sign, low in (("", 0), ("", -99999), ("-", -99999)):
                given, presses = enter(number(chance.uniform(0, 99999), low), sign + figure)
                assert given == (float(sign + figure), {"keyed": True})
                assert presses <= 25


def test_a_blank_takes_nothing_and_a_default_says_that_it_was_untouched():
    blank = number()
    assert blank.screen(0, "en").value == "_"
    assert [blank.press(OK, 0) for _ in range(13)] == [None] * 13
    assert number(20).press(OK, 0) == (20, {"keyed": True, "untouched": True})
    assert enter(number(20), "20")[0] == (20, {"keyed": True})


def test_a_number_out_of_range_is_refused_with_the_range_and_leaves_no_default():
    widget = number(20, 5, 40)
    assert enter(widget, "200")[0] is None
    assert widget.press(OK, 0) is None
    assert widget.screen(0, "en").text == "200 is outside\n5 to 40"


@pytest.mark.parametrize(
    ("line", "value"),
    [("+006.18", 6.18), ("-  0,05", -0.05), (" 6.18 mm", 6.18), (".5", 0.5)]
    + [(line, None) for line in ("0.243in", "1e3", "nan", "1,234.5", "6.186.19", "6 18", "-", ".", "1_0")],
)
def test_what_a_caliper_sends(line, value):
    widget = number(1)
    widget.replace(line)
    given = widget.press(OK, 0)
    assert (given and given.value) == value


def test_back_steps_back_a_digit_and_then_opens_the_options(rig):
    rig.begin(MORTAR, FIRST)
    for button in ("up", "ok", "up", "up"):
        rig.hands.tap(button)
    assert "1[2] mm" in panel_lines(rig.screen)[-2]
    rig.hands.tap("back")
    assert " [1] mm" in panel_lines(rig.screen)[-2]
    rig.hands.tap("back")
    rig.hands.tap("back")
    assert rig.screen.title == "Options"


@contextlib.contextmanager
def usb(folder, clock, bits=64):
    folder.mkdir()
    hub = InputFolder(folder, clock, bits)
    with contextlib.closing(Keyboards(folder, clock, hub.ioctl, LAYOUTS[bits])) as keyboards:
        yield hub, keyboards


def settle(keyboards, clock):
    for _ in range(2):
        clock.sleep(1.1)
        keyboards.poll()


def typed(keyboards):
    return [stroke.key for _ in range(5) for stroke in keyboards.poll()]


@pytest.mark.parametrize("bits", [32, 64])
def test_the_driver_reads_the_kernels_events(tmp_path, bits):
    clock = VirtualClock()
    with usb(tmp_path / "input", clock, bits) as (hub, keyboards):
        device, power, remote = hub.plug(), hub.plug(keys=[116]), hub.plug(bus=0x1E)
        settle(keyboards, clock)
        assert [each.grabbed for each in (device, power, remote)] == [True, False, False]
        printable = string.digits + string.ascii_letters + string.punctuation + " "
        device.type(printable)
        assert "".join(typed(keyboards)) == printable
        # The codes of linux/input-event-codes.h: NUMLOCK, KP9, KP2, KPDOT, KPCOMMA, KP0, KPMINUS, KPENTER.
        device.tap(69, 73, 80, 83, 121, 82, 74, 96)
        assert typed(keyboards) == [*"92.,0-", "enter"]
        for value in (1, 2, 2, 2, 0):
            device.key(76, value)
        device.tap(58, 30, 58, 30, 103, 108, 105, 14, 15)
        assert typed(keyboards) == [*"5Aa", "up", "down", "back", "erase", "tab"]
        device.key(56, 1)
        device.tap(75)
        assert typed(keyboards) == ["lost"]


def test_plugging_and_pulling_leaks_no_descriptor(tmp_path):
    clock = VirtualClock()
    with usb(tmp_path / "input", clock) as (hub, keyboards):
        before = len(os.listdir("/dev/fd"))
        for _ in range(20):
            device, mouse = hub.plug(), hub.plug(keys=[272])
            settle(keyboards, clock)
            device.type("7")
            assert typed(keyboards) == ["7"]
            device.unplug()
            mouse.unplug()
        keyboards.poll()
        assert len(os.listdir("/dev/fd")) == before


@pytest.fixture
def hub(rig, tmp_path):
    with usb(tmp_path / "input", rig.clock) as (hub, rig.service.keyboards):
        yield hub


def plugged(rig, hub):
    device = hub.plug()
    rig.hands.wait(1.5)
    return device


def send(rig, device, text, then=0.4):
    device.type(text)
    rig.hands.wait(then)


def last(rig):
    return rig.service.controller.session.last_reading()["value"]


def test_a_scanned_serial_and_a_calipers_reading_reach_the_record(rig, hub):
    rig.begin(MORTAR, "serial")
    send(rig, plugged(rig, hub), "Zks-100/07 #3\n\n")
    rig.go_to(FIRST)
    rig.hands.tap("up")
    rig.hands.tap("ok")
    send(rig, plugged(rig, hub), "+06,18\t")
    assert (rig.step, last(rig)) == (SECOND, 6.18)
    rig.go_to("needle_diameter/1/result")
    assert rig.save_what_there_is()["worksheet"]["instrument"]["serial"] == "Zks-100/07 #3"
    rig.hands.choose("as-left")
    assert rig.service.controller.session.context["plan"]["sheet"]["instrument"]["serial"] == "Zks-100/07 #3"


def test_a_serial_by_four_buttons(rig):
    rig.begin(MORTAR, "serial")
    rig.hands.spell("M7-Z0")
    rig.go_to("needle_diameter/1/result")
    assert rig.save_what_there_is()["worksheet"]["instrument"]["serial"] == "M7-Z0"


def test_a_line_on_the_wrong_screen_answers_nothing(rig, hub):
    caliper = plugged(rig, hub)
    send(rig, caliper, "6.18\n\n")
    assert rig.step == "home"
    rig.begin(MORTAR, FIRST)
    rig.hands.tap("back")
    send(rig, caliper, "6.18\n\n")
    assert rig.screen.title == "Options"
    send(rig, caliper, "1", 0.15)
    rig.hands.tap("back")
    send(rig, caliper, "6.18\n")
    assert rig.step == FIRST
    send(rig, caliper, "6.18\n6.19\n")  # its button bounced
    assert (rig.step, last(rig)) == (SECOND, 6.18)


def test_a_line_with_keys_missing_is_never_a_number(rig, hub):
    rig.begin(MORTAR, FIRST)
    caliper = plugged(rig, hub)
    caliper.type("6.")
    caliper.overflow()
    send(rig, caliper, "18\n")
    assert (rig.step, rig.screen.text) == (FIRST, "Keys were lost. Enter it again")
    send(rig, caliper, "6.1")
    caliper.unplug()
    rig.hands.wait(0.2)
    rig.hands.tap("ok")
    assert rig.step == FIRST
    send(rig, hub.plug(), ".18\n", 1.5)  # plugged in as it was sending
    assert rig.step == FIRST


def test_two_devices_never_make_one_number(rig, hub):
    rig.begin(MORTAR, FIRST)
    keypad, caliper = plugged(rig, hub), plugged(rig, hub)
    for device, text in ((caliper, "6."), (keypad, "9"), (caliper, "18\n")):
        send(rig, device, text, 0.02)
    assert last(rig) == 6.18
    rig.hands.wait(2)
    for key in "6.3\b21\n":
        send(rig, keypad, key, 1.5)
    assert last(rig) == 6.21


def test_enter_takes_what_the_screen_shows_after_a_button(rig, hub):
    rig.begin(MORTAR, FIRST)
    keypad = plugged(rig, hub)
    send(rig, keypad, "6.23", 0.2)
    rig.hands.tap("back")
    rig.hands.tap("back")
    send(rig, keypad, "\n")
    assert last(rig) == 6.2


def test_scanning_at_home_picks_the_work_order(rig, hub):
    orders = [
        {"id": at, "number": f"W{at}", "procedure": "mortar-tester", "instrument": {"serial": f"SN-{at}"}}
        for at in (1, 2)
    ]
    rig.service.controller.receive_jobs(orders)
    send(rig, plugged(rig, hub), "sn-2\n")
    context = rig.service.controller.session.context
    assert (context["job"]["id"], context["ask_serial"]) == (2, False)


def test_digits_typed_ahead_in_the_terminal(rig):
    rig.begin(MORTAR, FIRST)
    controls = ManualControls(rig.hands)
    for action in ("type-6", "type-.", "type-3", "erase", "type-1", "type-8", "ok"):
        controls.send(action)
    for _ in range(100):
        controls.act()
        rig.service.tick()
    assert (rig.step, last(rig)) == (SECOND, 6.18)
