"""Slips of the hand, failing parts and damaged files: no wrong number, and no stuck operator."""

import dataclasses
import json

import pytest

from edge.app.config import Config
from edge.core import adjustment
from edge.core.errors import InputError
from edge.procedures.worksheets import evaluate_file
from edge.rig.equipment import settings
from edge.simulation.scripted_operator import perform
from sensors.sim.bench import Cell
from tests.rig.bench_rig import BenchRig

MORTAR, BLEEDING = "procedure/mortar-tester", "procedure/bleeding-apparatus"


def with_cell(**changes):
    return lambda setup: dataclasses.replace(setup, cell=dataclasses.replace(setup.cell, **changes))


def fail(*_, **__):
    raise ZeroDivisionError


@pytest.mark.parametrize(
    ("task", "step", "fault"),
    [(MORTAR, "force/1/1/reference", "hx711-missing"), (BLEEDING, "volume/1/1/mass", "balance-silent")],
)
def test_a_sensor_that_comes_back_is_zeroed_again(rig, task, step, fault):
    rig.begin(task, step)
    rig.bench.inject(fault)
    rig.hands.wait(5)
    assert rig.screen.fault
    rig.bench.repair(fault)
    rig.hands.wait(3)
    assert rig.step.endswith("1/1/zero")
    rig.hands.capture(0)
    assert rig.step == step


def test_a_balance_switched_off_between_weighings_is_tared_for_a_redo(rig):
    rig.begin(BLEEDING, "volume/1/1/water_temperature")
    rig.hands.from_menu("redo")
    assert rig.step == "volume/1/1/mass"  # topping up needs no new tare
    rig.hands.capture(200)
    for change in (rig.bench.inject, rig.bench.repair):
        change("balance-silent")
        rig.hands.wait(5)
    rig.hands.from_menu("redo")
    assert rig.step == "volume/1/1/zero"


def test_a_double_press_keys_in_one_reading(rig):
    rig.begin(MORTAR, "needle_diameter/1/1/readings")
    rig.hands.key_in(6.2)
    rig.hands.wait(0.1)
    rig.bench.press("ok")
    rig.hands.wait(1)
    assert (rig.step, rig.service.controller.widget.text) == ("needle_diameter/1/2/readings", "")


def test_a_jammed_button_leaves_the_others_working(rig):
    rig.begin(MORTAR, "needle_diameter/1/1/readings")
    rig.bench.press("down")
    rig.hands.wait(20)
    rig.hands.tap("back")
    rig.hands.tap("back")
    assert (rig.screen.title, rig.screen.selected) == ("Options", 0)


def test_a_fault_in_a_script_keeps_the_session(rig, monkeypatch):
    rig.begin(MORTAR, "force/1/3/reference")
    with monkeypatch.context() as broken:
        broken.setattr("edge.rig.scripts.worksheet.evaluate", fail)
        rig.hands.capture(20)
        assert rig.screen.title == "Software fault"
    rig.hands.choose("continue")
    assert rig.step == "force/1/3/reference"
    assert len(rig.operator.finish()["results"]) == 8


def test_a_session_that_cannot_be_replayed_is_put_aside_whole(rig, tmp_path, monkeypatch):
    rig.begin(MORTAR, "force/2/3/reference")
    monkeypatch.setattr("edge.rig.scripts.worksheet.evaluate", fail)
    rig.hands.capture(40)
    rig.hands.choose("ok")
    (kept,) = (tmp_path / "simulated").glob("unreadable-*.json")
    assert (rig.step, kept.read_text().count('"series": "reference"')) == ("home", 6)


@pytest.mark.parametrize(
    "part", ["edge.store.bodies.measurement", "edge.rig.panel.widgets.number.NumberWidget.screen"]
)
def test_a_lasting_fault_is_no_restart_loop(rig, tmp_path, monkeypatch, part):
    rig.begin("procedure/cement-strength", "save" if "store" in part else "strength/1/2/loads")
    monkeypatch.setattr(part, fail)
    rig.restart()
    rig.hands.choose("continue")
    if "store" in part:
        rig.hands.choose("save")
        rig.hands.choose("ok")
    else:
        rig.hands.choose("abort")
        rig.hands.choose("discard")
    assert rig.step == "home"
    rig.restart()
    (kept,) = (tmp_path / "simulated").glob("*-*.json")
    assert (rig.step, "loads" in kept.read_text()) == ("home", True)


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"jobs": 5, "done": null}', '{"jobs": [1, {}], "language": []}']
)
def test_a_damaged_panel_file_is_ignored(rig, tmp_path, text):
    (tmp_path / "simulated").mkdir(exist_ok=True)
    (tmp_path / "simulated/panel.json").write_text(text)
    rig.restart()
    assert (rig.step, rig.screen.options[0]) == ("home", "Bleeding apparatus")


