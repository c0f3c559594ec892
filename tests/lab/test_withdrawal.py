"""Number series, withdrawal and the ledger of failed results, through the pages."""

import csv
import io

import pytest
import sqlalchemy as sa

from sync.lab.db import schema
from sync.lab.workflow import accounts, certificates, orders
from tests.lab.desk import DETAILS, make_record, words
from tests.lab.reporting import cubes

pytestmark = pytest.mark.usefixtures("quick_documents")


def withdraw(desk, page, number, reason="Wrong sample", who="approver"):
    person = desk.person(who)
    return person.post(f"/certificates/{number}/withdrawal", shown=person.get(page), reason=reason)


def amend(desk, page):
    assert desk.person("calibrator").post(page, action="amend", reason="A slip").status_code == 303


def api(desk, path):
    with desk.act() as act:
        secret = accounts.add_token(act, f"lims{len(desk.column('tokens', 'name'))}")
    return desk.app.test_client().get(f"/api/v1/{path}", headers={"Authorization": f"Bearer {secret}"})


def test_reports_have_their_own_series_even_when_amending_one_from_the_certificates(desk, monkeypatch):
    with monkeypatch.context() as as_released:
        as_released.setattr(certificates, "is_report", lambda record: False)
        old = desk.signed(cubes(30))
    desk.signed(cubes(25))
    desk.signed(make_record())
    amend(desk, old)
    desk.sign(old)
    assert desk.column("certificates", "number") == [
        "C2026-00001",
        "R2026-00001",
        "C2026-00002",
        "R2026-00002",
    ]
    assert desk.column("certificates", "supersedes")[-1] == "C2026-00001"
    reader = desk.person("checker")
    assert "C2026-00001 Superseded" in reader.read("/records?q=C2026-00001")
    offered = reader.get("/certificates/C2026-00001/zh.pdf").headers["Content-Disposition"]
    assert "SUPERSEDED-C2026-00001-zh.pdf" in offered
    assert withdraw(desk, old, "C2026-00001").status_code == 400


def test_a_withdrawn_certificate_is_marked_everywhere_and_can_be_issued_anew(either_desk):
    desk, number = either_desk, "C2026-00001"
    page = desk.signed(make_record())
    reader, files = desk.person("checker"), desk.column("files", "content")
    assert "S-1" in reader.read("/instruments")
    assert withdraw(desk, page, number, who="checker").status_code == 403
    assert withdraw(desk, page, number, reason=" ").status_code == 400
    assert withdraw(desk, page, number).status_code == 303
    assert withdraw(desk, page, number).status_code == 400

    assert desk.column("files", "content") == files
    assert f"{number} was withdrawn on 2026-06-15: Wrong sample" in reader.read(page)
    assert "Withdrawn" in reader.read("/certificates")
    assert f"Withdrawn {number}" in reader.read("/records?status=withdrawn")
    assert "withdrew the certificate" in reader.read("/audit")
    assert "S-1" not in reader.read("/instruments")
    for sent in (reader.get(f"/certificates/{number}/dcc.xml"), api(desk, f"certificates/{number}/dcc.xml")):
        assert f"WITHDRAWN-{number}-dcc.xml" in sent.headers["Content-Disposition"]
    listed = api(desk, "certificates").json["items"][0]
    assert (listed["standing"], listed["withdrawn"]["reason"]) == ("withdrawn", "Wrong sample")
    assert api(desk, page[1:]).json["not_in_force"] == {number: "withdrawn"}
    with pytest.raises(sa.exc.DBAPIError, match="append-only"), desk.engine.begin() as database:
        database.execute(schema.withdrawals.delete())

    amend(desk, page)
    assert "stands until" not in reader.read(page) and "S-1" not in reader.read("/instruments")
    desk.person("calibrator").post(page, action="drop-amendment", reason="Not yet")
    assert desk.column("reviews", "state") == ["withdrawn"]
    amend(desk, page)
    desk.sign(page)
    standings = [each["standing"] for each in api(desk, "certificates").json["items"]]
    assert standings == ["withdrawn", "in-force"] and "S-1" in reader.read("/instruments")


