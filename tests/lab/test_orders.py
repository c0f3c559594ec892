"""Customers, and orders of many instruments."""

import csv
import io
import random
import re
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from edge.rig.panel.menu import _job_label
from sync.lab.db import schema
from sync.lab.fields import Refused
from sync.lab.ingest.fleet import Fleet
from sync.lab.ordering import pasted, progress
from sync.lab.workflow import orders
from tests.lab.desk import make_record, words

ORDER = {
    "customer": "某某检测公司",
    "address": "2 Test Street",
    "received": "2026-03-01",
    "procedure": "mortar-tester",
    "rig": "(any)",
}


@pytest.fixture
def clerk(desk):
    desk.hear("r1", "mortar-tester")
    return desk.person("calibrator")


def enter(clerk, instruments, path="/orders/many", **fields):
    form = ORDER | {"instruments": instruments} | fields
    shown = clerk.post(path, form, action="check")
    assert shown.status_code == 200, words(shown)
    places = [clerk.post(path, form, shown, action="enter").location for _ in range(2)]
    assert places[0] == places[1]
    return places[0]


def filled(page):
    return dict(re.findall(r'<input name="([^"]+)" value="([^"]*)"', page.text))


def measured(job):
    return make_record(job=job, instrument=job["instrument"])


@pytest.mark.parametrize(
    "typed",
    [
        "007\tZ-1\n2.10\tZ 2\n",
        "007, Z-1\r\n\r\n2.10，Z 2",
        "1\t007\tZ-1\n2\t2.10\tZ 2",
        "\ufeff序号\t型号/规格\t出厂 编号\n1\tZ-1\t007\n2\tZ 2\t2.10\n\t\t",
        'Model;S/N;Maker\nZ-1;007;/\nModel;S/N;Maker\n"Z\n2";2.10;',
    ],
)
def test_lists_as_people_paste_them(typed):
    rows, unused = pasted.read(typed)
    wanted = [{"serial": "007", "model": "Z-1"}, {"serial": "2.10", "model": "Z 2"}]
    assert ([row.cells for row in rows], unused) == (wanted, [])


def test_what_a_spreadsheet_writes_is_read_back():
    chance = random.Random(15)
    for delimiter in "\t," * 50:
        table = [["0" + "".join(chance.choices('01A"，,;厂-', k=5)) for _ in range(2)] for _ in range(3)]
        written = io.StringIO()
        quoting = csv.QUOTE_ALL if delimiter == "," else csv.QUOTE_MINIMAL
        csv.writer(written, delimiter=delimiter, quoting=quoting).writerows(table)
        assert [list(row.cells.values()) for row in pasted.read(written.getvalue())[0]] == table


def test_what_is_not_used_is_named():
    assert pasted.read("送检清单\n编号\t备注\t数量\nA\t加急\t")[1] == ["送检清单", "备注"]
    for typed, cause in (('A\n"B\nC', "Line 2"), ("编号,S/N\n1,2", "two columns"), ("A\n" * 999, "at most")):
        with pytest.raises(Refused, match=cause):
            pasted.read(typed)


def test_faults_are_named_by_line_and_nothing_is_stored(desk, clerk):
    typed = "A1\n\nａ1\n,Z-1\n1.23457E+11\nB,,,,kettle\nC,,,,cement-strength\nD,,,,,more"
    response = clerk.post("/orders/many", ORDER, instruments=typed, rig="r1", action="enter")
    for fault in (
        "Line 3: the same instrument as Line 1",
        "Line 4: Serial number: must be filled in",
        "Line 5: the spreadsheet has rounded",
        "Line 6: no procedure is called kettle",
        "Line 7: Rig: r1 does not have the procedure",
        "Line 8: no column is named for more",
    ):
        assert fault in words(response)
    assert (response.status_code, typed in response.text, desk.column("orders", "id")) == (400, True, [])


def test_a_list_changed_after_its_check_is_shown_again(desk, clerk):
    shown = clerk.post("/orders/many", ORDER, instruments="A", action="check")
    assert clerk.post("/orders/many", ORDER, shown, instruments="B", action="enter").status_code == 200
    assert desk.column("orders", "id") == []


