"""Warnings, past results, the clock and shutting down, and text that must stay distinct once cut."""

import contextlib
import dataclasses
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from edge.app.assembly import power_switch
from edge.rig import host
from edge.rig.equipment import live
from edge.rig.panel import dialogs
from edge.rig.panel.oled import picture
from edge.rig.panel.screen import Screen
from edge.rig.scripts import plans
from edge.rig.session.prompts import OK, Answer, Capture, Choice
from edge.simulation.terminal_panel import panel_lines
from sync.i18n import Text
from tests.rig.bench_rig import BenchRig, with_standards

DISPLAYS = (lambda screen: picture(screen).tobytes(), lambda screen: tuple(panel_lines(screen)))


def with_switch(rig, works):
    calls, menu = [], rig.service.controller.menu
    menu.station = dataclasses.replace(menu.station, power_off=lambda: calls.append("off") or works)
    return calls


def test_warnings_open_before_saving_after_it_and_among_past_results(tmp_path):
    def opened(key):
        rig.hands.choose(key)
        texts = []
        while not rig.screen.options:
            texts.append(rig.screen.text)
            rig.hands.tap("ok")
        return texts

    with BenchRig(tmp_path, with_standards(load_cell=None)) as rig:
        rig.begin("procedure/mortar-tester", "standard/load_cell")
        rig.hands.choose("override")
        rig.go_to("force/2/1/zero")
        while rig.step != "save":
            rig.hands.from_menu(
                "skip-item"
            ) if "skip-item" in rig.hands.prompt.exits else rig.operator.respond()
        before = opened("warnings")
        rig.hands.choose("save")
        record = rig.service.last_record
        assert before == opened("warnings") == [each["message"] for each in record["warnings"]] != []
        rig.hands.choose("ok")
        rig.hands.choose("station/results")
        head, result, *warnings = opened("1")
        assert "Not delivered yet" in head
        assert f"U {record['results'][0]['reported']['U']} N" in result
        assert warnings == before
        rig.hands.tap("ok")
        rig.hands.tap("back")
        assert rig.step == "results"


def test_the_date_and_address(rig, monkeypatch):
    monkeypatch.setattr(host, "addresses", lambda: ["192.0.2.7"])
    rig.today = datetime(2027, 3, 15, 12, tzinfo=UTC)
    rig.hands.choose("station/about")
    day, *rest = rig.screen.text.split("\n")
    assert (rig.screen.title, day[:9], rest) == ("rig", "2027-03-1", ["Clock is synchronised", "192.0.2.7"])


@pytest.mark.parametrize(("works", "title"), [(True, "Shutting down"), (False, "Not shut down")])
def test_shutting_down_asks_first_and_says_how_it_went(rig, works, title):
    calls = with_switch(rig, works)
    rig.hands.choose("station/shut-down")
    rig.hands.tap("ok")
    assert (calls, rig.step) == ([], "home")
    rig.hands.choose("station/shut-down")
    rig.hands.choose("yes")
    assert (calls, rig.screen.title) == (["off"], title)
    rig.hands.tap("ok")
    rig.hands.tap("back")
    assert calls == ["off"]


def test_shutting_down_warns_of_a_waiting_setting_test(rig):
    calls = with_switch(rig, True)
    rig.begin("procedure/mortar-setting", "setting_time/next")
    rig.hands.from_menu(dialogs.LEAVE.key)
    rig.hands.choose("station/shut-down")
    assert rig.screen.text.startswith("Tests waiting: 1.")
    rig.hands.tap("ok")
    assert (calls, rig.step) == ([], "home")


def test_only_a_real_rig_that_was_given_a_command_has_a_switch(monkeypatch):
    monkeypatch.delenv("CALRIG_POWER_OFF", raising=False)
    assert power_switch("rig") is None
    for command, works in (("true", True), ("false", False), ("/no/such/program", False)):
        monkeypatch.setenv("CALRIG_POWER_OFF", command)
        assert (power_switch("simulated"), power_switch("rig")()) == (None, works)


@pytest.mark.parametrize("display", DISPLAYS)
@pytest.mark.parametrize(
    "pattern", ["#7 JL-2026-SHANGHAI-PUDONG-00{}", "#7 JL-2026-SHANGHAI-{}-PUDONG-EAST-01"]
)
def test_long_entries_that_differ_little_look_different(display, pattern):
    options = tuple(pattern.format(each) for each in ("A1", "A2", "B1"))
    for selected in range(3):
        rows = [Screen("t", "a\nb\nc", options=options, selected=at) for at in (selected, selected - 1)]
        assert display(rows[0]) != display(rows[1]._replace(selected=(selected + 1) % 3))


def test_no_two_titles_or_entries_of_the_built_in_procedures_look_alike(rig):
    menu = rig.service.controller.menu
    lists = [[option.label for option in rig.hands.prompt.options]]
    titles = []
    for definition in menu.procedures.values():
        labels = [Text.of(item["label"]) for item in definition["items"]]
        lists.append(labels)
        steps = plans.steps_of(plans.from_definition(definition), menu.equipment.sensors())
        titles.append([title for each in steps for title in titles_of(each)])
    for language in ("en", "zh"):
        for display in DISPLAYS:
            for labels in lists:
                options = tuple(label.said_in(language) for label in labels)
                shown = {
                    display(Screen("t", "a\nb\nc", options=options, selected=at))
                    for at in range(len(options))
                }
                assert len(shown) == len(options), options
            for group in titles:
                seen = {}
                for title in {each.said_in(language) for each in group}:
                    shown = display(Screen(title, options=("OK",), status="SIM ↑12 !"))
                    assert seen.setdefault(shown, title) == title


def titles_of(steps):
    """Of every prompt of an item, answered as it expects."""

    def review(attempt):
        yield Choice("result", attempt.title, options=[OK])
        return False

    script, titles = steps.measure(review), [Text.of(steps.item["label"])]
    with contextlib.suppress(StopIteration):
        prompt = next(script)
        for number in range(600):
            titles.append(prompt.title)
            if isinstance(prompt, Choice):
                keys = [option.key for option in prompt.options]
                value = "keep" if "keep" in keys else keys[0]
            elif isinstance(prompt, Capture):
                value = 20 if prompt.expected is None else prompt.expected
            else:
                value = prompt.start or (prompt.low + prompt.high) / 2
            prompt = script.send(Answer(value, number, 600.0 * number, {}))
    assert len(titles) > 2
    return titles


def test_a_reading_just_below_zero_has_no_sign():
    channels = {"force": SimpleNamespace(latest=lambda now: -0.00001, fault=None)}
    sensors = {"force": {"fit": {"origin": 0, "coefficients": [0, 1]}}}
    assert str(live.live_text(channels, sensors, 0)) == "Force 0.00 N"
    assert repr(live.telemetry(channels, sensors, 0)["force_n"]) == "0.0"
