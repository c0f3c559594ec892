"""The shipped JSON Schemas against real records, and docs/protocol.md against real summaries."""

import copy
import json
import random
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator

from edge.cli.main import main
from edge.store import Store
from sync.record import RIG_NAME
from sync.summary import COLUMNS, summaries
from tests.rig.bench_rig import BenchRig
from tests.support import EXAMPLES, ROOT

RECORD, SUMMARY = (
    Draft202012Validator(json.loads((files("sync") / f"schemas/{name}.schema.json").read_text("utf-8")))
    for name in ("record", "summary")
)
PAGE = (ROOT / "docs/protocol.md").read_text("utf-8")
JOB = json.loads(PAGE.partition("## Jobs")[2].partition("```json")[2].partition("```")[0])["jobs"][0]
WORKSHEETS = [
    path for path in sorted(EXAMPLES.iterdir()) if path.suffix != ".json" and "procedure" not in path.name
]
SIMULATED = ("caliper", "mortar-full", "bleeding-published", "cement-published", "setting-full")
ABSENT = object()


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    data = tmp_path_factory.mktemp("records")
    options = ["--data", str(data), "--rig", "一号台"]
    for path in WORKSHEETS:
        procedure = ["--procedure", "clamp-tester"] * (path.name == "clamp-published.csv")
        assert main(["import", str(path), *procedure, *options]) == 0
    first = next(iter(Store(data, "rig").after(0)))["id"]
    correction = ["--supersedes", first, "--operator", "operator-1", "--stage", "as-left"]
    assert main(["import", str(WORKSHEETS[0]), *correction, *options]) == 0
    for name in SIMULATED:
        assert main(["run", "--simulate", str(EXAMPLES / f"{name}.toml"), *options]) == 0
    with BenchRig(data) as rig:
        rig.perform("adjust/force")
        rig.perform("adjust/temperature")
        for key in ("study", "clamp-tester", "force", "0"):
            rig.hands.choose(key)
        rig.service.last_record = None
        rig.operator.finish()
        rig.hands.choose("ok")
        rig.service.controller.receive_jobs([JOB])
        rig.perform(f"job/{JOB['id']}")
    return list(Store(data, "rig").after(0))


def problems(validator, value):
    return [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(value)]


def changed(record, path, value):
    record = part = copy.deepcopy(record)
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        part = part[key]
    if value is ABSENT:
        del part[last]
    else:
        part[last] = value
    return record


def every_sort_is_present(records):
    rows = [(record["source"], row) for record in records for row in record["results"]]
    kinds = {"indication", "dimension", "gravimetric", "formula", "strength", "setting"}
    for source in ("import", "simulated"):
        assert {row["kind"] for origin, row in rows if origin == source} == kinds
    assert "void" in {row["verdict"] for _, row in rows}
    assert [each["adjustment"]["sensor"] for each in records[-4:-2]] == ["force", "temperature"]
    assert records[-2]["study"] and records[-1]["studies"]


def real_records_fit(records):
    for validator in (RECORD, SUMMARY):
        validator.check_schema(validator.schema)
    for record in records:
        assert problems(RECORD, record) == []
        for row in summaries(record):
            assert problems(SUMMARY, row) == []


def the_documented_job_is_followed(record):
    assert record["job"] == JOB
    assert [(row["nominal"], row["limit"]) for row in record["results"]] == [(50, 2), (100, 2)]
    assert record["worksheet"]["instrument"] == JOB["instrument"]
    assert record["worksheet"]["definition"]["method"] == JOB["method"]


def wrong_records_do_not_fit(measured, adjusted):
    wrong = {
        "format": [2, "1"],
        "id": ["7", measured["id"] + "0"],
        "kind": ["adjustment", "guess"],
        "seq": [0, 1.5, "1"],
        "time": ["2026-03-01 08:00:00", "2026-03-01T08:00:00+08:00"],
        "clock_synced": [1],
        "source": ["real"],
        "hash": [None, "abc"],
        "previous": [ABSENT, ""],
        "stage": ["before"],
        "worksheet": [None, ABSENT],
        "job.id": [ABSENT],
        "labels.procedure.zh": [ABSENT],
        "results.0.value": [None, "50"],
        "results.0.U": [-0.1, ABSENT],
        "results.0.verdict": ["void", "good"],
        "results.0.reported.U": [0.1, "nan"],
        "results.0.budget": [ABSENT],
        "results.0.budget.0.dof": [0],
        "standards.0.expires": ["soon"],
        "standards.0.traced_to.0.role": [ABSENT],
        "evidence.0.value": [None],
        "warnings": [["text"], [{"code": "void"}]],
    }
    for path, values in wrong.items():
        for value in values:
            assert not RECORD.is_valid(changed(measured, path, value)), (path, value)
    for path in ("adjustment", "adjustment.fit", "adjustment.expires"):
        assert not RECORD.is_valid(changed(adjusted, path, ABSENT)), path
    row = summaries(measured)[0]
    for key, value in [*((key, ABSENT) for key in row), ("U", "0.1"), ("row", 0), ("added", {})]:
        assert not SUMMARY.is_valid(changed(row, key, value)), (key, value)


def added_keys_fit(record):
    for parent in ("", "worksheet.", "labels.", "job.", "results.0.", "results.0.budget.0.", "standards.0."):
        assert RECORD.is_valid(changed(record, parent + "added", {"later": [1]})), parent
    assert SUMMARY.is_valid(summaries(record)[0] | {"added": 1})


def test_the_schemas_hold_real_records(records):
    # One test, so that parallel workers do not each make the records.
    every_sort_is_present(records)
    real_records_fit(records)
    the_documented_job_is_followed(records[-1])
    wrong_records_do_not_fit(records[-1], records[-3])
    added_keys_fit(records[-1])


def test_the_schema_the_page_and_the_summary_have_the_same_keys():
    assert SUMMARY.schema["required"] == list(COLUMNS)
    section = PAGE.partition("## Summary")[2].partition("\n## ")[0]
    assert [key for key in COLUMNS if f"`{key}`" not in section] == []


def test_the_schemas_take_every_rig_name_and_no_wildcard():
    rng = random.Random(5)
    names = ["a" + "".join(rng.choices("aZ09_.-台é+#/ :", k=rng.choice([0, 2, 63, 64]))) for _ in range(300)]
    for validator in (RECORD, SUMMARY):
        rule = Draft202012Validator(validator.schema["properties"]["rig"])
        for name in (*names, "", "a" * 64, "a" * 65):
            assert rule.is_valid(name) == bool(RIG_NAME.fullmatch(name)), name
