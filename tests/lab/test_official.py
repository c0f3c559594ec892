"""The lab's profile, from its pages to the documents. Every mark and seal here is a plain made-up shape."""

import io
import subprocess
from datetime import date
from pathlib import Path

import pytest
from PIL import Image, ImageDraw

from sync.lab import documents
from sync.lab.fields import Refused
from sync.lab.official import dressing, uploads
from sync.lab.register import ties
from sync.lab.workflow import certificates
from tests.lab.desk import CALIPER, DETAILS, make_record, pdf_text, words
from tests.support import program

ITEMS = sorted({row["item"] for row in make_record()["results"]})
PROCEDURE = make_record()["worksheet"]["definition"]["name"]


def drawn(colour="red", size=(120, 120), form="PNG", **options):
    image, file = Image.new("RGB", size, "white"), io.BytesIO()
    ImageDraw.Draw(image).ellipse((10, 10, size[0] - 11, size[1] - 11), outline=colour, width=4)
    image.save(file, form, **options)
    return file.getvalue()


def send(person, path, data=None, **fields):
    if data is not None:
        fields["file"] = (io.BytesIO(data), "upload")
    return person.post(path, **fields)


def saved(person, path, data=None, **fields):
    response = send(person, path, data, **fields)
    assert response.status_code == 303, words(response)


def accredit(admin, **line):
    saved(admin, "/lab/scope", drawn("blue"), action="CMA", number="MADE-UP-1", expires="2026-06-15")
    for item in ITEMS:
        saved(admin, "/lab/scope", action="add", item=f"{PROCEDURE}/{item}", marks="CMA", **line)


def count_pictures(pdf):
    listed = subprocess.check_output([program("pdfimages"), "-list", "-"], input=pdf.data).decode()
    return sum(line.split()[2] == "image" for line in listed.splitlines()[2:])


@pytest.fixture
def untypeset(monkeypatch):
    monkeypatch.setattr(certificates, "FILES", {"en.csv": ("csv", "en")})


def test_an_issued_certificate_is_official_and_its_draft_is_not(desk):
    admin = desk.person("admin")
    saved(admin, "/lab", action="letterhead", name="Renamed Lab", phone="0000-123")
    saved(admin, "/lab", drawn("green"), action="logo")
    saved(admin, "/lab", drawn("red", form="JPEG"), action="seal")
    saved(desk.person("approver"), "/account/signature", drawn("black", (200, 60)))
    accredit(admin, cmc="7")
    record = make_record()
    page = desk.signed(record)
    files = f"/certificates/{desk.column('certificates', 'number')[0]}"
    issued, draft = admin.get(files + "/en.pdf"), admin.get(page + "/draft/en.pdf")
    for expected in ("Renamed Lab", "1 Test Road", "Telephone: 0000-123", "MADE-UP-1", "(CMC)"):
        assert expected in pdf_text(issued)
    assert (count_pictures(issued), count_pictures(draft)) == (4, 1)
    assert "MADE-UP-1" not in pdf_text(draft)
    assert "(CMC)" in pdf_text(draft)
    assert ",7.0," in admin.get(files + "/zh.csv").text
    assert "valueExpandedMU>7.0<" in admin.get(files + "/dcc.xml").text
    assert admin.get(page + "/record.json").json == record
    assert {"letterhead-set", "picture-set", "signature-set", "mark-set", "scope-added"} <= set(
        desk.column("trail", "action")
    )
    assert "MADE-UP-1" in admin.read("/audit")
    assert "The CMA mark expires on 2026-06-15" in admin.read("/")


def test_when_a_mark_is_withheld(desk):
    admin = desk.person("admin")
    accredit(admin)
    saved(admin, "/lab", drawn(), action="seal")

    def official(record, status="issued", today=date(2026, 6, 15)):
        details = documents.facts.details.of_record(record) | DETAILS
        content = documents.draft(details, {}) | {"status": status, "number": "1", "issued": "2026-06-15"}
        with desk.engine.connect() as database:
            ties.refresh(database, record, content["details"])
            return dressing.official(database, content, record, today)

    assert [mark["number"] for mark in official(make_record())["marks"]] == ["MADE-UP-1"]
    assert not official(make_record(), today=date(2026, 6, 16))["marks"]
    assert not official(make_record("bleeding-full"))["marks"]
    assert not official(make_record(standards=[CALIPER | {"overridden": True}]))["marks"]
    assert not official(make_record(standards=[CALIPER]))["marks"]  # which makes no force traceable
    specimen = official(make_record(source="simulated"), "specimen")
    assert not (specimen.get("marks") or specimen["pictures"] or specimen.get("signatures"))
    line = f"{PROCEDURE}/force · (… ~ …) N · CMA"
    saved(admin, "/lab/scope", action="remove", line=line)
    saved(admin, "/lab/scope", action="add", item=f"{PROCEDURE}/force", marks="CMA", high="50")
    saved(admin, "/lab/scope", action="add", item=f"{PROCEDURE}/force", marks="CNAS")
    assert not official(make_record())["marks"]


