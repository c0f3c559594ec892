"""python -m tests.bench.readings: the bytes that a row costs in the lab, and the time that a plot takes.

Each logger gives a row a minute, with every column of all four quantities, and with noise in each value.
"""

import argparse
import contextlib
import functools
import random
import tempfile
import time
import uuid
from datetime import timedelta
from pathlib import Path

import sqlalchemy as sa

from sync.domain.readings import QUANTITIES
from sync.lab.db import schema
from sync.lab.monitoring.storing import store_rows
from sync.record import timestamp
from tests.bench.timing import best_seconds, report
from tests.lab.desk import Desk
from tests.postgres import Postgres

NOISE = {
    "force": (500, 0.5),
    "temperature": (20, 0.3),
    "room_temperature": (20, 0.5),
    "room_humidity": (96, 1),
}
SPANS = ("hour", "day", "week", "month", "year", "years")
DAY = 1440


def noisy_row(rng):
    row = {"force_adjusted": True, "temperature_adjusted": True, "clock_synced": True, "source": "rig"}
    for name, keys in QUANTITIES.items():
        mean, spread = rng.gauss(*NOISE[name]), NOISE[name][1]
        low, high = mean - spread * rng.random(), mean + spread * rng.random()
        values = (rng.uniform(low, high), mean, low, high)
        row |= {key: round(value, 4) for key, value in zip(keys, values, strict=False)}
        row[keys.status] = "valid"
    return row


def fill(desk, loggers, days):
    """A log a day, as a rig makes them. A pool of rows is enough, since no compression spans two hours."""
    rng = random.Random(1)
    pool = [noisy_row(rng) for _ in range(20 * DAY)]
    for day in range(-days, 0):
        times = [timestamp(desk.now + timedelta(days=day, minutes=minute)) for minute in range(DAY)]
        for logger in range(loggers):
            first = rng.randrange(len(pool) - DAY)
            rows = [
                row | {"time": moment} for row, moment in zip(pool[first : first + DAY], times, strict=True)
            ]
            store_rows(desk.engine, f"curing-{logger}", str(uuid.uuid4()), list(enumerate(rows, 1)), desk.now)


def copy_first_logger(desk, loggers):
    """The rows that storing each logger would make, in a tenth of the time."""
    with desk.engine.begin() as connection:
        for table in (schema.loggers, schema.log_blocks, schema.log_summaries):
            for logger in range(1, loggers):
                columns = [sa.literal(f"curing-{logger}"), *list(table.c)[1:]]
                rows = sa.select(*columns).where(table.c.rig == "curing-0")
                connection.execute(table.insert().from_select(list(table.c), rows))


def size(desk):
    with desk.engine.connect() as connection:
        if desk.engine.name == "postgresql":
            return connection.exec_driver_sql("SELECT pg_database_size(current_database())").scalar()
        pages, page = (connection.exec_driver_sql(f"PRAGMA page_{of}").scalar() for of in ("count", "size"))
        return pages * page


def plot(desk, span):
    assert desk.person("checker").get(f"/history/loggers/curing-0?span={span}").status_code == 200


def compare(small, large):
    calls = {(desk, span): functools.partial(plot, desk, span) for span in SPANS for desk in (small, large)}
    seconds = best_seconds(calls, 5, 2, time.process_time)
    for name in SPANS:
        print(f"{name:10}{seconds[small, name] * 1000:6.1f} ms, then {seconds[large, name] * 1000:6.1f} ms")
    slowest = max(seconds[large, name] for name in SPANS)
    report("slowest plot against a day's plot of a day's rows", slowest / seconds[small, "day"], 2, False)
    worst = max(seconds[large, name] / seconds[small, name] for name in SPANS)
    report("worst plot against the same plot of a day's rows", worst, 2, False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--loggers", type=int, default=10)
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--copy", action="store_true", help="store one logger, and copy it to the others")
    args = parser.parse_args()
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(Postgres()) if args.postgres else None
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        small, large = (
            stack.enter_context(Desk(folder / name, server and server.database())) for name in ("day", "all")
        )
        fill(small, args.loggers, 1)
        empty, started = size(large), time.process_time()
        storing = 1 if args.copy else args.loggers
        fill(large, storing, args.days)
        rate = storing * args.days * DAY / (time.process_time() - started)
        if args.copy:
            copy_first_logger(large, args.loggers)
        count = args.loggers * args.days * DAY
        print(f"{count:,} rows, stored at {rate:,.0f} a second of CPU")
        report("bytes a row", (size(large) - empty) / count, 150, at_least=False)
        compare(small, large)
