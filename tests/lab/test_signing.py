"""Signed PDFs, `calrig verify`, the lab's keys and the public page, against poppler, OpenSSL and ZXing."""

import dataclasses
import io
import json
import random
import re
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import pypdf
import pytest
import zxingcpp
from PIL import Image
from werkzeug.security import generate_password_hash

from edge.cli.main import main
from sync.lab import documents
from sync.lab.documents import lookup
from sync.lab.fields import Refused
from sync.lab.settings import BadSetting, LabSettings
from sync.lab.signing import attachments, issuing, keyring, keys, signature
from sync.lab.workflow import accounts, certificates
from sync.record import seal
from tests.lab.desk import SETTINGS, Desk, Visitor, make_record, words
from tests.support import program

PUBLIC = dataclasses.replace(SETTINGS, public_address="https://lab.example.org/")
NOW = datetime.now(UTC)
KEYS = "/certificates/keys"


def tool(name, *arguments, given=None):
    return subprocess.run([program(name), *map(str, arguments)], input=given, capture_output=True).stdout


@dataclasses.dataclass
class Issued:
    content: dict
    record: dict
    files: dict
    key: keys.Key

    @property
    def unsigned(self):
        pdf = self.files["zh.pdf"]
        return pdf[: pdf.index(b"%%EOF") + 5]

    def signed_anew(self, pages=None, record=None, dcc=None, key=None):
        attached = attachments.of_document(
            self.content,
            record or self.record,
            dcc or self.files["dcc.xml"],
            "pdf",
            "zh",
            keys.fingerprint(self.key.certificate),
        )
        return signature.signed(pages or self.unsigned, attached, key or self.key, NOW)


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, Desk(tmp_path_factory.mktemp("lab"), settings=PUBLIC) as desk:
        patch.setattr(
            accounts,
            "generate_password_hash",
            lambda word, _: generate_password_hash(word, "scrypt:1024:1:1"),
        )
        record = make_record()
        desk.signed(record)
        with desk.act() as act:
            key = keyring.in_use(act, PUBLIC)
        files = dict(zip(desk.column("files", "name"), desk.column("files", "content"), strict=True))
        return Issued(desk.column("certificates", "content")[0], record, files, key)


@pytest.fixture
def verify(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *given: pytest.fail("it must work offline"))

    def run(pdf, *flags):
        (tmp_path / "c.pdf").write_bytes(pdf)
        status = main(["verify", str(tmp_path / "c.pdf"), *flags])
        return status, "".join(capsys.readouterr())

    return run


def pdfsig(pdf, folder):
    (folder / "signed.pdf").write_bytes(pdf)
    return tool("pdfsig", "-nocert", "-no-ocsp", folder / "signed.pdf").decode()


def pkcs12(folder, kind="rsa:2048", *options):
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    request = ("req", "-x509", "-nodes", "-subj", "/CN=Own Key", "-days", "10", "-newkey", kind)
    tool("openssl", *request, *options, "-keyout", key, "-out", certificate)
    return tool("openssl", "pkcs12", "-export", "-inkey", key, "-in", certificate, "-passout", "pass:secret")


def curve(name):
    return "ec", "-pkeyopt", f"ec_paramgen_curve:{name}"


def scanned(pdf):
    picture = tool("pdftoppm", "-r", "150", "-l", "1", "-gray", "-", given=pdf)
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)))
    return code.text


@pytest.mark.parametrize("name", ["zh.pdf", "en.pdf", "raw-zh.pdf"])
def test_an_issued_pdf_is_accepted_by_pdfsig_and_recomputes(issued, verify, tmp_path, name):
    report = pdfsig(issued.files[name], tmp_path)
    assert "Signature is Valid" in report and "Total document signed" in report
    printed = tool("openssl", "x509", "-noout", "-fingerprint", "-sha256", given=issued.key.chain.encode())
    status, said = verify(issued.files[name], "--fingerprint", printed.decode().partition("=")[2])
    assert status == 0, said
    assert "Test Laboratory" in said and "key that you expect" in said and "does not prove" in said
    assert int(re.search(r"Rows compared: (\d+)", said)[1]) >= len(issued.record["results"])


