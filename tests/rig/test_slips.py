"""Slips are queried as they happen, and the bleeding apparatus is filled to each mark in turn."""

import random

import pytest

from edge.app.config import Config
from edge.procedures.definitions import load_definition
from edge.procedures.worksheets import evaluate_file
from edge.rig.session.prompts import Capture, Number
from edge.simulation.scripted_operator import perform
from tests.rig.bench_rig import BenchRig
from tests.support import ROOT

MORTAR, BLEEDING = "procedure/mortar-tester", "procedure/bleeding-apparatus"
CEMENT, CLAMP = "procedure/cement-strength", "procedure/clamp-tester"
MARKS = [200, 400, 600, 800, 1000]
BUILTIN = ROOT / "edge/procedures/builtin"


class Script:
    """A procedure's script, answered directly. An unslipped answer is the value that the prompt expects."""

    def __init__(self, rig, task):
        rig.hands.choose(task)
        self.rig, self.session = rig, rig.service.controller.session
        self.asked = []

    @property
    def step(self):
        return self.session.prompt.id

    @property
    def text(self):
        return str(self.session.prompt.text)

    @property
    def queries(self):
        return [step for step in self.asked if step.endswith("?")]

    def say(self, *values):
        for value in values:
            self.asked.append(self.step)
            self.session.answer(value)

    def go_to(self, step, measured=lambda prompt: prompt.expected):
        while self.step != step:
            prompt = self.session.prompt
            if "skip" in prompt.exits:
                self.session.interrupt("skip")
            elif not isinstance(prompt, Capture | Number):
                self.say("keep" if prompt.id.endswith("?") else prompt.start or prompt.options[0].key)
            elif prompt.about["series"] == "zero":
                self.say(312.47 if prompt.sensor == "mass" else 0)
            else:
                self.say(20 if prompt.about["series"] == "water_temperature" else measured(prompt))
        return self

    def saved(self, item, series):
        self.go_to("save").say("save")
        points = self.session.outcome.content["worksheet"]["items"][item]["points"]
        return [point[series] for point in points]

    def evidence(self):
        return self.session.evidence(self.session.outcome.answers)


@pytest.mark.parametrize("room_skipped", [False, True])
@pytest.mark.parametrize("name", [path.stem for path in sorted(BUILTIN.glob("*.toml"))])
def test_ok_over_and_over_saves_nothing(rig, name, room_skipped):
    rig.hands.choose(f"procedure/{name}")
    for _ in range(60):
        if room_skipped and rig.step.startswith("environment."):
            rig.hands.from_menu("skip")
        rig.hands.tap("ok")
        if isinstance(rig.hands.prompt, Capture):
            rig.hands.wait(0.5)
    assert not rig.store.last_seq()
    assert not rig.step.endswith("/result")
    assert room_skipped or rig.step.startswith("environment.")


def test_ok_alone_observes_no_check(rig):
    script = Script(rig, BLEEDING).go_to("checks.appearance")
    script.say(script.session.prompt.options[0].key, "yes")
    script.saved("volume", "mass")
    assert script.session.outcome.content["worksheet"]["checks"] == {"clean": True}


def test_the_room_is_queried_at_entry(rig):
    script = Script(rig, BLEEDING).go_to("environment.temperature")
    script.say(32)
    assert script.text == "32 °C: the procedure asks for 15 to 25"
    assert [option.key for option in script.session.prompt.options] == ["redo", "keep"]
    script.say("redo", 23, 95)
    assert script.text == "95 %: the procedure asks for 30 to 80"
    script.say("keep")
    script.go_to("volume/1/1/water_temperature?")
    assert script.text == "Water at 20.0 °C is over 2 °C from the room's 23"
    script.saved("volume", "mass")
    assert len(script.queries) == 3
    assert script.session.outcome.content["worksheet"]["environment"] == {"temperature": 23, "humidity": 95}


@pytest.mark.parametrize("odd", range(6))
def test_the_odd_prism_is_named_and_redone_alone(rig, odd):
    loads = [81.6, 82.9, 80.4, 83.3, 79.8, 82.0]
    script = Script(rig, CEMENT).go_to("strength/1/1/loads")
    keyed = [*loads[:odd], 28.0, *loads[odd + 1 :]]
    taken = max(3, odd + 1)
    script.say(*keyed[:taken])
    assert script.step == f"strength/1/{odd + 1}/loads/fellows?"
    script.say("redo", loads[odd], *loads[taken:])
    assert script.saved("strength", "loads") == [loads]
    assert [each["value"] for each in script.evidence() if each["redone"]] == [28.0]


