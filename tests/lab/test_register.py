"""The register of standards, and the traceability that rests on it."""

import copy
import random
import re

import pytest

from edge.core.evaluation import evaluate
from sync.lab import details, documents
from sync.lab.catalogue import cards
from sync.lab.db import schema
from sync.lab.documents import statements
from sync.lab.documents.facts import Facts
from sync.lab.register import book, needs, quantities, ties
from sync.lab.workflow import reviews
from tests.lab.desk import CALIPER, CERTIFIED, DETAILS, REGISTER, SETTINGS, make_record, words

WEIGHTS = {"name": "Weights", "serial": "W", "certificate": "W-1", "quantity": "weights", "unit": "kg"}
WEIGHTS |= {"low": "1", "high": "10", "mpe_percent": "0.005", **CERTIFIED}
IMPORTED = {"source": "import", "standards": []}


def used(role, certificate, **more):
    return {"role": role, "name": role, "certificate": certificate, "status": "valid", **more}


MORTAR = [used("gauge", "F-1"), used("micrometer", "m-1"), CALIPER]


def problems(desk, record, **given):
    with desk.engine.connect() as database:
        found = ties.ties_of(database, record, details.of_record(record) | given)
    return {tie["need"]: tie["problem"] and tie["problem"]["en"] for tie in found}


def facts(desk, record, language="en"):
    with desk.engine.connect() as database:
        given = reviews.load(database, record["id"]).details
    return Facts(documents.draft(given, SETTINGS.identity) | {"record": record}, language)


def claim(desk, record):
    return " ".join(statements.traceability(facts(desk, record)))


def test_a_balance_makes_no_force_traceable(desk):
    calibrator = desk.person("calibrator")
    record = make_record("edges", **IMPORTED)
    page = desk.receive(record)
    typed = {f"standard0-{key}": REGISTER[3].get(key, "0.1 g") for key in details.STANDARD}
    for form, cause in (
        (typed, "no registered standard"),
        ({"tie-force": 4}, "not measure"),
    ):
        calibrator.post(page + "/details", DETAILS | form)
        label = record["labels"]["items"]["force"]["en"]
        assert claim(desk, record) == f"Traceability is not established for: {label}."
        assert cause in calibrator.read(page)
        assert calibrator.post(page, action="sign", reason="").status_code == 409


def test_no_record_and_no_typo_changes_the_register(either_desk):
    desk = either_desk
    calibrator, record = (
        desk.person("calibrator"),
        make_record(standards=[CALIPER | {"expires": "2039-01-01"}]),
    )
    page = desk.receive(record)
    typo = {f"standard0-{key}": "K-1" for key in details.STANDARD} | {"standard0-expires": "2072-01-01"}
    assert calibrator.post(page + "/details", DETAILS | typo).status_code == 303
    for path in ("/standards", f"/standards/{cards.standard_key(CALIPER)}", "/register/1"):
        assert re.findall(r"20[3-9]\d-01-01", calibrator.read(path))[0] == "2030-01-01"
        assert not re.search("2072-|2039-", calibrator.read(path))
    assert "the rig has 2039-01-01, but the register has 2030-01-01" in calibrator.read(page)
    assert facts(desk, record).standards[0]["expires"] == "2030-01-01"
    assert re.match(r"Only these .*ontainer.* not established for: .*eedle", claim(desk, record))
    assert (
        calibrator.post("/register/1", action="retire", retired="2026-01-01", reason="x").status_code == 403
    )


@pytest.mark.parametrize(
    ("sheet", "picked"),
    [
        ("mortar-full", ["Proving ring", "Micrometer", "Caliper"]),
        ("bleeding-full", ["Balance", "Thermometer"]),
        ("cement-published", ["Press"]),
    ],
)
def test_an_import_needs_no_typing(desk, sheet, picked):
    record, calibrator = make_record(sheet, **IMPORTED), desk.person("calibrator")
    page = desk.receive(record)
    form = calibrator.get(page + "/details").text
    proposed = dict(re.findall(r'name="(tie-[^"]+)"(?:(?!</select).)*?value="(\d+)" selected', form, re.S))
    assert "No standards" in claim(desk, record)  # until a person confirms them
    calibrator.post(page + "/details", DETAILS | proposed)
    assert claim(desk, record).startswith("The results are metrologically traceable")
    assert [each["name"] for each in facts(desk, record).standards] == picked
    assert page in calibrator.get(f"/standards/{cards.standard_key(facts(desk, record).standards[0])}").text
    assert picked[0] in calibrator.read("/audit?lang=zh")


