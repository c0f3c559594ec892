"""The setting test, over its hours, with pots on the cell and a hand on the needle."""

from datetime import UTC, datetime, timedelta

import pytest

from edge.app.config import Config
from edge.procedures.worksheets import evaluate_file
from edge.simulation.manual_controls import ManualControls
from edge.simulation.scripted_operator import perform
from sensors.gpio import BUZZER_PIN
from tests.support import EXAMPLES

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


def begin(rig):
    """Two hours after moulding, when the specimens are 130 and 132 minutes old."""
    rig.today = NOON
    rig.begin("procedure/mortar-setting", "setting_time/1/clock")
    rig.hands.key_in(10)
    rig.hands.key_in(12)
    assert rig.screen.options[0].startswith("No. 1 in 1:59:5")
    pass_minutes(rig, 120)


def pass_minutes(rig, minutes):
    rig.clock.sleep(60 * minutes)
    rig.today += timedelta(minutes=minutes)


def penetrate(rig, number, force, **push):
    rig.hands.choose(str(number))
    rig.hands.capture(0)
    rig.hands.penetrate(force, **push)


def zero_with(rig, newtons):
    rig.bench.load(newtons, resting=newtons)
    rig.hands.wait(2)
    rig.hands.tap("ok")
    rig.hands.wait(1)
    return rig.screen.text


def test_the_test_counts_down_and_a_trusted_clock_bridges_a_cut(rig):
    begin(rig)
    assert rig.screen.options[:2] == ("No. 1 is due!", "No. 2 is due!")
    assert rig.bench.gpio.input(BUZZER_PIN) or (rig.hands.wait(0.25) or rig.bench.gpio.input(BUZZER_PIN))
    penetrate(rig, 1, 6)
    penetrate(rig, 2, 12)
    assert [label[:13] for label in rig.screen.options[:2]] == ["No. 2 in 0:14", "No. 1 in 0:29"]
    rig.hands.choose("so-far")
    assert rig.screen.options == ("2: 132 min 0.40 MPa", "1: 130 min 0.20 MPa")
    rig.today += timedelta(minutes=59.5)
    rig.restart()
    rig.hands.choose("continue")
    penetrate(rig, 1, 24)
    assert not any("No. 1" in label for label in rig.screen.options)  # it is past 0.7 MPa
    penetrate(rig, 2, 21.5)
    record = rig.operator.finish()
    points = record["worksheet"]["items"]["setting_time"]["points"]
    assert [point["minutes"] for point in points] == [[130, 190], [132, pytest.approx(192.5, abs=0.5)]]
    assert record["results"][0]["times"] == pytest.approx([130 + 60 * 9 / 18, 132 + 60 * 3 / 9.5], abs=0.4)
    push = next(each for each in record["evidence"] if "trace" in each)
    assert max(push["trace"]) == pytest.approx(6, abs=0.05)
    assert len(push["trace"]) * push["trace_step"] == pytest.approx(11, abs=0.5)


def test_a_clock_that_cannot_be_believed_is_asked_for_with_no_default(rig):
    begin(rig)
    rig.today = NOON - timedelta(days=1)
    rig.restart()
    rig.hands.choose("continue")
    for _ in range(8):
        rig.hands.wait(0.4)
        rig.hands.tap("ok")
    assert rig.step == "setting_time/1/clock"


def test_the_wrong_pot_or_none_is_queried_and_the_right_one_is_not(rig):
    begin(rig)
    rig.hands.choose("1")
    assert "does not seem to be on" in zero_with(rig, 0)
    rig.hands.choose("redo")
    rig.hands.capture(0)
    rig.hands.penetrate(2)
    penetrate(rig, 2, 2)
    pass_minutes(rig, 30)
    rig.hands.choose("1")
    for kilograms, query in [(0, "not seem to be on"), (2.58, "weighs as pot 2"), (2.7, "changed by +20")]:
        assert query in zero_with(rig, 9.8 * kilograms)
        rig.hands.choose("redo")
    assert zero_with(rig, 9.8 * 2.49) == "161 min since water\n25 mm deep in 10 s"


