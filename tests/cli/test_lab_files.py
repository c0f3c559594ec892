import json
import threading
import tracemalloc

import pytest

from edge.cli.main import main
from sync.lab.db.connection import open_database
from sync.lab.ingest.intake import take_in
from sync.record import MAX_BYTES, encode, seal
from tests.store.samples import chain, filled


@pytest.fixture
def lab(capsys, tmp_path):
    def run(*words):
        status = main(["lab", *map(str, words), "--data", str(tmp_path / "lab")])
        return status, *capsys.readouterr()

    return run


def held(lab, *words):
    return [json.loads(line) for line in lab("export", *words)[1].splitlines()]


def test_a_stick_carries_records_to_the_lab_once(tmp_path, lab):
    stick = tmp_path / "rig.jsonl"
    for added, tally in ((3, "3 new, 0 already"), (1, "1 new, 3 already")):
        store = filled(tmp_path / "rig", added)
        assert main(["records", "export", "--data", str(tmp_path / "rig"), "--output", str(stick)]) == 0
        status, out, _ = lab("import", stick)
        assert (status, tally in out, held(lab)) == (0, True, list(store))


@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r"), ("utf-8", " \r\n\r\n\ufeff")],
)
def test_a_file_that_passed_through_windows(tmp_path, lab, encoding, end):
    records = chain(2)
    text = "".join(json.dumps(record, ensure_ascii=False) + end for record in records) + "\x1a"
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert (lab("import", tmp_path / "a")[0], held(lab)) == (0, records)


def test_refusals_are_reported_by_line_and_stop_nothing(tmp_path, lab):
    first, second, third = records = chain(3)
    rival = seal(first | {"operator": "operator-2"}, rig="rig-1", store=first["store"], seq=1, previous=None)
    lines = [
        (bytes(600), "not JSON"),
        (encode(first), None),
        (encode(rival), "conflict"),
        (encode(second).replace(b"99.7,", b"99.1,"), "hash"),
        (encode(second), None),
        (b"", None),
        (b"x" * (MAX_BYTES + 9), "too large"),
        (b'{"format":2}', "format 2 is newer"),
        (json.dumps(third | {"rig": ["a"]}).encode(), "'rig' must be"),
        (b"[1]", "not a JSON object"),
        (encode(third), None),
        (encode(third)[:-40], "not JSON"),
    ]
    (tmp_path / "a").write_bytes(b"\n".join(line for line, _ in lines))
    status, out, err = lab("import", tmp_path / "a")
    assert (status, "3 new, 0 already here, 8 refused" in out, held(lab)) == (2, True, records)
    expected = [(number, cause) for number, (_, cause) in enumerate(lines, 1) if cause]
    for message, (number, cause) in zip(err.splitlines()[:-1], expected, strict=True):
        assert f"line {number}: " in message and cause in message


def test_other_files_are_named_and_the_rest_is_taken_in(tmp_path, lab):
    (tmp_path / "table.csv").write_text("id,rig\n" * 5000)
    (tmp_path / "empty").touch()
    (tmp_path / "good").write_bytes(encode(record := chain(1)[0]))
    status, _, err = lab("import", *(tmp_path / name for name in ("table.csv", "empty", "absent", "good")))
    assert (status, err.count("--format jsonl"), len(err.splitlines()), held(lab)) == (2, 2, 4, [record])


def test_a_large_file_is_never_held_whole(tmp_path, lab, monkeypatch):
    monkeypatch.setattr("sync.lab.ingest.jsonl_import._BATCH_BYTES", 200_000)
    (tmp_path / "a").write_bytes(b"\n".join(map(encode, chain(200, evidence=[{"filler": "x" * 50_000}]))))
    lab("import", tmp_path / "absent")  # so that loading the libraries is not counted
    tracemalloc.start()
    out = lab("import", tmp_path / "a")[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "200 new" in out
    assert peak < (tmp_path / "a").stat().st_size


def test_a_backup_is_one_snapshot_of_a_database_in_use(tmp_path, lab):
    records, copy = chain(60), tmp_path / "copy.sqlite3"
    with open_database(tmp_path / "lab") as engine:

        def collect(some):
            for record in some:
                take_in(engine, [("rig-1", encode(record))], "2026-01-02T03:04:05Z")

        collect(records[:10])  # still only in the write-ahead log
        collector = threading.Thread(target=collect, args=[records[10:]])
        collector.start()
        status = lab("backup", "--output", copy)[0]
        collector.join()
    assert (status, sorted(path.name for path in tmp_path.iterdir())) == (0, ["copy.sqlite3", "lab"])
    found = held(lab, "--database", f"sqlite:///{copy}")
    assert found == records[: max(10, len(found))]
    for action in ("backup", "export"):
        assert lab(action, "--output", tmp_path / "lab/lab.sqlite3")[0] == 2
    assert held(lab) == records
