import hashlib
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import sqlalchemy as sa

from sync.lab import documents
from sync.lab.db import schema
from sync.lab.settings import LabSettings
from sync.lab.workflow import certificates
from sync.record import encode
from tests.lab.desk import CALIPER, DETAILS, Desk, make_record, pdf_text, words


def test_three_signatures_give_a_certificate_that_never_changes(either_desk):
    desk, record = either_desk, make_record()
    page, approver = desk.signed(record), desk.person("approver")
    first = approver.get("/certificates/C2026-00001/en.pdf")
    text = pdf_text(first)
    for wanted in (
        "C2026-00001",
        "Calibrator Name",
        "Checker Name",
        "Approver Name",
        "2 Test Street",
        "140.087",
    ):
        assert wanted in text
    assert approver.get(page + "/record.json").data == encode(record)
    assert desk.person("calibrator").post(page + "/details", DETAILS, revision=4).status_code == 409

    desk.now += timedelta(hours=1)
    assert desk.person("calibrator").post(page, action="amend", reason="Wrong street").status_code == 303
    desk.person("calibrator").post(
        page + "/details", DETAILS, address="3 Right Street", reason="Wrong street"
    )
    assert "Superseded" not in approver.read("/certificates")
    desk.sign(page)
    text = pdf_text(approver.get("/certificates/C2026-00002/en.pdf"))
    assert all(wanted in text for wanted in ("C2026-00001", "Wrong street", "3 Right Street"))
    assert approver.get("/certificates/C2026-00001/en.pdf").data == first.data
    assert hashlib.sha256(first.data).hexdigest() in desk.column("files", "sha256")
    assert "superseded by C2026-00002" in approver.read(page)

    actions = [
        each for each in desk.column("trail", "action") if each not in ("login", "user-added", "download")
    ]
    actions.remove("key-adopted")  # by the first approval
    assert actions == ["details", "sign", "check", "approve", "amend", "details", "sign", "check", "approve"]
    assert "Customer's address: 2 Test Street 3 Right Street" in approver.read("/audit")
    changes = [schema.certificates.update().values(record="x"), schema.files.delete(), schema.trail.delete()]
    for change in changes:
        with pytest.raises(sa.exc.DBAPIError, match="append-only"), desk.engine.begin() as database:
            database.execute(change)


def test_nobody_checks_their_own_work(desk, quick_documents):
    def refused(person, action):
        return "own work" in words(
            person.post(page, action=action, revision=desk.column("reviews", "revision")[0])
        )

    everything = ("calibrator", "checker", "approver")
    author, signer, operator, fourth = (desk.person(name, *everything) for name in ("a", "b", "c", "d"))
    page = desk.receive(make_record(operator=" c NAME"))
    author.post(page + "/details", DETAILS)
    signer.post(page, action="sign")
    assert all(refused(person, "check") for person in (author, signer, operator))
    fourth.post(page, action="check")
    assert all(refused(person, "approve") for person in (author, signer, operator, fourth))
    assert desk.person("approver").post(page, action="approve").status_code == 303


def test_steps_keep_their_order_and_sign_only_what_was_seen(desk, quick_documents):
    page = desk.signed(make_record(), upto="sign")
    calibrator, checker, approver = (desk.person(role) for role in ("calibrator", "checker", "approver"))
    assert approver.post(page, action="approve", revision=2).status_code == 409
    seen = checker.get(page)
    assert checker.post(page, action="return", reason=" ").status_code == 409
    calibrator.post(page, action="return", reason="Wrong customer")
    assert "Sent back: Wrong customer" in checker.read(page)
    calibrator.post(page + "/details", DETAILS, customer="Another")
    calibrator.post(page, action="sign")
    assert "has changed" in words(checker.post(page, shown=seen, action="check"))
    assert desk.column("reviews", "state") == ["signed"]


def test_numbers_have_no_gaps(either_desk, quick_documents, monkeypatch):
    desk = either_desk
    pages = [desk.signed(make_record(), upto="check") for _ in range(6)]
    simulated = desk.signed(make_record(source="simulated"), upto="check")
    approver = desk.person("approver")

    def fail(content, kind, language):
        if kind == "dcc":
            raise documents.CannotRender("no ink")
        return b"%PDF"

    with monkeypatch.context() as broken:
        broken.setattr(documents, "render", fail)
        assert "no ink" in words(approver.post(pages[0], action="approve"))
    forms = [(page, approver.get(page)) for page in [*pages[:5], simulated] * 2]
    with ThreadPoolExecutor(4) as pool:
        statuses = sorted(
            pool.map(lambda form: approver.post(form[0], shown=form[1], action="approve").status_code, forms)
        )
    assert statuses == [303] * 6 + [409] * 6
    desk.now = desk.now.replace(year=2027)
    desk.person("another", "approver").post(pages[5], action="approve")
    wanted = [*(f"C2026-0000{each}" for each in range(1, 6)), "C2027-00001", "SPECIMEN-00001"]
    assert sorted(desk.column("certificates", "number")) == wanted
    assert len(desk.column("files", "name")) == 7 * len(certificates.FILES)


