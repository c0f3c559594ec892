"""Altered records, honest ones from other versions, and what needs a reason."""

import copy
import random
import uuid
from datetime import UTC, datetime

import pytest

from edge import __version__
from edge.core.evaluation import evaluate
from edge.store.comparison import compare
from sync.lab import documents
from sync.lab.register import book
from sync.lab.workflow import accounts, certificates, reviews
from sync.record import seal
from tests.lab.desk import CALIPER, DETAILS, PASSWORD, REGISTER, SETTINGS, make_record, words

BLEEDING = "bleeding-published"  # whose procedure has a checklist


def altered(change, sheet="mortar-full", recompute=False, **envelope):
    record = copy.deepcopy(make_record(sheet))
    change(record)
    if recompute:
        outcome = evaluate(record["worksheet"])
        record |= {"results": outcome["results"], "warnings": outcome["warnings"]}
    del record["hash"]
    return seal(record, **{"rig": "r1", "store": str(uuid.uuid4()), "seq": 1, "previous": None} | envelope)


def holders(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from holders(each)


def prepared(desk, record, **details):
    page = desk.receive(record)
    assert desk.person("calibrator").post(page + "/details", DETAILS | details).status_code == 303
    return page, desk.person("calibrator")


def fail_a_check(record):
    record["worksheet"]["checks"][record["worksheet"]["definition"]["checks"][0]["name"]] = False


@pytest.mark.parametrize("software", [__version__, "0.1.0", "0.0.1", "9.0", None])
def test_no_version_excuses_an_alteration(software):
    honest = altered(fail_a_check, BLEEDING, recompute=True) | {"software": software}
    assert compare(honest, evaluate).differences == []
    chance = random.Random(14)

    def remove_a_key(record):
        holder = chance.choice(list(holders(record["results"])))
        del holder[chance.choice(sorted(holder.keys() - {"threshold"}))]

    changes = [
        lambda record: record["warnings"].clear(),
        lambda record: record["results"].pop(),
        lambda record: record["results"].append(record["results"][0]),
        lambda record: record["results"][0].pop("verdict"),
        lambda record: record["results"][0].update(own_verdict="pass"),
        lambda record: record["labels"]["verdicts"]["fail"].update(en="Pass"),
        lambda record: record["labels"].update(procedure={"en": "Another", "zh": "另一个"}),
        *[remove_a_key] * 10,
    ]
    for change in changes:
        record = copy.deepcopy(honest)
        change(record)
        assert compare(record, evaluate).unexplained


def test_an_altered_record_is_refused_and_its_corrected_one_needs_a_reason(desk):
    page, calibrator = prepared(desk, altered(lambda record: record["results"][0].pop("verdict")))
    refusal = calibrator.post(page, action="sign", reason="Please")
    assert (refusal.status_code, "results[0].verdict is missing" in words(refusal)) == (409, True)
    assert "come from a record whose results" in calibrator.read(
        calibrator.post(page, action="remake").location
    )


def test_last_digits_and_a_newer_rigs_keys_need_no_reason(desk):
    def upgrade(record):
        record["results"][0]["U"] += 1e-8
        sheet = record["worksheet"]
        item = next(iter(sheet["items"].values()))
        places = (sheet, sheet["definition"], sheet["environment"], sheet["report"], item, item["points"][0])
        for holder in (record, record["labels"], *places, *holders(record["results"][0])):
            holder["later"] = 1
        record["software"] = "9.0.0"

    with desk.act() as act:  # standards that suit this sheet
        book.correct(act, 3, REGISTER[2] | {"high": "0.3", "reason": "x"})
        book.correct(act, 1, REGISTER[0] | {"mpe": "0.01", "reason": "x"})
    page, calibrator = prepared(desk, altered(upgrade, "clamp-published"))
    assert "change no reported figure" in calibrator.read(page)
    response = calibrator.post(page, action="sign", reason="")
    assert response.status_code == 303, words(response)


def force(record):
    return record["worksheet"]["items"]["force"]


def coarse_standard(record):
    force(record)["standard"] = {"mpe": 5}


CONCERNS = [
    (lambda r: r["worksheet"]["checks"].clear(), {}, "Check not recorded", True),
    (fail_a_check, {}, "heck not met", True),
    (lambda r: r["worksheet"]["items"].pop("force"), {}, "not measured", True),
    (lambda r: r["worksheet"].update(report=r["worksheet"]["report"] | {"k": 1}), {}, "coverage prob", True),
    (lambda r: force(r)["points"][0].update(limit=50), {}, "limit = 50", True),
    (lambda r: r["worksheet"]["definition"]["checks"].clear(), {}, "current one in: checklist", True),
    (coarse_standard, {}, "a third of the limit", True),
    (lambda r: r.update(standards=[CALIPER | {"status": "expired"}]), {}, "was not valid", False),
    (lambda r: None, {"seq": 5, "previous": "0" * 64}, "does not follow from any", False),
    (lambda r: r.update(time="2024-03-02T12:00:00.000Z"), {}, "over a year before", False),
    (lambda r: r.update(time="1970-01-02T12:00:00.000Z"), {}, "had not been set", False),
]


def test_what_needs_a_reason(desk):
    for change, envelope, cause, printed in CONCERNS:
        sheet = BLEEDING if "heck" in cause else "mortar-full"
        record = altered(change, sheet, recompute=True, **envelope)
        page, calibrator = prepared(desk, record, received=record["time"][:10])
        refusal = calibrator.post(page, action="sign", reason="")
        assert (refusal.status_code, cause in words(refusal).partition("needs a reason")[2]) == (409, True), (
            cause
        )
        assert calibrator.post(page, action="sign", reason="Agreed", seen="other").status_code == 409
        signed = calibrator.post(page, action="sign", reason="Agreed by phone")
        assert signed.status_code == 303, (cause, words(signed).partition("Log out")[2][:300])
        later = desk.person("checker").read(page)
        assert ("Reason: Agreed by phone" in later, "needs a reason" in later) == (True, False)
        with desk.engine.connect() as database:
            review = reviews.load(database, record["id"])
        content = documents.draft(review.details, SETTINGS.identity) | {"signatures": review.signatures}
        assert (cause in certificates.render(content, record, "en.csv").decode()) == printed, cause


def test_a_rig_ten_years_on_is_not_stuck(desk):
    page, calibrator = prepared(desk, make_record(time="2036-03-02T12:00:00.000Z"))
    assert calibrator.post(page, action="sign", reason="Please").status_code == 409
    page = calibrator.post(page, action="remake").location
    calibrator.post(page + "/details", DETAILS)
    assert calibrator.post(page, action="sign").status_code == 303


@pytest.mark.parametrize("year", [2036, 2025])
def test_a_certificates_year_does_not_jump_unremarked(desk, year, monkeypatch):
    monkeypatch.setattr(certificates, "FILES", {})
    desk.signed(make_record())
    desk.now = datetime(year, 6, 15, 12, tzinfo=UTC)
    for name in ("calibrator", "checker", "approver"):
        desk.person(name).post("/login", name=name, password=PASSWORD)
    page = desk.signed(make_record(time=f"{year}-06-14T12:00:00.000Z"), "check", received=f"{year}-06-01")
    refusal = desk.person("approver").post(page, action="approve", reason="")
    assert (refusal.status_code, "C2026-00001, is dated 2026-06-15" in words(refusal)) == (409, True)


@pytest.mark.parametrize("in_definition", [True, False])
def test_an_unknown_kind_gives_a_message_everywhere(desk, in_definition):
    def invent(record):
        for holder in (
            record["results"] + record["worksheet"]["definition"]["items"][: 9 if in_definition else 0]
        ):
            holder["kind"] = "torque"

    page, calibrator = prepared(desk, altered(invent))
    assert "torque" in calibrator.read(page)
    assert calibrator.post(page, action="sign", reason="Please").status_code == 409
    paths = [
        "/",
        "/records",
        "/instruments",
        "/records/export.csv",
        "/records/export.xlsx",
        page + "/details",
    ]
    paths += ["/api/v1/records", "/api/v1" + page, *(f"{page}/draft/{name}" for name in certificates.FILES)]
    with desk.act() as act:
        token = accounts.add_token(act, "reader")
    for path in paths:
        headers = {"Authorization": f"Bearer {token}"} if path.startswith("/api") else {}
        status = calibrator.get(path, headers=headers).status_code
        assert status in ((400, 409) if "/draft/" in path else (200,)), path