def test_an_order_of_many_from_the_counter_to_next_year(either_desk, quick_documents):
    desk = either_desk
    desk.hear("r1", "mortar-tester")
    clerk = desk.person("calibrator")
    typed = "编号\t厂家\t程序\n007\tA\n007\tB\nC-1\t\tcement-strength"
    assert enter(clerk, typed, project="Bridge", contact="Li 123") == "/orders/1"
    first, second, sample = desk.column("orders", "job")
    assert (sample["sampling"], "sampling" in first) == ({"project": "Bridge"}, False)
    with desk.engine.connect() as database:
        assert orders.open_jobs(database) == {"r1": [first, second]}
    assert [str(_job_label(job)) for job in (first, second)] == ["#1 007", "#2 007"]
    for wanted in ("Li 123", "Bridge", "C-1", "In all: 3", "Received by"):
        assert wanted in clerk.read("/orders/1/print")

    desk.sign(desk.receive(measured(first), measured(second)))  # with no form of details
    assert "#1 Open" in clerk.read("/orders/2")
    assert "3 ordered, 2 measured, 1 issued" in clerk.read("/orders/1")
    with desk.engine.connect() as database:
        assert progress.certificates_of(database, 1) == desk.column("certificates", "number")
    assert "2/3" in clerk.read("/orders?state=open&q=c-1")
    assert "#1" not in clerk.read("/orders?state=closed")
    desk.receive(make_record("cement-outliers", rig="lab", job=sample))
    assert "#1 Done" in clerk.read("/orders/1")

    issued = desk.column("certificates", "content")
    page = clerk.get("/customers/1")
    was = dict(re.findall(r'name="(was-\w+)" value="([^"]*)"', page.text))
    assert clerk.post("/customers/1", filled(page) | was, address="9 New Road").status_code == 303
    assert "Someone has changed" in words(clerk.post("/customers/1", filled(page) | was, address="Other"))
    assert desk.column("certificates", "content") == issued
    assert "9 New Road" in clerk.read("/audit")
    assert ["某某" in clerk.read(f"/customers?q={word}") for word in ("NEW", "street")] == [True, False]

    picks = re.findall(r'name="(pick-\w+)"', clerk.get("/orders/many?customer=某某 检测公司").text)
    assert (len(picks), enter(clerk, "", address="", **dict.fromkeys(picks, "on"))) == (2, "/orders/4")
    again = desk.column("orders", "job")[3]
    assert (again["instrument"], again["customer"]["address"]) == (first["instrument"], "9 New Road")


def test_edits_notice_each_other_and_a_rig_that_was_offline(desk, clerk):
    enter(clerk, "A\nB\nC")
    old = desk.column("orders", "job")
    page = clerk.get("/orders/2/instrument")
    form = filled(page) | {"rig": "r1"}
    assert clerk.post("/orders/2/instrument", form, page, serial="B2").location == "/orders/1"
    late = clerk.post("/orders/2/instrument", form, page, model="Mine")
    assert ("changed this to B2" in words(late), 'value="Mine"' in late.text) == (True, True)
    assert desk.column("orders", "job")[1] == old[1] | {"instrument": {"serial": "B2"}}
    clerk.post("/orders/3/instrument", action="remove")
    pages = [desk.receive(measured(job)) for job in old]
    assert "earlier version" not in clerk.read(pages[0])
    for path in ("/orders/1", pages[1]):
        assert (
            "#2 was measured to an earlier version of the order, which differs in: Instrument"
            in clerk.read(path)
        )
    assert "#3 was measured although" in clerk.read("/orders/1")
    assert "no longer open" in words(clerk.post("/orders/2/instrument", form))

    assert enter(clerk, "D", "/orders/1/add") == "/orders/1"
    assert "same instrument as #4" in words(clerk.post("/orders/1/add", ORDER, instruments="d"))
    clerk.post("/orders/1/edit", ORDER, address="3 Other Street")
    addresses = [job["customer"]["address"] for job in desk.column("orders", "job")]
    assert addresses == ["2 Test Street"] * 3 + ["3 Other Street"]
    assert "Serial number: B B2" in clerk.read("/audit")


def test_only_able_rigs_are_offered_even_after_a_restart(desk, clerk):
    desk.hear("r2", "clamp-tester")
    desk.dispatcher.fleet.hear("calrig/v1/logger/telemetry", b'{"temperature_adjusted": true}', desk.now)
    desk.receive(make_record(rig="laptop", source="import"))
    desk.dispatcher._dispatch(SimpleNamespace(publish=lambda *message: None), {})
    desk.dispatcher.fleet = Fleet()
    path = "/orders/new?procedure=mortar-tester"
    page = clerk.get(path)
    assert re.findall(r'option value="([^"]+)"', page.text.partition('name="rig"')[2]) == ["r1", "(none)"]
    form = filled(page) | ORDER | {"serial": "A"}
    for rig in ("logger", "laptop", "r2"):
        assert "does not have the procedure" in words(clerk.post(path, form, rig=rig))
    assert clerk.post(path, form, rig="(none)").location == "/orders/1"
    assert clerk.post("/orders/1", action="assign", rig="logger").status_code == 400
    with desk.engine.connect() as database:
        assert database.scalar(sa.select(schema.orders.c.rig)) == ""
