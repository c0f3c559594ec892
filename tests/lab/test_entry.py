"""Readings that are uploaded or keyed in, from the form to the stored record."""

import html
import io
import json
import re
import tomllib
from types import SimpleNamespace

import openpyxl
import pytest

from edge.app.config import Config
from edge.cli.commands.lab.reader import WorksheetReader
from edge.procedures.worksheets import evaluate_file
from sync.i18n import Text
from sync.lab.db import schema
from sync.lab.entry import keying
from sync.lab.entry.shapes import Purpose
from sync.lab.fields import Refused
from sync.lab.workflow import reviews
from tests.lab.desk import DETAILS, make_record, words
from tests.support import EXAMPLES

MORTAR = (EXAMPLES / "mortar-full.toml").read_bytes()
SHEETS = [path for path in sorted(EXAMPLES.glob("*.toml")) if not path.stem.endswith("-procedure")]
KEYED = "/enter?procedure=mortar-tester&how=key"
JOB = {
    "id": "0d7cf0a1-56f3-4f0c-8d0c-3f1f6f1a0001",
    "number": 7,
    "procedure": "mortar-tester",
    "customer": {"name": "A Customer", "address": "1 Road"},
    "instrument": {"serial": "ORDERED-1", "maker": "A Maker"},
    "points": {"force": [20, 50]},
    "settings": {"force": {"full_scale": 200}},
    "received": "2026-03-01",
    "report": {"decision": "simple"},
}


def inputs(page):
    found = re.findall(r'<input[^>]* name="([^"]+)" value="([^"]*)"', page.text)
    return {name: html.unescape(value) for name, value in found}


def upload(person, content, name="sheet.toml", path="/enter", **fields):
    return person.post(path, sheet=(io.BytesIO(content), name), **fields)


def store(person, previewed, **changes):
    assert previewed.status_code == 303, words(previewed)
    form = inputs(person.get(previewed.location)) | changes
    return person.client.post(previewed.location, data=form)


def stored(desk):
    return [json.loads(body) for body in desk.column("records", "body")]


def test_an_upload_is_stored_once_with_its_file_and_its_author_cannot_check_it(either_desk):
    desk, person = either_desk, either_desk.person("both", "calibrator", "checker")
    previewed = upload(person, MORTAR, "砂浆 1.toml")
    assert "MT-0002" in person.read(previewed.location)
    assert stored(desk) == []
    form = inputs(person.get(previewed.location))
    first, second = (person.client.post(previewed.location, data=form) for _press in range(2))
    (record,) = stored(desk)
    page = f"/records/{record['id']}"
    assert first.location == second.location == page
    assert (record["rig"], record["operator"]) == ("lab", "Both Name")
    assert record["results"] == evaluate_file(EXAMPLES / "mortar-full.toml")[1]["results"]
    assert person.get(page + "/sheet").data == MORTAR
    assert "砂浆 1.toml" in person.read(page)
    assert "MT-0002" in person.read(page + "/cells")
    assert "readings-entered" in desk.column("trail", "action")
    with desk.engine.connect() as database:
        review = reviews.load(database, record["id"])
    review.state = "signed"
    author = SimpleNamespace(name="both", full_name="Both Name", roles=["checker"])
    assert str(review.not_for(author)) == "Nobody checks or approves their own work"


def test_the_same_readings_are_queried_even_if_previewed_before_their_twin_was_stored(desk):
    person = desk.person("calibrator")
    first, second = upload(person, MORTAR), upload(person, MORTAR)
    unqueried = inputs(person.get(second.location))
    store(person, first)
    refused = person.client.post(second.location, data=unqueried)
    assert (refused.status_code, len(stored(desk))) == (409, 1)
    assert "has the same readings" in words(refused)
    assert "Accepted on entry" in person.read(store(person, second).location)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.toml", 'procedure = "{path}"\n[items.x]\npoints = []'),
        ("a.csv", "procedure,{path}\nitem,nominal,series,1\nforce,30,reference,30"),
    ],
)
def test_a_file_cannot_name_a_path(desk, name, content):
    path = EXAMPLES / "testing-machine-procedure.toml"
    refused = upload(desk.person("calibrator"), content.format(path=path).encode(), name)
    assert refused.status_code == 400
    assert re.search(rf" {name}: .*not one of the lab's procedures", words(refused))


