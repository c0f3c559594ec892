"""Records that do not go straight to a certificate."""

import time
from datetime import UTC, datetime

import pytest

from sync.lab.catalogue import cards
from sync.lab.documents import checking
from sync.lab.workflow import accounts
from tests.lab.desk import CALIPER, DETAILS, make_record, words

GAUGE = {
    "name": "Gauge",
    "accuracy": "0.1",
    "issuer": "Institute",
    "certificate": "G-1",
    "expires": "2027-06-01",
}


def gauge(**changes):
    return {f"standard0-{key}": value for key, value in (GAUGE | changes).items()}


def test_a_trial_run_is_set_aside_and_taken_up_again(desk):
    page, calibrator = desk.receive(make_record()), desk.person("calibrator")

    def listed_in():
        paths = ("/live", "/instruments?unissued=1", "/records?status=set-aside")
        return ["MT-0002" in calibrator.read(path) for path in paths]

    assert desk.person("checker").post(page, action="set-aside", reason="x", revision=0).status_code == 409
    assert calibrator.post(page, action="set-aside", reason=" ").status_code == 409
    assert listed_in() == [True, True, False]
    calibrator.post(page, action="set-aside", reason="A trial run")
    assert listed_in() == [False, False, True]
    assert "Set aside: A trial run" in calibrator.read(page)
    assert calibrator.post(page, action="sign").status_code == 409
    calibrator.post(page, action="take-up", reason="It was real")
    assert listed_in() == [True, True, False]
    assert desk.column("trail", "action")[-2:] == ["set-aside", "take-up"]


def test_an_amendment_can_be_dropped_but_not_set_aside(desk, quick_documents):
    page, calibrator = desk.signed(make_record()), desk.person("calibrator")
    issued = [desk.column("reviews", name) for name in ("state", "details", "signatures")]
    calibrator.post(page, action="amend", reason="Wrong customer")
    calibrator.post(page + "/details", DETAILS, customer="Another", reason="Wrong customer")
    assert "C2026-00001 stands" in calibrator.read(page)
    assert "cannot be set aside" in words(calibrator.post(page, action="set-aside", reason="x"))
    calibrator.post(page, action="drop-amendment", reason="It was right")
    assert [desk.column("reviews", name) for name in ("state", "details", "signatures")] == issued
    never_issued = desk.receive(make_record())
    assert calibrator.post(never_issued, action="drop-amendment", reason="x").status_code == 409


def test_a_correction_keeps_the_date_the_details_and_the_standards(desk, quick_documents):
    first = make_record(operator="王 五")
    desk.signed(first, upto="sign", serial="Mended", conformity="none")
    typed_later = {"source": "import", "standards": [], "time": "2026-06-01T12:00:00Z"}
    second = make_record(supersedes=first["id"], **typed_later)
    third = make_record(supersedes=second["id"], **typed_later)
    page, reader = desk.receive(third), desk.person("checker")
    reader.read("/")  # it is catalogued before the record that it corrects has arrived
    desk.receive(second)
    text = reader.read(page)
    for wanted in ("Date measured 2026-03-02", "Serial number Mended", "conformity None", "Caliper K-1"):
        assert wanted in text
    assert "2026-03-02 · Mended · 某某检测公司" in desk.person("calibrator").read("/live")
    assert page in reader.get(f"/standards/{cards.standard_key(CALIPER)}").text

    with desk.act() as act:
        accounts.change_user(act, "calibrator", ["calibrator", "checker"], True)
    desk.person("second", "calibrator").post(page, action="sign")
    for person in (desk.person("calibrator"), desk.person("王五", "checker")):
        assert "own work" in words(person.post(page, action="check", revision=1))
    assert reader.post(page, action="check").status_code == 303


def test_a_record_too_large_for_documents_is_stopped_before_the_first_signature(desk, monkeypatch):
    monkeypatch.setitem(checking.MOST, "results", (7, checking.MOST["results"][1]))
    page, calibrator = desk.receive(make_record()), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS)
    assert "at most 7 results" in words(calibrator.post(page, action="sign"))
    assert "最多容纳 7 个结果" in calibrator.read(page + "?lang=zh")


def test_a_mistyped_standard_leaves_the_list_of_those_seen_when_it_is_mended(either_desk):
    desk = either_desk
    first, second = (desk.receive(make_record(standards=[])) + "/details" for _ in range(2))
    calibrator = desk.person("calibrator")
    for page, changes, register in (
        (first, {"expires": "2072-06-01"}, ["2072-06-01"]),
        (first, {}, ["2027-06-01"]),
        (second, {"expires": "2028-01-01"}, ["2028-01-01"]),
        (second, {"certificate": "G-11", "expires": "2029-01-01"}, ["2027-06-01", "2029-01-01"]),
        (second, {}, ["2027-06-01"]),
    ):
        calibrator.post(page, DETAILS | gauge(**changes))
        assert sorted(desk.column("standards", "expires")) == register


def test_the_audit_trail_reads_in_chinese(desk):
    page, calibrator = desk.receive(make_record("mortar-published")), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS | gauge(), temperature="0", conformity="none")
    text = calibrator.read("/audit?lang=zh")
    for wanted in (
        "温度 / °C：0 ",
        "仅对强制性限值声明 不声明",
        "Gauge · 0.1 · Institute",
        "角色：校准员",
        "（命令行）",
    ):
        assert wanted in text


@pytest.fixture
def in_shanghai(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Shanghai")
        time.tzset()
        yield
    time.tzset()


def test_just_after_midnight_on_new_years_day(in_shanghai, desk):
    desk.now = datetime(2026, 12, 31, 16, 5, tzinfo=UTC)
    record = make_record("cement-published", time="2026-12-31T16:01:00Z", stage="as-found")
    page, reader = desk.signed(record), desk.person("checker")
    text = reader.get("/certificates/R2027-00001/en.csv").text
    assert "2027-01-01" in text and "2026-12-31" not in text and "As found" not in text
    assert page in reader.get("/records?from=2027-01-01").text
    assert page not in reader.get("/records?to=2026-12-31").text
