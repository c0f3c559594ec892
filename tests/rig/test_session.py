"""The operator's side, through the buttons' pins."""

import dataclasses
import json
import random

import pytest

from edge.core.evaluation import evaluate
from edge.procedures.definitions import built_in_names
from edge.rig.equipment import settings
from edge.rig.session.prompts import Capture
from sensors.gpio import BUZZER_PIN, LED_PIN
from tests.rig.bench_rig import BenchRig
from tests.support import EXAMPLES

MORTAR, BLEEDING = "procedure/mortar-tester", "procedure/bleeding-apparatus"
THERMOMETER = """
title = { en = "Thermometer", zh = "温度计" }
[items.reading]
kind = "indication"
unit = "°C"
label = { en = "Reading", zh = "示值" }
key_in = true
nominals = [15, 30]
repeats = 2
resolution = 0.1
standard = { mpe = 0.05 }
[items.load]
kind = "indication"
unit = "kN"
label = { en = "Load", zh = "载荷" }
nominals = [0.3]
repeats = 2
resolution = 0.001
standard = { mpe_percent = 0.1 }
[items.pressure]
kind = "indication"
unit = "MPa"
label = { en = "Pressure", zh = "压力" }
nominals = [2.5]
repeats = 2
resolution = 0.05
standard = { mpe = 0.01 }
"""


def forces(record, point=0):
    return record["worksheet"]["items"]["force"]["points"][point]["reference"]


def readings(record, series):
    return [
        (round(each["value"], 1), each["redone"]) for each in record["evidence"] if each["series"] == series
    ]


@pytest.mark.parametrize("name", sorted(set(built_in_names()) - {"mortar-setting", "concrete-setting"}))
def test_every_procedure_from_the_menu(rig, name):
    record = rig.perform(f"procedure/{name}")
    assert record["warnings"] == []
    assert record["results"] == evaluate(record["worksheet"])["results"]
    assert rig.step == "home"


def test_a_labs_own_procedures(tmp_path):
    (tmp_path / "mixed.toml").write_text(THERMOMETER, encoding="utf-8")
    files = (tmp_path / "mixed.toml", EXAMPLES / "flask-procedure.toml")
    with BenchRig(tmp_path, config={"procedure_files": files}) as rig:
        mixed = rig.perform("procedure/mixed")
        assert [row["reference"] for row in mixed["results"]] == pytest.approx([15, 30, 0.3, 2.5], abs=0.02)
        assert [each["role"] for each in mixed["standards"]] == ["pt100", "load_cell", "standard"]
        rig.begin("procedure/volumetric-flask", "environment.temperature")
        assert "skip" not in rig.hands.prompt.exits  # measured air density needs it
        for figure in (24, 45, 808):
            rig.hands.key_in(figure)
        rig.service.last_record = None
        assert rig.operator.finish()["results"][0]["air_density"] == pytest.approx(0.000941, abs=1e-6)


def test_each_result_is_shown_at_once_in_either_language(tmp_path):
    with BenchRig(tmp_path, config={"operators": ("操作员甲", "operator-2")}) as rig:
        rig.hands.choose("language")
        rig.restart()
        rig.hands.choose(MORTAR)
        rig.hands.choose("operator-2")
        rig.hands.choose("as-left")
        rig.hands.choose("sensor")
        rig.hands.spell("")
        rig.hands.key_in(26.5)
        rig.hands.choose("keep")
        rig.hands.key_in(61)
        for force in (18.0, 18.3, 18.6):
            rig.hands.capture(0)
            rig.hands.capture(force)
            if rig.step.endswith("?"):
                rig.hands.choose("keep")
        # s = 0.3 with two degrees of freedom, so U = 4.30·√(0.3²/3 + 0.02²/3) = 0.74
        assert rig.screen.text == "误差 +1.70 N\nU 0.74 N  k=4.30\n待定 (±1)"
        record = rig.save_what_there_is()
    assert (record["operator"], record["stage"]) == ("operator-2", "as-left")
    assert record["worksheet"]["environment"] == {"temperature": 26.5, "humidity": 61}
    assert record["warnings"][0]["code"] == "environment"