def test_a_definition_in_a_file_is_not_trusted_and_its_own_limit_is_queried(desk):
    person, worksheet = desk.person("calibrator"), evaluate_file(EXAMPLES / "mortar-full.toml")[0]
    changed = json.loads(json.dumps(worksheet))
    changed["definition"]["conditions"] = {}
    changed["items"]["force"]["limit_percent_fs"] = 50
    previewed = upload(person, json.dumps(changed).encode(), "a.json")
    assert "limit_percent_fs = 50" in person.read(previewed.location)
    assert store(person, previewed, accepted="").status_code == 409
    store(person, previewed)
    assert stored(desk)[0]["worksheet"]["definition"] == worksheet["definition"]


def test_each_cell_is_marked_and_a_reported_one_stays_in_the_record(desk):
    book = openpyxl.Workbook()
    for row in (["procedure", "clamp-tester"], ["item", "nominal", "series", 1, 2, 3, 4]):
        book.active.append(row)
    book.active.append(["force", 50, "indicated", 50.3, 45.9, 49.5, 50.6])
    book.active["E3"].font = openpyxl.styles.Font(strike=True)
    book.save(file := io.BytesIO())
    person = desk.person("calibrator")
    previewed = upload(person, file.getvalue(), "a.xlsx")
    fates = {
        at: fate for fate, at in re.findall(r'"fate (\w+)" title="(\w+)', person.get(previewed.location).text)
    }
    assert (len(fates), fates["D3"], fates["E3"]) == (16, "used", "reported")
    assert store(person, previewed, accepted="").status_code == 409
    assert "E3" in person.read(store(person, previewed).location)
    (record,) = stored(desk)
    assert record["worksheet"]["items"]["force"]["points"][0]["indicated"] == [50.3, 49.5, 50.6]
    assert any("E3" in warning["message"] for warning in record["warnings"])


def test_refusals(desk):
    person = desk.person("calibrator")
    assert "limit of 5 MB" in words(upload(person, b" " * 5_000_001))
    assert "Choose a file" in words(person.post("/enter"))
    assert "another than the one chosen" in words(
        upload(person, MORTAR, path="/enter?procedure=clamp-tester")
    )
    assert "a.csv: it names no procedure" in words(
        upload(person, b"item,nominal,series,1\nx,5,readings,5", "a.csv")
    )
    assert upload(person, b"not a workbook", "a.xlsx").status_code == 400
    assert desk.person("checker").get("/enter").status_code == 403
    assert desk.person("other", "calibrator").get(upload(person, MORTAR).location).status_code == 404


def test_an_order_applies_and_is_closed(desk):
    with desk.engine.begin() as database:
        database.execute(
            schema.orders.insert().values(number=7, id=JOB["id"], rig="r1", state="open", job=JOB)
        )
    person, path = desk.person("calibrator"), f"/enter?order={JOB['id']}"
    assert f'href="{path}"' in person.get("/orders/7").text
    assert inputs(person.get(path + "&how=key"))["i0-1-nominal"] == "50"
    template = tomllib.loads(person.get(f"/enter/template.toml?order={JOB['id']}").text)
    assert [point["nominal"] for point in template["items"]["force"]["points"]] == [20, 50]
    previewed, late = upload(person, MORTAR, path=path), upload(person, MORTAR, path=path)
    shown = person.read(previewed.location)
    for query in ("MT-0002, but ORDERED-1", "asks for 20, 50", "not full_scale = 100"):
        assert query in shown
    store(person, previewed)
    assert "no longer open" in words(store(person, late))
    (record,) = stored(desk)
    assert record["worksheet"]["instrument"] == JOB["instrument"] | {"model": "ZKS-100"}
    # 1 % of the order's 200 N, within which the error of 1.29 N passes.
    assert (record["results"][4]["limit"], record["results"][4]["verdict"]) == (2, "pass")
    assert (record["job"], desk.column("orders", "state")) == (JOB, ["closed"])


