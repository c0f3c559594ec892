"""The rows' statistics, the room, the panel rig's log, and the alarm at the rig."""

import argparse
import contextlib
import csv
import dataclasses
import random
import statistics
import threading
from collections import deque
from datetime import date
from types import SimpleNamespace

import pytest

from edge.app.assembly import buttons_of, signals_of
from edge.app.config import load_config
from edge.app.setup import load_setup
from edge.core.errors import InputError
from edge.rig.equipment.modbus_settings import RoomSensor
from edge.rig.equipment.settings import LoadCell, Standard, Thermometer
from edge.rig.equipment.spikes import Sample
from edge.rig.logger import duty
from edge.rig.logger.alarm import Alarm
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.limits import AlarmSettings
from edge.rig.logger.tally import Tally
from sensors.gpio import BUZZER_PIN, LED_PIN
from sync.link import to_json
from tests.bench.logger import LoggingRig
from tests.rig.bench_rig import BenchRig

BATH = {"name": "水槽", "limits": [{"quantity": "temperature_c", "low": 19, "high": 21}], "delay_s": 60}
RELEASED = (
    "time,force_n,temperature_c,force_fault,temperature_fault,force_adjusted,temperature_adjusted,"
    "force_status,temperature_status,gap,gap_s,clock_synced,source\n"
    "2026-03-01T00:00:00.000Z,1.5,20.0,,,false,false,uncalibrated,uncalibrated,start,,true,simulated\n"
)


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda interval, **more: LoggingRig(stack, tmp_path, LogSettings(interval), to_json, **more)


def rows(folder):
    paths = sorted(folder.glob("log-*.csv"))
    return [row for path in paths for row in csv.DictReader(path.read_text().splitlines())]


def summary(row, key):
    return [float(row[key + suffix]) for suffix in ("_mean", "_min", "_max")]


def rises(rig, pin, monkeypatch):
    """The times at which the pin goes high."""
    times, output = [], rig.bench.gpio.output

    def noting(number, level):
        if number == pin and level:
            times.append(rig.clock.monotonic())
        output(number, level)

    monkeypatch.setattr(rig.bench.gpio, "output", noting)
    return times


@pytest.mark.parametrize("seed", range(20))
def test_the_summary_is_that_of_the_corrected_samples(seed):
    draw = random.Random(seed)
    slope = draw.choice([-250, 250])
    raws = [draw.uniform(-2, 2) for _ in range(draw.randint(1, 500))]
    channel = SimpleNamespace(samples=deque(maxlen=200), fault=None)
    tally = Tally(channel, 0)
    for index, raw in enumerate(raws):
        channel.samples.append(Sample(index / 10, raw, True))
        if draw.random() < 0.5 or index == len(raws) - 1:
            tally.watch(index / 10, False)

    def correct(raw):
        return 3 + slope * raw + 9 * raw**2

    values = [correct(raw) for raw in raws]
    assert tally.summary(correct) == pytest.approx((statistics.fmean(values), min(values), max(values)))


def test_a_peak_between_rows_is_kept_and_a_spike_is_not(start):
    rig = start(30)
    rig.bench.load(100)
    rig.run(40)
    rig.bench.load(400)
    rig.run(3)
    rig.bench.load(100)
    rig.run(19)
    rig.bench.inject("hx711-spikes")
    rig.run(30)
    peak, spiky = rows(rig.folder)[2:]
    assert float(peak["force_n"]) == pytest.approx(100, abs=0.1)
    assert summary(peak, "force_n") == pytest.approx([100 + 300 * 3 / 30, 100, 400], rel=0.03)
    assert rig.channels["force"].spikes > 0
    assert summary(spiky, "force_n") == pytest.approx([100] * 3, abs=0.5)


@pytest.mark.parametrize("fault", ["rtd-open", "no-reading"])
def test_a_part_of_an_interval_is_kept_but_marked(start, fault):
    rig = start(20)
    rig.bench.water(20)
    rig.run(25)
    if fault == "no-reading":
        rig.clock.sleep(8)  # the computer is held up, but misses no row
    else:
        rig.bench.inject(fault)
        rig.run(8)
        rig.bench.repair(fault)
    rig.run(30)
    partial, whole = rows(rig.folder)[2:]
    assert (partial["temperature_fault"], partial["temperature_c"]) == (fault, "")
    assert summary(partial, "temperature_c") == pytest.approx([20] * 3, abs=0.1)
    assert whole["temperature_fault"] == ""


def test_a_room_sensor_alone_is_logged_with_its_certificates(start):
    alone = {"cell": LoadCell(enabled=False), "thermometer": Thermometer(enabled=False)}
    rig = start(5, change=lambda setup: dataclasses.replace(setup, room=RoomSensor(port="any"), **alone))
    rig.equipment.registered = {
        "room_thermometer": Standard("T", date(2999, 1, 1), correction=((10, -0.1), (30, -0.5))),
        "hygrometer": Standard("H", date(2020, 1, 1), correction=3),
    }
    rig.bench.room(20.0, 90.0)
    rig.run(8)
    rig.bench.room(20.0, 99.0)
    rig.run(4)
    row = rows(rig.folder)[-1]
    assert summary(row, "room_temperature_c") == pytest.approx([19.7] * 3, abs=0.11)
    assert summary(row, "room_humidity_percent")[1:] == pytest.approx([93, 100], abs=0.11)
    assert (row["room_temperature_status"], row["room_humidity_status"]) == ("valid", "expired")
    assert row["force_fault"] == row["temperature_fault"] == ""