def test_pictures_are_made_afresh_and_bad_files_refused():
    exif = Image.Exif()
    exif[0x0112], exif[0x010E] = 6, "private"  # taken sideways
    kept = uploads.picture(drawn(size=(220, 120), form="JPEG", exif=exif) + b"trailer", None)
    image = Image.open(io.BytesIO(kept))
    assert (image.format, image.getpixel((0, 0))[3]) == ("PNG", 0)
    assert image.height > 1.8 * image.width
    assert b"private" not in kept and b"trailer" not in kept
    huge = io.BytesIO()
    Image.new("1", (6000, 5000)).save(huge, "PNG")
    for data, cause in [
        (b"", "choose a file"),
        (b"<svg/>", "not a whole PNG"),
        (drawn(form="GIF"), "not a whole PNG"),
        (drawn()[:200], "not a whole PNG"),
        (drawn("white"), "blank"),
        (bytes(5_000_001), "larger than 5 MB"),
        (huge.getvalue(), "25 million pixels"),
    ]:
        with pytest.raises(Refused, match=cause):
            uploads.picture(data, None)


def test_who_may_see_and_change_the_profile(desk):
    admin, checker = desk.person("admin"), desk.person("checker")
    saved(admin, "/lab", drawn(), action="seal")
    seal = f"/lab/pictures/{desk.column('uploads', 'sha256')[0]}.png"
    assert [each.get(seal).status_code for each in (admin, checker, desk.app.test_client())] == [
        200,
        403,
        303,
    ]
    for path in ("/lab", "/lab/scope", "/lab/signatories"):
        assert admin.read(path + "?lang=zh")
        assert checker.post(path, shown=checker.get("/account"), action="seal", remove="1").status_code == 403
    line = {"action": "add", "item": f"{PROCEDURE}/force"}
    assert "ends before it begins" in words(
        admin.post("/lab/scope?lang=en", line, low="2", high="1", cmc="1")
    )
    assert "must be a number" in words(admin.post("/lab/scope", line, cmc="-1"))


def test_signatories_are_authorised_by_procedure(desk, untypeset):
    admin, approver = desk.person("admin"), desk.person("approver")
    page = desk.signed(make_record(), upto="check")
    saved(admin, "/lab/signatories", action="approver", name="approver")
    assert "not authorised" in words(approver.post(page, action="approve", revision="3"))
    assert "not authorised" in approver.read(page)
    saved(admin, "/lab/signatories", action="approver", name="approver", procedures=PROCEDURE)
    assert "not authorised" in desk.person("other", "approver").read(page)
    assert approver.post(page, action="approve", reason="Seen").status_code == 303


def test_a_small_lab_may_let_the_checker_approve_but_never_the_calibrator(desk, untypeset):
    calibrator = desk.person("calibrator", "calibrator", "approver")
    checker = desk.person("checker", "checker", "approver")
    page = desk.signed(make_record(), upto="check")
    assert "their own work" in checker.read(page)
    saved(desk.person("admin"), "/lab/signatories", action="checker-approves", allowed="1")
    assert "their own work" in calibrator.read(page)
    assert checker.post(page, action="approve", reason="Seen").status_code == 303
    assert len(desk.column("certificates", "number")) == 1


def test_a_rare_character_is_flagged_until_a_font_has_it(desk):
    admin, calibrator = desk.person("admin"), desk.person("calibrator")
    page = desk.receive(make_record())
    calibrator.post(page + "/details", DETAILS | {"customer": "𠮷田建材"})
    assert "Customer: the fonts lack “𠮷”" in calibrator.read(page)
    assert "not a whole TTF" in words(send(admin, "/lab", drawn(), action="add-font"))
    found = subprocess.check_output(
        [program("fc-list"), ":charset=20bb7", "-f", "%{file}\n"], text=True
    ).split()
    if not found:
        pytest.skip("no installed font has 𠮷")
    font = min(map(Path, found), key=lambda path: path.stat().st_size).read_bytes()
    assert "not a whole TTF" in words(send(admin, "/lab", font[:100_000], action="add-font"))
    saved(admin, "/lab", font, action="add-font")
    assert "fonts lack" not in calibrator.read(page)
    assert "𠮷田建材" in pdf_text(admin.get(page + "/draft/zh.pdf")).replace(" ", "")
