import errno
import fcntl
import json
import os
import subprocess
import sys
import uuid
from pathlib import Path

import pytest
from tinydb import Query, TinyDB

from edge.store import Store, StoreError, segments
from edge.store.audit import audit
from tests.store.samples import ROW, body, filled
from tests.support import ROOT

WRITER = """
import sys
from edge.store import Store
from tests.store.samples import body
store = Store(sys.argv[1], "rig-1")
for _ in range(int(sys.argv[2])):
    print(store.append(body())["id"], flush=True)
"""


def writer(folder, count):
    command = [sys.executable, "-c", WRITER, folder, str(count)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)


def faults(store):
    return [str(fault) for fault in audit(store.folder, lambda worksheet: {"results": [ROW]}).faults]


def seqs(records):
    return [record["seq"] for record in records]


def test_an_unused_store_is_empty_and_reading_creates_nothing(tmp_path):
    store = Store(tmp_path / "data", "rig-1")
    assert (store.last_seq(), list(store), store.get("x")) == (0, [], None)
    assert not (tmp_path / "data").exists()


def test_records_are_chained_across_segments_and_stock_tinydb_opens_them(tmp_path):
    store = filled(tmp_path, 40)
    records = list(store)
    assert seqs(records) == list(range(1, 41))
    assert [r["previous"] for r in records] == [None] + [r["hash"] for r in records[:-1]]
    assert seqs(store.after(31)) == list(range(32, 41))
    assert store.get(records[3]["id"]) == records[3]
    found = []
    for path in sorted(tmp_path.glob("records/*.json")):
        with TinyDB(path, access_mode="r", encoding="gbk") as database:
            found += database.search(Query().worksheet.instrument.serial == "砂浆-1")
    assert found == records


def test_starting_and_appending_read_one_segment_and_list_nothing(tmp_path, monkeypatch):
    filled(tmp_path, 70)
    read, real = set(), segments.read
    monkeypatch.setattr(segments, "read", lambda folder, n: read.add(n) or real(folder, n))
    monkeypatch.setattr(Path, "iterdir", None)
    store = Store(tmp_path, "rig-1")
    assert store.append(body(id=str(uuid.uuid4())), after_seq=store.last_seq())["seq"] == 71
    assert read == {3}


@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize("which", [1, 2])
@pytest.mark.parametrize("before", [1, 32])
def test_saving_again_after_a_failure_stores_the_record_once(tmp_path, monkeypatch, call, which, before):
    store, real, calls = filled(tmp_path, before), getattr(os, call), []

    def failing(*args):
        calls.append(args)
        if len(calls) == which:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*args)

    monkeypatch.setattr(os, call, failing)
    content = body(id=str(uuid.uuid4()))
    if (call, which) == ("replace", 2):  # only the head is lost, and the record is safe
        store.append(content)
    else:
        with pytest.raises(StoreError, match="disk is full"):
            store.append(content)
    assert store.append(content, after_seq=before)["seq"] == before + 1
    assert store.append(body())["seq"] == before + 2
    assert faults(store) == []


def test_writers_in_several_processes_make_one_chain_though_one_is_killed(tmp_path):
    victim, *others = [writer(tmp_path, count) for count in (10_000, 20, 20)]
    confirmed = [victim.stdout.readline().strip() for _ in range(10)]
    victim.kill()
    for process in (victim, *others):
        confirmed += process.communicate()[0].split()
    store = Store(tmp_path, "rig-1")
    assert len(confirmed) >= 50
    assert set(confirmed) <= {record["id"] for record in store}
    assert faults(store) == []


def test_a_stuck_writer_does_not_hang_the_next(tmp_path):
    holder = os.open(filled(tmp_path, 1).folder, os.O_RDONLY)
    fcntl.flock(holder, fcntl.LOCK_EX)
    with pytest.raises(StoreError, match="another process"):
        Store(tmp_path, "rig-1", lock_timeout=0.01).append(body())
    os.close(holder)


