"""The demo's curing room: five weeks of simulated rows, with a power cut and two excursions."""

import contextlib
import itertools
import math
import random
import threading
import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from sync.domain.places import DEFAULT_DELAY, PRESETS
from sync.lab.alarms import book, places, watching
from sync.lab.monitoring.storing import store_rows
from sync.lab.web.context import Site
from sync.lab.workflow.audit import Person, audited
from sync.record import timestamp

RIG = "curing-1"
_NAME = "Curing room 标准养护室"
_HOURS = 35 * 24
_ROWS_AN_HOUR = 6
_BATCH = 500
_LIVE_INTERVAL = 60  # seconds
# In hours before the demo starts.
_POWER_CUT = (100, 107)
_DRY_SPELL, _WARM_SPELL = 290, 5


def fill(site: Site, admin: Person, operator: Person) -> None:
    """Sets the place up and logs it. The older excursion is acknowledged, and the newer waits on Today."""
    now = site.supplies.now()
    with audited(site.engine, admin, now - timedelta(hours=_HOURS)) as act:
        if any(each.rig == RIG for each in places.current(act.database, retired=True)):
            return
        limits = PRESETS["concrete-room"].limits
        place = places.save(act, None, _NAME, RIG, limits, DEFAULT_DELAY, simulated=True)
    log, rows = str(uuid.uuid4()), list(enumerate(_rows(now), 1))
    for first in range(0, len(rows), _BATCH):
        store_rows(site.engine, RIG, log, rows[first : first + _BATCH], now)
    watching.catch_up(site.engine, now)
    noticed = now - timedelta(hours=_DRY_SPELL - 2)
    with audited(site.engine, operator, noticed) as act:
        for alarm in book.excursions(act.database, place, noticed - timedelta(1), noticed):
            book.acknowledge(act, alarm.number, "Fogging nozzle blocked; cleared. 喷头堵塞，已疏通。")


@contextlib.contextmanager
def logging(site: Site) -> Iterator[None]:
    """Goes on logging while the demo runs, since the lab raises an alarm for a logger that is silent."""
    log, stopping, noise = str(uuid.uuid4()), threading.Event(), random.Random(2)
    start = site.supplies.now()

    def loop() -> None:
        for number in itertools.count(1):
            if stopping.wait(_LIVE_INTERVAL):
                return
            now = site.supplies.now()
            row = _row(start, (start - now) / timedelta(hours=1), noise)
            store_rows(site.engine, RIG, log, [(number, row)], now)

    thread = threading.Thread(target=loop, name=RIG, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def _rows(now: datetime) -> Iterator[dict[str, Any]]:
    noise, interrupted = random.Random(1), False
    for count in range(_HOURS * _ROWS_AN_HOUR, -1, -1):
        ago = count / _ROWS_AN_HOUR
        if _POWER_CUT[0] < ago < _POWER_CUT[1]:
            interrupted = True
            continue
        yield _row(now, ago, noise, "restart" if interrupted else "")
        interrupted = False


def _row(now: datetime, ago: float, noise: random.Random, gap: str = "") -> dict[str, Any]:
    swing = math.sin(ago / 24 * math.tau)
    temperature = 20 + 0.5 * swing + 3.4 * _bump(ago - _WARM_SPELL) + noise.gauss(0, 0.05)
    humidity = 97.5 - 0.5 * swing - 6 * _bump(ago - _DRY_SPELL) + noise.gauss(0, 0.1)
    return {
        "time": timestamp(now - timedelta(hours=ago)),
        "clock_synced": True,
        "source": "simulated",
        "gap": gap,
        "room_temperature_status": "valid",
        "room_humidity_status": "valid",
        **_figures("room_temperature_c", temperature, 0.15),
        **_figures("room_humidity_percent", humidity, 0.4),
    }


def _bump(hours: float) -> float:
    return math.exp(-((hours / 1.5) ** 2))


def _figures(column: str, mean: float, spread: float) -> dict[str, float]:
    figures = {"": mean, "_mean": mean, "_min": mean - spread, "_max": mean + spread}
    return {column + suffix: round(value, 2) for suffix, value in figures.items()}