def test_the_pdf_carries_its_dcc_and_record_but_no_login_name(issued):
    reader = pypdf.PdfReader(io.BytesIO(issued.files["en.pdf"]))
    assert reader.attachments["dcc.xml"] == [issued.files["dcc.xml"]]
    assert json.loads(reader.attachments["record.json"][0]) == issued.record
    assert b'"user": "approver"' not in reader.attachments["certificate.json"][0]
    assert len(reader.root_object["/AF"]) == 3
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    assert reader.root_object.get("/Version", "/1.7") == "/1.7"


def test_any_changed_byte_is_found(issued):
    pdf, chance = issued.files["en.pdf"], random.Random(14)
    padding = pdf.rindex(b"0000>")
    for at in [padding, len(pdf) - 1, *chance.sample(range(len(pdf) - 15_000), 30)]:
        with pytest.raises(Refused):
            signature.signer_of(pdf[:at] + bytes([pdf[at] ^ 1]) + pdf[at + 1 :])


def test_a_file_that_is_not_as_issued_fails_with_its_cause(issued, verify):
    pdf, update = issued.files["zh.pdf"], io.BytesIO()
    writer = pypdf.PdfWriter(io.BytesIO(pdf), incremental=True)
    writer.add_metadata({"/Subject": "added"})
    writer.write(update)
    other = keys.make("Test Laboratory", NOW)
    for changed, cause in [
        (update.getvalue(), "does not cover the whole file"),
        (issued.unsigned, "has no signature"),
        (pdf[:5000], "damaged"),
        (b"hello", "not a PDF"),
        (issued.signed_anew(key=other), "another key than the one that it was issued with"),
        (signature.signed(issued.unsigned, {}, other, NOW), "does not carry the data"),
    ]:
        status, said = verify(changed)
        assert (status, cause in said) == (1, True), said
    assert verify(pdf, "--fingerprint", keys.fingerprint(other.certificate))[0] == 1
    assert verify(pdf, "--fingerprint", "AB12")[0] == 2


def test_a_good_signature_does_not_excuse_a_wrong_figure(issued, verify):
    record = json.loads(json.dumps(issued.record))
    record["results"][0]["reported"]["U"] += "1"
    chain = {key: record.pop(key) for key in ("rig", "store", "seq", "previous", "hash")}
    forged = seal(record, rig=chain["rig"], store=chain["store"], seq=1, previous=None)
    pages = documents.render(issued.content | {"record": forged}, "pdf", "zh")
    dcc = issued.files["dcc.xml"].replace(b"</si:valueExpandedMU>", b"1</si:valueExpandedMU>", 1)
    for changed, cause in [
        (issued.signed_anew(record=forged), "do not follow from the attached readings"),
        (issued.signed_anew(record=record | chain), "record is damaged"),
        (issued.signed_anew(dcc=dcc), "the attached DCC states"),
        (issued.signed_anew(pages=pages), "the pages do not show"),
    ]:
        status, said = verify(changed)
        assert (status, cause in said) == (1, True), said


def test_a_u_raised_to_the_cmc_is_legitimate(issued, verify):
    line = {"procedure": "mortar-tester", "item": "force", "unit": "N", "low": None, "high": None}
    scope = [line | {"cmc": 0.77, "cmc_percent": None, "marks": []}]
    raised = dataclasses.replace(issued, content=issued.content | {"official": {"scope": scope}})
    pages, dcc = (
        documents.render(raised.content | {"record": issued.record}, k, "zh") for k in ("pdf", "dcc")
    )
    assert b">0.77<" in dcc
    assert verify(raised.signed_anew(pages=pages, dcc=dcc))[0] == 0
    assert verify(raised.signed_anew(dcc=dcc))[0] == 1


