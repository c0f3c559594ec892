"""What a new session does for an honest U: its k, pooling, earlier pairs, corrections and the air."""

import dataclasses
import io
import math
import random
import re
import statistics
from datetime import date

import openpyxl
import pytest

from edge.app.config import Config
from edge.app.setup import read_history
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.procedures.definitions import built_in_names
from edge.procedures.templates import FORMATS, template
from edge.procedures.worksheets import load_worksheet
from edge.rig.equipment import pairs
from edge.rig.equipment.settings import Standard
from edge.rig.scripts import plans
from edge.simulation.scripted_operator import perform
from edge.store import Store
from tests.rig.bench_rig import BenchRig, with_standards
from tests.rig.true_values import agreeing, definition_of, draft_for, enter, percent, session, setting_tests

FILLS = [
    {"mass": [mark * 0.997 - gap, mark * 0.997 + gap], "water_temperature": 20}
    for mark, gap in zip((200, 400, 600, 800, 1000), (0.0, 0.5, 0.2, 0.4, 0.3), strict=True)
]


def codes(outcome):
    return [each["code"] for each in outcome["warnings"]]


@pytest.mark.parametrize("procedure", built_in_names())
def test_every_built_in_procedure_covers_the_truth(procedure):
    rng, outcomes = random.Random(1), []
    while len(outcomes) < 150:
        outcomes += session(procedure, rng)
    assert percent(outcomes) >= 88 or percent(outcomes, "warned") == 100


def test_pairs_that_agree_are_covered_with_a_history_and_warned_of_without():
    rng = random.Random(1)
    labs = [setting_tests(rng, 20) for _ in range(12)]
    alone, helped = (agreeing([each for lab in labs for each in lab[at]]) for at in (0, 1))
    assert percent(alone, "warned") == 100
    assert percent(alone) < 80 < 88 < percent(helped)


def test_the_missing_void_pairs_do_not_shrink_s():
    rng = random.Random(1)
    kept = [gap for _ in range(20_000) if abs(gap := rng.gauss(0, 15) - rng.gauss(0, 15)) <= 30]
    assert statistics.pstdev(kept) / math.sqrt(2) < 11
    assert pairs.spread(kept)[0] == pytest.approx(15, rel=0.05)
    assert pairs.spread([2, -4, 4]) == pytest.approx((math.sqrt(6), 3))


def test_the_rig_offers_its_own_standing_pairs(tmp_path):
    def measured(studies):
        draft = draft_for("mortar-setting")
        draft.studies = studies
        enter(draft, draft.items[0], [{"minutes": [300, 315, 330], "force": [12, 16, 22]}] * 2)
        return draft.measured()

    config = Config("rig", tmp_path, "en", (), (), None, {})
    first, _problem = perform(config, measured([])["worksheet"])
    assert "low-coverage" in codes(first)
    store = Store(tmp_path, "rig")
    envelope = ("format", "id", "time", "rig", "store", "seq", "previous", "previous_seq", "hash")
    body = {key: value for key, value in first.items() if key not in envelope}

    def stored(gap, row=None, **changes):
        rows = [first["results"][0] | {"times": [300, 300 + gap]} | (row or {})]
        return store.append(body | {"results": rows} | changes)["id"]

    kept = [stored(gap) for gap in (2, 4, 4)]
    stored(40, {"verdict": "void"})
    stored(20, source="rig")
    stored(25, source="import", supersedes=first["id"])
    assert read_history(tmp_path, store, "rig").studies("mortar-setting") == []
    with BenchRig(tmp_path) as rig:
        rig.begin("procedure/mortar-setting", "studies")
        assert rig.screen.text == "Use s = 2.4 min, from 3 earlier pairs?"
    helped = measured(read_history(tmp_path, store, "simulated").studies("mortar-setting"))
    assert helped["studies"][0]["pairs"] == kept
    assert helped["outcome"]["results"][0]["budget"][0]["u"] == pytest.approx(math.sqrt(3))
    assert "low-coverage" not in codes(helped["outcome"])


def test_a_procedure_keeps_its_own_k_and_an_order_its_own_settings():
    definition = definition_of("bleeding-apparatus")
    assert plans.from_definition(definition, {"id": "1"})["sheet"]["report"] == {"k": "auto"}
    assert plans.from_definition(definition | {"report": {"k": 2}})["sheet"]["report"] == {}
    order = {"id": "1", "settings": {"volume": {"pool": False, "air_density": 0.0012}}}
    plan = plans.from_definition(definition, order)
    assert (plan["items"]["volume"]["pool"], plan["local_air"]) == (False, [])


def test_a_pooled_result_is_provisional_until_it_is_the_records():
    draft = draft_for("bleeding-apparatus")
    (steps,) = draft.items
    said = []
    for number, (planned, fills) in enumerate(zip(steps.planned["points"], FILLS, strict=True)):
        points = [draft.completed(steps, planned | fills)]
        (row,), remarks = draft.trial(steps, points)
        said.append([str(each).partition(":")[0] for each in remarks])
        draft.add(steps, points, [], number)
    assert said == [["Provisional"]] * 4 + [[]]
    rows = draft.measured()["outcome"]["results"]
    assert row == rows[-1]
    assert rows[0]["budget"][0]["u"] == pytest.approx(math.sqrt(0.54 / 5) * 1.0028, rel=1e-3)