def test_what_makes_a_standard_unfit(desk):
    record = make_record(standards=MORTAR)
    assert not any(problems(desk, record).values())
    for change, form, cause in (
        (book.correct, {"high": "0.05"}, "does not cover"),
        (book.correct, {"low": "0.05"}, "does not cover"),
        (book.correct, {"mpe_percent": "0.11"}, "less accurate"),
        (book.correct, {"mpe_percent": "", "U_percent": "0.12"}, "less accurate"),  # 0.1 / √3 < 0.12 / 2
        (book.correct, {"mpe_percent": "", "U_percent": "0.11"}, None),
        (book.correct, {"quantity": "mass", "unit": "kg"}, "does not measure"),
        (book.renew, {"expires": "2026-03-01"}, "no valid certificate"),
        (book.renew, {"expires": "2026-03-02"}, None),
        (book.renew, {"calibrated": "2026-03-03"}, "no valid certificate"),
        (book.retire, {"retired": "2026-03-02"}, "out of use"),
        (book.retire, {"retired": "2026-03-03"}, None),
    ):
        with desk.act() as act:
            change(act, 3, REGISTER[2] | form | {"reason": "x"})
        found = problems(desk, record)["force"]
        assert cause in found if cause else found is None, form
        with desk.act() as act:
            change(act, 3, REGISTER[2] | {"reason": "x"})


def test_a_load_cell_is_tied_through_its_adjustment(desk):
    with desk.act() as act:
        weights = book.enter(act, WEIGHTS | {"expires": "2026-02-01"})

    def problem(certificate="W-1", time="2026-01-15T12:00:00Z", mpe=0.005, **more):
        inputs = {"masses": [1, 10], "weights": {"mpe_percent": mpe}}
        adjustment = make_record(time=time, adjustment={"inputs": inputs})
        desk.receive(adjustment)
        behind = {"adjustment": adjustment["id"], "traced_to": [used("weights", certificate)]}
        return problems(desk, make_record(standards=[used("load_cell", "ADJ-1", **behind, **more)]))["force"]

    assert problem() is None
    assert "not in the register" in problem("W-2")
    assert "does not measure" in problem("B-1")
    assert "no valid certificate on 2026-02-15" in problem(time="2026-02-15T12:00:00Z")
    assert "less accurate" in problem(mpe=0.001)
    assert "expired" in problem(expires="2026-03-01")
    volume = make_record("bleeding-full", **IMPORTED)
    assert "not measure" in problems(desk, volume, picks={"volume.mass": weights})["volume.mass"]


def test_a_caliper_is_traced_through_its_gauge_block(desk):
    record = make_record("caliper", standards=[CALIPER])
    assert [each.key for each in needs.needs_of(record)] == ["error.block", "error.dt", "error.play"]
    assert all(problems(desk, record).values())  # the rig's caliper is not taken for the block
    block = {"name": "Block", "serial": "B", "certificate": "B-1", "quantity": "length", "unit": "mm"}
    with desk.act() as act:
        number = book.enter(act, block | {"low": "150", "high": "150", "mpe": "0.0008", **CERTIFIED})
    page, form = desk.receive(record), DETAILS | {"tie-error.dt": "-1", "tie-error.play": "-1"}
    for picked, holds in (("", False), ("-1", False), ("3", False), (str(number), True)):
        saved = desk.person("calibrator").post(page + "/details", form | {"tie-error.block": picked})
        assert saved.status_code == 303
        assert claim(desk, record).startswith("The results are metrologically traceable") == holds


def test_a_stress_is_traced_through_a_force_standard(desk):
    record = make_record("bolt", **IMPORTED)
    machine = {"name": "Machine", "quantity": "force", "unit": "kN", "low": "10", "high": "600", **CERTIFIED}
    for percent, problem in (
        ("1", None),
        ("2", "Machine is less accurate than the uncertainty budget assumes"),
    ):
        with desk.act() as act:
            number = book.enter(
                act, machine | {"serial": percent, "certificate": percent, "mpe_percent": percent}
            )
        assert problems(desk, record, picks={"strength.shown": number})["strength.shown"] == problem
    assert "does not measure" in problems(desk, record, picks={"strength.shown": 4})["strength.shown"]


def test_a_report_without_a_sample_or_an_age_needs_a_reason(desk):
    page, calibrator = desk.receive(make_record("cement-published", **IMPORTED)), desk.person("calibrator")
    for form, asked in (({"name": ""}, True), ({"name": "Cement", "sample_age": "28 d"}, False)):
        calibrator.post(page + "/details", DETAILS | form)
        shown = calibrator.read(page)
        assert ("does not name the sample" in shown) == ("a strength without" in shown) == asked


def test_an_unknown_unit(desk):
    record = make_record("edges", standards=[used("standard", "F-1")])
    (item,) = (each for each in record["worksheet"]["definition"]["items"] if each["name"] == "force")
    record["worksheet"] = record["worksheet"] | {"definition": {"items": [item | {"unit": "HRC"}]}}
    assert "a person must choose" in problems(desk, record)["force"]
    assert problems(desk, record, picks={"force": 3}) == {"force": None}


