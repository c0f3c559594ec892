import json
import os
import random
import shutil

import pytest

from edge.cli.main import main
from edge.rig.equipment.history import History
from edge.store import Store
from edge.store.audit import audit
from edge.store.bodies import adjustment
from sync.record import encode
from tests.store.samples import body, chain, filled


@pytest.fixture
def records(capsys, tmp_path):
    def run(*words):
        status = main(["records", *map(str, words), "--data", str(tmp_path / "rig")])
        return status, *capsys.readouterr()

    return run


def jsonl(path, records):
    path.write_bytes(b"".join(encode(record) + b"\n" for record in records))
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_backup_grows_and_brings_back_a_lost_card(tmp_path, records):
    store = filled(tmp_path / "rig", 33)
    status, out, err = records("backup", tmp_path / "copy")
    assert (status, "33 copied" in out, "same disk" in err) == (0, True, True)
    store.append(body())
    assert records("backup", tmp_path / "copy")[1].startswith("1 copied")
    before = contents(store.folder)
    shutil.rmtree(tmp_path / "rig")
    assert records("restore", tmp_path / "copy")[0] == 0
    assert contents(store.folder) == before


SPOILERS = [
    lambda path: path.write_bytes(b""),
    lambda path: path.write_bytes(path.read_bytes()[:-900]),
    lambda path: path.write_bytes(path.read_bytes().replace(b"99.7,", b"99.1,", 1)),
    lambda path: path.write_bytes(path.read_bytes().replace(b'"2":', b'"7":', 1)),
    os.remove,
]


@pytest.mark.parametrize("spoil", SPOILERS)
def test_damage_never_reaches_a_backup_and_is_mended_without_losing_later_records(tmp_path, records, spoil):
    store = filled(tmp_path / "rig", 3)
    records("backup", tmp_path / "copy")
    whole = list(store)
    spoil(path := store.folder / "00000001.json")
    whole.append(store.append(body()))
    assert records("backup", tmp_path / "copy")[0] == 1
    assert list(Store(tmp_path / "copy", "any")) == whole
    whole.append(store.append(body()))
    spoilt = [path.read_bytes()] if path.exists() else []
    assert records("restore", tmp_path / "copy")[0] == 0
    assert (list(store), audit(store.folder, None).faults) == (whole, [])
    assert [kept.read_bytes() for kept in store.folder.glob("*.damaged-*")] == spoilt


def test_any_flipped_bit_is_mended(tmp_path, records):
    store, rng = filled(tmp_path / "rig", 3), random.Random(1)
    records("backup", tmp_path / "copy")
    whole, path = list(store), store.folder / "00000001.json"
    for _ in range(40):
        data = bytearray(path.read_bytes())
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        path.write_bytes(data)
        assert all(record in whole for record in store.intact())
        assert (records("restore", tmp_path / "copy")[0], list(store)) == (0, whole)


def test_what_the_backup_lacks_stays_missing_and_its_number_is_not_used_again(tmp_path, records):
    store = filled(tmp_path / "rig", 2)
    records("backup", tmp_path / "copy")
    store.append(body())
    (store.folder / "00000001.json").write_bytes(b"")
    status, _, err = records("restore", tmp_path / "copy")
    assert (status, "record 3 is missing" in err) == (1, True)
    assert store.append(body())["seq"] == 4


def test_records_stored_after_damage_and_a_power_cut_fit_the_mended_chain(tmp_path, records):
    store = filled(tmp_path / "rig", 1)
    stale = (store.folder / "head").read_bytes()
    store.append(body())
    records("backup", tmp_path / "copy")
    (store.folder / "head").write_bytes(stale)
    (store.folder / "00000001.json").write_bytes(b"")
    store.append(body())
    assert records("restore", tmp_path / "copy")[0] == 0
    assert [record["seq"] for record in store] == [1, 2, 33]