def test_a_corrected_formula_passes_only_if_the_document_notes_it(issued, verify, monkeypatch):
    change = {"row": 0, "U": "0.5", "verdict": issued.record["results"][0]["verdict"]}
    corrected = {"version": "9", "changes": [change]}
    monkeypatch.setattr("edge.cli.commands.verify.recomputed", lambda *given: corrected)
    status, said = verify(issued.files["zh.pdf"])
    assert status == 1 and "a formula has been corrected" in said and "U is 0.5" in said
    noted = dataclasses.replace(issued, content=issued.content | {"recomputed": corrected})
    assert verify(noted.signed_anew())[0] == 0


def test_a_lab_may_withhold_its_record(issued, verify, desk):
    settings, made = dataclasses.replace(SETTINGS, attach_record=False), {"zh.pdf": issued.unsigned}
    with desk.act() as act:
        pdf = issuing.with_signatures(
            act, made | {"dcc.xml": b"<a/>"}, certificates.FILES, issued.content, issued.record, settings
        )["zh.pdf"]
    assert sorted(pypdf.PdfReader(io.BytesIO(pdf)).attachments) == ["certificate.json", "dcc.xml"]
    status, said = verify(pdf)
    assert status == 1 and "The signature holds" in said and "chose not to attach" in said
    assert verify(pdf, "--signature-only")[0] == 0


def test_the_qr_code_is_read_from_the_page(issued):
    code = issued.content["lookup"]["code"]
    assert scanned(issued.files["zh.pdf"]) == f"https://lab.example.org/c/{code}"
    assert code in tool("pdftotext", "-l", "1", "-", "-", given=issued.files["en.pdf"]).decode()
    name = "某某市建设工程质量检测中心有限公司"
    private = issued.content | {"lookup": {"code": code, "address": ""}, "record": issued.record}
    private["lab"] = private["lab"] | {"name": {"zh": name, "en": "Lab"}}
    assert scanned(documents.render(private, "pdf", "en")) == f"{name}\nC2026-00001\n{code}"


def test_the_public_page_says_only_whether_it_is_in_force(tmp_path, quick_hashes, quick_documents):
    with Desk(tmp_path, settings=PUBLIC) as desk:
        first = make_record()
        desk.signed(first)
        desk.signed(make_record(source="simulated"))
        stranger = Visitor(desk.app)
        code, specimen = (each["lookup"]["code"] for each in desk.column("certificates", "content"))
        page = stranger.get("/c/" + code.lower().replace("-", ""))
        assert (
            words(page) == "Is it in force? 此查验码对应的文件有效。 The document with this code is in force."
        )
        assert "Set-Cookie" not in page.headers
        assert "specimen" in stranger.read("/c/" + specimen)
        desk.signed(make_record(supersedes=first["id"]), reason="A reading was mistyped")
        assert "superseded" in stranger.read("/c/" + code)
        approver, latest = desk.person("approver"), desk.column("certificates", "content")[-1]
        approver.post(
            "/certificates/C2026-00002/withdrawal", shown=approver.get("/account"), reason="Private"
        )
        answer = stranger.read("/c/" + latest["lookup"]["code"])
        assert "withdrawn" in answer and "Private" not in answer
        unknown = [stranger.get("/c/" + each) for each in (lookup.new_code(), "C2026-00001", "%00", "a/b")]
        assert {(each.status_code, each.text) for each in unknown} == {(404, unknown[0].text)}
    with Desk(tmp_path) as closed:
        assert Visitor(closed.app).get("/c/" + code).location.startswith("/login")


@pytest.mark.parametrize("address", ["lab.example.org", "https://a:b@example.org", "https://example.org/?a"])
def test_a_public_address_is_a_plain_one(address):
    with pytest.raises(BadSetting, match="public_address"):
        LabSettings(public_address=address)


