import argparse
import dataclasses
import random
import struct
import subprocess
import sys
from datetime import date

import pytest

from edge.app.config import load_config
from edge.app.setup import load_setup
from edge.cli.commands.doctor import rig_checks
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.rig.equipment import live
from edge.rig.equipment.modbus_settings import RoomSensor, Transmitter
from edge.rig.equipment.settings import Standard
from edge.store.audit import audit
from sensors.sim.room import RoomSensorLine, with_crc
from tests.rig.bench_rig import BenchRig

LATER = date(2999, 1, 1)
TASK = "procedure/mortar-tester"


def with_room(**standards):
    return lambda setup: dataclasses.replace(
        setup, room=RoomSensor(port="any"), standards=setup.standards | standards
    )


def let_pass(rig, minutes):
    """Only the room is polled, which is much quicker than the whole rig."""
    for _tick in range(minutes * 300):
        for name in ("room_temperature", "room_humidity"):
            rig.service.controller.channels[name].poll(rig.clock.monotonic())
        rig.clock.sleep(0.2)
    rig.hands.wait(0.5)


def one_point(rig):
    while not rig.step.endswith("/result"):
        rig.operator.respond()
    rig.operator.respond()
    return rig.save_what_there_is()


def test_the_room_is_measured_corrected_and_watched_over_the_session(tmp_path):
    with BenchRig(tmp_path, with_room(room_thermometer=Standard("T-7", LATER, correction=-0.3))) as rig:
        rig.bench.room(20.0, 61.0, drift=0.6)
        let_pass(rig, 30)
        rig.begin(TASK, "room/start")
        rig.hands.choose("use")
        rig.bench.room(45.3, 61.0)
        let_pass(rig, 3)
        rig.bench.room(20.3, 61.0)
        let_pass(rig, 1)
        record = one_point(rig)
        channels, equipment = rig.service.controller.channels, rig.service.controller.menu.equipment
        telemetry = live.telemetry(channels, equipment.sensors(), rig.clock.monotonic())
    assert record["worksheet"]["environment"] == {"temperature": 20.0, "humidity": 61.0, "drift": 0.6}
    room = {each["series"]: each for each in record["evidence"] if each["item"] == "room"}
    assert (room["temperature-highest"]["value"], room["temperature-start"]["keyed"]) == (45.0, False)
    assert any(
        each["message"].startswith("During") and "45" in each["message"] for each in record["warnings"]
    )
    assert {each["role"]: each["certificate"] for each in record["standards"]}["room_thermometer"] == "T-7"
    assert (telemetry["room_temperature_c"], telemetry["room_humidity_percent"]) == (20.3, 61.0)
    assert not audit(rig.store.folder, evaluate).faults


def test_just_after_a_start_there_is_no_drift_and_a_power_cut_loses_nothing(tmp_path):
    with BenchRig(tmp_path, with_room()) as rig:
        rig.begin(TASK, "room/start")
        rig.hands.choose("use")
        rig.restart()
        rig.hands.choose("continue")
        assert one_point(rig)["worksheet"]["environment"] == {"temperature": 20.0, "humidity": 50.0}


def test_a_failed_sensor_is_named_and_the_room_keyed_in(tmp_path):
    with BenchRig(tmp_path, with_room()) as rig:
        rig.bench.inject("room-silent")
        rig.hands.wait(4)
        rig.begin(TASK, "room/start")
        assert "Room sensor silent" in rig.screen.text
        rig.hands.tap("ok")
        rig.hands.key_in(21.5)
        record = one_point(rig)
    assert record["worksheet"]["environment"] == {"temperature": 21.5}
    assert "hygrometer" not in [each["role"] for each in record["standards"]]


def test_an_expired_room_sensor_is_used_only_on_the_operators_word(tmp_path):
    with BenchRig(tmp_path, with_room(hygrometer=Standard("H-1", date(2020, 1, 1)))) as rig:
        rig.begin(TASK, "room/hygrometer")
        rig.hands.choose("override")
        assert "standard-overridden" in [each["code"] for each in one_point(rig)["warnings"]]


def test_a_transmitter_takes_the_load_cells_place(tmp_path):
    rig = BenchRig.__new__(BenchRig)
    lines = []

    def change(setup):
        def answer(request):
            millinewtons = round(1000 * rig.bench.force(rig.clock.monotonic()))
            lines[0].send(with_crc(struct.pack(">BBBi", 1, 3, 4, millinewtons)), 0.02)

        lines.append(RoomSensorLine(rig.clock, None, random.Random(0)))
        lines[0].answer = answer
        fitted = Transmitter(port=lines[0].path, register=0, type="int32", scale=0.001)
        certified = setup.standards | {"transmitter": Standard("F-9", LATER, mpe_percent=0.05)}
        return dataclasses.replace(setup, transmitter=fitted, standards=certified)

    rig.__init__(tmp_path, change)
    with rig:
        rig.bench.inject("hx711-missing")
        rig.hands.choose(TASK)
        record = one_point(rig)
        rig.bench.load(100, resting=100)
        controller = rig.service.controller
        hardware = argparse.Namespace(
            clock=rig.clock, channels={"force": controller.channels["force"]}, setup=None
        )
        rig.hands.wait(12)
        (finding,) = rig_checks.sensors(hardware, controller.menu.equipment)
        lines[0].close()
    assert (record["standards"][0]["role"], record["standards"][0]["certificate"]) == ("transmitter", "F-9")
    assert (finding.status, finding.figures["value"]) == ("ok", pytest.approx(100, abs=0.01))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[transmitter]\nport = "p"\nscale = 1', "transmitter.register"),
        ('[transmitter]\nport = "p"\nregister = 0\nscale = 0', "transmitter.scale"),
        ('[transmitter]\nport = "p"\nregister = 0\nscale = 1\n[room]\nport = "p"', "a unit_id each"),
        ('[transmitter]\nport = "p"\nregister = 0\nscale = 1\n[gauge]\nport = "q"', "not to both"),
        ("[room]\nunit_id = 0", "room.unit_id"),
        ('[room]\ntype = "float32"', "room.humidity_register"),
    ],
)
def test_a_faulty_table_is_named(tmp_path, text, cause):
    (tmp_path / "calrig.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_setup(load_config(argparse.Namespace(config=str(tmp_path / "calrig.toml"), data=str(tmp_path))))


def test_a_rig_without_modbus_imports_none_of_it(tmp_path):
    program = f"""
import pathlib, sys
from tests.rig.bench_rig import BenchRig
with BenchRig(pathlib.Path({str(tmp_path)!r})):
    print(*sys.modules)
"""
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    unwanted = {
        "pymodbus",
        "sensors.modbus",
        "edge.app.modbus",
        "edge.rig.equipment.room",
        "sensors.sim.room",
    }
    assert "edge.rig.service" in loaded.split()
    assert not unwanted & set(loaded.split())