def test_a_signature_fixes_the_ties(desk):
    record = make_record(standards=MORTAR)
    page, signed = desk.signed(record, upto="sign"), desk.column("reviews", "details")
    form = REGISTER[2] | {"action": "correct", "name": "Renamed", "mpe_percent": "1", "reason": "Misread"}
    assert desk.person("approver").post("/register/3", form).status_code == 303
    assert "The register has changed" in desk.person("checker").read(page)
    assert desk.person("checker").post(page, action="check", reason="").status_code == 409
    assert desk.person("checker").post(page, action="check", reason="Known").status_code == 303
    assert desk.column("reviews", "details") == signed
    assert facts(desk, record).standards[0]["name"] == "Proving ring"


def test_a_standard_is_adopted_renewed_and_retired(desk):
    seen = CALIPER | {"serial": "7", "range": "(0–150) mm", "accuracy": "MPE ±0.03 mm", "issuer": "Institute"}
    with desk.act() as act:
        act.database.execute(schema.register.delete())
    desk.receive(make_record(standards=[seen]))
    keeper = desk.person("approver")
    path = re.search(r"/register/new\?seen=\w+", keeper.get("/standards").text)[0]
    form = dict(re.findall(r'<input name="(\w+)" value="([^"]*)"', keeper.get(path).text))
    assert [form[key] for key in ("low", "high", "unit", "mpe")] == ["0", "150", "mm", "0.03"]
    form |= {"quantity": "length", "calibrated": "2026-01-01"}
    for slip, cause in (
        ({"unit": "g"}, "must be one of"),
        ({"mpe": ""}, "Give its MPE"),
        ({"low": "200"}, "lower one first"),
        ({"expires": "2072-01-01"}, "within ten years"),
    ):
        assert cause in words(keeper.post(path, form | slip))
    assert keeper.post(path, form).status_code == 303
    assert "registered already" in words(keeper.post(path, form))
    assert "not registered" not in keeper.read("/standards")
    assert keeper.post("/register/1", form, action="renew", expires="2031-01-01").status_code == 400
    keeper.post("/register/1", form, action="renew", certificate="K-2", calibrated="2026-06-01")
    keeper.post("/register/1", action="strike", struck="K-1", reason="Another's")
    keeper.post("/register/1", action="retire", retired="2026-06-15", reason="Dropped")
    assert "K-2 Retired 2026-06-15" in keeper.read("/standards")
    assert "Dropped" in keeper.read("/register/1?lang=zh")
    done = [each.removeprefix("standard-") for each in desk.column("trail", "action")[-4:]]
    assert done == ["entered", "renewed", "changed", "retired"]


def test_the_unit_of_a_standard_never_changes_the_verdict_on_its_accuracy():
    chance = random.Random(14)
    for _ in range(200):
        mpe, assumed = chance.uniform(0.1, 2), chance.uniform(0.1, 2)
        for unit, newtons in (("N", 1), ("kN", 1000), ("kgf", 9.80665)):
            factor = quantities.scale("N", {"quantity": "force", "unit": unit})
            assert quantities.is_as_good({"mpe": mpe / newtons}, {"mpe": assumed}, 50, factor) == (
                mpe <= assumed
            )


def test_a_change_to_the_register_behind_an_open_page_stops_the_signature(desk):
    page, calibrator = desk.receive(make_record(standards=MORTAR)), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS)
    shown = calibrator.get(page)
    with desk.act() as act:
        book.correct(act, 3, REGISTER[2] | {"serial": "Another", "reason": "x"})
    assert "has changed" in words(calibrator.post(page, shown=shown, action="sign", reason="x"))
    assert calibrator.post(page, action="sign", reason="x").status_code == 303


def test_a_standard_that_the_budget_neglects_must_be_negligible(desk):
    record = make_record("edges", **IMPORTED)
    worksheet = copy.deepcopy(record["worksheet"])
    for point in worksheet["items"]["force"]["points"]:
        point["standard"] = {"mpe": 0}
    record |= {"worksheet": worksheet, "results": evaluate(worksheet)["results"]}
    least = min(row["U"] / row["k"] for row in record["results"] if row["item"] == "force")
    for share, fits in ((0.09, True), (0.11, False)):
        figures = {"unit": "N", "low": "0", "high": "1000", "mpe": f"{share * least * 3**0.5:.9f}"}
        with desk.act() as act:
            book.correct(act, 3, REGISTER[2] | figures | {"mpe_percent": "", "reason": "x"})
        assert (problems(desk, record, picks={"force": 3})["force"] is None) == fits