def test_a_kept_query_is_in_the_evidence(rig):
    script = Script(rig, CEMENT).go_to("strength/1/1/loads")
    script.say(70, 80, 81, "keep", 80, 79, 80)
    script.saved("strength", "loads")
    assert [each["value"] for each in script.evidence() if "queried" in each] == [70]
    assert len(script.queries) == 1


@pytest.mark.parametrize(
    ("task", "step", "values", "query"),
    [
        (MORTAR, "force/5/1/reference", [80.1], "80.1 N looks like the point 80, not 100"),
        (CLAMP, "force/4/1/reference", [150.2], "150.2 N looks like the point 150, not 200"),
        (MORTAR, "needle_diameter/1/1/readings", [6.02], "6.02 mm is far from 6.2 mm"),
        (MORTAR, "container_diameter/1/1/readings", [140.12, 140.01, 140.02], "140.12 mm, but the other"),
        (CLAMP, "plate_gap/1/1/readings", [50.04, 50.4, 50.02], "50.4 mm, but the other"),
        (CLAMP, "force/2/3/indicated", [110], "110 N, but the other readings suggest 100"),
        (BLEEDING, "volume/1/1/zero", [0.0], "Is the vessel on it?"),
        (BLEEDING, "volume/1/1/zero", [0.0, "keep", 512.47], "512.47 g looks like the point 600"),
        (BLEEDING, "volume/1/1/mass", [-150], "cannot be right"),
        (BLEEDING, "volume/1/2/zero", [314.47], "+2 g since the last tare"),
        (BLEEDING, "volume/2/2/mass", [404, 20], "404 g, but the other readings suggest 400"),
        (BLEEDING, "volume/2/1/water_temperature", [21.4], "Was the probe in water?"),
    ],
)
def test_a_slip_draws_a_query(rig, task, step, values, query):
    script = Script(rig, task).go_to(step)
    script.say(*values)
    assert script.step.endswith("?") and query in script.text
    assert script.session.prompt.options[0].key == "redo"


@pytest.mark.parametrize(("task", "end"), [(MORTAR, "force/5/result"), (BLEEDING, "save")])
@pytest.mark.parametrize(("gain", "offset"), [(1.04, 0), (1.3, 0), (0.8, 0), (0.6, 0), (1, 7), (1, 25)])
def test_an_instrument_that_is_consistently_wrong_draws_one_query(rig, task, end, gain, offset):
    script = Script(rig, task).go_to(end, lambda prompt: prompt.expected * gain + offset)
    assert len(script.queries) <= 1


@pytest.mark.parametrize(
    ("task", "scatter"), [(MORTAR, 0.0001), (CLAMP, 0.0005), (BLEEDING, 0.001), (CEMENT, 0.02)]
)
def test_honest_readings_draw_no_query(rig, task, scatter):
    rng = random.Random(task)
    script = Script(rig, task).go_to("save", lambda prompt: prompt.expected * rng.gauss(1, scatter))
    assert not script.queries


@pytest.mark.parametrize(("task", "step"), [(MORTAR, "force/1/1/reference"), (BLEEDING, "volume/3/1/mass")])
def test_an_old_zero_is_taken_again(rig, task, step):
    script = Script(rig, task).go_to(step)
    rig.clock.sleep(16 * 3600)
    rig.hands.wait(0.1)
    script.say(script.session.prompt.expected)
    assert "960 min old" in script.text
    assert [option.key for option in script.session.prompt.options] == ["redo"]
    script.say("redo")
    assert script.step == step.rpartition("/")[0] + "/zero"


def test_one_tare_serves_each_run_of_marks(rig):
    script = Script(rig, BLEEDING).go_to("save")
    first = [f"volume/{point}/1/mass" for point in range(1, 6)]
    second = [step for point in range(1, 6) for step in (f"volume/{point}/2/mass", f"volume/{point}/result")]
    asked = [step for step in script.asked if step.endswith(("zero", "mass", "result"))]
    assert asked == ["volume/1/1/zero", *first, "volume/1/2/zero", *second]


