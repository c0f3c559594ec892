"""A logger's rows on their way to the lab, through a real Mosquitto."""

import contextlib
import importlib.resources
import json
import random
import shutil
import threading
import time
import tracemalloc
from datetime import timedelta

import jsonschema
import pytest

from edge.cli.main import main
from edge.rig.logger.files import LogFiles, LogSettings
from edge.store import Store
from sync.broker import BrokerSettings
from sync.lab.db.connection import open_database
from sync.lab.ingest import collector as collecting
from sync.lab.ingest.collector import Collector
from sync.lab.ingest.rows import answer_rows
from sync.lab.monitoring import queries
from sync.rows.link import RowLink
from sync.rows.outbox import RowOutbox
from sync.rows.progress import is_delivered
from sync.uplink import Uplink
from tests.mosquitto import Mosquitto
from tests.store.samples import filled
from tests.support import calrig, wait_until
from tests.sync.logs import RELEASED_HEADER, START, line, write

RIG = "rig-1"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "log"


@contextlib.contextmanager
def lab(broker, engine):
    with Collector(BrokerSettings(broker.url), engine) as collector:
        wait_until(lambda: collector.subscribed, "the lab")
        yield collector


def link_to(broker, folder, confirm="lab"):
    return RowLink(BrokerSettings(broker.url, confirm=confirm), RIG, folder, lambda: time.monotonic() * 10)


def deliver(broker, folder, confirm="lab"):
    with link_to(broker, folder, confirm) as link:
        assert link.drain(30), link.problem
    return link


def forces(engine):
    span = timedelta(days=36500)
    with engine.connect() as connection:
        rows = queries.rows(connection, queries.Logger(RIG), START - span, START + span)
        return sorted(reading.row["force_n"] for reading in rows)


def confirm_all(outbox, size=64_000):
    outbox.look()
    while not outbox.idle:
        for parcel in outbox.fill(size):
            yield json.loads(parcel.payload)
            outbox.answer(parcel.id)
    outbox.save()


def test_rows_written_during_an_outage_arrive_once(broker, engine, folder):
    write(folder, 1, map(line, range(5)))
    with lab(broker, engine), link_to(broker, folder) as link:
        assert link.drain(30)
        broker.kill()
        write(folder, 1, map(line, range(25)))
        write(folder, 2, map(line, range(25, 34)))
        assert not link.drain(0.1)
        broker.start()
        assert link.drain(30)
    assert forces(engine) == list(range(34))
    assert deliver(broker, folder, "broker").confirmed == 0


@pytest.mark.parametrize("notes_survive", [True, False])
def test_rows_after_a_power_cut_are_not_taken_for_those_it_cost(broker, engine, folder, notes_survive):
    write(folder, 1, map(line, range(10, 20)))
    with lab(broker, engine):
        deliver(broker, folder)
        # The clock has gone back too, so the new rows have the places and the times of the lost ones.
        again = [line(20, 15, "restart"), *(line(force, force - 5) for force in range(21, 28))]
        write(folder, 1, [*map(line, range(10, 15)), *again])
        if not notes_survive:
            next(folder.with_name("log-sent").iterdir()).write_bytes(b"\0" * 50)
        deliver(broker, folder)
    assert forces(engine) == list(range(10, 28))


def test_a_replaced_card_and_a_restored_lab(broker, engine, folder, tmp_path):
    write(folder, 1, map(line, range(5)))
    with lab(broker, engine):
        deliver(broker, folder)
        shutil.rmtree(folder)
        write(folder, 1, [line(force, force - 5) for force in range(5, 10)])
        for number in range(2, 22):
            write(folder, number, [line(number + 8)])
        deliver(broker, folder)
    assert forces(engine) == list(range(30))
    with open_database(tmp_path / "restored") as restored, lab(broker, restored):
        deliver(broker, folder)
        assert forces(restored) == list(range(5, 30))
        assert deliver(broker, folder).confirmed == 0


