"""Correcting one reading, and leaving the others alone."""

import copy
import dataclasses
import json
import random
from datetime import date

import pytest

from edge.rig.scripts import plans
from edge.rig.session.corrections import apply, correctable, correcting
from edge.rig.session.entries import Moment
from edge.rig.session.prompts import Capture, Choice, Name
from edge.rig.session.replay import Session
from edge.rig.session.saved_session import SavedSession
from edge.rig.session.state_files import StateFiles
from tests.rig.bench_rig import BenchRig
from tests.rig.test_penetration import begin, pass_minutes, penetrate


def now():
    return Moment(1.0, "2026-01-01T00:00:00.000Z", True)


def answer_to(prompt, rng):
    if isinstance(prompt, Choice):
        keys = [option.key for option in prompt.options]
        return next((key for key in ("keep", "override") if key in keys), keys[0])
    if isinstance(prompt, Name):
        return "A1"
    if prompt.id.startswith("environment."):
        return {"temperature": 20, "humidity": 50, "pressure": 1013, "drift": 0}[prompt.id.partition(".")[2]]
    usual = prompt.expected if isinstance(prompt, Capture) else prompt.start
    return (20 if usual is None else usual) * rng.uniform(0.999, 1.001)


def go_to_save(work, rng):
    asked = []
    while work.prompt.id != "save":
        asked.append(work.prompt)
        assert len(asked) < 500
        work.answer(answer_to(work.prompt, rng))
    return asked


def readings_if_saved(work):
    """By a replay of the file, as after a power cut."""
    again = SavedSession(json.loads(json.dumps(work.state)), "later", StateFiles(None), now)
    again.answer("save")
    readings = {
        f"{item}/{number}/{repeat}/{series}": value
        for item, taken in again.outcome.content["worksheet"]["items"].items()
        for number, point in enumerate(taken["points"], 1)
        for series, values in point.items()
        if isinstance(values, list)
        for repeat, value in enumerate(values, 1)
    }
    return readings, again.evidence(again.outcome.answers)


@pytest.mark.parametrize("procedure", ["mortar-tester", "bleeding-apparatus", "cement-strength"])
def test_any_correction_changes_only_its_reading(rig, procedure):
    rng, menu = random.Random(procedure), rig.service.controller.menu
    task = menu.calibration(plans.from_definition(menu.procedures[procedure]), date.today())
    work = SavedSession.begin(task, rig.store, "run", StateFiles(None), now)
    go_to_save(work, rng)
    expected, evidence = readings_if_saved(work)
    for _ in range(8):
        correction = Session(lambda: correcting(work, work.item_labels), {}, "run", now)
        if correction.prompt.id == "readings/item":
            correction.answer(rng.choice(correction.prompt.options).key)
        key = rng.choice(correction.prompt.options).key
        id = key.partition("#")[0]
        correction.answer(key)
        correction.answer(correction.prompt.options[0].key)
        if correction.prompt.about["series"] == "zero":
            correction.answer(0.01)
        old = expected[id]
        expected[id] = old * rng.uniform(0.98, 1.02)
        correction.answer(expected[id])
        apply(correction, work)
        asked = go_to_save(work, rng)
        assert all(isinstance(prompt, Choice) for prompt in asked)
        assert [each.id for each in asked if each.id.endswith("/result")] == [
            id.rsplit("/", 2)[0] + "/result"
        ]
        before = copy.deepcopy(evidence)
        found, evidence = readings_if_saved(work)
        assert found == expected
        changed = [
            now for then, now in zip(before, evidence, strict=False) if then["redone"] != now["redone"]
        ]
        assert [each["value"] for each in changed if each["series"] != "zero"] == [old]
        assert not any(each["redone"] for each in evidence[len(before) :])


