"""Records and messages that are too large or too deep: refused at the door, harmless if already held."""

import hashlib
import json
import random

import pytest

from edge.cli.main import main
from edge.store import Store, StoreError
from sync.lab.db import schema
from sync.lab.ingest.intake import take_in
from sync.nesting import LEFT_OUT, pruned, too_deep
from sync.record import BadRecord, encode, parse, seal
from tests.lab.desk import Desk, make_record
from tests.lab.test_api import client_with_token
from tests.store.samples import body, chain

NOW = "2026-03-02T12:00:00.000Z"


def deepened(record, depth=975):
    """The record's line with its "DEEP" nested, and its hash redone, all without a parser."""
    rest = encode(record)[75:].replace(b'"DEEP"', b"[" * depth + b"]" * depth)
    return b'{"hash":"%s",%s' % (hashlib.sha256(b"{" + rest).hexdigest().encode(), rest)


def test_depth_agrees_with_a_walk_of_the_parsed_value():
    chance = random.Random(14)
    for depth in [*range(60, 70)] * 10:
        value, shortened = 0, 0
        for level in range(depth, 0, -1):
            noise = "".join(chance.choices('[]{}"\\é', k=chance.randrange(6)))
            pair = [{noise: each} if level % 3 else [noise, each] for each in (value, shortened)]
            value, shortened = pair[0], LEFT_OUT if level == 65 else pair[1]
        assert too_deep(json.dumps(value)) == (depth > 64)
        assert json.loads(pruned(json.dumps(value))) == shortened


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_parser_of_every_message_has_the_limit(encoding):
    assert parse(("[" * 64 + "]" * 64).encode(encoding))
    with pytest.raises(BadRecord, match="64 levels"):
        parse(('["丢",' + "[" * 64 + "]" * 65).encode(encoding))


@pytest.mark.parametrize(
    ("extra", "cause"),
    [("x" * 8_000_000, "8 MB"), (json.loads("[" * 70 + "]" * 70), "64 levels")],
    ids=["big", "deep"],
)
def test_the_store_refuses_what_the_lab_would(tmp_path, extra, cause):
    store = Store(tmp_path, "r1")
    with pytest.raises(StoreError, match=cause):
        store.append(body(evidence=[extra]))
    assert store.append(body())["seq"] == 1


@pytest.mark.parametrize("at", [0, 1])
def test_a_released_9_mb_line_is_restored_and_spoils_no_import(tmp_path, capsys, at):
    records = []
    for index, each in enumerate(chain(3)):
        each["evidence"] = ["x" * 9_000_000] if index == at else []
        previous = records[-1]["hash"] if records else None
        records.append(seal(each, rig="r1", store=each["store"], seq=index + 1, previous=previous))
    (tmp_path / "a").write_bytes(b"".join(encode(each) + b"\n" for each in records))
    assert main(["lab", "import", str(tmp_path / "a"), "--data", str(tmp_path / "lab")]) == 2
    out, err = capsys.readouterr()
    assert "2 new, 0 already here, 1 refused" in out and f"line {at + 1}: too large" in err
    assert main(["records", "restore", str(tmp_path / "a"), "--data", str(tmp_path / "rig")]) == 0
    assert list(Store(tmp_path / "rig", "r1")) == records


@pytest.mark.parametrize("depth", [64, 975, 100_000])
def test_a_deep_record_is_refused_and_its_rig_is_told(desk, tmp_path, capsys, depth):
    record = make_record(evidence=["DEEP"])
    line = deepened(record, depth)
    (refused,) = take_in(desk.engine, [("r1", line)], NOW)["r1"]["refused"]
    assert refused["id"] == record["id"] and "64 levels" in refused["reason"]
    (tmp_path / "a").write_bytes(line)
    assert main(["lab", "import", str(tmp_path / "a"), "--data", str(tmp_path / "other")]) == 2
    assert "line 1: nested too deeply" in capsys.readouterr().err


def test_a_deep_record_that_is_held_already_breaks_nothing(tmp_path):
    places = {"evidence": ["DEEP"], "labels": {"title": "DEEP"}, "job": {"id": "DEEP"}, "standards": ["DEEP"]}
    record = make_record("edges", instrument={"serial": "DEEP"}, **places)
    line = deepened(record).decode()
    with Desk(tmp_path) as desk:
        page = desk.receive(record)
        with desk.engine.begin() as database:
            database.execute(schema.records.update().values(body=line))
        client = client_with_token(desk)
        for path in ("/api/v1/records", "/api/v1" + page):
            assert LEFT_OUT in client.get(path).text
        for path in ("/", "/records", page, "/records/export.csv", "/records/export.xlsx", "/instruments"):
            assert desk.person("admin").get(path, follow_redirects=True).status_code == 200, path
    for name in ("a.jsonl", "a.csv"):
        assert main(["lab", "export", "--data", str(tmp_path), "--output", str(tmp_path / name)]) == 0
    assert (tmp_path / "a.jsonl").read_text() == line + "\n"
    assert record["id"] in (tmp_path / "a.csv").read_text()