def test_the_word_of_the_broker_is_not_taken_for_the_labs(broker, engine, folder):
    write(folder, 1, map(line, range(5)))
    listener = broker.listen("calrig/v1/+/rows")
    with link_to(broker, folder) as link:
        assert not link.drain(0.2)
    assert deliver(broker, folder, "broker").confirmed == 5
    with lab(broker, engine):
        deliver(broker, folder)
        deliver(broker, folder)
    assert forces(engine) == list(range(5))
    schema = json.loads((importlib.resources.files("sync") / "schemas/rows.schema.json").read_text())
    wait_until(lambda: '"logs"' in listener.messages[-1][1], "a question")
    for _topic, payload in listener.messages:
        jsonschema.validate(json.loads(payload), schema)


def test_bad_lines_and_refused_rows_block_nothing(broker, engine, folder):
    rubbish = ["1,2\n", "\xff\xfe\n", "x" * 9000 + "\n", line(99).replace("99.0", "nan"), "\n"]
    refused = line(98).replace(",rig", ",elsewhere")
    first = write(folder, 1, [line(0), *rubbish, "\0" * 40 + line(1), refused, line(2), line(97)[:30]])
    write(folder, 2, map(line, range(3, 6)), header="ti\0\0\0\n")
    write(
        folder, 3, [line(6).replace("true", "TRUE").replace("\n", "\r\n")], "\xef\xbb\xbf" + RELEASED_HEADER
    )
    with lab(broker, engine), link_to(broker, folder) as link:
        assert not link.drain(30)
    assert forces(engine) == list(range(7))
    assert ["rows refused: 1" in str(each) for each in link.set_aside] == [True]
    assert "passed over: 4" in str(link.damage[0])
    assert not is_delivered(first)


@pytest.mark.parametrize("change", [{"log": 1}, {"first": 0}, {"first": 10**30}, {"rows": [[]]}, {"logs": 3}])
def test_a_bad_batch_is_refused(engine, folder, change):
    write(folder, 1, [line(1)])
    [batch] = confirm_all(RowOutbox(folder, "lab"))
    assert answer_rows(engine, RIG, json.dumps(batch | change).encode(), START)["error"]
    assert forces(engine) == []


@pytest.mark.parametrize("limit", ["max_packet_size 4000", "message_size_limit 4000"])
def test_batches_shrink_to_the_brokers_limit(tmp_path, engine, folder, limit):
    write(folder, 1, map(line, range(150)))
    with Mosquitto(tmp_path, limit) as broker, lab(broker, engine):
        deliver(broker, folder)
    assert forces(engine) == list(range(150))


def test_the_released_acl_passes_records_and_says_what_rows_need(tmp_path, engine, folder):
    filled(tmp_path, 1)
    write(folder, 1, [line(1)])
    acl = "".join(f"topic calrig/v1/+/{name}\n" for name in ("status", "state", "record", "summary", "ack"))
    with Mosquitto(tmp_path, acl=acl) as broker, lab(broker, engine), link_to(broker, folder) as link:
        with Uplink(BrokerSettings(broker.url), RIG, Store(tmp_path, RIG), tmp_path / "uplink") as uplink:
            assert uplink.drain(30)
        wait_until(lambda: "topic write calrig/v1/rig-1/rows'" in str(link.problem), "the advice")
        broker.change_acl(acl + "topic calrig/v1/+/rows\ntopic calrig/v1/+/rows-ack\n")
        assert link.drain(30)
    assert forces(engine) == [1]


def test_a_record_overtakes_the_batches_that_wait_in_the_lab(broker, engine, tmp_path, monkeypatch):
    turns, real = threading.Semaphore(0), collecting.answer_rows
    monkeypatch.setattr(collecting, "answer_rows", lambda *given: turns.acquire(timeout=30) and real(*given))
    filled(tmp_path, 1)
    for number in range(1, 9):
        write(tmp_path / "log", number, [line(number)])
    listener, settings = broker.listen("calrig/v1/+/rows"), BrokerSettings(broker.url)
    with lab(broker, engine), RowLink(settings, RIG, tmp_path / "log") as link:
        wait_until(lambda: len(listener.messages) >= 4, "a full window")
        with Uplink(settings, RIG, Store(tmp_path, RIG), tmp_path / "uplink") as uplink:
            uplink.offer(30, grace=0.1)
            turns.release()
            wait_until(lambda: uplink.confirmed, "the record", 10)
        assert link.confirmed <= 1
        turns.release(100)
        assert link.drain(30)