def test_keying_keeps_what_was_typed(desk):
    person = desk.person("calibrator")
    form = inputs(person.get(KEYED)) | {"room-temperature": "20,5℃"}
    form |= {"i0-0-indicated-0": "２０．１", "i0-0-indicated-1": "20.2 kN", "i0-0-indicated-2": "20,3N"}
    refused = person.client.post(KEYED, data=form)
    assert (refused.status_code, inputs(refused)) == (400, form)
    assert "point 1, indicated 2" in words(refused)
    unpaired = form | {"i0-0-indicated-1": "", "i0-0-reference-1": "20"}
    assert "indicated 2: is empty" in words(person.client.post(KEYED, data=unpaired))
    for more in ("i0-points", "i0-readings"):
        form = inputs(person.client.post(KEYED, data=form | {"more": more}))
    assert form["i0-5-indicated-3"] == ""
    form |= {"i0-0-indicated-1": "20.2", "i0-0-indicated-3": "20.6"}
    previewed = person.client.post(KEYED, data=form)
    back = re.search(r'href="(/enter\?draft[^"]+)"', person.get(previewed.location).text)[1]
    assert inputs(person.get(html.unescape(back))) == form
    store(person, previewed)
    (record,) = stored(desk)
    assert record["worksheet"]["environment"] == {"temperature": 20.5}
    assert [row["error"] for row in record["results"]] == [pytest.approx(0.3)]


def test_a_correction_starts_from_the_record_and_supersedes_it(desk, quick_documents):
    old = make_record()
    page, person = desk.signed(old), desk.person("calibrator")
    path = f"/enter?corrects={old['id']}&how=key"
    form = inputs(person.get(path)) | {"i0-4-reference-0": "99.71"}
    assert "Reason for the correction: must be filled in" in words(person.client.post(path, data=form))
    new = store(person, person.client.post(path, data=form | {"reason": "Miscopied"})).location
    record = stored(desk)[1]
    assert record["supersedes"] == old["id"]
    assert record["results"][:4] == old["results"][:4]
    assert record["worksheet"]["items"]["force"]["points"][4]["reference"] == [99.71, 98.62, 98.8]
    assert "A later record corrects this one" in person.read(page)
    assert DETAILS["customer"] in person.read(new)
    assert person.get(path).status_code == 400
    desk.sign(new)


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda path: path.stem)
def test_every_example_passes_through_the_form_unchanged(sheet):
    worksheet = evaluate_file(sheet)[0]
    plan = worksheet["definition"]
    given = keying.worksheet(plan, worksheet, keying.prefilled(plan, worksheet))
    purpose = Purpose(plan, None, {"worksheet": worksheet})
    assert WorksheetReader({}).keyed(given, purpose).body["worksheet"] == worksheet


def test_every_procedure_has_a_form_and_a_template(desk, tmp_path):
    person = desk.person("calibrator")
    for name in Config("rig", tmp_path, "en", (), (), None, {}).procedures():
        assert "Add a reading" in person.read(f"/enter?procedure={name}&how=key")
        assert person.get(f"/enter/template.csv?procedure={name}").status_code == 200


@pytest.mark.parametrize("typed", ["1,250", "5 kN", "1.2.3", "nan", "1e999", "5 6", "N"])
def test_a_doubtful_number_is_refused(typed):
    with pytest.raises(Refused):
        keying.number(typed, Text.of("force"), "N")


@pytest.mark.parametrize("reading", [0.1 + 0.2, 1e-05, -2.5e-07, 20, -0.0])
def test_a_stored_reading_comes_back_from_the_form_exactly(reading):
    assert repr(keying.number(str(reading), Text.of("force"), "N")) == repr(reading)