def test_a_first_fill_that_was_odd_is_redone_after_the_run_from_a_dry_vessel(rig):
    script = Script(rig, BLEEDING).go_to("volume/2/1/mass")
    script.say(405)
    script.go_to("volume/2/1/mass/fellows?").say("redo")
    script.go_to("volume/5/result").say("next")
    assert script.step == "volume/2/1/zero"
    assert script.saved("volume", "mass") == [[mark, mark] for mark in MARKS]


def test_a_first_temperature_taken_in_the_air_is_named_by_the_second(rig):
    script = Script(rig, BLEEDING).go_to("volume/1/1/water_temperature")
    script.say(21.5)
    script.go_to("volume/1/1/water_temperature/fellows?").say("redo")
    assert script.saved("volume", "water_temperature") == [[20, 20]] * 5


@pytest.mark.parametrize("example", ["clamp-published", "flask"])
def test_an_examples_readings_draw_no_query(tmp_path, example):
    worksheet = evaluate_file(BUILTIN.parent / f"examples/{example}.toml")[0]
    record = perform(Config("rig", tmp_path, "en", (), (), None, {}), worksheet)[0]
    assert record["evidence"] and not [each for each in record["evidence"] if "queried" in each]


def test_a_wet_first_tare_spoils_its_whole_run(rig):
    script = Script(rig, BLEEDING).go_to("volume/1/1/zero")
    script.say(314.47)
    script.go_to("volume/1/2/zero", lambda prompt: prompt.expected - 2).say(312.47, "keep", "redo")
    assert script.saved("volume", "mass") == [[mark, mark] for mark in MARKS]


def test_an_overshoot_is_drawn_off_and_a_skipped_mark_is_passed(rig):
    script = Script(rig, BLEEDING).go_to("volume/2/1/mass")
    script.say(440, "redo")
    assert (script.step, script.text) == ("volume/2/1/mass", "Add or draw off water to 400 mL, then OK")
    script.go_to("volume/3/1/mass").session.interrupt("skip-point")
    assert script.step == "volume/4/1/mass"
    assert script.saved("volume", "mass") == [[mark, mark] for mark in MARKS if mark != 600]


@pytest.mark.parametrize("step", ["volume/2/1/water_temperature", "volume/3/1/mass"])
@pytest.mark.parametrize("mishap", ["power cut", "balance off"])
def test_a_tare_does_not_outlive_the_power_in_the_middle_of_a_run(tmp_path, step, mishap):
    with BenchRig(tmp_path) as rig:
        rig.begin(BLEEDING, step)
        if mishap == "power cut":
            rig.restart()
            rig.hands.choose("continue")
        else:
            for change in (rig.bench.inject, rig.bench.repair):
                change("balance-silent")
                rig.hands.wait(5)
        if rig.step.endswith("temperature"):
            rig.operator.respond()
        rig.hands.wait(0.3)
        assert rig.step == "volume/3/1/zero"


def test_a_procedure_may_ask_for_a_tare_at_each_fill(rig, tmp_path):
    path = tmp_path / "separate.toml"
    path.write_text((BUILTIN / "bleeding-apparatus.toml").read_text() + "tare_each_fill = true\n")
    rig.service.controller.menu.procedures["bleeding-apparatus"] = load_definition(str(path))
    script = Script(rig, BLEEDING).go_to("save")
    tares = [f"volume/{point}/{fill}/zero" for point in range(1, 6) for fill in (1, 2)]
    assert [step for step in script.asked if step.endswith("zero")] == tares


def test_correcting_one_mark_takes_a_dry_tare_and_so_does_the_rest_of_the_run(rig):
    rig.begin(BLEEDING, "volume/3/1/mass")
    rig.hands.from_menu("readings")
    rig.hands.choose(next(each.key for each in rig.hands.prompt.options if "1/1/mass" in each.key))
    rig.hands.choose("redo")
    rig.hands.capture(0)
    rig.hands.capture(200.3)
    assert rig.step == "volume/3/1/zero"
    points = rig.operator.finish()["worksheet"]["items"]["volume"]["points"]
    assert [point["mass"][0] for point in points] == pytest.approx([200.3, *MARKS[1:]], abs=0.02)
