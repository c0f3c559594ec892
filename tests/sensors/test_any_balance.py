"""Lines from manuals and other people's logs, through a cable that has a baud rate and a framing."""

import argparse
import json
from random import Random

import pytest
from pytest import approx

from edge.app.config import load_config
from edge.cli.commands.doctor.balance_finding import search_port
from edge.cli.main import main
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.settings import Balance
from edge.rig.panel.widgets.capture import CaptureWidget
from edge.rig.session.prompts import Capture
from sensors.buttons import Press
from sensors.instruments import Instrument, Reading, open_instrument
from sensors.parts import Part
from sensors.protocols import PROTOCOLS
from sensors.sim.serial_line import SerialLine
from sensors.sim.uart import received
from sync.i18n import Text
from tests.sensors.support import watch

# The protocol, its request (none if it streams), the cable, the line, grams, and whether it becomes stable.
LINES = [
    ("sbi", "\x1bP", (9600, "8O1"), "N1    +   123.56 g  \r\n", 123.56, True),
    ("and", "Q", (2400, "7E1"), "ST,OK,+0001.234 kg\r\n", 1234, True),
    ("and", "Q", (2400, "7E1"), "ST,+000.1278,  g\r\n", 0.1278, True),
    ("gg", "\x1bp", (600, "8N1"), "+  20.758 g \r\n", 20.758, True),
    ("us-solid", "", (9600, "8N1"), "+   20.758g  \r\n", 20.758, True),
    ("analytical", "", (1200, "8N1"), "    0.1818g \r", 0.1818, True),
    ("indicator", "", (9600, "8N1"), "ST,GS,+  1.240kg\r\n", 1240, True),
    ("indicator", "", (9600, "8N1"), "ST,GS,   245.6 g\r\n", 245.6, True),
    ("indicator", "", (9600, "8N1"), "US,NT,-113.0254kg\r\n", -113025.4, False),
    ("ohaus", "IP", (9600, "8N1"), "       0.01 g ?\r\n", 0.01, False),
    ("ohaus", "IP", (9600, "8N1"), "    53.98 g     \r\n", 53.98, True),
    ("ohaus", "IP", (9600, "8N1"), "       0.01     g     \r\n", 0.01, True),
]


class Device:
    """Sends `text` when it is asked rightly, or five times a second."""

    def __init__(self, clock, request, wire, text):
        self.request, self.text, self.commands = request, text, set()
        self.cable = SerialLine(clock, self.answer, Random(0))
        self.cable.wire, self.cable.ending = wire, ""
        self.cable.streams_every = None if request else 0.2

    def answer(self, command):
        self.commands.add(command)
        return self.text if command == self.request else ""


@pytest.fixture
def device(clock):
    made = []

    def make(*described):
        made.append(Device(clock, *described))
        return made[-1]

    yield make
    for each in made:
        each.cable.close()


class Port:
    """A port without a cable, for the many damaged lines."""

    is_open, baud, waiting, asked = True, 9600, b"", b""

    def read(self):
        data, self.waiting = self.waiting, b""
        return data

    def write(self, data):
        self.asked = data


def fed(dialect, clock, chunks):
    port = Port()
    instrument, readings = Instrument(dialect, port, clock), []
    for chunk in [b"", *chunks]:
        port.waiting = chunk
        readings += watch(instrument, clock, 0.2, step=0.2)[0]
    return readings


@pytest.mark.parametrize(("protocol", "request_text", "wire", "text", "grams", "stable"), LINES)
def test_documented_lines(device, clock, protocol, request_text, wire, text, grams, stable):
    balance = open_instrument(protocol, device(request_text, wire, text).cable.path, clock)
    readings, faults = watch(balance, clock, 4, step=0.02)
    balance.close()
    assert (faults, readings[-1]) == ([], Reading(approx(grams), stable))


@pytest.mark.parametrize(
    ("protocol", "line", "trouble"),
    [
        ("sbi", "Stat       OFF      ", "error"),
        ("indicator", "OL,GS,+  9.999kg", "overload"),
        ("indicator", "OL,NT,-  9.999kg", "underload"),
        ("indicator", "ST,TR,+  1.240kg", "garbled"),
    ],
)
def test_lines_that_are_no_weight(protocol, line, trouble):
    assert PROTOCOLS[protocol].parse(line) == trouble


