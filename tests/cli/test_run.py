import json
import os
import pty
import select
import signal
import subprocess

import pytest

from edge.procedures.definitions import built_in_names
from edge.procedures.worksheets import evaluate_file
from edge.store import Store
from tests.mosquitto import Mosquitto
from tests.support import CALRIG, EXAMPLES, calrig, free_port, wait_until

SHEETS = sorted(path.name for path in EXAMPLES.glob("*.toml") if "procedure" not in path.name)
TOLERANCES = {"kN": 0.005, "°C": 0.02, "g": 1e-9, "N": 0.05, "mL": 0.02, "mm": 1e-9, "MPa": 1e-9, "min": 0.2}


def simulate(sheet, data, *words):
    return calrig("run", "--simulate", EXAMPLES / sheet, "--data", data, *words)


def assert_agrees(data, sheet):
    (record,) = Store(data, "rig")
    worksheet, outcome = evaluate_file(EXAMPLES / sheet)
    assert record["source"] == "simulated"
    for section in ("instrument", "checks", "environment", "report"):
        assert record["worksheet"][section] == worksheet[section]
    for row, wanted in zip(record["results"], outcome["results"], strict=True):
        for key in {"value", "error", "U"} & set(wanted):
            assert row[key] == pytest.approx(wanted[key], abs=TOLERANCES[row["unit"]])
    return record


@pytest.mark.parametrize("sheet", SHEETS)
def test_a_performed_worksheet_agrees_with_evaluate(sheet, tmp_path):
    done = simulate(sheet, tmp_path)
    assert done.returncode == 0, done.stderr
    record = assert_agrees(tmp_path, sheet)
    assert f"SIMULATED record {record['id']}" in done.stdout


@pytest.mark.parametrize(
    ("sheet", "fault"),
    [
        ("mortar-full.toml", "hx711-stalls"),
        ("setting-full.toml", "hx711-stalls"),
        ("bleeding-full.toml", "balance-noise"),
    ],
)
def test_faults_that_are_survived(sheet, fault, tmp_path):
    assert simulate(sheet, tmp_path, "--fault", fault).returncode == 0
    assert sum(each.get("rejected", 0) for each in assert_agrees(tmp_path, sheet)["evidence"]) > 0


@pytest.mark.parametrize(
    "fault", ["hx711-missing", "hx711-stuck-low", "overload", "rtd-open", "rtd-short", "balance-unplugged"]
)
def test_a_fault_stops_only_work_that_needs_the_sensor(fault, tmp_path):
    sheets = ["mortar-published.toml", "bleeding-published.toml"]
    stopped, spared = sheets[::-1] if fault.startswith(("rtd", "balance")) else sheets
    done = simulate(stopped, tmp_path, "--fault", fault)
    assert (done.returncode, list(Store(tmp_path, "rig"))) == (1, [])
    assert done.stderr.startswith(f"calrig: {fault}: ")
    assert simulate(spared, tmp_path, "--fault", fault).returncode == 0
    assert_agrees(tmp_path, spared)


def test_a_bad_worksheet_stores_nothing(tmp_path):
    (tmp_path / "bad.toml").write_text((EXAMPLES / "edges.toml").read_text().replace("20.8", "nan"))
    done = simulate(tmp_path / "bad.toml", tmp_path / "data")
    assert (done.returncode, (tmp_path / "data").exists()) == (2, False)
    assert "indicated[3]" in done.stderr


def test_a_plain_subscriber_sees_the_record(tmp_path):
    with Mosquitto(tmp_path) as broker:
        listener = broker.listen()
        done = simulate("edges.toml", tmp_path, "--broker", broker.url, "--rig", "r1", "--json")
        payloads = wait_until(lambda: listener.payloads("calrig/v1/r1/record"), "the record")
    assert json.loads(payloads[0]) == json.loads(done.stdout)


def test_an_absent_broker_is_no_failure(tmp_path):
    done = simulate("edges.toml", tmp_path, "--broker", f"mqtt://127.0.0.1:{free_port()}")
    assert done.returncode == 0
    assert "waits in the store" in done.stderr
    assert_agrees(tmp_path, "edges.toml")


def test_without_a_pi_the_remedy_is_named(tmp_path):
    done = calrig("run", "--data", tmp_path, cwd=tmp_path)
    assert done.returncode == 1
    assert "--simulate" in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[load_cell]\ncapcity = 5", "load_cell.capcity: unknown key; did you mean 'capacity'"),
        ("[load_cell]\ncapacity = -5", "load_cell.capacity: must be above 0"),
        ("[panel]\nled = 5", "panel.led: pin 5 is already used by load_cell.data_pin"),
        ('[standards.caliper]\ncertificate = "C1"', "standards.caliper.expires: missing"),
        ('[standards.caliper]\ncertificate = "C1"\nexpires = "soon"', "expires: must be a date"),
        ("[standards.load_cell]", "calrig adjust calibrates this"),
        ('procedures = ["absent.toml"]', "absent.toml: cannot be read"),
    ],
)
def test_the_configuration_is_checked_on_start(text, cause, tmp_path):
    (tmp_path / "calrig.toml").write_text(text)
    done = calrig("run", "--simulate", "--config", tmp_path / "calrig.toml", "--data", tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr


def test_the_terminal_panel_survives_a_kill(tmp_path):
    def start():
        return subprocess.Popen([*CALRIG, "run", "--simulate", "--data", tmp_path], stdin=far, stdout=far)

    def expect(words, keys=b""):
        seen = bytearray()

        def shown():
            while select.select([near], [], [], 0)[0]:
                seen.extend(os.read(near, 65536))
            return words.encode() in seen

        os.write(near, keys)
        wait_until(shown, words)

    near, far = pty.openpty()
    rig = start()
    try:
        expect("> Bleeding apparatus")
        expect("> Mortar setting-time t", b"j" * built_in_names().index("mortar-tester"))
        expect("Take the load off", b"\n" * 4 + b"20.5\n55\n")
        expect("Go until", b"\n")
        expect("19.9", b"l")
        expect("Force 20 N 2/3", b"\n")
        assert "locked" in calrig("run", "--simulate", "--data", tmp_path).stderr
        rig.send_signal(signal.SIGKILL)
        rig.wait()
        rig = start()
        expect("Redo 19.9")
        expect("Force 20 N 2/3", b"\n")
        os.write(near, b"q")
        assert rig.wait(30) == 0
    finally:
        rig.kill()
        os.close(near)
        os.close(far)


def test_a_small_pis_slow_pins_give_the_right_result(tmp_path):
    assert simulate("mortar-full.toml", tmp_path, "--fault", "slow-gpio").returncode == 0
    assert_agrees(tmp_path, "mortar-full.toml")