def test_a_held_button_jumps_once_and_a_bouncing_one_counts_once(rig):
    rig.begin(MORTAR, "needle_diameter/1/1/readings")
    for _ in range(3):
        rig.hands.tap("up")
    assert rig.screen.value == "3"
    rig.bench.press("up")
    for _ in range(3):
        rig.hands.wait(1.2)
        assert rig.screen.value == "8"


def test_redo_keeps_the_old_reading_as_evidence(rig):
    rig.begin(MORTAR, "force/1/1/reference")
    rig.hands.capture(21)
    rig.hands.capture(0)
    rig.hands.from_menu("redo")
    assert rig.step == "force/1/1/zero"  # its own zero is older than the last one
    rig.hands.capture(0)
    rig.hands.capture(20)
    rig.hands.capture(0)
    rig.hands.capture(2)
    assert "far from 20 N" in rig.screen.text
    rig.hands.choose("redo")
    rig.hands.capture(20.5)
    rig.hands.from_menu("skip-point")
    record = rig.save_what_there_is()
    assert forces(record) == pytest.approx([20, 20.5], abs=0.02)
    assert readings(record, "reference") == [(21, True), (20, False), (2, True), (20.5, False)]
    assert "few-readings" in [each["code"] for each in record["warnings"]]
    assert record["evidence"][1].keys() >= {"count", "spread", "rejected", "time"}


def test_a_whole_point_can_be_redone_or_left_out(rig):
    rig.begin(MORTAR, "force/1/result")
    rig.hands.choose("redo")
    rig.go_to("force/2/2/zero")
    rig.hands.from_menu("skip-point")
    assert "study is needed" in rig.screen.text
    rig.hands.choose("drop")
    record = rig.save_what_there_is()
    assert len(record["results"]) == 1
    assert readings(record, "reference") == [(20, True)] * 3 + [(20, False)] * 3 + [(40, True)]


def test_a_zero_taken_under_load_is_queried(rig):
    rig.begin(MORTAR, "force/1/2/zero")
    rig.hands.capture(20)
    assert rig.step == "force/1/2/zero?"


def test_an_impossible_mass_cannot_be_kept(rig):
    rig.begin(BLEEDING, "volume/1/1/mass")
    rig.hands.capture(-100)
    assert rig.screen.options == ("Redo",)


def test_abort_needs_confirming_and_keeps_the_readings_on_disk(rig, tmp_path):
    rig.begin(MORTAR, "force/1/2/zero")
    rig.hands.from_menu("abort")
    rig.hands.tap("ok")
    assert rig.step == "force/1/2/zero"
    rig.hands.from_menu("abort")
    rig.hands.choose("discard")
    rig.restart()
    assert (rig.step, rig.store.last_seq()) == ("home", 0)
    (aborted,) = (tmp_path / "simulated").glob("aborted-*.json")
    assert json.loads(aborted.read_text())["entries"][-1]["value"] == pytest.approx(20, abs=0.02)


def test_as_left_follows_as_found(rig):
    first = rig.operator.perform("procedure/clamp-tester")
    second = rig.operator.perform("as-left")
    assert [first["stage"], second["stage"], second["previous"]] == ["as-found", "as-left", first["hash"]]


def test_a_study_is_reused(rig):
    for key in ("study", "mortar-tester", "container_depth", "0"):
        rig.hands.choose(key)
    rig.go_to("container_depth/1/1/readings")
    for hundredths in (2, 3, 1, 4, 2, 3, 3, 2, 3, 4):
        rig.hands.key_in(75 + hundredths / 100)
    study = rig.operator.finish()
    rig.restart()
    record = rig.perform(MORTAR)
    scatter = record["results"][-1]["budget"][0]
    assert (scatter["u"], scatter["dof"]) == pytest.approx((0.0094868 / 3**0.5, 9), rel=1e-4)
    assert [each["record"] for each in record["studies"]] == [study["id"]]
    assert record["results"][-2]["budget"][0]["dof"] == 2