def test_a_rig_that_went_on_from_an_older_backup_keeps_both_histories(tmp_path, records):
    store = filled(tmp_path / "rig", 2)
    records("backup", tmp_path / "old")
    lost = store.append(body())
    records("backup", tmp_path / "new")
    shutil.rmtree(store.folder)
    records("restore", tmp_path / "old")
    again = store.append(body())
    for action in ("restore", "backup"):
        status, _, err = records(action, tmp_path / "new")
        assert (status, "gone on from an older backup" in err) == (1, True)
    assert (list(store)[2:], list(Store(tmp_path / "new", "any"))[2:]) == ([again], [lost])
    records("export", "--output", tmp_path / "a.jsonl")
    files = [str(tmp_path / "a.jsonl"), str(jsonl(tmp_path / "b.jsonl", [lost]))]
    assert main(["lab", "import", *files, "--data", str(tmp_path / "lab")]) == 0


def test_the_labs_export_restores_one_store_of_many(tmp_path, records):
    ours, theirs = chain(34), chain(2, "rig-2")
    export = jsonl(tmp_path / "lab.jsonl", theirs + ours)
    status, _, err = records("restore", export)
    assert (status, ours[0]["store"] in err, "--store" in err) == (2, True, True)
    assert records("restore", jsonl(tmp_path / "old.jsonl", ours[:5]))[0] == 0
    assert records("restore", export, "--store", theirs[0]["store"])[0] == 1
    assert records("restore", export)[1].startswith("29 copied")
    store = Store(tmp_path / "rig", "rig-1")
    assert list(store) == ours
    assert store.append(body())["previous"] == ours[-1]["hash"]


def test_a_restored_adjustment_is_used_again(tmp_path, records):
    store = Store(tmp_path / "rig", "rig-1")
    made = store.append(adjustment({"sensor": "force"}, {}, source="rig", clock_synced=True))
    records("backup", tmp_path / "copy")
    (store.folder / "00000001.json").write_bytes(b"")
    store.append(body())

    def in_use():
        history = History(store, tmp_path / "rig/rig/history.json", "rig")
        history.refresh()
        return history.adjustment("force")

    assert in_use() is None
    records("restore", tmp_path / "copy")
    assert in_use()["id"] == made["id"]


def test_slips_change_nothing(tmp_path, records):
    (earlier := tmp_path / "earlier.jsonl").write_text("kept")
    assert records("backup", tmp_path / "copy")[0] == records("export", "--output", earlier)[0] == 2
    store, other = filled(tmp_path / "rig", 1), filled(tmp_path / "other", 2)
    before = contents(store.folder), contents(other.folder)
    for words, status, cause in [
        (("backup", tmp_path / "rig"), 2, "the store itself"),
        (("backup", tmp_path / "absent/copy"), 1, "plugged in"),
        (("backup", tmp_path / "other"), 1, "another store"),
        (("restore", tmp_path / "other"), 1, "another store"),
        (("restore", tmp_path), 2, "no records"),
        (("restore", tmp_path / "absent"), 2, "cannot be read"),
        (("restore", earlier), 2, "no records"),
        (("export", "--output", store.folder / "00000001.json"), 2, "inside the store"),
    ]:
        found, _, err = records(*words)
        assert (found, cause in err) == (status, True), words
    assert ((contents(store.folder), contents(other.folder)), earlier.read_text()) == (before, "kept")


@pytest.mark.parametrize("end", [None, -2])
def test_every_command_refuses_a_newer_format_by_name(tmp_path, records, end):
    store = filled(tmp_path / "rig", 1)
    records("backup", tmp_path / "copy")
    (newer := tmp_path / "newer.jsonl").write_text(json.dumps(next(iter(store)) | {"format": 2}))
    path = store.folder / "00000001.json"
    path.write_text(text := path.read_text().replace('"format":1', '"format":2')[:end])
    copy = tmp_path / "copy"
    for words in (["list"], ["show", "a"], ["export"], ["verify"], ["backup", copy], ["restore", copy]):
        status, _, err = records(*words)
        assert (status, "format 2 is newer" in err) == (1, True), words
    assert path.read_text() == text
    shutil.move(tmp_path / "rig", tmp_path / "newer")
    for source in (newer, tmp_path / "newer"):
        assert "format 2 is newer" in records("restore", source)[2]