@pytest.mark.parametrize(
    ("altitude", "room", "density", "estimated", "warned"),
    [
        (1900, {}, 0.00096, True, False),  # 805 hPa in the standard atmosphere
        (1900, {"pressure": 790}, 0.000934, True, False),
        (1900, {"pressure": 790, "temperature": 20, "humidity": 50}, 0.000934, False, False),
        (1900, {"pressure": 1013, "temperature": 20, "humidity": 50}, 0.001199, False, True),
        (None, {}, 0.0012, True, True),
    ],
)
def test_the_air_is_the_sites(altitude, room, density, estimated, warned):
    draft = draft_for("bleeding-apparatus", altitude)
    draft.sheet["environment"] = room
    enter(draft, draft.items[0], FILLS)
    outcome = draft.measured()["outcome"]
    row = outcome["results"][-1]
    assert row["air_density"] == pytest.approx(density, abs=4e-6)
    assert ("estimated_air" in str([each["source"] for each in row["budget"]])) == estimated
    assert ("air-density" in codes(outcome)) == warned


def test_a_correction_goes_with_the_procedures_figures_and_into_the_record():
    balance = Standard("B-1", date.max, correction=((0, 0), (2000, 2)))
    values = []
    for standards in ({}, {"balance": balance}):
        draft = draft_for("bleeding-apparatus", **standards)
        enter(draft, draft.items[0], FILLS)
        measured = draft.measured()
        values.append(measured["outcome"]["results"][-1]["value"])
    assert values[1] / values[0] == pytest.approx(1.001, abs=1e-9)
    assert evaluate(measured["worksheet"])["results"] == measured["outcome"]["results"]
    assert measured["standards"][0]["correction"] == [[0, 0], [2000, 2]]


def test_corrections_of_weights_and_thermometer_apply_wherever_they_are_used(tmp_path):
    weights = Standard("W-1", date.max, U_percent=0.005, loads=(2, 5, 10), correction=((0, 0), (10, 0.01)))
    thermometer = Standard("T-1", date.max, U=0.04, correction=0.1)
    with BenchRig(tmp_path, with_standards(weights=weights, thermometer=thermometer)) as rig:
        force = rig.perform("adjust/force")
        heat = rig.perform("adjust/temperature")
        sensed = rig.perform("procedure/mortar-tester")
        for key in ("procedure/mortar-tester", "as-found", "weights"):
            rig.hands.choose(key)
        rig.service.last_record = None
        weighed = rig.operator.finish()
    ten_kilograms = 10.01 * 9.8045 * (1 - 1.17 / 8000)
    assert force["adjustment"]["fit"]["loads"][-1] == pytest.approx(ten_kilograms, abs=2e-3)
    assert weighed["results"][4]["reference"] == pytest.approx(ten_kilograms, abs=2e-3)
    keyed = [each["value"] + 0.1 for each in heat["evidence"] if each["series"] == "true"]
    assert heat["adjustment"]["inputs"]["true"] == pytest.approx([0, 0, 0, *keyed])
    assert all("uncorrected-standard" not in codes(each) for each in (force, heat, sensed, weighed))
    bare = with_standards(weights=dataclasses.replace(weights, correction=None))
    with BenchRig(tmp_path / "bare", bare) as rig:
        assert codes(rig.perform("adjust/force")) == ["uncorrected-standard"]


def test_a_correction_in_the_configuration(tmp_path):
    def read(correction):
        table = {"certificate": "1", "expires": date.max, "correction": correction}
        return Config("rig", tmp_path, "en", (), (), None, {"press": table}).section("press", Standard)

    assert read(-1).corrected_figures == {"correction": -1}
    assert read([[0, 0], [50, 0.2]]).corrected_figures == {"correction": [[0, 0], [50, 0.2]]}
    for wrong in ("0.1", [1, 2], [], [[1, 2]], [[2, 0], [1, 0]], [[1, 0], [2]], math.nan):
        with pytest.raises(InputError, match="correction"):
            read(wrong)


@pytest.mark.parametrize("form", FORMATS)
def test_a_template_asks_for_the_same(tmp_path, form):
    text = template(definition_of("bleeding-apparatus"), "bleeding-apparatus", form)
    path = tmp_path / f"sheet.{form}"
    if form == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(text))
        for row in book.active.iter_rows():
            if row[0].value == "Volume":
                row[3].value = row[4].value = row[1].value if row[2].value == "Mass (g)" else 20
        book.save(path)
    else:
        text = re.sub(rb"((?:mass|temperature)\W+)\[\]", rb"\1[20, 20]", text)
        path.write_bytes(re.sub(rb"((?:Mass|Water temperature) \(\S+\)),,", rb"\1,20,20", text))
    sheet = load_worksheet(path)
    assert (sheet["report"]["k"], sheet["items"]["volume"]["pool"]) == ("auto", True)
