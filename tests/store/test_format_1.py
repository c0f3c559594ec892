"""Files that an early release wrote, which every later one must still use."""

import contextlib
import csv
import json
import shutil
import sqlite3
from datetime import datetime

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from edge.cli.main import main
from edge.store import Store
from sync.lab.db.connection import open_database
from sync.lab.db.schema import metadata, refusals
from sync.progress import Progress
from tests.rig.bench_rig import BenchRig
from tests.support import ROOT

FIXTURE = ROOT / "tests/fixtures/format-1"
RECORDS = list(json.loads((FIXTURE / "rig/records/00000001.json").read_text())["_default"].values())


@pytest.fixture
def data(tmp_path):
    shutil.copytree(FIXTURE / "rig", tmp_path, dirs_exist_ok=True)
    with contextlib.closing(sqlite3.connect(tmp_path / "lab.sqlite3")) as database:
        database.executescript((FIXTURE / "lab.sql").read_text("utf-8"))
    return tmp_path


@pytest.fixture
def run(data, capsys):
    return lambda *words: (main([*map(str, words), "--data", str(data)]), *capsys.readouterr())


def test_the_store_opens_whole_verifies_and_exports(data, run):
    assert list(Store(data, "rig-1")) == RECORDS
    assert run("records", "verify") == (0, "6 records verified\n", "")
    assert list(map(json.loads, run("records", "export")[1].splitlines())) == RECORDS
    rows = csv.DictReader(run("records", "export", "--format", "csv")[1].lstrip("\ufeff").splitlines())
    assert {row["id"] for row in rows} == {record["id"] for record in RECORDS}


@pytest.mark.parametrize("index", [1, 2])
def test_verify_recomputes_an_adjustments_fit(data, run, index):
    wrong = list(Store(data, "rig-1"))[index] | {"id": None, "software": None}
    wrong["adjustment"]["fit"]["coefficients"][1] *= 1.000001
    Store(data, "rig-1").append(wrong)
    status, _, err = run("records", "verify")
    assert (status, "record 7 " in err, "fit.coefficients[1]" in err) == (1, True, True)


def test_the_uplink_knows_what_was_delivered(data):
    progress = Progress(data / "uplink", "lab")
    progress.load(Store(data, "rig-1"))
    assert progress.delivered == ((1, 4),)


def test_the_interrupted_session_resumes_and_joins_the_chain(data, run):
    session = json.loads((data / "simulated/session.json").read_text())
    taken = [entry["time"] for entry in session["entries"] if entry["id"].endswith("/reference")]
    with BenchRig(data, config={"rig": "rig-1"}) as rig:
        rig.today = datetime.fromisoformat(taken[-1])
        assert rig.screen.title == "Resumed"
        rig.hands.choose("continue")
        assert rig.step == "force/3/1/zero"
        record = rig.operator.finish()
    assert (record["id"], record["seq"], record["previous"]) == (session["id"], 7, RECORDS[-1]["hash"])
    kept = [
        value for point in record["worksheet"]["items"]["force"]["points"] for value in point["reference"]
    ]
    assert kept[:6] == [entry["value"] for entry in session["entries"] if entry["id"].endswith("/reference")]
    assert run("records", "verify")[0] == 0


def test_the_lab_migrates_keeps_everything_and_takes_the_rest(data, run):
    with open_database(data, create=False) as engine, engine.connect() as database:
        assert compare_metadata(MigrationContext.configure(database), metadata) == []
        assert "hash" in database.execute(sa.select(refusals.c.reason)).scalar_one()
    assert list(map(json.loads, run("lab", "export")[1].splitlines())) == RECORDS[:4]
    run("records", "export", "--output", data / "stick.jsonl")
    assert "2 new, 4 already here" in run("lab", "import", data / "stick.jsonl")[1]
    assert list(map(json.loads, run("lab", "export")[1].splitlines())) == RECORDS


def test_a_newer_lab_database_is_refused_by_name(data, run):
    with contextlib.closing(sqlite3.connect(data / "lab.sqlite3")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    for words in (["export"], ["import", data / "any"], ["backup", "--output", data / "copy"]):
        status, _, err = run("lab", *words)
        assert (status, "newer calrig" in err, "9999" in err) == (1, True, True)