def test_a_reading_redone_as_odd_stays_redone_when_its_fellows_are_corrected(rig):
    rig.begin("procedure/mortar-tester", "force/2/1/zero")
    work = rig.service.controller.work
    for value in (0, 41.2, 0, 40, 0, 40.05):
        work.answer(value)
    assert work.prompt.id == "force/2/1/reference/fellows?"
    work.answer("redo")
    while isinstance(work.prompt, Capture):
        work.answer(0 if work.prompt.about["series"] == "zero" else 40.1)
    rng = random.Random(1)
    go_to_save(work, rng)
    for repeat in (2, 3):
        correction = Session(lambda: correcting(work, work.item_labels), {}, "run", now)
        correction.answer("force")
        assert str(correction.prompt.title) == "Force"
        keys = (option.key for option in correction.prompt.options)
        for answer in (next(key for key in keys if key.startswith(f"force/2/{repeat}/")), "redo", 0, 41.2):
            correction.answer(answer)
        apply(correction, work)
        assert all(isinstance(prompt, Choice) for prompt in go_to_save(work, rng))
    found = readings_if_saved(work)[0]
    assert [found[f"force/2/{repeat}/reference"] for repeat in (1, 2, 3)] == [40.1, 41.2, 41.2]


def choose_reading(rig, id, way):
    rig.hands.choose(next(each.key for each in rig.hands.prompt.options if each.key.startswith(id + "#")))
    rig.hands.choose(way)


def test_a_redone_force_has_a_zero_of_its_own(rig):
    rig.begin("procedure/mortar-tester", "force/2/2/zero")
    work = rig.service.controller.work
    before = {step.entry["id"]: step.entry["value"] for step in correctable(work)}
    rig.hands.from_menu("readings")
    choose_reading(rig, "force/1/2/reference", "redo")
    rig.hands.capture(0.3)  # the zero has drifted
    rig.hands.capture(20.4)
    assert rig.step == "force/1/result"
    rig.restart()
    rig.hands.choose("continue")
    rig.hands.choose("next")
    assert rig.step == "force/2/2/zero"
    work = rig.service.controller.work
    after = {step.entry["id"]: work.standing(step.entry)["value"] for step in correctable(work)}
    assert after == before | {"force/1/2/reference": pytest.approx(20.1, abs=0.03)}


def test_the_last_screen_offers_the_readings_and_back_changes_nothing(rig):
    rig.begin("procedure/cement-strength", "save")
    before = copy.deepcopy(rig.service.controller.work.state)
    rig.hands.choose("readings")
    assert len(rig.screen.options) == 6
    rig.hands.tap("ok")
    rig.hands.tap("back")
    rig.hands.tap("back")
    assert (rig.step, rig.service.controller.work.state) == ("save", before)


def test_a_penetration_is_redone_at_its_own_time_or_struck_out(rig):
    begin(rig)
    for first, second in ((6, 7), (9, 10), (14, 15)):
        penetrate(rig, 1, first)
        penetrate(rig, 2, second)
        pass_minutes(rig, 30)
    penetrate(rig, 1, 22)
    penetrate(rig, 2, 23)
    rig.go_to("save")
    rig.hands.choose("readings")
    choose_reading(rig, "setting_time/1/4/force", "redo")
    pass_minutes(rig, 1)
    assert rig.screen.options[0] == "No. 1 is due!"
    rig.hands.from_menu("readings")
    choose_reading(rig, "setting_time/2/2/force", "out")
    pass_minutes(rig, 9)
    penetrate(rig, 1, 24)
    record = rig.operator.finish()
    first, second = record["worksheet"]["items"]["setting_time"]["points"]
    assert first["force"] == pytest.approx([6, 9, 14, 24], abs=0.1)
    assert first["minutes"] == pytest.approx([130, 160, 190, 232], abs=2)
    assert second["force"] == pytest.approx([7, 15, 23], abs=0.1)
    struck = [each["value"] for each in record["evidence"] if each["redone"] and each["series"] == "force"]
    assert struck == pytest.approx([10, 22], abs=0.1)


def test_a_correction_that_ends_the_test_sooner_keeps_the_later_penetrations(tmp_path):
    def without_cell(setup):
        return dataclasses.replace(setup, cell=dataclasses.replace(setup.cell, enabled=False))

    with BenchRig(tmp_path, without_cell) as rig:
        begin(rig)
        for forces in ((9, 10), (14, 15), (19, 22), (25,)):
            for number, force in enumerate(forces, 1):
                rig.hands.choose(str(number))
                rig.hands.key_in(force)
            pass_minutes(rig, 30)
        rig.go_to("save")
        rig.hands.choose("readings")
        choose_reading(rig, "setting_time/1/3/force", "correct")
        rig.hands.key_in(21.5)
        points = rig.operator.finish()["worksheet"]["items"]["setting_time"]["points"]
    assert [point["force"] for point in points] == [[9, 14, 21.5, 25], [10, 15, 22]]
