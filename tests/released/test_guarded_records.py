"""Records whose figures a guard corrects. Release 0.1.0 made unguarded.jsonl: never regenerate it."""

import copy
import json
from pathlib import Path

import pytest

from edge.core.evaluation import evaluate
from edge.store.audit import audit, recomputed, unexplained
from edge.store.store import Store
from sync.record import seal
from tests.lab.conftest import desk, quick_hashes  # noqa: F401
from tests.lab.desk import CALIPER, pdf_text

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


def test_a_wrong_pass_can_be_signed_but_never_goes_out_unremarked(desk):  # noqa: F811
    body = body_of(MISFIT) | {"time": "2026-03-02T12:00:00.000Z", "standards": [CALIPER]}
    page = desk.signed(seal(body, rig="rig", store=MISFIT["store"], seq=1, previous=None), upto="check")
    approver = desk.person("approver")
    remarks = ("U is 3.5 N, not 0.21 N", "the verdict is “undecided”, not “pass”")
    assert all(remark in approver.read(page) for remark in remarks)
    assert approver.post(page, action="approve").status_code == 303
    issued = pdf_text(approver.get("/certificates/C2026-00001/en.pdf"))
    assert all(remark in issued for remark in remarks)
    assert remarks[1] in approver.get("/certificates/C2026-00001/dcc.xml").text