def test_nothing_drops_a_failure_from_the_ledger(either_desk):
    desk = either_desk
    aside, corrected, withdrawn = (cubes(90, serial) for serial in ("F-1", "F-2", "F-3"))
    desk.receive(aside, corrected, cubes(10, "P-1"))
    person = desk.person("calibrator")
    assert person.post(f"/records/{aside['id']}", action="set-aside", reason="Trial").status_code == 303
    desk.receive(cubes(10, "P-2", supersedes=corrected["id"]))
    page = desk.signed(withdrawn, serial="F-3", project="=Bridge", conformity="none")
    assert withdraw(desk, page, "R2026-00001").status_code == 303

    def ledger(query=""):
        sent = person.get(f"/failures/export.csv{query}").data.decode("utf-8-sig")
        return {line["Sample or instrument"]: line for line in csv.DictReader(io.StringIO(sent))}

    statuses = {serial: line["Status"] for serial, line in ledger().items()}
    assert statuses == {"F-1": "Set aside", "F-2": "Superseded", "F-3": "Withdrawn"}
    line = ledger("?q=bridge")["F-3"]
    assert line["Failed item"] == "Strength #1"
    # 675 kN on a face of 150 mm × 150 mm.
    assert (line["Result"], line["Limit"], line["Project"]) == ("30.0 MPa", "≥ 90 MPa", "'=Bridge")
    for note in ("Told the site", "Cores taken"):
        assert person.post("/failures", record=aside["id"], words=note).status_code == 303
    assert person.post("/failures", record="none", words="x").status_code == 400
    assert "Told the site" in person.read("/failures") and "Cores taken" in person.read("/failures")
    assert set(ledger("?disposition=open")) == {"F-2", "F-3"} and set(ledger("?disposition=noted")) == {"F-1"}
    assert not ledger("?from=2026-03-03") and not ledger("?procedure=mortar-tester")


def test_an_order_fills_in_the_sampling_and_the_details_can_change_it(desk):
    definition = cubes(25)["worksheet"]["definition"]
    with desk.act() as act:
        orders.enter(act, DETAILS | {"rig": "r1", "project": "Bridge", "witness": "Li"}, definition)
    page = desk.receive(cubes(25, job=desk.column("orders", "job")[0]))
    person = desk.person("calibrator")
    assert 'name="project" value="Bridge"' in person.get(page + "/details").text
    saved = person.post(page + "/details", DETAILS | {"project": "Bridge", "witness": "Wang"})
    assert saved.status_code == 303, words(saved)
    assert "Project Bridge Witness Wang" in person.read(page) and "Witness: Li Wang" in person.read(page)


def test_an_instrument_falls_due_by_an_interval_that_is_not_printed(desk, quick_documents):
    record = make_record()
    definition = record["worksheet"]["definition"] | {"interval_months": 6}
    desk.signed(make_record(worksheet=record["worksheet"] | {"definition": definition}))
    assert "2026-09-02" in desk.person("checker").read("/instruments")


def test_a_report_without_a_witness_says_so_to_its_signer(desk):
    page, person = desk.receive(cubes(25)), desk.person("calibrator")
    for witness in ("", "Li"):
        person.post(page + "/details", DETAILS | {"witness": witness})
        assert ("names no witness" in person.read(page)) == (not witness)


def test_a_date_of_test_that_the_worksheet_contradicts_is_queried(desk):
    page, person = desk.receive(make_record("concrete-cubes", source="import")), desk.person("calibrator")
    for day, queried in (("2026-03-02", True), ("2026-03-31", False)):
        person.post(page + "/details", DETAILS | {"date": day})
        assert ("specimens were tested on 2026-03-31" in person.read(page)) == queried