def test_a_fault_names_the_wire_and_clears(rig):
    rig.begin(BLEEDING, "volume/1/1/water_temperature")
    levels = {LED_PIN: [], BUZZER_PIN: []}
    for pin, seen in levels.items():
        rig.bench.gpio.sinks[pin] = seen.append
    rig.bench.inject("rtd-open")
    rig.hands.wait(1)
    rig.hands.tap("ok")
    rig.hands.wait(1)
    assert (rig.screen.value, "RTD+" in rig.screen.text) == ("", True)
    assert len(levels[LED_PIN]) > 10 and any(levels[BUZZER_PIN])
    rig.bench.repair("rtd-open")
    rig.hands.wait(10)
    assert (rig.step, rig.screen.mark) == ("volume/1/1/water_temperature", "stable")


def test_a_rig_without_sensors_takes_keyed_readings(tmp_path):
    def bare(setup):
        off = {"cell": settings.LoadCell(enabled=False), "thermometer": settings.Thermometer(enabled=False)}
        return dataclasses.replace(setup, balance=settings.Balance(), **off)

    with BenchRig(tmp_path, bare) as rig:
        volume, force = rig.perform(BLEEDING), rig.perform(MORTAR)
    assert volume["results"][0]["value"] == pytest.approx(200 * 1.002825, abs=0.002)  # in the air at 220 m
    assert force["standards"][0]["role"] == "gauge"
    assert all(each["keyed"] for each in volume["evidence"] + force["evidence"])


def test_a_force_gauge_as_the_standard(tmp_path):
    def with_gauge(setup):
        return dataclasses.replace(setup, gauge=settings.Gauge(port=rig.bench.gauge_port))

    with BenchRig(tmp_path) as rig:
        rig.change = with_gauge
        rig.restart()
        rig.bench.inject("hx711-missing")
        record = rig.perform(MORTAR)
    assert forces(record, 4) == pytest.approx([100] * 3, abs=0.1)
    assert record["standards"][0]["role"] == "gauge"


def test_work_orders_stay_offline_and_close_when_done(rig):
    job = {
        "id": "j1",
        "number": 7,
        "procedure": "clamp-tester",
        "method": "LAB-3",
        "instrument": {"serial": "S9"},
    }
    jobs = [job | {"points": {"force": [75], "plate_gap": []}}, {"id": "j2", "procedure": "absent"}]
    jobs.append(job | {"id": "j3", "points": {"force": ["many"]}})
    rig.service.controller.receive_jobs(jobs)
    rig.restart()
    assert rig.screen.options[0] == "#7 S9"
    for key, cause in (("job/j2", "no procedure absent"), ("job/j3", "must be a number")):
        rig.hands.choose(key)
        assert cause in rig.screen.text
        rig.hands.tap("ok")
    record = rig.perform("job/j1")
    assert ([row["nominal"] for row in record["results"]], record["job"]) == ([75], jobs[0])
    assert record["worksheet"]["definition"]["method"] == "LAB-3"
    assert record["worksheet"]["instrument"] == {"serial": "S9"}
    assert "job/j1" not in [option.key for option in rig.hands.prompt.options]


@pytest.mark.parametrize("seed", range(6))
def test_random_presses_never_strand_the_operator(rig, seed):
    rng = random.Random(seed)
    for _ in range(500):
        prompt = rig.hands.prompt
        if rng.random() < 0.01:
            rig.restart()
        elif isinstance(prompt, Capture) and rng.random() < 0.7:
            rig.hands.offer((prompt.expected or 0) * rng.choice([1, 1, 1, 0, -1]))
            rig.hands.tap("ok")
            rig.hands.wait(7, lambda prompt=prompt: rig.hands.prompt is not prompt)
        else:
            rig.hands.tap(rng.choices(["ok", "back", "up", "down"], [5, 1, 1, 3])[0])
    for _ in range(20):  # back first takes away any digits
        if rig.step == "menu":
            rig.hands.choose("abort")
            rig.hands.choose("discard")
        if rig.step != "home":
            rig.hands.tap("back")
    assert rig.step == "home"
    for record in rig.store:
        assert record["kind"] == "adjustment" or record["results"] == evaluate(record["worksheet"])["results"]