@pytest.mark.parametrize(("protocol", "text", "grams"), [(row[0], *row[3:5]) for row in LINES[3:]])
def test_one_damaged_line_never_changes_the_number(clock, protocol, text, grams):
    line, chunks = text.encode(), []
    for place in range(len(line)):
        head, tail = line[:place], line[place + 1 :]
        damaged = [head, tail, head + tail, line[: place + 1] + line[place:]]
        damaged += [head + bytes([byte]) + tail for byte in b"079.-+ k?\r\n\0\xb1"]
        for each in damaged:
            chunks += [each, line, line, line]
    values = [reading.value for reading in fed(PROTOCOLS[protocol], clock, chunks)]
    assert len(values) > len(chunks) / 10
    assert (min(values), max(values)) == (approx(grams), approx(grams))


@pytest.mark.parametrize(("protocol", "text", "grams"), [(row[0], *row[3:5]) for row in LINES[:3]])
def test_a_lost_or_doubled_character_never_changes_a_makers_line(clock, protocol, text, grams):
    line, chunks = text.encode(), []
    for place in range(len(line)):
        head, tail = line[:place], line[place + 1 :]
        for damaged in (head, tail, head + tail, line[: place + 1] + line[place:]):
            chunks += [line, line, line, damaged]
    values = [reading.value for reading in fed(PROTOCOLS[protocol], clock, chunks)]
    assert (min(values), max(values)) == (approx(grams), approx(grams))