@pytest.mark.parametrize(
    ("force", "seconds", "query"),
    [(6, 3, "push took"), (6, 20, "push took"), (16, 10, "jump from 0.13 to 0.53"), (2, 10, "A fall")],
)
def test_an_unlikely_push_is_queried_and_redone_from_its_zero(rig, force, seconds, query):
    begin(rig)
    penetrate(rig, 1, 4)
    pass_minutes(rig, 30)
    penetrate(rig, 1, force, seconds=seconds)
    assert query in rig.screen.text
    rig.hands.choose("redo")
    assert rig.step == "setting_time/1/2/zero"


def test_a_needle_that_hits_something_is_queried_even_after_a_cut(rig):
    begin(rig)
    rig.hands.choose("1")
    rig.hands.capture(0)
    for step in range(90):
        rig.hands.bear_on_pot(step / 20 + (6 if step > 80 else 0))
        rig.hands.wait(0.1)
    rig.hands.tap("ok")
    rig.restart()
    rig.hands.choose("continue")
    assert "hit something" in rig.screen.text


def test_a_peak_lost_in_a_gap_is_queried(rig):
    begin(rig)
    rig.hands.choose("1")
    rig.hands.capture(0)
    for force in range(1, 8):
        rig.hands.bear_on_pot(force)
        rig.hands.wait(0.1)
    rig.hands.bear_on_pot(0)
    rig.clock.sleep(1)
    rig.hands.wait(1)
    rig.hands.tap("ok")
    assert "may have been missed" in rig.screen.text


def test_ending_asks_first_by_either_way(rig):
    begin(rig)
    for end in (lambda: rig.hands.choose("finish"), lambda: rig.hands.from_menu("skip-item")):
        end()
        assert rig.screen.text == "No. 1 is under 0.5 MPa: no result"
        rig.hands.tap("ok")
        assert rig.step == "setting_time/next"


def test_the_manual_bench_stands_the_pot_and_pushes_for_ten_seconds(rig):
    begin(rig)
    rig.hands.choose("1")
    controls = ManualControls(rig.hands)
    for action, seconds in [("load", 2), ("ok", 1), ("load", 12), ("ok", 1)]:
        controls.send(action)
        rig.hands.wait(seconds, until=controls.act)
    assert (rig.step, rig.screen.text[:10]) == ("setting_time/next", "1: 130 min")


def test_a_kept_query_is_noted_and_an_old_zero_is_queried(rig):
    begin(rig)
    rig.hands.choose("1")
    rig.hands.capture(0)
    pass_minutes(rig, 20)
    rig.hands.penetrate(4)
    rig.hands.choose("keep")
    assert "20 min old" in rig.service.controller.session.evidence(set())[-1]["queried"]


def test_one_penetration_is_struck_out_alone_and_is_due_again(rig):
    begin(rig)
    penetrate(rig, 1, 4)
    penetrate(rig, 2, 3)
    session = rig.service.controller.session
    session.strike(next(step.entry for step in session.steps if step.prompt.id.endswith("1/1/force")), "redo")
    assert str(session.prompt.text) == "2: 132 min 0.10 MPa"
    assert session.prompt.options[0].due <= rig.clock.monotonic()


@pytest.mark.parametrize(("fault", "within"), [("hx711-spikes", 1), ("unsteady-hand", 3)])
def test_the_example_is_performed_on_an_awkward_bench(tmp_path, fault, within):
    worksheet, outcome = evaluate_file(EXAMPLES / "setting-full.toml")
    record, _ = perform(Config("rig", tmp_path, "en", (), (), None, {}), worksheet, faults=[fault])
    assert record["results"][0]["value"] == pytest.approx(outcome["results"][0]["value"], abs=within)


def test_clocks_that_differ_for_one_mix_are_queried(rig):
    rig.begin("procedure/mortar-setting", "setting_time/1/clock")
    rig.hands.key_in(121)
    rig.hands.key_in(12)
    assert rig.screen.text == "12 and 121 min since water, for one mix?"
    rig.hands.choose("redo")
    rig.hands.key_in(12)
    rig.hands.key_in(12)
    assert rig.screen.options[0].startswith("No. 1 in 1:59:5")