def test_an_adjustment_outlives_a_damaged_index_but_not_a_change_of_cell(rig, tmp_path):
    fit = rig.perform("adjust/force")["adjustment"]["fit"]
    index = tmp_path / "simulated/history.json"
    known = json.loads(index.read_text())
    known["adjustments"]["force"]["adjustment"]["fit"]["coefficients"][1] += 1
    index.write_text(json.dumps(known))
    rig.restart()
    assert rig.service.controller.menu.equipment.sensors()["force"]["fit"] == fit
    rig.change = with_cell(capacity=2000)
    rig.restart()
    assert rig.service.controller.menu.equipment.sensors()["force"]["fit"] != fit


def test_weights_in_the_wrong_unit_are_queried(tmp_path):
    with BenchRig(tmp_path, cell=Cell(gain_error=-0.5)) as rig:  # as half-kilogram jin would read
        rig.begin("adjust/force", "rating")
        assert rig.screen.text.startswith("1 mV/V, but rated 2.")
        rig.hands.tap("ok")
        assert (rig.step, rig.store.last_seq()) == ("home", 0)


def test_the_ice_points_error_grows_far_past_the_bath():
    ends = [0, 0, 0, 10, 10, 10]
    inputs = {"read": ends, "true": ends, "reference": {"mpe": 0.05}, "bath": 0, "stability": 0}
    terms = adjustment.budget("temperature", adjustment.fit_sensor("temperature", inputs), 40)
    # A line through (0, e) and (10, 0) is -3e at 40.
    assert {term.name: term.u for term in terms}["ice_point"] == pytest.approx(3 * 0.02 / 3**0.5)


@pytest.mark.parametrize("cell", [{"rate": 80}, {"interface": "spi"}])
def test_other_ways_to_read_the_cell(tmp_path, cell):
    with BenchRig(tmp_path, with_cell(**cell), rate=settings.LoadCell(**cell).rate) as rig:
        rig.begin(MORTAR, "force/2/result")
        assert [row["reference"] for row in rig.save_what_there_is()["results"]] == pytest.approx(
            [20, 40], abs=0.02
        )


def performed(folder, procedure, item, *points):
    path = folder / "sheet.json"
    path.write_text(json.dumps({"procedure": procedure, "items": {item: {"points": points}}}))
    worksheet, outcome = evaluate_file(path)
    record, _ = perform(Config("rig", folder, "en", (), (), None, {}), worksheet)
    return record["results"][0], outcome["results"][0]


@pytest.mark.parametrize(
    ("procedure", "item", "point", "within"),
    [
        ("mortar-tester", "force", {"nominal": 100, "reference": [101, 103], "resolution": 10}, 0.05),
        ("mortar-tester", "force", {"nominal": -50_000, "reference": [-50_001, -49_990.5]}, 0.05),
        ("mortar-tester", "force", {"nominal": 1, "indicated": [100, 200.5]}, 0.05),
        ("mortar-tester", "needle_diameter", {"nominal": 6.2, "readings": [620, 6.123456789]}, 1e-12),
        ("mortar-tester", "needle_diameter", {"nominal": 1e-7, "readings": [1.1e-7, 1.3e-7]}, 1e-15),
        (
            "bleeding-apparatus",
            "volume",
            {"nominal": 200, "mass": [199, 198], "water_temperature": [0, 40]},
            0.02,
        ),
        ("cement-strength", "strength", {"loads": [8000, 8001, 8002, 8003, 8004, 8005.5]}, 1e-9),
    ],
)
def test_odd_worksheets_agree_with_evaluate(tmp_path, procedure, item, point, within):
    row, wanted = performed(tmp_path, procedure, item, point)
    for key in {"value", "error", "U"} & set(wanted):
        assert row[key] == pytest.approx(wanted[key], abs=within)


def test_penetrations_within_one_minute_are_refused(tmp_path):
    specimen = {"minutes": [130, 130.2, 131], "force": [3, 9, 22]}
    with pytest.raises(InputError, match="two in one"):
        performed(tmp_path, "mortar-setting", "setting_time", specimen, specimen)
