"""Records whose figures a guard corrects. Release 0.1.0 made unguarded.jsonl: never regenerate it."""

import copy
import json
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.core.evaluation import evaluate
from edge.store.audit import audit, recomputed, unexplained
from edge.store.store import Store
from sync.domain.comparison import Comparison
from sync.record import seal
from tests.lab.conftest import desk, quick_hashes  # noqa: F401
from tests.lab.desk import CALIPER, DETAILS, words

LINES = Path(__file__).with_name("unguarded.jsonl").read_text("utf-8").splitlines()
MISFIT, SMALL_K, ROUNDED_DOWN = map(json.loads, LINES)


def body_of(record):
    envelope = ("format", "rig", "store", "seq", "previous", "hash")
    return copy.deepcopy({key: value for key, value in record.items() if key not in envelope})


@pytest.mark.parametrize(
    ("record", "U", "verdict"),
    [(MISFIT, "3.5", "undecided"), (SMALL_K, "0.29", "undecided"), (ROUNDED_DOWN, "0.2", None)],
)
def test_a_corrected_formula_is_told_from_damage(tmp_path, record, U, verdict):
    assert unexplained(record, evaluate) is None
    assert recomputed(record, evaluate)["changes"] == [{"row": 0, "U": U, "verdict": verdict}]

    damaged = body_of(record) | {"id": record["id"][:-12] + "0" * 12}
    damaged["results"][0]["value"] += 1
    assert recomputed(damaged, evaluate) is None
    store = Store(tmp_path, "rig")
    store.append(body_of(record))
    store.append(damaged)
    found = audit(store.folder, evaluate)
    assert ["record 1 " in str(note) for note in found.corrected] == [True]
    assert ["record 2 " in str(fault) and ".value" in str(fault) for fault in found.faults] == [True]


def test_a_draft_from_the_command_line_loses_a_wrong_pass(tmp_path):
    Store(tmp_path, "rig").append(body_of(MISFIT))
    draft = tmp_path / "draft.csv"
    assert main(["certificate", MISFIT["id"], "--data", str(tmp_path), "--output", str(draft)]) == 0
    assert draft.read_text("utf-8").count(",Pass") == 1  # the other point
    assert "U is 3.5 N, not 0.21 N" in draft.read_text("utf-8")


def old_record(record):
    body = body_of(record) | {"time": "2026-03-02T12:00:00.000Z", "standards": [CALIPER]}
    return seal(body, rig="rig", store=record["store"], seq=1, previous=None)


def test_a_wrong_pass_goes_out_only_as_the_corrected_record(desk):  # noqa: F811
    old = old_record(MISFIT)
    page, calibrator = desk.receive(old), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS)
    shown = calibrator.read(page)
    assert "results[0].reported.U 0.21 3.5 Corrected formula" in shown
    assert "Undecided" in calibrator.read("/records").partition("S-1")[2]
    assert calibrator.get(page + "/draft/en.csv").text.count(",Pass") == 1  # the other point
    assert "changes a verdict" in words(calibrator.post(page, action="sign", reason="Why not"))
    assert desk.person("checker").post(page, action="remake", revision=1).status_code == 409

    new_page = calibrator.post(page, action="remake").location
    new = calibrator.get(new_page + "/record.json").json
    kept = ("worksheet", "standards", "evidence", "operator", "time", "source")
    assert [new[key] for key in kept] == [old[key] for key in kept]
    assert (new["supersedes"], new["rig"], new["results"][0]["verdict"]) == (old["id"], "lab", "undecided")
    assert calibrator.post(page, action="remake", revision=1).status_code == 409
    assert {"remake", "record-made"} <= set(desk.column("trail", "action"))
    desk.sign(new_page)
    issued = calibrator.get("/certificates/C2026-00001/en.csv").text
    assert ("3.5" in issued, DETAILS["customer"] in issued, issued.count(",Pass")) == (True, True, 1)

    second = calibrator.post(desk.receive(old_record(SMALL_K)), action="remake").location
    second = calibrator.get(second + "/record.json").json
    assert (second["store"], second["seq"], second["previous"]) == (new["store"], 2, new["hash"])
    assert "lab" not in desk.column("rigs", "name")


def test_an_issued_wrong_pass_can_be_amended_and_loses_its_pass(desk):  # noqa: F811
    supplies = desk.app.extensions["site"].supplies
    today = supplies.compare
    object.__setattr__(supplies, "compare", lambda record: Comparison())  # as the release judged it
    page, calibrator = desk.signed(old_record(MISFIT)), desk.person("calibrator")
    object.__setattr__(supplies, "compare", today)
    calibrator.post(page, action="amend", reason="The customer moved")
    desk.sign(page)
    first, amended = (calibrator.get(f"/certificates/C2026-0000{n}/en.csv").text for n in (1, 2))
    assert (first.count(",Pass"), amended.count(",Pass")) == (2, 1)
    assert all(
        each in amended for each in ("U is 3.5 N, not 0.21 N", "“undecided”, not “pass”", "scatter far")
    )
