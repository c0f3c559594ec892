"""The session through power cuts and a failing card."""

import errno
import json
import random

import pytest

from edge.store import segments

MORTAR, BLEEDING = "procedure/mortar-tester", "procedure/bleeding-apparatus"


def test_a_power_cut_keeps_readings_but_not_the_zero(rig):
    rig.begin(BLEEDING, "volume/1/2/mass")
    rig.restart()
    assert rig.screen.title == "Resumed"
    rig.hands.choose("continue")
    assert rig.step == "volume/1/2/zero"
    for _ in range(2):  # back past the cut, to a weighing whose tare is as stale
        rig.hands.from_menu("redo")
    assert rig.step == "volume/5/1/zero"


@pytest.mark.parametrize("task", [MORTAR, BLEEDING, "adjust/force"])
def test_power_cuts_at_random_steps(rig, task):
    rng = random.Random(task)
    rig.hands.choose(task)
    cuts = 0
    while not rig.store.last_seq():
        if rng.random() < 0.25:
            cuts += 1
            rig.restart()
            rig.hands.choose("continue")
        rig.operator.respond()
    (record,) = rig.store
    assert cuts > 3
    assert all(each["series"] == "zero" for each in record["evidence"] if each["redone"])
    assert (len(record["results"]), record["warnings"]) == ({MORTAR: 8, BLEEDING: 5}.get(task, 0), [])


def test_a_cut_between_saving_and_clearing_stores_one_record(rig, tmp_path):
    rig.begin("procedure/cement-strength", "save")
    session = tmp_path / "simulated/session.json"
    before = session.read_bytes()
    rig.hands.choose("save")
    session.write_bytes(before)
    rig.restart()
    rig.hands.choose("continue")
    rig.hands.choose("save")
    assert (rig.step, rig.store.last_seq()) == ("saved", 1)


def test_an_unreadable_session_is_kept_and_the_rig_starts(rig, tmp_path):
    (tmp_path / "simulated").mkdir(exist_ok=True)
    (tmp_path / "simulated/session.json").write_text('{"format": 1, "entr')
    rig.restart()
    assert rig.screen.title == "Cannot resume"
    rig.hands.tap("ok")
    assert (rig.step, len(list(tmp_path.glob("simulated/unreadable-*")))) == ("home", 1)


@pytest.mark.parametrize(("number", "cause"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
def test_a_failing_card_holds_the_session_until_it_can_be_saved(rig, monkeypatch, number, cause):
    def fail(*_):
        raise OSError(number, "refused")

    rig.hands.choose("procedure/cement-strength")
    with monkeypatch.context() as broken:
        broken.setattr("os.fsync", fail)
        rig.go_to("not-saved")
        assert cause in rig.screen.text
        assert "!" in rig.screen.status
        rig.hands.tap("back")
        rig.hands.choose("retry")
        assert rig.step == "not-saved"
    rig.hands.choose("retry")
    assert (rig.step, len(segments.read(rig.store.folder, 1).records)) == ("saved", 1)


def test_a_session_too_large_to_store_is_kept_and_the_operator_goes_on(rig, monkeypatch, tmp_path):
    monkeypatch.setattr("sync.record.MAX_BYTES", 1000)
    rig.hands.choose("procedure/cement-strength")
    rig.go_to("save")
    entries = json.loads((tmp_path / "simulated/session.json").read_text())["entries"]
    rig.hands.choose("save")
    assert "too large" in rig.screen.text
    rig.hands.tap("ok")
    (kept,) = tmp_path.glob("simulated/too-large-*")
    assert entries and json.loads(kept.read_text())["entries"][: len(entries)] == entries
    assert (rig.step, rig.store.last_seq()) == ("home", 0)