@pytest.mark.parametrize(
    ("spoil", "readable"),
    [
        (lambda data: b"", []),
        (lambda data: b"{}", []),
        (lambda data: data[:-100], [1, 2]),
        (lambda data: data.replace(b'"2":{"', b'"2":{\0\xff'), [1, 3]),
    ],
)
def test_a_damaged_segment_is_reported_preserved_and_passed_over(tmp_path, spoil, readable):
    last = list(filled(tmp_path, 3))[-1]
    path = tmp_path / "records/00000001.json"
    path.write_bytes(spoilt := spoil(path.read_bytes()))
    store = Store(tmp_path, "rig-1")
    record = store.append(body())
    assert (record["seq"], record["store"], record["previous"]) == (33, last["store"], last["hash"])
    assert seqs(store) == [*readable, 33]
    assert path.read_bytes() == spoilt
    assert str(path) in str(store.damage[path])
    assert faults(store)


@pytest.mark.parametrize("head", [None, b"", b"[]", b'{"format":1,"store":1,"seq":"x","hash":2}', "old"])
def test_a_lost_or_stale_head_changes_nothing(tmp_path, head):
    path = filled(tmp_path, 1).folder / "head"
    old = path.read_bytes()
    store = filled(tmp_path, 33)
    if head is None:
        path.unlink()
    else:
        path.write_bytes(old if head == "old" else head)
    assert store.last_seq() == 34
    assert store.append(body())["seq"] == 35
    assert faults(store) == []


@pytest.mark.parametrize("name", ["head", "00000001.json"])
def test_a_newer_format_is_refused_by_name(tmp_path, name):
    store = filled(tmp_path, 1)
    path = store.folder / name
    path.write_text(
        path.read_text().replace('"format":1', '"format":2').replace('"format": 1', '"format": 2')
    )
    for attempt in (lambda: list(store), lambda: store.append(body())):
        with pytest.raises(StoreError, match="format 2 is newer"):
            attempt()


def test_what_json_cannot_hold_is_not_stored(tmp_path):
    store = Store(tmp_path, "rig-1")
    with pytest.raises(StoreError, match="not saved"):
        store.append(body(evidence=[{"spread": float("nan")}]))
    assert store.last_seq() == 0


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (lambda table: table["2"].update(operator="operator-2"), "does not match its hash"),
        (lambda table: table.pop("1"), "record 1 is missing"),
        (lambda table: table.pop("2"), "record 2 is missing"),
        (lambda table: table.pop("3"), "record 3 is missing"),
        (lambda table: table.update({"1": table["2"], "2": table["1"]}), "out of order"),
        (lambda table: table.update({"1": table.pop("1")}), "out of order"),
    ],
)
def test_the_audit_finds_tampering_even_after_more_is_stored(tmp_path, tamper, finding):
    store = filled(tmp_path, 3)
    path = store.folder / "00000001.json"
    tables = json.loads(path.read_text())
    tamper(tables["_default"])
    path.write_text(json.dumps(tables))
    assert finding in faults(store)[0]
    store.append(body())
    assert finding in faults(store)[0]


@pytest.mark.parametrize(("shift", "count"), [(1e-11, 0), (1e-8, 1)])
def test_the_audit_tells_a_corrected_formula_from_a_wrong_record(tmp_path, shift, count):
    store = filled(tmp_path, 1)
    store.append(body(software="0.0.1"))
    fresh = ROW | {"value": ROW["value"] * (1 + shift)}
    found = audit(store.folder, lambda worksheet: {"results": [fresh]})
    assert ["record 1 " in str(fault) for fault in found.faults] == [True] * count
    assert ["corrected between calrig 0.0.1" in str(note) for note in found.corrected] == [True] * count


def test_a_session_from_before_a_restore_is_still_saved_once(tmp_path):
    store, content = filled(tmp_path, 1), body(id=str(uuid.uuid4()))
    assert [store.append(content, after_seq=100)["seq"] for _ in range(2)] == [2, 2]
