"""The store at the edges of its segments, after damage, and beside a copy that is behind or ahead."""

import ctypes
import json
import os
import types
from pathlib import Path

import pytest

from edge.store import Store, StoreError, segments
from edge.store.audit import audit, disagreement
from edge.store.head import Head, read_head
from edge.store.merging import merge, newest
from edge.store.wallclock import clock_synced
from tests.store.samples import ROW, body, chain, filled


def holding(folder, records):
    store = Store(folder, "rig-1")
    merge(records, store.folder)
    return store


def faults(folder):
    return [str(fault) for fault in audit(folder, None).faults]


def seqs(records):
    return [record["seq"] for record in records]


@pytest.fixture
def synced(monkeypatch):
    """The inodes that have been flushed to the disk."""
    inodes = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: inodes.append(os.fstat(descriptor).st_ino))
    return inodes


def test_the_first_record_syncs_folders_that_someone_else_made(tmp_path, synced):
    (tmp_path / "data" / "records").mkdir(parents=True)
    filled(tmp_path / "data", 1)
    assert {tmp_path.stat().st_ino, (tmp_path / "data").stat().st_ino} <= set(synced)


def test_saving_again_makes_the_first_attempt_durable(tmp_path, synced):
    store = Store(tmp_path, "rig-1")
    first = store.append(body())
    synced.clear()
    assert store.append(body(id=first["id"])) == first
    assert store.folder.stat().st_ino in synced


@pytest.mark.parametrize(("seq", "files"), [(30, [1, 2]), (31, [1, 2]), (32, [2]), (33, [2])])
def test_reading_on_from_the_edge_of_a_segment(tmp_path, monkeypatch, seq, files):
    store, opened, read_bytes = holding(tmp_path, chain(34)), [], Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: opened.append(path) or read_bytes(path))
    assert seqs(store.after(seq)) == list(range(seq + 1, 35))
    assert [int(path.stem) for path in opened if path.suffix == ".json"] == files


def test_damage_is_forgotten_only_for_the_segment_that_was_mended(tmp_path):
    records = chain(33)
    store = holding(tmp_path, records)
    first, second = sorted(store.folder.glob("*.json"))
    for path in (first, second):
        path.write_bytes(b"")
    assert (list(store), set(store.damage)) == ([], {first, second})
    merge(records[:32], store.folder)
    assert (list(store.after(0)), set(store.damage)) == (records[:32], {second})


@pytest.mark.parametrize("text", ['{"_default": {}}', '{"_default": [1]}', "{}", "[]"])
def test_valid_json_without_records_is_damage(tmp_path, text):
    store = filled(tmp_path, 1)
    path = segments.path_of(store.folder, 1)
    path.write_text(text)
    assert list(store) == []
    assert "holds no records" in str(store.damage[path])


def test_a_store_that_lost_its_only_segment_and_its_head_blames_no_other_file(tmp_path):
    store = filled(tmp_path, 1)
    (store.folder / "head").unlink()
    segments.path_of(store.folder, 1).write_bytes(b"")
    assert store.append(body())["seq"] == 33
    assert [path.name for path in store.damage] == ["00000001.json"]


def test_a_head_that_names_no_record_is_passed_over(tmp_path):
    store = filled(tmp_path, 2)
    head = store.folder / "head"
    head.write_text(json.dumps(json.loads(head.read_text()) | {"seq": 0}))
    assert (read_head(store.folder), store.last_seq()) == (None, 2)


def test_a_replaced_last_record_is_not_taken_into_the_chain(tmp_path):
    store = filled(tmp_path, 1)
    (true,) = store
    segments.write(segments.path_of(store.folder, 1), chain(1))
    assert newest(store.folder) == Head.of(true)
    assert store.append(body())["previous"] == true["hash"]


def test_numbers_passed_over_after_damage_are_no_loss_once_it_is_mended(tmp_path):
    records = chain(3)
    store = holding(tmp_path, records)
    segments.path_of(store.folder, 1).write_bytes(b"")
    assert store.append(body())["seq"] == 33
    merge(records[:2], store.folder)
    assert faults(store.folder) == ["record 3 is missing"]
    merge(records, store.folder)
    assert faults(store.folder) == []


@pytest.mark.parametrize(
    ("stored", "fresh", "agrees"),
    [(100, 100 + 9e-8, True), (100, 100 + 11e-8, False), (0, 0.9e-12, True), (0, 1.1e-12, False)],
)
def test_how_closely_a_result_must_be_recomputed(stored, fresh, agrees):
    record = body() | {"results": [{"value": stored}]}
    assert (disagreement(record, lambda worksheet: {"results": [{"value": fresh}]}) is None) == agrees


def test_an_audit_names_what_a_result_should_follow_from(tmp_path):
    (fault,) = audit(filled(tmp_path, 1).folder, lambda worksheet: {"results": [ROW | {"U": 1}]}).faults
    assert "does not follow from its worksheet" in str(fault)


def test_a_copy_gains_only_what_it_lacks(tmp_path):
    records = chain(5)
    merge(records[:2], tmp_path)
    assert read_head(tmp_path) == Head.of(records[1])
    done = merge(records, tmp_path)
    assert (done.added, done.present, done.preserved, done.fork) == (3, 2, [], None)
    assert read_head(tmp_path) == Head.of(records[4])
    with pytest.raises(StoreError, match="another store"):
        merge(chain(1), tmp_path)


@pytest.mark.parametrize("spoil", [lambda data: data[:-20], lambda data: data.replace(b"99.7,", b"99.8,", 1)])
def test_a_damaged_segment_is_kept_when_it_is_mended(tmp_path, spoil):
    records = chain(3)
    store = holding(tmp_path, records)
    path = segments.path_of(store.folder, 1)
    spoilt = spoil(path.read_bytes())
    path.write_bytes(spoilt)
    (kept,) = merge(records, store.folder).preserved
    assert (kept.read_bytes(), list(store)) == (spoilt, records)


def test_a_copy_shows_a_lost_tail_but_keeps_its_own_head_for_the_same_record(tmp_path):
    records = chain(3)
    merge(records[:2], tmp_path, Head.of(records[1])._replace(hash=records[0]["hash"]))
    assert read_head(tmp_path) == Head.of(records[1])
    merge(records[:2], tmp_path, Head.of(records[2]))
    assert faults(tmp_path) == ["record 3 is missing"]


# adjtimex(2): 0 is TIME_OK, 1 to 4 attend a leap second, 5 is TIME_ERROR, and -1 is a failed call.
@pytest.mark.parametrize(("state", "trusted"), [(-1, False), (0, True), (4, True), (5, False)])
def test_which_states_of_the_kernels_clock_are_trusted(monkeypatch, state, trusted):
    monkeypatch.setattr(ctypes, "CDLL", lambda name: types.SimpleNamespace(adjtimex=lambda buffer: state))
    assert clock_synced() is trusted


def test_only_a_record_after_a_gap_names_the_seq_before_it(tmp_path):
    store = filled(tmp_path, 2)
    assert ["previous_seq" in record for record in store] == [False, False]
    segments.path_of(store.folder, 1).write_bytes(b"")
    assert store.append(body())["previous_seq"] == 2


def test_an_unreadable_segment_is_damage_and_held_at_least_one_record(tmp_path):
    store = holding(tmp_path, chain(32))
    path = segments.path_of(store.folder, 2)
    path.mkdir()
    assert store.last_seq() == 33
    assert "cannot be read" in str(store.damage[path])
