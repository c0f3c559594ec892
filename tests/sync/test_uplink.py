"""Uplink and collector through real brokers."""

import json
import shutil
import subprocess
import time

import pytest
import sqlalchemy as sa

from edge.simulation.demo.broker import embedded_broker
from edge.store import Store
from edge.store.merging import merge
from sync.broker import BrokerSettings
from sync.lab.db.connection import open_database
from sync.lab.db.schema import records, uncatalogued
from sync.lab.ingest.collector import Collector
from sync.link import TelemetryLink
from sync.record import seal
from sync.uplink import Uplink
from tests.mosquitto import Mosquitto
from tests.store.samples import body, chain, filled
from tests.support import program, wait_until

TOPIC = "calrig/v1/rig-1/"


def uplink_of(store, url, **settings):
    folder = store.folder.parent / "uplink"
    return Uplink(BrokerSettings(url, **settings), store.rig, store, folder, lambda: 5 * time.monotonic())


def held(engine):
    with engine.connect() as connection:
        return list(map(json.loads, connection.scalars(sa.select(records.c.body).order_by(records.c.seq))))


def deliver(store, url, engine, **settings):
    with Collector(BrokerSettings(url, **settings), engine) as collector:
        wait_until(lambda: collector.subscribed, "the collector")
        with uplink_of(store, url, **settings) as uplink:
            uplink.drain(30)
    return uplink


def test_a_plain_subscriber_sees_every_topic(tmp_path, broker):
    store, listener = filled(tmp_path, 1), broker.listen()
    broker.publish(TOPIC + "jobs", '{"jobs": [{"id": "J-1"}, 5]}', retain=True)
    with uplink_of(store, broker.url, confirm="broker") as uplink:
        assert uplink.drain(30)
        store.append(body())
        uplink.wake()
        assert uplink.drain(30)
        assert wait_until(lambda: uplink.jobs, "jobs") == [{"id": "J-1"}]
        uplink.publish_state({"step": "zero"})
        uplink.publish_telemetry({"force_N": 1.5, "temperature_C": float("nan")})
    wait_until(lambda: listener.payloads(TOPIC + "status")[-1:] == ["offline"], "the goodbye")

    def heard(name):
        return list(map(json.loads, listener.payloads(TOPIC + name)))

    assert listener.payloads(TOPIC + "status")[0] == "online"
    assert heard("record") == list(store)
    assert [(row["seq"], row["reported_U"]) for row in heard("summary")] == [(1, "0.89"), (2, "0.89")]
    assert heard("telemetry") == [{"force_N": 1.5, "temperature_C": None}]
    assert (heard("state")[-1]["step"], heard("state")[-1]["backlog"]) == ("zero", 0)


def test_the_brokers_word_is_not_the_labs(tmp_path, broker, engine):
    store = filled(tmp_path, 2)
    with uplink_of(store, broker.url, confirm="broker") as uplink:
        assert uplink.drain(30)
    listener = broker.listen()
    with uplink_of(store, broker.url) as uplink:
        assert not uplink.offer(30, grace=0)
        assert uplink.backlog == 2
        wait_until(lambda: len(listener.payloads(TOPIC + "record")) > 2, "resending")
        with Collector(BrokerSettings(broker.url), engine):
            assert uplink.drain(30)
    assert held(engine) == list(store)
    assert len(listener.payloads(TOPIC + "summary")) == 2


def test_a_broker_that_is_away_then_killed_mid_flight(tmp_path, engine):
    store = filled(tmp_path, 150)
    with Mosquitto(tmp_path) as broker:
        broker.kill()
        with uplink_of(store, broker.url) as uplink, Collector(BrokerSettings(broker.url), engine):
            assert not uplink.offer(30)
            assert ("cannot reach" in str(uplink.problem), uplink.backlog) == (True, 150)
            broker.start()
            wait_until(lambda: uplink.confirmed, "the first ack")
            broker.kill()
            broker.start()
            assert uplink.drain(60)
    assert held(engine) == list(store)


def test_a_restored_lab_gets_the_missing_records_again(tmp_path, broker, engine):
    store = filled(tmp_path, 5)
    deliver(store, broker.url, engine)
    with engine.begin() as connection:
        connection.execute(records.delete().where(records.c.seq.in_([2, 4, 5])))
        connection.execute(uncatalogued.delete())
    with Collector(BrokerSettings(broker.url), engine), uplink_of(store, broker.url) as uplink:
        wait_until(lambda: uplink.confirmed == 3, "the three records")
    assert held(engine) == list(store)
    with uplink_of(store, broker.url) as uplink, open_database(tmp_path / "new") as empty:
        wait_until(lambda: uplink.connected, "the rig")
        with Collector(BrokerSettings(broker.url), empty):
            wait_until(lambda: held(empty) == list(store), "all records")