def test_a_key_is_replaced_and_the_old_one_stays_listed(either_desk, issued, tmp_path):
    desk = either_desk
    desk.now = datetime.now(UTC).replace(microsecond=0) + timedelta(minutes=5)
    admin, own = desk.person("admin"), pkcs12(tmp_path)
    assert desk.person("checker").post(KEYS, action="make").status_code == 403
    assert admin.post(KEYS, action="make").status_code == 303
    assert "Tick the box" in words(admin.post(KEYS, action="make"))
    wrong = admin.post(KEYS, action="upload", file=(io.BytesIO(own), "k.p12"), password="x")
    assert "The password is wrong" in words(wrong)
    admin.post(KEYS, action="upload", file=(io.BytesIO(own), "k.p12"), password="secret")
    page = admin.read(KEYS)
    assert re.search("Own Key Uploaded .* In use since .* Test Laboratory .* Used from", page)
    assert "PRIVATE" not in admin.get(KEYS + "/2.pem").text
    assert desk.column("signing_keys", "secret")[0] is None
    noted = [each for each in desk.column("trail", "action") if each.startswith("key")]
    assert noted == ["key-adopted", "key-retired", "key-adopted"]
    assert "retired a signing key" in admin.read("/audit")
    assert "The signing key's last day" in admin.read("/")
    with desk.act() as act:
        pdf = issued.signed_anew(key=keyring.in_use(act, SETTINGS))
    assert "Signature is Valid" in pdfsig(pdf, tmp_path)
    desk.now += timedelta(days=11)
    with pytest.raises(Refused, match="expired on"), desk.act() as act:
        keyring.in_use(act, SETTINGS)


@pytest.mark.parametrize(
    ("options", "days", "cause"),
    [
        (("rsa:1024",), 1, "must be RSA"),
        (curve("P-384"), 1, "must be RSA"),
        (("ed25519",), 1, "must be RSA"),
        ((*curve("P-256"), "-addext", "keyUsage=keyAgreement"), 1, "does not allow"),
        ((*curve("P-256"), "-addext", "extendedKeyUsage=serverAuth"), 1, "does not allow"),
        (curve("P-256"), 12, "expired on"),
        (curve("P-256"), -2, "not valid until"),
    ],
)
def test_an_unsuitable_key_is_refused(tmp_path, options, days, cause):
    with pytest.raises(Refused, match=cause):
        keys.from_pkcs12(pkcs12(tmp_path, *options), "secret", NOW + timedelta(days=days))


def test_a_configured_key_stays_out_of_the_database(desk, tmp_path):
    (tmp_path / "k.p12").write_bytes(pkcs12(tmp_path, *curve("P-256")))
    (tmp_path / "word").write_bytes(b"\xef\xbb\xbfsecret\r\n")
    settings = LabSettings(signing_key=tmp_path / "k.p12", signing_password_file=tmp_path / "word")
    desk.now = NOW + timedelta(days=1)
    with desk.act() as act:
        assert keyring.in_use(act, settings).chain == keyring.in_use(act, settings).chain
        with pytest.raises(Refused, match="names no signing_key"):
            keyring.in_use(act, SETTINGS)
    assert desk.column("signing_keys", "secret") == [None]


def test_a_backup_holds_the_key_and_only_its_owner_reads_it(desk, tmp_path):
    name = "某某省某某市某某区建设工程质量安全检测中心有限责任公司"
    with desk.act() as act:
        key = keyring.in_use(act, LabSettings(name_zh=name))
    assert keys.plain_name(key.certificate.subject) == name
    copy = tmp_path / "restored" / "lab.sqlite3"
    copy.parent.mkdir()
    assert main(["lab", "backup", "--data", str(tmp_path), "--output", str(copy)]) == 0
    assert copy.stat().st_mode & 0o077 == 0
    assert (tmp_path / "lab.sqlite3").stat().st_mode & 0o007 == 0
    with Desk(copy.parent) as restored, restored.act() as act:
        assert keyring.in_use(act, SETTINGS).secret == key.secret