def test_a_simulated_record_gives_a_watermarked_specimen(desk):
    page = desk.signed(make_record(source="simulated"))
    assert "Simulated" in desk.person("approver").read(page)
    assert "样" in pdf_text(desk.person("approver").get("/certificates/SPECIMEN-00001/zh.pdf"))


def test_void_results(desk, quick_documents):
    mixed = make_record("cement-outliers")
    worksheet = mixed["worksheet"] | {"items": {"strength": dict(mixed["worksheet"]["items"]["strength"])}}
    worksheet["items"]["strength"]["points"] = worksheet["items"]["strength"]["points"][2:]
    page = desk.receive(
        make_record("cement-outliers", worksheet=worksheet, results=[mixed["results"][2] | {"point": 1}])
    )
    assert "cannot be approved" in words(desk.person("calibrator").post(page, action="sign", revision=0))
    assert "Void" in desk.person("approver").read(desk.signed(mixed))


def test_a_correcting_record_supersedes_the_certificate(desk, quick_documents):
    first = make_record()
    old, waiting = desk.signed(first), make_record()
    desk.receive(
        make_record(supersedes=first["id"], source="simulated"), make_record(rig="r2", supersedes=first["id"])
    )
    calibrator = desk.person("calibrator")
    assert "later record" not in calibrator.read(old)
    page = desk.receive(make_record(supersedes=first["id"]))
    assert "later record corrects" in calibrator.read(old)
    assert all(wanted in calibrator.read(page) for wanted in ("某某检测公司", "reason for the amendment"))
    calibrator.post(page + "/details", DETAILS, reason="A reading was mistyped")
    desk.sign(page)
    assert desk.column("certificates", "supersedes") == [None, "C2026-00001"]
    checked = desk.signed(waiting, upto="check")
    desk.receive(make_record(supersedes=waiting["id"]))
    assert "later record" in words(desk.person("approver").post(checked, action="approve", revision=3))


STANDARD = {f"standard0-{key}": "x" for key in ("name", "accuracy", "issuer", "certificate")}


@pytest.mark.parametrize(
    ("record", "details", "cause"),
    [
        ({}, {"customer": "", "address": ""}, "Still to be filled in: Customer; Customer's address"),
        ({"sheet": "clamp-published"}, {"method": "", "humidity": ""}, "Method; Relative humidity"),
        ({"standards": []}, {}, "filled in: Standards"),
        ({"standards": []}, STANDARD | {"standard0-expires": "2026-03-01"}, "had expired"),
        ({}, {"received": "2026-03-03"}, "before it was received"),
        ({"clock_synced": False}, {"date": "2026-07-01"}, "in the future"),
        ({"results": [make_record()["results"][0] | {"error": 0.5}]}, {}, "do not follow from the readings"),
    ],
)
def test_what_stops_a_signature(desk, record, details, cause):
    page, calibrator = desk.receive(make_record(**record)), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS | details)
    response = calibrator.post(page, action="sign")
    assert (response.status_code, cause in words(response)) == (409, True)


def test_details_cannot_overwrite_what_was_recorded(desk):
    page, calibrator = desk.receive(make_record()), desk.person("calibrator")
    response = calibrator.post(page + "/details", DETAILS, received="31/02/2026")
    assert (response.status_code, 'value="某某检测公司"' in response.text) == (400, True)
    calibrator.post(
        page + "/details", DETAILS, temperature="25", date="2026-01-01", received="２０２６年３月１日"
    )
    (kept,) = desk.column("reviews", "details")
    assert [kept[key] for key in ("temperature", "date", "method", "received")] == [
        20.6,
        "2026-03-02",
        "JGJ/T 70-2009",
        "2026-03-01",
    ]
    assert "In the record: MT-0002" in calibrator.read(page)
    typed = desk.receive(make_record("mortar-published"))
    calibrator.post(typed + "/details", DETAILS, temperature="31")
    assert "31 is outside the method's conditions" in calibrator.read(typed)


def test_a_lab_needs_its_name(tmp_path, quick_hashes):
    with Desk(tmp_path, settings=LabSettings()) as desk:
        page = desk.signed(make_record(), upto="check")
        assert "[lab]" in words(desk.person("approver").post(page, action="approve"))


@pytest.mark.parametrize(("expires", "warned"), [("2026-03-01", True), ("2026-03-02", False)])
def test_a_standard_that_the_rig_took_for_valid_is_judged_by_the_date_measured(desk, expires, warned):
    unregistered = CALIPER | {"certificate": "K-9", "expires": expires}  # or the register's date would count
    page = desk.signed(make_record(standards=[unregistered]))
    reader = desk.person("approver")
    for text in (reader.read(page), pdf_text(reader.get("/certificates/C2026-00001/en.pdf"))):
        assert ("Caliper had expired on" in text) == warned
