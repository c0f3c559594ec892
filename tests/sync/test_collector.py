import json

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sync.broker import BrokerSettings
from sync.lab.db.connection import DatabaseError, open_database
from sync.lab.db.schema import metadata, records, refusals
from sync.lab.ingest.chains import breaks, lacking
from sync.lab.ingest.collector import Collector
from sync.lab.ingest.intake import take_in
from sync.record import MAX_BYTES, encode, seal
from sync.uplink import Uplink
from tests.store.samples import chain, filled
from tests.support import wait_until


def take(engine, *items):
    messages = [("rig-1", item if isinstance(item, bytes) else json.dumps(item).encode()) for item in items]
    return take_in(engine, messages, "2026-01-02T03:04:05Z").get("rig-1")


def column(engine, wanted):
    with engine.connect() as connection:
        return connection.scalars(sa.select(wanted).order_by(wanted.table.c.number)).all()


def resealed(record, **changes):
    return seal(record | changes, **{key: record[key] for key in ("rig", "store", "seq", "previous")})


def test_the_migrations_give_the_schema(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_newer_database_is_refused(tmp_path, engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(DatabaseError, match="newer calrig"), open_database(tmp_path / "lab"):
        pass


def test_a_repeat_is_acknowledged_again_and_stored_once(engine):
    [record] = chain(1)
    entry = {"id": record["id"], "hash": record["hash"]}
    assert take(engine, record, record) == {"stored": [entry, entry], "refused": []}
    assert take(engine, record) == {"stored": [entry], "refused": []}
    assert column(engine, records.c.body) == [encode(record).decode()]


def test_what_is_refused_is_set_aside_once_with_its_reason(engine):
    good, other = chain(2)
    bad = {
        "not JSON": b"\xff{",
        "nested too deeply": b"[" * 100_000,
        "not a JSON object": [],
        "too large": b" " * (MAX_BYTES + 1),
        "does not match its hash": other | {"operator": "operator-2"},
        "JSON cannot": other | {"evidence": [float("nan")]},
        "format 2 is newer": other | {"format": 2},
        "must be a UUID": other | {"id": "\0\ud800"},
        "on the topic of rig rig-1": chain(1, rig="rig-2")[0],
        "conflict": resealed(good, operator="operator-2"),
    }
    for _ in range(2):
        ack = take(engine, good, *bad.values())
        assert (len(ack["stored"]), len(ack["refused"])) == (1, 6)
    assert column(engine, records.c.hash) == [good["hash"]]
    assert len(column(engine, refusals.c.reason)) == len(bad)
    text = " ".join(column(engine, refusals.c.reason))
    assert [reason for reason in bad if reason not in text] == []


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(order=st.permutations(range(6)), count=st.integers(1, 6))
def test_gaps_are_exactly_what_has_not_arrived_in_any_order(engine, order, count):
    six = chain(6)
    for index in order[:count]:
        take(engine, six[index])
    absent, store = sorted(index + 1 for index in order[count:]), six[0]["store"]
    with engine.connect() as connection:
        gaps = [(gap.first, gap.last) for gap in breaks(connection, 1000) if gap.store == store]
        lacks = lacking(connection, store, ((1, 6),))
    assert [seq for first, last in lacks for seq in range(first, last + 1)] == absent
    assert gaps == [pair for pair in lacks if pair[1] < 6]


def test_nothing_is_acknowledged_until_it_is_committed(tmp_path, broker, engine):
    address, store, listener = BrokerSettings(broker.url), filled(tmp_path, 1), broker.listen()
    with engine.begin() as connection:
        connection.exec_driver_sql(
            "CREATE TRIGGER full BEFORE INSERT ON records BEGIN SELECT RAISE(ABORT, 'disk is full'); END"
        )
    with Collector(address, engine) as collector, Uplink(address, "rig-1", store, tmp_path / "up") as uplink:
        wait_until(lambda: "disk is full" in str(collector.problem), "the failure")
        assert uplink.backlog == 1
        assert not any(json.loads(ack)["stored"] for ack in listener.payloads("calrig/v1/rig-1/ack"))
        with engine.begin() as connection:
            connection.exec_driver_sql("DROP TRIGGER full")
        assert uplink.drain(30)
    assert column(engine, records.c.seq) == [1]


def test_two_collectors_share_the_work(tmp_path, broker, engine):
    address, listener = BrokerSettings(broker.url), broker.listen("calrig/v1/+/ack")
    with Collector(address, engine, "lab") as one, Collector(address, engine, "lab") as two:
        wait_until(lambda: one.subscribed and two.subscribed, "both collectors")
        for record in chain(4):
            broker.publish("calrig/v1/rig-1/record", encode(record))
        wait_until(lambda: len(column(engine, records.c.seq)) == 4, "the records")

    def acknowledged():
        return sum(len(json.loads(ack)["stored"]) for _, ack in listener.messages)

    wait_until(lambda: acknowledged() >= 4, "the acks")
    assert acknowledged() == 4