def test_without_a_flag_a_creeping_weight_is_not_stable(clock):
    creeping = [b"+%9.3fg  \r\n" % (20 + step // 3 / 1000) for step in range(30)]
    assert {each.stable for each in fed(PROTOCOLS["us-solid"], clock, creeping)} == {False}
    assert fed(PROTOCOLS["us-solid"], clock, creeping + creeping[-1:] * 10)[-1] == (20.009, True)


def test_a_backlog_is_not_read(clock):
    port, old, new = Port(), b"ST,GS,+  1.240kg\r\n", b"ST,GS,+  2.000kg\r\n"
    balance, readings = Instrument(PROTOCOLS["indicator"], port, clock), []
    for chunk in [old * 200, old * 200, old * 9] + [new] * 20:
        port.waiting = chunk
        readings += watch(balance, clock, 0.05, step=0.05)[0]
    assert set(readings) == {(2000, True)}


def test_a_switch_to_net_after_the_tare_is_refused_but_a_new_unit_is_converted(device, clock):
    scale = device("", (9600, "8N1"), "")
    balance = open_instrument("indicator", scale.cable.path, clock)
    channel = Channel("mass", Part(lambda stack: balance, clock, "balance-unplugged", "balance"))

    def captured(series, text):
        scale.text = text + "\r\n"
        prompt = Capture(
            "id", Text.of(""), about={"series": series}, sensor="mass", unit="g", decimals=0, band=1
        )
        widget = CaptureWidget(prompt, channel)
        for turn in range(160):
            clock.sleep(0.05)
            channel.poll(clock.monotonic())
            if turn == 40:
                widget.press(Press("ok", 0), clock.monotonic())
            if response := widget.tick(clock.monotonic()):
                return response[0]
        return channel.fault.code

    assert captured("zero", "ST,GS,+  1.240kg") == 1240
    assert captured("mass", "ST,NT,+  5.000kg") == "balance-mode"
    assert captured("mass", "ST,GS,+   6240 g") == 6240
    assert captured("zero", "ST,NT,+  0.000kg") == 0
    assert captured("mass", "ST,NT,+  5.000kg") == 5000
    balance.close()


def series_4(clock, shown):
    """Readings and faults from a gauge that knows only `?`, and whose display runs through `shown`."""
    values = list(shown)

    def answer(command):
        return f"{values.pop(0) if values[1:] else values[0]:.2f} N" if command == "?" else "*10"

    cable = SerialLine(clock, answer, Random(0))
    gauge = open_instrument("mark-10", cable.path, clock)
    readings, faults = watch(gauge, clock, 7, step=0.02)
    gauge.close()
    cable.close()
    return readings, set(faults)


def test_a_series_4_in_real_time_is_read(clock):
    readings, faults = series_4(clock, [0, 0, 20, 51, 50.3, 50.1, 50])
    assert (readings[-10:], faults) == ([(50, True)] * 10, set())


@pytest.mark.parametrize(
    "shown", [[80], [0, 30, 60, 80], [0, -30, -80], [80, 80, 3, 5], [50, 49, 48, 47, 80]]
)
def test_a_held_peak_is_never_a_steady_force(clock, shown):
    readings, faults = series_4(clock, shown)
    assert (shown[-1], True) not in readings
    assert len(readings) <= len(shown)
    assert faults == {"gauge-peak"}


def test_the_cable_spoils_bytes_at_the_wrong_settings():
    assert received(b"Q1", (2400, "7E1"), (2400, "8N1")) == b"\xd1\xb1"
    assert received(b"13", (9600, "8O1"), (9600, "8N1"))[0] == 0  # its parity bit is no stop bit
    assert b"20" not in received(b"+  20.758 g ", (600, "8N1"), (1200, "8N1"))


@pytest.mark.parametrize(
    ("request_text", "wire", "text", "grams"),
    [row[1:5] for row in LINES[:7]]
    + [
        ("\x1bP", (1200, "7O1"), "+   123.56 g  \r\n", 123.56),
        ("IP", (2400, "7N2"), "    53.98 g     \r\n", 53.98),
        ("", (4800, "7E1"), "ST,+001234.5  g\r\n", 1234.5),
        ("", (19200, "8N1"), "wn+ 1.100kg\n", 1100),
        ("", (2400, "8N1"), "\x02+0012.345kg\x03\r", 12345),
    ],
)
def test_the_doctors_lines_work_when_pasted(device, clock, tmp_path, request_text, wire, text, grams):
    unknown = device(request_text, wire, text)
    finding = search_port(unknown.cable.path, clock)
    assert finding.status == "ok"
    if not request_text:
        assert unknown.commands == {""}
    (tmp_path / "c.toml").write_text(str(finding.remedy).split("\n\n")[1])
    table = load_config(argparse.Namespace(config=tmp_path / "c.toml", data=None)).section("balance", Balance)
    assert (table.baud, table.framing) == wire
    balance = open_instrument(table.dialect(), table.port, clock, table.baud, table.framing)
    readings, faults = watch(balance, clock, 4, step=0.02)
    balance.close()
    assert (faults, readings[-1]) == ([], Reading(approx(grams), True))


def test_the_doctor_only_asks_to_print_and_guesses_no_unit(device, clock, tmp_path):
    mute = device("never", (9600, "8N1"), "")
    mute.cable.wire = None
    began = clock.monotonic()
    assert search_port(mute.cable.path, clock).status == "fail"
    assert clock.monotonic() - began < 240
    assert mute.commands == {"SI", "\x1bP", "Q", "IP", "\x1bp"}
    bare = search_port(device("", (9600, "8N1"), "  12.50\r\n").cable.path, clock)
    assert (bare.status, 'unit = "?"' in str(bare.remedy)) == ("warn", True)
    assert str(search_port(str(tmp_path / "none"), clock).detail) == "balance-unplugged"


def test_the_command(tmp_path, capsys):
    assert main(["doctor", "--simulate", "--find-balance", "--json", "--data", str(tmp_path)]) == 0
    assert 'protocol = "mt-sics"' in json.loads(capsys.readouterr().out)["checks"][-1]["remedy"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"line": None}, "line"),
        ({"line": "{weight}{unit}"}, "line"),
        ({"line": "{number}{number}{unit}"}, "line"),
        ({"line": "{number}"}, "unit"),
        ({"line": "{number}", "unit": "?"}, "unit"),
        ({"line": "{status}{number}{unit}"}, "stable"),
        ({"line": "{number}{unit}", "request": "称"}, "request"),
    ],
)
def test_a_bad_description_names_its_key(keys, cause):
    with pytest.raises(ValueError, match=f"^{cause}"):
        Balance(protocol="custom", **keys)
