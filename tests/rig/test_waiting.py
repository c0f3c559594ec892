"""Setting tests side by side, and their reminders."""

import copy
from datetime import UTC, datetime, timedelta

import pytest

from sync.lab.ingest.fleet import _waiting

SETTING = "procedure/mortar-setting"


def leave_a_test(rig, task=SETTING):
    rig.begin(task, "setting_time/next")
    rig.hands.from_menu("leave")


def statuses(rig):
    return [each.status for each in rig.service.controller.reminders(rig.clock.monotonic())]


def titles(rig):
    return {rig.screen.title for _ in range(21)}


def test_eight_tests_wait_through_other_work_and_a_damaged_file(rig, tmp_path):
    for _ in range(8):
        leave_a_test(rig)
        rig.clock.sleep(300)
    assert statuses(rig) == ["waiting"] * 8
    assert [label[:10] for label in rig.screen.options[:8]] == [f"Test {n} in " for n in range(1, 9)]
    files = {path: path.read_bytes() for path in tmp_path.glob("simulated/waiting-*")}
    rig.perform("procedure/cement-strength")
    assert len(files) == 8
    assert files == {path: path.read_bytes() for path in files}

    next(iter(files)).write_text("{")
    rig.restart()
    assert rig.screen.title == "Cannot resume"
    rig.hands.tap("ok")
    assert len(statuses(rig)) == 7
    assert rig.service.controller.start("adjust/force")


def test_a_reminder_reaches_another_session_and_leads_to_the_test(rig, monkeypatch):
    leave_a_test(rig)
    rig.begin("procedure/mortar-tester", "force/1/1/reference")
    heard = []
    monkeypatch.setattr(rig.service, "_beep", heard.append)
    assert len(titles(rig)) == 1
    rig.clock.sleep(2 * 3600)
    assert len(titles(rig) - {"DUE: Test 1"}) == 1
    assert "DUE: Test 1" in titles(rig)
    assert heard == ["due"]
    rig.hands.tap("back")
    rig.hands.tap("down")
    rig.hands.tap("ok")
    assert (rig.step, statuses(rig)) == ("setting_time/next", ["due", "paused"])
    rig.hands.from_menu("leave")
    rig.hands.choose(rig.hands.prompt.options[1].key)
    assert rig.step == "force/1/1/zero"  # a pot has stood on the cell since


def test_an_order_in_progress_is_not_offered_twice(rig):
    rig.service.controller.receive_jobs([{"id": "j", "number": 12, "procedure": "mortar-setting"}])
    leave_a_test(rig, "job/j")
    rig.restart()
    assert "job/j" not in [option.key for option in rig.hands.prompt.options]
    assert rig.screen.options[0].startswith("#12")
    rig.hands.tap("ok")
    rig.hands.from_menu("abort")
    rig.hands.choose("discard")
    assert rig.hands.prompt.options[0].key == "job/j"


def test_an_adjustment_neither_waits_for_a_test_nor_alters_it(rig):
    rig.begin(SETTING, "setting_time/next")
    rig.restart()
    controller = rig.service.controller
    context = copy.deepcopy(controller.work.context)
    assert controller.start("adjust/force")
    fit = rig.operator.finish()["adjustment"]["fit"]
    (waiting,) = controller.waiting.sessions.values()
    assert waiting.context == context
    assert context["sensors"]["force"]["fit"] != fit


@pytest.mark.parametrize(("online", "shown"), [(True, ("waiting", 25)), (False, ("check", None))])
def test_the_lab_trusts_a_countdown_only_while_the_rig_is_online(rig, online, shown):
    leave_a_test(rig)
    rig.clock.sleep(95 * 60)
    now = rig.clock.monotonic()
    sent = [each.for_state(now) for each in rig.service.controller.reminders(now)]
    (found,) = _waiting([*sent, 7, {"status": []}], online)
    assert (found["label"]["en"], found["status"], found["minutes"]) == ("Test 1", *shown)


def test_reminders_outlive_a_power_cut_before_anyone_opens_the_test(rig):
    rig.today = datetime(2026, 3, 2, 12, tzinfo=UTC)
    leave_a_test(rig)
    rig.today += timedelta(minutes=90)
    rig.clock_synced = False
    rig.restart()
    assert rig.screen.options[0] == "Test 1: check it!"
    rig.clock_synced = True  # the network is back
    rig.hands.wait(1)
    assert rig.screen.options[0].startswith(("Test 1 in 0:30:00", "Test 1 in 0:29:5"))
    rig.today += timedelta(minutes=31)
    rig.restart()
    assert statuses(rig) == ["due"]
