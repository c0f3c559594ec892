"""A week's backlog of rows a minute against raw paho. See docs/delivery.md."""

import argparse
import json
import shutil
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from sync import topics
from sync.domain.readings import COLUMNS
from sync.lab.db.connection import open_database
from sync.lab.monitoring import queries
from sync.link import to_json
from sync.rows.outbox import RowOutbox
from tests.bench.timing import report
from tests.bench.uplink import RIG, raw_seconds
from tests.mosquitto import Mosquitto
from tests.support import calrig
from tests.sync.logs import START, full_line, write
from tests.sync.site import Lab


def batches_of(folder):
    outbox = RowOutbox(folder, "lab")
    outbox.look()
    while not outbox.idle:
        for parcel in outbox.fill(64_000):
            yield parcel.payload
            outbox.answer(parcel.id)


def calrig_seconds(folder, count):
    """All of `calrig sync`, from its start to its exit, into an empty SQLite lab."""
    shutil.rmtree(folder / "log-sent", ignore_errors=True)
    with Mosquitto(folder, "set_tcp_nodelay true") as broker, Lab(folder / "lab", broker.url) as lab:
        lab.wait()
        began = time.perf_counter()
        done = calrig("sync", "--data", folder, "--rig", RIG, "--broker", broker.url, timeout=1200)
        seconds = time.perf_counter() - began
        assert done.returncode == 0, done.stderr
    with open_database(folder / "lab") as engine, engine.connect() as connection:
        held = queries.rows(connection, queries.Logger(RIG), START, START + timedelta(minutes=count))
        assert sorted(reading.row["force_n"] for reading in held) == list(range(count))
    shutil.rmtree(folder / "lab")
    return seconds


def backlog(folder, days, rounds):
    count = days * 1440
    for day in range(days):
        lines = map(full_line, range(day * 1440, (day + 1) * 1440))
        write(folder / "log", day + 1, lines, ",".join(COLUMNS) + "\n")
    topic = topics.RECORD.of(RIG)  # where the peer's subscriber listens
    batches = [(topic, payload) for payload in batches_of(folder / "log")]
    singly = [
        (topic, to_json({key: cell for key, cell in zip(COLUMNS, row, strict=True) if cell is not None}))
        for _topic, payload in batches
        for row in json.loads(payload)["rows"]
    ]
    print(f"{count} rows of {len(singly[-1][1])} bytes, or {len(batches)} batches of {len(batches[0][1])}")
    ways = {
        "calrig": lambda: calrig_seconds(folder, count),
        "raw paho, a message a row": lambda: raw_seconds(folder, singly, count),
        "raw paho, the same batches": lambda: raw_seconds(folder, batches, len(batches)),
    }
    rates = dict.fromkeys(ways, 0)
    for _ in range(rounds):
        for name, seconds in ways.items():
            rates[name] = max(rates[name], count / seconds())
    ours = rates.pop("calrig")
    for name, rate in rates.items():
        report(f"{ours:.0f} rows/s against {name} at {rate:.0f}", ours / rate, 1 / 3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        backlog(Path(temporary), options.days, options.rounds)