def test_a_released_file_is_left_whole(start, tmp_path):
    old = tmp_path / "log/log-00000007-2026-03-01.csv"
    old.parent.mkdir()
    old.write_text(RELEASED)
    start(1).run(2)
    before, after = rows(old.parent)[:2]
    assert (old.read_text(), after["gap"]) == (RELEASED, "restart")
    assert list(after)[: len(before)] == list(before)


@pytest.mark.parametrize("trouble", ["warm", "rtd-open"])
def test_a_headless_logger_sounds_after_the_delay_until_silenced(start, monkeypatch, trouble):
    rig = start(2)
    alarm = Alarm(AlarmSettings(("cement-water",), delay=20, silence=30), list)
    hardware = rig.hardware
    loop = duty.Headless(rig.logger, alarm, signals_of(hardware), lambda: buttons_of(hardware), rig.clock)
    rig.logger = loop
    beeps, flashes = rises(rig, BUZZER_PIN, monkeypatch), rises(rig, LED_PIN, monkeypatch)
    rig.bench.water(20)
    rig.run(5)
    rig.bench.water(23) if trouble == "warm" else rig.bench.inject(trouble)
    rig.run(17)
    assert beeps == []
    rig.run(12)
    assert beeps
    rig.bench.press("ok")  # and it jams
    rig.run(2)
    del beeps[:], flashes[:]
    rig.run(26)
    assert (beeps, len(flashes) > 100) == ([], True)
    rig.run(5)
    assert beeps


def test_the_labs_limits_change_and_a_new_alarm_breaks_the_silence():
    places = [BATH]
    alarm = Alarm(AlarmSettings(), lambda: places)

    def feed(start, **cells):
        for now in range(start, start + 100, 10):
            alarm.take({"temperature_status": "valid", **cells}, now)
        return list(map(str, alarm.titles)), alarm.sounding(now)

    assert feed(0, temperature_fault="in-use") == ([], False)
    assert feed(100, temperature_c=18.9) == (["! Water too cold"], True)
    alarm.silence(200)
    assert feed(200, temperature_c=18.9) == (["! Water too cold"], False)
    assert feed(300, temperature_fault="rtd-open") == (["! Water: fault", "! Water too cold"], True)
    assert feed(400, temperature_c=20) == ([], False)
    assert feed(500, temperature_c=22) == (["! Water too warm"], True)
    places.clear()
    assert feed(600, temperature_c=22) == ([], False)


def test_a_panel_shows_and_sounds_an_alarm_while_the_disk_hangs(tmp_path, monkeypatch):
    disk_answers, append = threading.Event(), LogFiles.append
    monkeypatch.setattr(LogFiles, "append", lambda *given: disk_answers.wait(5) and append(*given))
    tables = {"alarm": {"presets": ["cement-water"], "delay": 5}}
    with BenchRig(tmp_path, config={"tables": tables}) as rig, contextlib.ExitStack() as stack:
        stack.callback(disk_answers.set)
        beeps = rises(rig, BUZZER_PIN, monkeypatch)
        rig.bench.water(24)
        rig.hands.choose("procedure/mortar-tester")
        rig.hands.wait(10)
        step = rig.step
        assert beeps
        assert {"! Water too warm", "Back: silence"} < {rig.screen.title for _ in range(20)}
        rig.hands.tap("back")
        rig.hands.wait(2)
        beeps.clear()
        titles = {rig.screen.title for _ in range(40)}
        assert (rig.step, beeps) == (step, [])
        assert ("! Water too warm" in titles, "Back: silence" in titles) == (True, False)
        assert rows(tmp_path / "simulated/log") == []
    found = rows(tmp_path / "simulated/log")
    assert len(found) >= 29
    assert {row["force_n"] + row["force_n_max"] + row["force_status"] for row in found} == {""}


@pytest.mark.parametrize(
    ("task", "takes_probe"),
    [
        ("adjust/temperature", True),
        ("procedure/bleeding-apparatus", True),
        ("procedure/mortar-tester", False),
    ],
)
def test_a_probe_in_a_calibration_is_not_the_bath(tmp_path, monkeypatch, task, takes_probe):
    monkeypatch.setattr(duty, "PROBE_RETURNS_IN", 2)
    with BenchRig(tmp_path, config={"tables": {"log": {"with_panel": True}}}) as rig:
        rig.bench.water(20)
        rig.hands.wait(2)
        rig.hands.choose(task)
        rig.operator.respond()
        rig.bench.water(1)
        rig.hands.wait(6)
        rig.hands.from_menu("abort")
        rig.hands.choose("discard")
        rig.bench.water(20)
        rig.hands.wait(4)
    found = rows(tmp_path / "simulated/log")
    assert any(row["temperature_fault"] == "in-use" for row in found) == takes_probe
    assert any(float(row["temperature_c_min"] or 20) < 10 for row in found) != takes_probe
    assert found[-1]["temperature_fault"] == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[alarm]\npresets = ["concrete-room"]', r"needs a sensor in \[room\]"),
        ("[alarm]\ntemperature_low = 21\ntemperature_high = 19", "temperature_low: must be below"),
        ("[alarm]\ndelay = -1", "alarm.delay"),
        ("[thermometer]\nenabled = false\n[log]\nwith_panel = true", "with_panel"),
    ],
)
def test_an_alarm_that_cannot_work_is_refused(tmp_path, text, cause):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_setup(load_config(argparse.Namespace(config=tmp_path / "c.toml", data=None)))
