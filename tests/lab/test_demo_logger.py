"""The demo's curing room goes on logging after its made-up history ends."""

import time
from datetime import UTC, datetime
from types import SimpleNamespace

from edge.simulation.demo import curing_room
from sync.lab.monitoring import queries


def test_rows_arrive_while_the_demo_runs(desk, monkeypatch):
    monkeypatch.setattr(curing_room, "_LIVE_INTERVAL", 0.01)

    def latest():
        with desk.engine.connect() as database:
            return queries.latest(database, queries.Logger(curing_room.RIG, True))

    site = SimpleNamespace(engine=desk.engine, supplies=SimpleNamespace(now=lambda: datetime.now(UTC)))
    deadline = time.monotonic() + 20
    with curing_room.logging(site):
        while latest() is None and time.monotonic() < deadline:
            time.sleep(0.02)
    row = latest().row
    assert 18 < row["room_temperature_c"] < 22
    assert row["room_humidity_percent"] > 95
