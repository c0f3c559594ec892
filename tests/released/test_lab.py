"""The lab database of release 0.1.0, at revision 0002, and the routes that served it."""

import contextlib
import hashlib
import re
import sqlite3
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from edge.cli.main import main
from sync.lab.db import schema
from tests.lab.desk import Desk, Visitor, pdf_text, words
from tests.released.frozen import IDS, RECORDS, as_released, copy_lab, read_json

ANSWERS = read_json("lab/api.json")
LOGINS = read_json("lab/logins.json")
WAITING = f"/records/{IDS['imported-clamp-tester']}"  # the calibrator has signed it
PAGES = [
    "/",
    "/account",
    "/accounts",
    "/audit",
    "/certificates",
    "/certificates/C2026-00001/en.pdf",
    "/delivery",
    "/instruments",
    "/live",
    "/login",
    "/orders",
    "/orders/1",
    "/orders/2",
    "/orders/3",
    "/orders/new",
    "/records",
    "/records/export.csv",
    "/records/export.xlsx",
    f"{WAITING}/draft/en.csv",
    f"{WAITING}/record.json",
    "/standards",
    "/static/lab.css",
]
FORMS = [
    "/account",
    "/accounts",
    "/login",
    "/logout",
    "/orders/2",
    "/orders/new",
    WAITING,
    f"{WAITING}/details",
]


class ReleasedLab(Desk):
    def __init__(self, folder):
        super().__init__(copy_lab(folder))
        self.now = datetime(2026, 12, 28, 12, tzinfo=UTC)  # a week after it was frozen
        self._logged_in = {}

    def person(self, name):
        if name not in self._logged_in:
            visitor = self._logged_in[name] = Visitor(self.app)
            assert visitor.post("/login", name=name, password=LOGINS["password"]).status_code == 303
        return self._logged_in[name]

    def api(self, path, token=LOGINS["token"]):
        return Visitor(self.app).get(f"/api/v1/{path}", headers={"Authorization": f"Bearer {token}"})


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Shared by the tests that only read."""
    with ReleasedLab(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


def test_the_api_gives_what_it_gave(lab):
    for name in ("certificates", "orders"):
        assert as_released(lab.api(name).json["items"], ANSWERS[name]) == ANSWERS[name]
    listed = [each["record"] for each in lab.api("records").json["items"]]
    assert sorted(listed, key=lambda record: record["seq"]) == RECORDS
    assert [each["id"] for each in listed] == [each["id"] for each in ANSWERS["records"]]
    for answer in ANSWERS["records"]:
        wanted = dict(answer)
        if answer["id"] == IDS["failed-check"]:
            del wanted["verdict"]  # the release had it wrong
        assert as_released(lab.api(f"records/{answer['id']}").json, wanted) == wanted
    assert "items" in lab.api("rigs").json


def test_a_failed_check_is_not_a_pass_after_the_upgrade(lab):
    assert lab.api(f"records/{IDS['failed-check']}").json["verdict"] != "pass"
    passed = lab.person("admin").get("/records?verdict=pass").text
    assert IDS["correction"] in passed
    assert IDS["failed-check"] not in passed


def test_the_health_check_answers_without_a_login(lab):
    assert Visitor(lab.app).get("/healthz").status_code == 503  # this lab has no broker


def test_a_revoked_token_stays_revoked(lab):
    assert lab.api("records", LOGINS["revoked_token"]).status_code == 401


@pytest.mark.parametrize("certificate", ANSWERS["certificates"], ids=lambda each: each["number"])
def test_certificates_download_byte_for_byte(lab, certificate):
    path = f"certificates/{certificate['number']}"
    assert as_released(lab.api(path).json, certificate) == certificate
    assert len(certificate["files"]) == 9
    for name, file in certificate["files"].items():
        for response in (lab.api(f"{path}/{name}"), lab.person("admin").get(f"/{path}/{name}")):
            assert hashlib.sha256(response.data).hexdigest() == file["sha256"]


def test_verify_says_that_a_released_pdf_has_no_signature(lab, tmp_path, capsys):
    (tmp_path / "old.pdf").write_bytes(lab.api("certificates/C2026-00001/zh.pdf").data)
    assert main(["verify", str(tmp_path / "old.pdf")]) == 1
    assert "it has no signature" in capsys.readouterr().err


def test_the_audit_trail_is_whole(lab, tmp_path):
    with contextlib.closing(sqlite3.connect(copy_lab(tmp_path) / "lab.sqlite3")) as released:
        actions = [action for (action,) in released.execute("SELECT action FROM trail ORDER BY rowid")]
    assert actions.count("approve") == 6
    assert lab.column("trail", "action")[: len(actions)] == actions


@pytest.mark.parametrize("path", PAGES)
def test_a_released_page_opens(lab, path):
    assert lab.person("admin").get(path, follow_redirects=True).status_code == 200


@pytest.mark.parametrize("path", FORMS)
def test_a_released_form_has_its_route(lab, path):
    assert lab.app.url_map.bind("localhost").test(path, "POST")


@pytest.mark.parametrize("register", ["instruments", "standards"])
def test_each_entry_of_a_register_opens(lab, register):
    reader = lab.person("admin")
    tabs = "".join(reader.get(f"/{register}{tab}").text for tab in ("", "?overdue=1", "?unissued=1"))
    links = set(re.findall(rf'href="(/{register}/\w+)"', tabs))
    assert len(links) >= 3
    for link in links:
        reader.read(link)


@pytest.mark.parametrize("name", IDS)
def test_each_record_has_its_page(lab, name):
    for language in ("zh", "en"):
        assert IDS[name][:8] in lab.person("admin").read(f"/records/{IDS[name]}?lang={language}")


def test_waiting_records_are_signed_through_to_the_next_numbers(tmp_path):
    with ReleasedLab(tmp_path) as lab:
        approver = lab.person("approver")
        checked = f"/records/{IDS['imported-mortar-setting']}"
        for role, page, action in (
            ("checker", WAITING, "check"),
            ("approver", WAITING, "approve"),
            ("approver", checked, "approve"),
        ):
            response = lab.person(role).post(page, action=action)
            assert response.status_code == 303, words(response)
        text = pdf_text(approver.get("/certificates/C2026-00006/en.pdf"))
        for wanted in ("Calibrator Name", "Checker Name", "Approver Name", "2 Test Street", "G-1"):
            assert wanted in text
        assert lab.api("certificates/R2026-00001").json["record"] == IDS["imported-mortar-setting"]

        sent_back = f"/records/{IDS['simulated-bleeding-apparatus']}"
        assert "Wrong customer" in approver.read(sent_back)
        assert lab.person("calibrator").get(f"{sent_back}/details").status_code == 200
        lab.sign(sent_back)
        assert lab.api("certificates/SPECIMEN-00002").json["record"] == IDS["simulated-bleeding-apparatus"]


def test_the_upgrade_lists_the_customers_of_orders_and_details(lab):
    names = {order["customer"]["name"] for order in ANSWERS["orders"]}
    names |= {certificate["details"]["customer"] for certificate in ANSWERS["certificates"]}
    with lab.engine.connect() as database:
        assert names <= set(database.scalars(sa.select(schema.customers.c.name)))
        assert all(database.scalars(sa.select(schema.orders.c.customer)))
