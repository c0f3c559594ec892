"""A backlog's delivery against raw paho, and many rigs on one collector. See docs/delivery.md."""

import argparse
import contextlib
import json
import multiprocessing
import shutil
import socket
import tempfile
import threading
import time
import uuid
from pathlib import Path

import paho.mqtt.client as mqtt
import sqlalchemy as sa

from edge.store import Store, segments
from sync import topics
from sync.broker import BrokerSettings
from sync.lab.db.schema import records
from sync.link import to_json
from sync.record import encode, seal
from sync.summary import summaries
from sync.uplink import Uplink
from tests.bench.timing import report
from tests.mosquitto import Mosquitto
from tests.support import EXAMPLES, calrig, wait_until
from tests.sync.site import Lab

RIG = "rig-1"
_SPAWN = multiprocessing.get_context("spawn")


def calibration(folder):
    """A whole mortar-tester calibration as the rig stores it, evidence included."""
    done = calrig("run", "--simulate", EXAMPLES / "mortar-full.toml", "--json", "--data", folder / "model")
    return json.loads(done.stdout)


def fill(data, rig, model, count):
    """Writes each segment once, whole. Gives the hash of each id."""
    store, previous, hashes, held = Store(data, rig), None, {}, []
    store_id = str(uuid.uuid4())
    for seq in range(1, count + 1):
        record = seal(model | {"id": str(uuid.uuid4())}, rig=rig, store=store_id, seq=seq, previous=previous)
        hashes[record["id"]] = previous = record["hash"]
        if seq % segments.SIZE and seq < count:
            held.append(record)
        else:
            path = segments.path_of(store.folder, segments.number_of(seq))
            segments.add(segments.Segment(path, held), record)
            held = []
    return hashes


def assert_held(lab, hashes):
    assert sorted(map(tuple, lab.ask(sa.select(records.c.id, records.c.hash)))) == sorted(hashes.items())


def paho_client(port):
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=mqtt.MQTTv311)
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return client


def subscriber(port, count, ready, done):
    client, left = paho_client(port), [count]

    def heard(*arguments):
        left[0] -= 1
        if not left[0]:
            done.set()
            client.disconnect()

    client.on_message, client.on_subscribe = heard, lambda *arguments: ready.set()
    client.subscribe(topics.RECORD.of(RIG), qos=1)
    client.loop_forever()


def raw_seconds(folder, messages, count):
    """From payloads ready in memory to a process that counts the records. Nothing may be dropped."""
    ready, done, room = _SPAWN.Event(), _SPAWN.Event(), threading.Semaphore(1000)
    with Mosquitto(folder, "max_queued_messages 0", "set_tcp_nodelay true") as broker:
        process = _SPAWN.Process(target=subscriber, args=(broker.port, count, ready, done), daemon=True)
        process.start()
        assert ready.wait(60)
        client = paho_client(broker.port)
        client.on_publish = lambda *arguments: room.release()
        client.loop_start()
        wait_until(client.is_connected, "paho")
        began = time.perf_counter()
        for topic, payload in messages:
            room.acquire()  # paho has only 65,535 message ids
            client.publish(topic, payload, qos=1)
        assert done.wait(600)
        seconds = time.perf_counter() - began
        client.disconnect()
        client.loop_stop()
        process.join()
    return seconds


def calrig_seconds(folder, data, hashes):
    """All of `calrig sync`, from its start to its exit, into an empty SQLite lab."""
    shutil.rmtree(data / "uplink", ignore_errors=True)
    with Mosquitto(folder, "set_tcp_nodelay true") as broker, Lab(folder / "lab", broker.url) as lab:
        lab.wait()
        began = time.perf_counter()
        done = calrig("sync", "--data", data, "--rig", RIG, "--broker", broker.url, timeout=1200)
        seconds = time.perf_counter() - began
        assert done.returncode == 0, done.stderr
        assert_held(lab, hashes)
    shutil.rmtree(folder / "lab")
    return seconds


def backlog(folder, model, count, rounds):
    hashes = fill(folder / RIG, RIG, model, count)
    alone, both = [], []
    for record in Store(folder / RIG, RIG):
        alone.append((topics.RECORD.of(RIG), encode(record)))
        both += [*((topics.SUMMARY.of(RIG), to_json(row)) for row in summaries(record)), alone[-1]]
    rows, row_size = len(model["results"]), len(both[0][1])
    print(f"{count} records of {len(alone[0][1])} bytes, each with {rows} summaries of {row_size} bytes")
    ways = {
        "calrig": lambda: calrig_seconds(folder, folder / RIG, hashes),
        "raw paho, records alone": lambda: raw_seconds(folder, alone, count),
        "raw paho, records and summaries": lambda: raw_seconds(folder, both, count),
    }
    rates = dict.fromkeys(ways, 0)
    for _ in range(rounds):
        for name, seconds in ways.items():
            rate = count / seconds()
            rates[name] = max(rates[name], rate)
            print(f"  {name}: {rate:.0f} records/s", flush=True)
    ours = rates.pop("calrig")
    for name, rate in rates.items():
        report(f"{ours:.0f} records/s against {name} at {rate:.0f}", ours / rate, 0.1)


def many_rigs(folder, model, rigs, each):
    """Each rig has its own store, uplink and connection; the lab is held still until all have sent."""
    names, hashes = [f"fleet-{number}" for number in range(rigs)], {}
    for name in names:
        hashes |= fill(folder / name, name, model, each)
    with (
        Mosquitto(folder) as broker,
        Lab(folder / "fleet", broker.url) as lab,
        contextlib.ExitStack() as stack,
    ):
        lab.wait()
        lab.freeze()
        began, address = time.perf_counter(), BrokerSettings(broker.url)
        uplinks = [
            stack.enter_context(Uplink(address, name, Store(folder / name, name), folder / name / "uplink"))
            for name in names
        ]
        for uplink in uplinks:
            uplink.offer(30, grace=0)
        lab.thaw()
        stranded = [uplink.problem for uplink in uplinks if not uplink.drain(600)]
        seconds = time.perf_counter() - began
        assert not stranded, stranded
        assert_held(lab, hashes)
        overflowed = "overflowed" if "being dropped" in broker.log.read_text() else "held"
    print(
        f"{rigs} rigs, {len(hashes)} records: each in the lab once after {seconds:.0f} s; queue {overflowed}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default in {"records": 10_000, "rounds": 3, "rigs": 200, "each": 25}.items():
        parser.add_argument(f"--{flag}", type=int, default=default)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        model = calibration(Path(temporary))
        if options.records:
            backlog(Path(temporary), model, options.records, options.rounds)
        if options.rigs:
            many_rigs(Path(temporary), model, options.rigs, options.each)
