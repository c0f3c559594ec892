"""Queues, signing one record after another, batches and labels."""

import hashlib
import io
import re
import sqlite3
import zipfile

import pytest
from playwright.sync_api import expect

from sync.lab import documents
from sync.lab.official import editing
from tests.lab.day import Office, ordered_record
from tests.lab.desk import make_record, words

pytestmark = pytest.mark.usefixtures("quick_documents")


def waiting(person):
    """The navigation's count, and the serial numbers that Today lists."""
    page = person.get("/").text
    return int(re.search(r'id="waiting"[^>]*>(\d+)', page)[1]), re.findall(r"Q-\d+", page)


def sign(person, shown, step, **more):
    draft = re.search(r'name="draft" value="(\w+)"', shown.text)[1]
    return person.post(shown.request.path, shown=shown, action=step, draft=draft, **more)


def test_a_queue_holds_what_this_person_may_sign_oldest_first(either_desk):
    desk = either_desk
    both = desk.person("both", "calibrator", "checker")
    days = {"Q-3": 4, "Q-1": 2, "Q-4": 5, "Q-2": 3}
    made = {
        serial: ordered_record(serial, time=f"2026-03-0{day}T12:00:00.000Z", operator=operator)
        for (serial, day), operator in zip(days.items(), ["Checker Name", "x", "x", "x"], strict=True)
    }
    desk.receive(*made.values())
    calibrator, checker = desk.person("calibrator"), desk.person("checker")
    assert waiting(calibrator) == (4, ["Q-1", "Q-2", "Q-3"])
    assert waiting(checker) == (0, [])
    for serial, record in made.items():
        signer = both if serial == "Q-1" else calibrator
        assert signer.post(f"/records/{record['id']}", action="sign").status_code == 303
    assert waiting(checker) == (3, ["Q-1", "Q-2", "Q-4"])  # they took the readings of Q-3
    assert waiting(both) == (3, ["Q-2", "Q-3", "Q-4"])
    shown, seen = checker.get("/queue", follow_redirects=True), []
    for _skip in range(4):
        seen.append(re.search(r"Q-\d", shown.text)[0])
        shown = checker.get(re.search(r'id="skip" href="([^"]+)"', shown.text)[1], follow_redirects=True)
    assert seen == ["Q-1", "Q-2", "Q-4", "Q-1"]
    with desk.act() as act:
        editing.authorise(act, "both", "checker", [made["Q-1"]["worksheet"]["procedure"]])
    assert (waiting(checker)[0], waiting(both)[0]) == (0, 3)
    assert checker.get("/queue/approve").status_code == 403


def test_a_signature_is_for_the_draft_that_was_shown(desk):
    desk.receive(ordered_record("Q-1 <b>"))
    calibrator = desk.person("calibrator")
    shown = calibrator.get("/queue", follow_redirects=True)
    assert "<dd>Q-1 &lt;b&gt;</dd>" in shown.text
    with desk.act() as act:
        editing.set_letterhead(act, {"name": "Another Laboratory"})
    refused = sign(calibrator, shown, "sign")
    assert (refused.status_code, "Another Laboratory" in words(refused)) == (409, True)
    assert sign(calibrator, refused, "sign").status_code == 303
    assert sign(calibrator, refused, "sign").status_code == 409
    assert desk.column("reviews", "state") == ["signed"]


def test_a_reason_is_offered_again_only_for_the_same_concerns(desk):
    old = {"standards": make_record()["standards"][:1]}
    desk.receive(ordered_record("Q-1", **old), ordered_record("Q-2", **old), ordered_record("Q-3𠮷𪚥", **old))
    calibrator, offered = desk.person("calibrator"), []
    shown = calibrator.get("/queue", follow_redirects=True)
    assert sign(calibrator, shown, "sign", reason="").status_code == 409
    for _record in range(2):
        shown = calibrator.get(
            sign(calibrator, shown, "sign", reason="Hired ring").location, follow_redirects=True
        )
        assert "Signing needs a reason" in shown.text
        offered.append("Hired ring</textarea>" in shown.text)
    assert offered == [True, False]