def test_old_progress_does_not_hide_the_records_of_a_new_or_restored_store(tmp_path, broker, engine):
    store = filled(tmp_path, 1)
    shutil.copytree(store.folder, tmp_path / "backup")
    deliver(filled(tmp_path, 1), broker.url, engine)
    shutil.rmtree(store.folder)
    shutil.copytree(tmp_path / "backup", store.folder)
    deliver(filled(tmp_path, 1), broker.url, engine)
    shutil.rmtree(store.folder)
    deliver(filled(tmp_path, 2), broker.url, engine)
    assert [record["seq"] for record in held(engine)] == [1, 1, 2, 2, 2]


def test_records_stored_under_an_earlier_name_are_delivered(tmp_path, broker, engine):
    filled(tmp_path, 1, rig="old")
    assert deliver(filled(tmp_path, 1), broker.url, engine).backlog == 0
    assert [record["rig"] for record in held(engine)] == ["old", "rig-1"]


@pytest.mark.parametrize("limit", ["max_packet_size 5000", "message_size_limit 5000"])
def test_an_oversized_or_refused_record_blocks_nothing(tmp_path, engine, limit):
    store = Store(tmp_path, "rig-1")
    for serial in ("first", "x" * 9000, "edited", "last"):
        store.append(body(serial))
    path = store.folder / "00000001.json"
    path.write_text(path.read_text().replace("edited", "EDITED"))
    with Mosquitto(tmp_path, limit) as broker:
        uplink = deliver(store, broker.url, engine)
    assert [record["seq"] for record in held(engine)] == [1, 4]
    large, edited = sorted(map(str, uplink.set_aside))
    assert ("limit" in large, "refused by the lab" in edited, uplink.backlog) == (True, True, 2)


def test_a_denied_publish_is_reported_and_not_counted(tmp_path):
    with (
        Mosquitto(tmp_path, acl="topic read calrig/#\n") as broker,
        uplink_of(filled(tmp_path, 1), broker.url, confirm="broker") as uplink,
    ):
        assert "ACL" in str(wait_until(lambda: uplink.problem, "the denial"))
        assert uplink.backlog == 1


def test_other_processes_of_the_rig_leave_its_connection_and_status_alone(tmp_path, broker):
    store, listener = filled(tmp_path, 1), broker.listen()
    with uplink_of(store, broker.url, confirm="broker") as service:
        assert service.drain(30)
        with TelemetryLink(BrokerSettings(broker.url), "rig-1") as logger:
            wait_until(lambda: logger.connected, "the logger")
            logger.publish_telemetry({"force_N": 2})
        Store(tmp_path, "rig-1").append(body())
        with uplink_of(store, broker.url, confirm="broker") as second:
            assert second.drain(30)
        assert (service.confirmed, second.confirmed) == (2, 0)
        wait_until(lambda: len(listener.payloads(TOPIC + "record")) == 2, "both records")
        assert listener.payloads(TOPIC + "telemetry") == ['{"force_N":2}']
        assert set(listener.payloads(TOPIC + "status")) == {"online"}


def test_the_embedded_broker_works_through_the_fallback(tmp_path, engine, capfd):
    store = filled(tmp_path, 70)
    with embedded_broker() as url:
        assert url.startswith("mqtt://127.0.0.1:")
        assert deliver(store, url, engine).backlog == 0
    assert held(engine) == list(store)
    assert capfd.readouterr() == ("", "")


def test_tls_with_a_password_and_a_client_certificate(tmp_path, engine):
    cert, key, password = tmp_path / "cert", tmp_path / "key", tmp_path / "password"
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test -addext"
    command = [program("openssl"), *request.split(), "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, "-out", cert, "-keyout", key], check=True, capture_output=True)
    password.write_text("sesame\n")
    tls = (f"cafile {cert}", f"certfile {cert}", f"keyfile {key}", "require_certificate true")
    right = {"username": "u", "password_file": password, "ca_file": cert, "cert_file": cert, "key_file": key}
    store = filled(tmp_path, 3)
    with Mosquitto(tmp_path, *tls, users={"u": "sesame"}) as broker:
        url = broker.url.replace("mqtt:", "mqtts:")
        for wrong, cause in (
            ({"ca_file": None}, "not trusted"),
            ({"username": "other"}, "refuses the connection"),
            ({"password_file": tmp_path / "absent"}, "password_file cannot be used"),
        ):
            with uplink_of(store, url, **right | wrong) as uplink:
                assert not uplink.offer(30)
                assert cause in str(uplink.problem)
        deliver(store, url, engine, **right)
    assert held(engine) == list(store)


def test_records_that_a_release_stored_beyond_the_limits_block_nothing(tmp_path, engine, broker):
    records = chain(3)
    extras = ("x" * 9_000_000, json.loads("[" * 200 + "]" * 200), "")
    for at, (each, extra) in enumerate(zip(records, extras, strict=True)):
        previous = records[at - 1]["hash"] if at else None
        content = each | {"evidence": [extra]}
        records[at] = seal(content, rig="rig-1", store=each["store"], seq=at + 1, previous=previous)
    store = Store(tmp_path, "rig-1")
    merge(records, store.folder)
    uplink = deliver(store, broker.url, engine)
    assert [record["seq"] for record in held(engine)] == [3]
    large, deep = sorted(map(str, uplink.set_aside))
    assert "too large" in large and "64 levels" in deep
