"""Rigs, instruments, people and readings that pass for each other."""

import json
import uuid
from datetime import timedelta

import pytest

from sync.lab.catalogue.cards import key_of
from sync.lab.db import schema
from sync.lab.documents import adjustment_followed
from sync.lab.fields import Refused
from sync.lab.ingest.chains import breaks
from sync.lab.workflow import accounts
from sync.record import seal
from tests.lab.desk import DETAILS, PASSWORD, make_record, words

pytestmark = pytest.mark.usefixtures("quick_documents")
DOUBT = "cannot tell that this is the same rig"


def following(before, rig=None, **changes):
    place = {"store": before["store"], "seq": before["seq"] + 1, "previous": before["hash"]}
    return seal(make_record(**changes), rig=rig or before["rig"], **place)


def certify(desk, page):
    desk.person("calibrator").post(page + "/details", DETAILS, reason="A reading was mistyped")
    desk.sign(page)


@pytest.mark.parametrize("how", ["renamed", "new card", "in the lab"])
def test_a_correction_by_the_same_rig_or_the_lab_supersedes_at_once(desk, how):
    first = make_record()
    old = desk.signed(first)
    if how == "renamed":
        correction = following(first, "r2", supersedes=first["id"])
    else:
        correction = make_record(rig="r1" if how == "new card" else "lab", supersedes=first["id"])
    if how == "in the lab":
        with desk.act() as act:
            act.note("record-made", correction["id"])
    page = desk.receive(correction)
    assert "later record corrects" in desk.person("calibrator").read(old)
    assert DOUBT not in desk.person("calibrator").read(page)
    certify(desk, page)
    assert desk.column("certificates", "supersedes") == [None, "C2026-00001"]
    assert "still in force" not in desk.person("calibrator").read("/")


@pytest.mark.parametrize("how", ["another rig", "named lab", "one name at once", "a clone"])
def test_any_other_correction_waits_for_a_person(desk, how):
    first = make_record()
    old, reader = desk.signed(first), desk.person("calibrator")
    desk.receive(following(first, time="2026-03-05T12:00:00.000Z"))
    if how == "a clone":
        correction = following(first, "r2", supersedes=first["id"])
    else:
        rig = {"another rig": "r2", "named lab": "lab", "one name at once": "r1"}[how]
        correction = make_record(rig=rig, supersedes=first["id"])
    page = desk.receive(correction)
    assert "later record corrects" not in reader.read(old)
    assert reader.post(page, action="set-aside", reason="Not ours").status_code == 303
    reader.post(page, action="take-up", reason="Ours after all")
    reader.post(page + "/details", DETAILS, reason="A reading was mistyped")
    assert DOUBT in reader.read(page)
    assert reader.post(page, action="sign", reason="").status_code != 303
    desk.sign(page)
    assert desk.column("certificates", "supersedes") == [None, "C2026-00001"]
    assert first["id"] in reader.get("/records?status=superseded").text


def test_a_correction_of_a_record_that_comes_late(either_desk):
    desk, first = either_desk, make_record()
    old = desk.signed(first)
    page = desk.receive(make_record(supersedes=str(uuid.uuid4())))
    assert "which the lab does not hold" in desk.person("calibrator").read(page)
    # As release 0.1.0 left a renamed rig's correction: certified, and superseding nothing.
    correction = make_record()
    desk.signed(correction)
    with desk.act() as act:
        act.database.execute(
            schema.records.update().filter_by(id=correction["id"]).values(supersedes=first["id"])
        )
    assert "C2026-00001 is still in force, though C2026-00002" in desk.person("checker").read("/")
    assert "later record corrects" in desk.person("checker").read(old)
    approver = desk.person("approver")
    approver.post("/certificates/C2026-00001/withdrawal", shown=approver.get(old), reason="Corrected")
    assert "still in force" not in approver.read("/")


def test_a_fork_is_one_fork_and_no_gap(either_desk):
    desk, first = either_desk, make_record()
    branches = [[first], [first]]
    for branch in branches:
        for _ in range(4):
            branch.append(following(branch[-1]))
    desk.receive(*branches[0])
    desk.receive(*branches[1])
    today = desk.person("checker").read("/")
    assert "has forked" in today
    assert "missing or were refused" not in today
    assert "second branch begins at record 2" in desk.person("checker").read("/delivery")
    desk.receive(sixth := following(branches[0][-1]), following(sixth), following(following(branches[1][-1])))
    with desk.engine.connect() as database:
        assert [each[2:] for each in breaks(database, 10)] == [(2, 1, True), (6, 6, False)]


def test_two_machines_under_one_name_are_announced_but_a_new_pi_is_not(desk):
    def today_after(*machines):
        for machine in machines:
            desk.dispatcher.fleet.hear(
                "calrig/v1/r1/state", json.dumps({"machine": machine}).encode(), desk.now
            )
        return desk.person("checker").read("/")

    assert "Two machines" not in today_after("a", "a", "b", "b")
    assert "Two machines are using the name r1" in today_after("a")
    desk.now += timedelta(minutes=6)
    assert "Two machines" not in today_after("a")


def test_instruments_are_kept_by_customer_and_old_addresses_lead_to_them(desk):
    def calibrate(customer):
        page = desk.receive(make_record(instrument={"serial": "001"}))
        reader.post(page + "/details", DETAILS, serial="001", customer=customer)

    reader, old = desk.person("calibrator"), "/instruments/" + key_of("mortar-tester", "001", "", False)
    for spelling in ("ABC 检测(北京)", "ａｂｃ检测（北京）", "Abc　检 测(北京)"):
        calibrate(spelling)
    (key,) = desk.column("instruments", "key")
    assert reader.get(old).location == f"/instruments/{key}"
    calibrate("乙公司")
    assert len(desk.column("instruments", "key")) == 2
    assert all(name in reader.read(old) for name in ("乙公司", "北京", "Several customers"))
    assert reader.get("/instruments/nothing").status_code == 404


def test_accounts_with_one_name_are_one_person(desk):
    page = desk.signed(make_record(), upto="sign")
    with pytest.raises(Refused, match="calibrator has this name already"), desk.act() as act:
        accounts.add_user(act, "second", "ＣALIBRATOR\u200b name", ["checker"], PASSWORD)
    second = desk.person("second", "checker")
    with desk.act() as act:
        act.database.execute(
            schema.users.update().filter_by(name="second").values(full_name="CalibratorName")
        )
    assert "their own work" in words(second.post(page, action="check", revision=2))


def test_the_same_readings_are_pointed_out_until_one_is_set_aside(desk):
    first, again, other = make_record(), make_record(instrument={"serial": "X"}), make_record("flask")
    reader, pages = desk.person("calibrator"), [desk.receive(each) for each in (first, again, other)]
    assert f"Record {again['id'][:8]} of 2026-03-02 has the same readings" in reader.read(pages[0])
    assert "same readings" not in reader.read(pages[2])
    reader.post(pages[1], action="set-aside", reason="Imported twice")
    assert "same readings" not in reader.read(pages[0])


def test_another_customers_as_left_record_does_not_follow():
    def staged(stage, customer):
        return make_record(instrument={"serial": "001"}, stage=stage, job={"customer": {"name": customer}})

    assert adjustment_followed(staged("as-found", "A Ltd"), [staged("as-left", "a ltd")])
    assert not adjustment_followed(staged("as-found", "A Ltd"), [staged("as-left", "B Ltd")])