def test_typesetting_leaves_the_database_free_and_follows_a_change(desk, tmp_path, monkeypatch):
    page, labs = desk.signed(make_record(), upto="check"), []

    def render(content, *kind):
        other = sqlite3.connect(tmp_path / "lab.sqlite3", timeout=0)
        other.execute("BEGIN IMMEDIATE")  # fails at once if the approval holds the lock
        other.close()
        if not labs:
            desk.receive(make_record())
            with desk.act() as act:
                editing.set_letterhead(act, {"name": "Renamed"})
        labs.append(content["lab"]["name"]["en"])
        return labs[-1].encode()

    monkeypatch.setattr(documents, "render", render)
    assert desk.person("approver").post(page, action="approve").status_code == 303
    assert labs == ["Test Laboratory"] * 9 + ["Renamed"] * 9
    assert desk.column("certificates", "number") == ["C2026-00001"]
    assert set(desk.column("files", "content")) == {b"Renamed"}


def test_a_batch_marks_what_is_out_of_force_and_gives_it_no_label(desk):
    amended = desk.signed(make_record("bleeding-full"), serial="Q-1", interval="6")
    desk.signed(make_record(), serial="Q-2")
    approver = desk.person("approver")
    approver.post("/certificates/C2026-00002/withdrawal", shown=approver.get("/"), reason="Wrong")
    desk.person("calibrator").post(amended, action="amend", reason="A slip")
    desk.sign(amended)

    def batch(query):
        with approver.get(f"/batches/certificates.zip?{query}") as response:
            return zipfile.ZipFile(io.BytesIO(response.data))

    day = batch("day=2026-06-15&language=zh")
    names = ["SUPERSEDED-C2026-00001-zh.pdf", "WITHDRAWN-C2026-00002-zh.pdf", "C2026-00003-zh.pdf"]
    assert day.namelist() == names
    assert day.read(names[2]) == approver.get("/certificates/C2026-00003/zh.pdf").data
    assert len(batch("number=C2026-00003&language=both&files=all").namelist()) == 9
    for query in ("day=2026-06-14", "ticked=1", "number=C1", "order=7", "day=soon", "files=some"):
        assert approver.get(f"/batches/certificates.zip?{query}").status_code == 400, query
    labels = approver.get("/batches/labels?language=en&used=23")
    assert re.findall(r"C2026-\d+", labels.text) == ["C2026-00003"]
    assert "Q-1 Calibrated 2026-03-02 Due 2026-09-02" in words(labels)
    assert (labels.text.count('class="stickers"'), labels.text.count("<svg")) == (1, 1)


def test_a_failed_instruments_label_has_no_due_date(desk):
    record = make_record()
    assert "fail" in [row["verdict"] for row in record["results"]]
    desk.signed(record, serial="Q-1")
    label = words(desk.person("approver").get("/batches/labels?language=en"))
    assert "Q-1 Calibrated 2026-03-02 Outside limits: see certificate" in label
    assert "2027" not in label


def test_a_day_takes_three_actions_a_record_and_no_key_signs_unseen(desk):
    serials = ["Q-1", "Q-2"]
    desk.receive(*map(ordered_record, serials))
    with Office(desk) as office:
        archive = office.work_through(serials)
        assert office.actions == 3 * len(serials) + 16  # so sixty take 196
        digests = {hashlib.sha256(archive.read(name)).hexdigest() for name in archive.namelist()}
        assert len(digests) == 2 and digests <= set(desk.column("files", "sha256"))

        desk.receive(*map(ordered_record, ["Q-3", "Q-4", "Q-5"]))
        page = office.pages["calibrator"]
        page.goto("/queue")
        page.keyboard.press("n")
        expect(page.locator("h1")).to_contain_text("Q-4")
        expect(page.locator("#sign")).to_be_enabled()
        page.get_by_label("Why it can be signed").fill("As agreed")
        page.click("h1")
        page.keyboard.down("s")
        expect(page.locator("h1")).to_contain_text("Q-5")
        expect(page.get_by_label("Why it can be signed")).to_have_value("As agreed")
        expect(page.locator("#sign")).to_be_enabled()
        page.keyboard.down("s")  # still held
        page.keyboard.up("s")
        page.keyboard.press("s")  # and again too soon
        page.keyboard.press("n")
        expect(page.locator("h1")).to_contain_text("Q-3")
        assert sorted(desk.column("reviews", "state")) == ["issued", "issued", "signed"]
        assert office.complaints == []
