import dataclasses
import json
import os
from datetime import UTC, date, datetime, timedelta

import pytest
from luma.core.device import dummy

from edge.app.hardware import simulated_hardware
from edge.cli.commands.doctor import host_checks, rig_checks
from edge.cli.main import main
from edge.rig.equipment.history import History
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.settings import Panel, Standard
from sensors.sim.bench import Bench, Cell
from sensors.sim.clock import VirtualClock
from sync.broker import BrokerSettings
from tests.mosquitto import Mosquitto
from tests.store.samples import filled


@pytest.fixture
def doctor(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("edge.app.attaching.SystemClock", VirtualClock)

    def run(*words):
        status = main(["doctor", "--simulate", "--json", "--data", str(tmp_path), *words])
        report = json.loads(capsys.readouterr().out)
        assert report["ok"] == (status == 0)
        assert all(each["remedy"] for each in report["checks"] if each["status"] in ("fail", "warn"))
        return status, {each["check"]: each for each in report["checks"]}

    return run


def failed(checks):
    return [name for name, each in checks.items() if each["status"] == "fail"]


def test_a_sound_rig_and_its_broker(doctor, tmp_path):
    with Mosquitto(tmp_path) as broker:
        status, checks = doctor("--broker", broker.url)
        assert (status, checks["broker"]["status"]) == (0, "ok")
        force, water = checks["force"]["figures"], checks["temperature"]["figures"]
        assert (force["value"], water["value"]) == pytest.approx((0, 20), abs=0.04)
        assert (force["rate"], water["rate"]) == pytest.approx((10, 2), rel=0.05)
        assert force["noise"] == pytest.approx(Cell.noise * Cell.capacity / Cell.rated_output, rel=0.5)
        broker.kill()
        status, checks = doctor("--broker", broker.url)
        assert (status, failed(checks)) == (1, ["broker"])


def test_a_refused_login(tmp_path):
    with Mosquitto(tmp_path, users={"rig": "right"}) as broker:
        finding = host_checks.broker(BrokerSettings(broker.url), "rig")
    assert (finding.status, "password_file" in str(finding.remedy)) == ("fail", True)


@pytest.mark.parametrize(
    ("fault", "check", "advice"),
    [
        ("hx711-missing", "force", "DOUT"),
        ("hx711-stuck-low", "force", "SCK"),
        ("overload", "force", "remove the load"),
        ("rtd-open", "temperature", "RTD+"),
        ("balance-unplugged", "mass", "cable"),
        ("balance-silent", "mass", "baud"),
    ],
)
def test_each_fault_is_named_with_its_remedy(doctor, fault, check, advice):
    status, checks = doctor("--fault", fault)
    assert (status, failed(checks), checks[check]["detail"]) == (1, [check], fault)
    assert advice in checks[check]["remedy"]


def test_the_pulse_and_the_dropped_frames_are_measured(doctor, monkeypatch):
    force = doctor("--fault", "slow-gpio")[1]["force"]
    assert (force["status"], force["figures"]["pulse_us"], force["figures"]["dropped_percent"]) == (
        "ok",
        6,
        0,
    )
    assert "clock pulse 6.0 µs (limit 50); 0.0 % of" in force["detail"]
    force = doctor("--fault", "hx711-stalls")[1]["force"]
    assert (force["status"], force["figures"]["dropped_percent"]) == ("warn", pytest.approx(10, abs=4))
    monkeypatch.delattr("sensors.sim.gpio.SimulatedLgpio.gpio_write")
    force = doctor("--fault", "slow-gpio")[1]["force"]
    assert (force["status"], force["figures"]["pulse_us"]) == ("fail", 120)
    assert "100.0 % of" in force["detail"]
    assert "DOUT" not in force["remedy"]


def test_a_bad_configuration_is_still_json(doctor, tmp_path):
    (tmp_path / "c.toml").write_text("[log]\ninterval = 0\n")
    status, checks = doctor("--config", str(tmp_path / "c.toml"))
    assert (status, "log.interval" in checks["configuration"]["detail"]) == (2, True)


def test_a_damaged_store(doctor, tmp_path):
    next(filled(tmp_path, 1).folder.glob("0*.json")).write_text("")
    assert failed(doctor()[1]) == ["store"]


def test_noise_stuck_buttons_and_buses(tmp_path, monkeypatch):
    clock = VirtualClock()
    bench = Bench(clock, cell=Cell(noise=1e-3))
    with simulated_hardware(bench, clock) as hardware:
        setup = dataclasses.replace(hardware.setup, panel=Panel())
        force = next(rig_checks.sensors(hardware, setup.equipment(History(None, tmp_path / "h", "rig"))))
        assert (force.status, "unsteady" in str(force.remedy)) == ("warn", True)
        bench.press("back")
        clock.sleep(1)
        buttons = rig_checks.buttons(hardware)
        assert (buttons.status, str(buttons.detail)) == ("fail", "held down: back (GPIO 27)")

    def problems():
        return {each.check: str(each.remedy) for each in host_checks.buses(setup, tmp_path) if each.remedy}

    assert list(problems()) == ["gpio", "temperature spi", "i2c", "balance port"]
    assert "dtparam=spi=on" in problems()["temperature spi"]
    speed = "sys/bus/i2c/devices/i2c-1/of_node/clock-frequency"
    for name in ("dev/gpiochip0", "dev/spidev0.0", "dev/i2c-1", setup.balance.port[1:], speed):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(bytes.fromhex("000186a0"))  # 100,000
    assert list(problems()) == ["i2c speed"]
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert "join the group" in problems()["gpio"]


def test_one_gpio_library_and_not_both(tmp_path):
    statuses = [host_checks.gpio_library([str(tmp_path)]).status]
    for name in ("rpi_lgpio", "RPi.GPIO"):
        (tmp_path / name / f"{name}-0.7.dist-info").mkdir(parents=True)
        (tmp_path / name / f"{name}-0.7.dist-info/METADATA").write_text(f"Name: {name}\nVersion: 0.7\n")
        finding = host_checks.gpio_library(list(map(str, tmp_path.iterdir())))
        statuses.append(finding.status)
    assert (statuses, "both" in str(finding.detail)) == (["fail", "ok", "fail"], True)


def test_lgpio_alone_is_a_gpio_library(tmp_path):
    (tmp_path / "adafruit_lgpio-0.2.dist-info").mkdir()
    (tmp_path / "adafruit_lgpio-0.2.dist-info/METADATA").write_text("Name: adafruit-lgpio\nVersion: 0.2\n")
    finding = host_checks.gpio_library([str(tmp_path)])
    assert (finding.status, str(finding.detail)) == ("ok", "adafruit-lgpio 0.2")


def test_display():
    device = dummy(mode="1")
    assert rig_checks.display(Panel(), lambda _: device).status == "ok"
    assert device.image.getbbox()

    def absent(panel):
        raise OSError("no answer")

    assert "SDA" in str(rig_checks.display(Panel(), absent).remedy)


def test_standards_and_their_expiry(tmp_path):
    today = date(2026, 3, 1)
    left = {"caliper": -1, "balance": 0, "weights": 31}
    registered = {role: Standard("C-1", today + timedelta(days)) for role, days in left.items()}
    found = list(
        rig_checks.validity(Equipment(History(None, tmp_path / "h", "rig"), registered=registered), today)
    )
    assert [each.status for each in found] == ["fail", "fail", "fail", "warn", "ok"]
    assert "calrig adjust force" in str(found[0].remedy)


def test_clock_and_disk(tmp_path):
    assert [host_checks.clock(datetime.now(UTC), synced).status for synced in (True, False)] == ["ok", "warn"]
    (tmp_path / "file").touch()
    cases = [(tmp_path, 0), (tmp_path, 1e12), (tmp_path / "file", 0)]
    assert [host_checks.disk(*case).status for case in cases] == ["ok", "warn", "fail"]
