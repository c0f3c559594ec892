"""The registers' searches and exports, what makes an instrument due, and the search's bitmaps."""

import csv
import io
import random
import re

import openpyxl
import pytest

from edge.cli.main import main
from sync.lab.catalogue import bitmaps
from sync.lab.db import schema
from sync.summary import COLUMNS
from tests.lab.desk import DETAILS, make_record

pytestmark = pytest.mark.usefixtures("quick_documents")


def exported(person, path):
    response = person.get(path)
    assert response.status_code == 200
    return list(csv.DictReader(io.StringIO(response.data.decode("utf-8-sig"))))


def found(person, query):
    return set(re.findall(r'href="/records/([0-9a-f-]{36})"', person.get(f"/records?{query}").text))


def test_registers_are_searched_and_exported(either_desk):
    desk = either_desk
    desk.signed(make_record(), customer="=甲公司", serial="000731", remarks="Typed here")
    reader = desk.person("reader", "checker")
    assert "000731" in reader.read("/certificates?q=甲+000731&from=2026-06-15&to=2026-06-15")
    assert "000731" in reader.read("/instruments?q=MORTAR&from=2027-03-02")
    for query in ("q=乙", "to=2026-06-14", "from=2027-03-03"):
        for register in ("certificates", "instruments"):
            assert "Nothing matches" in reader.read(f"/{register}?{query}")
            assert exported(reader, f"/{register}/export.csv?{query}") == []
    for register in ("certificates", "instruments"):
        (line,) = exported(reader, f"/{register}/export.csv?q=甲")
        assert (line["Customer"], line["Standing"], line["Remarks"]) == ("'=甲公司", "In force", "Typed here")
        assert line["Certificate number"] == desk.column("certificates", "number")[0]
    book = openpyxl.load_workbook(io.BytesIO(reader.get("/certificates/export.xlsx?lang=zh").data))
    cells = {heading.value: cell for heading, cell in zip(*book.active.rows, strict=True)}
    assert cells["状态"].value == "有效"
    assert {"=甲公司", "000731"} <= {cell.value for cell in cells.values() if cell.data_type == "s"}


def test_records_exports_add_the_labs_columns(desk, tmp_path):
    desk.signed(make_record(), remarks="Typed here")
    assert main(["lab", "export", "--data", str(tmp_path), "--output", str(tmp_path / "all.csv")]) == 0
    lines = exported(desk.person("checker"), "/records/export.csv")
    assert lines == list(csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines()))
    assert tuple(lines[0])[: len(COLUMNS)] == COLUMNS
    added = [lines[0][key] for key in ("customer", "certificate", "certificate_standing", "lab_remarks")]
    assert added == [DETAILS["customer"], *desk.column("certificates", "number"), "in-force", "Typed here"]


def test_only_a_certificate_in_force_makes_an_instrument_due(desk):
    def due():
        return [line["Due"] for line in exported(desk.person("checker"), "/instruments/export.csv")]

    first = make_record()
    page = desk.signed(first, "check")
    desk.signed(make_record(source="simulated"))
    assert due() == []
    assert '?unissued=1">A simulated instrument' in desk.person("checker").get("/instruments").text
    assert desk.person("approver").post(page, action="approve", reason="Agreed").status_code == 303
    assert due() == ["2027-03-02"]
    desk.signed(make_record(time="2026-05-02T12:00:00.000Z"), "check", date="2026-05-02")
    desk.receive(make_record(supersedes=first["id"]))
    assert due() == ["2027-03-02"]
    number = desk.column("certificates", "number")[-1]
    approver = desk.person("approver")
    approver.post(f"/certificates/{number}/withdrawal", shown=approver.get(page), reason="A wrong standard")
    assert due() == []


def test_search_finds_procedures_and_operators(desk):
    mortar, bleeding = make_record(operator="王小明"), make_record("bleeding-full", operator="Ann Lee")
    desk.receive(mortar, bleeding)
    for words in ("小明", "mortar-tester", *mortar["labels"]["procedure"].values()):
        assert found(desk.person("checker"), f"q={words}") == {mortar["id"]}
    assert found(desk.person("checker"), "q=ann+泌水") == {bleeding["id"]}


def test_the_verdict_filter_follows_the_verdict_shown(desk):
    good = make_record("flask")
    worksheet = good["worksheet"]
    unmet = worksheet | {"checks": {check["name"]: False for check in worksheet["definition"]["checks"]}}
    page = desk.receive(make_record("flask", worksheet=unmet), good)
    reader = desk.person("calibrator")
    assert found(reader, "verdict=pass") == {good["id"]}
    assert reader.get("/records").text.count('class="verdict pass"') == 1
    assert reader.post(page + "/details", DETAILS).status_code == 303
    reader.read("/records")
    assert desk.column("postings", "term").count("verd pass") == 1


def test_today_announces_a_standard_that_expires(desk):
    assert "the standard Press" not in desk.person("checker").read("/")
    desk.now = desk.now.replace(year=2029, month=12, day=20)
    assert "the standard Press SP-1 expires on 2030-01-01" in desk.person("later", "checker").read("/")


def test_bitmaps_intersect_as_sets_do(either_desk):
    rng = random.Random(7)
    posted = {739_000 * 10**10 + at: set(rng.sample("abcde", 3)) for at in rng.sample(range(900), 500)}
    with either_desk.engine.begin() as database:
        bitmaps.add(database, posted.items())
        for position in rng.sample(sorted(posted), 40):
            bitmaps.remove(database, position, posted.pop(position))
        for _ in range(30):
            terms, (low, high) = rng.sample("abcde", rng.randint(1, 4)), sorted(rng.sample(sorted(posted), 2))
            expected = [at for at in sorted(posted)[::-1] if low <= at < high and set(terms) <= posted[at]]
            assert list(bitmaps.positions(database, terms[:1], terms[1:], low, high, 3)) == expected


def test_orders_are_searched_and_exported_beyond_one_page(either_desk):
    desk = either_desk
    job = {"procedure": "mortar-tester", "customer": {"name": "甲公司", "address": "1 Road"}}
    with desk.engine.begin() as database:
        for number in range(1, 31):
            own = {
                "id": str(number),
                "received": f"2026-03-{number:02}",
                "instrument": {"serial": f"0{number}"},
            }
            row = {"number": number, "id": str(number), "rig": "r1", "state": "open", "job": job | own}
            database.execute(schema.orders.insert(), row)
    desk.signed(make_record(job={"id": "30"}), remarks="Typed here")
    reader = desk.person("checker")
    assert "Nothing matches" in reader.read("/orders?q=bleeding")
    done, *waiting = exported(reader, "/orders/export.csv?q=mortar&from=2026-03-03")
    assert [line["Serial number"] for line in waiting] == [f"0{number}" for number in range(29, 2, -1)]
    assert (done["Standing"], done["Remarks"], waiting[0]["Customer"]) == ("Done", "Typed here", "甲公司")
    assert [done["Certificate number"]] == desk.column("certificates", "number")