def test_sync_delivers_beside_a_logger_and_without_records(broker, engine, folder, tmp_path, capsys):
    write(folder, 1, map(line, range(5)))
    words = ["sync", "--data", str(tmp_path), "--rig", RIG, "--broker", broker.url]
    assert main([*words, "--timeout", "0.1"]) == 1
    assert "rows not delivered" in capsys.readouterr().err
    with lab(broker, engine), link_to(broker, folder):
        assert main(words) == 0
    assert forces(engine) == list(range(5))


def test_the_logger_delivers_its_own_rows(broker, engine, tmp_path):
    words = [
        "--interval",
        "0.1",
        "--duration",
        "0.3",
        "--data",
        tmp_path,
        "--rig",
        RIG,
        "--broker",
        broker.url,
    ]
    with lab(broker, engine):
        assert calrig("log", "--simulate", *words).returncode == 0
    files = sorted(tmp_path.glob("simulated/log/*.csv"))
    times = [row.split(",")[0] for path in files for row in path.read_text().splitlines()[1:]]
    with engine.connect() as connection:
        assert [each.row["time"] for each in queries.arrived(connection, RIG, 0, 100)] == times != []


def test_the_quota_takes_confirmed_files_first_and_marks_a_loss(folder, caplog):
    old = [write(folder, number, map(line, range(10))) for number in (1, 2, 3)]
    list(confirm_all(RowOutbox(folder, "lab")))
    (folder.with_name("log-sent") / f"{old[0].stem}.json").unlink()
    columns = RELEASED_HEADER.strip().split(",")
    files, gone = LogFiles(folder, columns, LogSettings(quota_mb=0.004, keep_free_mb=0)), []
    while len(gone) < 3:
        assert not caplog.text
        files.append(line(1).strip().split(","), "2026-03-02", 0)
        gone += [path for path in old if not path.exists() and path not in gone]
        assert files.last_row()["gap"] == ("quota" if old[0] in gone else "")
    assert gone == [old[1], old[2], old[0]]
    assert old[0].name in caplog.text
    assert not list(folder.with_name("log-sent").iterdir())


@pytest.mark.parametrize("seed", range(5))
def test_one_identity_a_row_through_cuts_kills_and_any_batch_size(folder, seed):
    chance, lines, held, force = random.Random(seed), [], {}, 0
    for _run in range(12):
        lines = lines[: chance.randint(len(lines) // 2, len(lines))]
        for index in range(chance.randint(1, 15)):
            force += 1
            lines.append(line(force, 0, "" if index else "restart"))
        write(folder, 1, lines)
        killed = zip(range(chance.randint(0, 3)), confirm_all(RowOutbox(folder, "lab"), 200), strict=False)
        batches = [batch for _count, batch in killed]
        for batch in [*batches, *confirm_all(RowOutbox(folder, "lab"), chance.randint(1, 900))]:
            for number, row in enumerate(batch["rows"], batch["first"]):
                assert held.setdefault((batch["log"], number), row[1]) == row[1]
    assert sorted(held.values()) == list(range(1, force + 1))


def test_memory_does_not_grow_with_the_backlog(tmp_path):
    peaks = []
    for days in (2, 20):
        for day in range(days):
            write(tmp_path / str(days), day + 1, [line(day)] * 300)
        tracemalloc.start()
        count = sum(len(each["rows"]) for each in confirm_all(RowOutbox(tmp_path / str(days), "lab"), 4000))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == days * 300
    assert peaks[1] - peaks[0] < 50_000  # the added rows take 400 kB as text
