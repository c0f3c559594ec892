"""Judges the rows that have arrived, and the loggers' silence.

How far each place has been judged is stored with its alarms, in one transaction under one lock. So
an alarm is raised once, however many processes run and whenever they stop.
"""

import dataclasses
import math
from datetime import UTC, datetime, timedelta
from typing import Any, TypedDict

import sqlalchemy as sa

from sync.lab.alarms import book, places
from sync.lab.alarms.judging import Judge
from sync.lab.alarms.places import Place
from sync.lab.db.connection import locked
from sync.lab.db.schema import alarms, place_versions, watches
from sync.lab.monitoring import queries

_LOCK = 0x616C61726D73
_BATCH = 2000  # rows
_THE_LAB = 0  # in place of a place's id
_HEARTBEAT = 15  # seconds, as are the rest
CUT_OFF_AFTER = 60
_LEAST_SILENCE = 120
_ASSUMED_INTERVAL = 300
_MISSED_ROWS = 3


@dataclasses.dataclass
class _Progress:
    version: int = 0
    arrival: int = 0
    heard: float = 0.0  # when a row last arrived, by the lab's clock
    at: float = 0.0  # the time of the newest row judged
    interval: float = _ASSUMED_INTERVAL
    watches: dict[str, Any] = dataclasses.field(default_factory=dict)


class _Listening(TypedDict):
    """The latest unbroken stretch in which some process of the lab had the broker."""

    since: float
    until: float


def catch_up(engine: sa.Engine, now: datetime) -> None:
    """Judges every row that has arrived."""
    while judge_some(engine, now):
        pass


def judge_some(engine: sa.Engine, now: datetime) -> bool:
    """Judges a batch of rows for each place. Says whether more are waiting."""
    with engine.connect() as database:
        ids = [place.id for place in places.current(database, retired=True)]
    more = False
    for id in ids:
        with locked(engine, _LOCK) as database:
            more |= _advance(database, places.history(database, id), now)
    return more


def judge_silence(engine: sa.Engine, now: datetime, connected: bool) -> None:
    """A logger is blamed only for time in which the lab was listening."""
    with engine.connect() as database:
        if not places.current(database, retired=True):
            return
    with locked(engine, _LOCK) as database:
        watched, moment = places.current(database), now.timestamp()
        listening = _listening(database, moment, connected)
        cut_off = bool(watched) and moment - listening["until"] > CUT_OFF_AFTER
        _set(database, None, listening["until"] if cut_off else None, now)
        for place in watched if connected else ():
            progress = _Progress(**_load(database, place.id))
            patience = max(_MISSED_ROWS * progress.interval, place.delay_s, _LEAST_SILENCE)
            is_silent = moment - max(progress.heard, listening["since"]) > patience
            if is_silent and progress.version == place.version:
                _set(database, place, progress.heard, now)


def _listening(database: sa.Connection, moment: float, connected: bool) -> _Listening:
    stored = _load(database, _THE_LAB)
    listening = _Listening(since=stored.get("since", moment), until=stored.get("until", moment))
    away = abs(moment - listening["until"])
    if connected and away >= _HEARTBEAT:
        listening = _Listening(since=moment if away > CUT_OFF_AFTER else listening["since"], until=moment)
    if listening != stored:
        _store(database, _THE_LAB, dict(listening))
    return listening


def _set(database: sa.Connection, place: Place | None, since: float | None, now: datetime) -> None:
    """Raises a place's silence or the lab's, unless it is raised. With no `since`, clears it."""
    kind: book.Kind = "silence" if place else "cut-off"
    version = place.version if place else None
    going = book.find(database, alarms.c.version == version, alarms.c.kind == kind, alarms.c.ended.is_(None))
    if since is not None and not going:
        book.raise_alarm(database, place, kind, datetime.fromtimestamp(since, UTC), now)
    elif since is None and going:
        book.clear(database, going[0].number, max(now, going[0].start), now)


def _advance(database: sa.Connection, versions: list[Place], now: datetime) -> bool:
    place = versions[-1]
    stored = _load(database, place.id)
    progress = _Progress(**stored) if stored else _begin(database, versions[0], now)
    if progress.version != place.version:
        older = (place_versions.c.place == place.id) & (alarms.c.version != place.version)
        for alarm in book.find(database, older, alarms.c.ended.is_(None)):
            book.clear(database, alarm.number, max(place.since, alarm.start), now, superseded=True)
        progress.version, progress.watches = place.version, {}
    arrived = queries.arrived(database, place.rig, progress.arrival, _BATCH)
    own = [each for each in arrived if (each.row.get("source") == "simulated") == place.simulated]
    if arrived:
        progress.arrival = arrived[-1].arrival
    if own:
        progress.heard = now.timestamp()
        _set(database, place, None, now)
        _judge(database, versions, progress, own, now)
    if dataclasses.asdict(progress) != stored:
        _store(database, place.id, dataclasses.asdict(progress))
    return len(arrived) == _BATCH


def _begin(database: sa.Connection, place: Place, now: datetime) -> _Progress:
    """Rows from before a place was set up need not be read."""
    latest = queries.latest(database, queries.Logger(place.rig, place.simulated))
    return _Progress(
        arrival=latest.arrival if latest and latest.at < place.since else 0, heard=now.timestamp()
    )


def _judge(
    database: sa.Connection,
    versions: list[Place],
    progress: _Progress,
    readings: list[queries.Reading],
    now: datetime,
) -> None:
    place = versions[-1]
    judge = Judge(database, place, now, progress.watches)
    late: list[datetime] = []
    progress.at = min(progress.at, now.timestamp())  # the lab's own clock may have been set back
    for reading in readings:
        # A wrong clock must not carry a row out of the limits' reach.
        is_lost = reading.at > now or (not reading.trusted and reading.at < versions[0].since)
        at = now if is_lost else reading.at
        step = at.timestamp() - progress.at
        if step < 0 or not place.covers(at):
            late.append(at)
            continue
        is_hole = step > _MISSED_ROWS * progress.interval
        if progress.at and step > 0 and not reading.row.get("gap"):
            progress.interval = step
        progress.at = at.timestamp()
        judge.take(reading.row, at, is_hole)
    progress.watches = judge.pause()
    for version in versions:
        if moments := [at for at in late if version.covers(at)]:
            _judge_again(database, version, min(moments), max(moments), progress, now)


def _judge_again(
    database: sa.Connection, place: Place, first: datetime, last: datetime, progress: _Progress, now: datetime
) -> None:
    """Rows that came out of turn are read again among their neighbours, under the limits of their time."""
    margin = timedelta(seconds=2 * max(place.delay_s, progress.interval, 60))
    # An excursion that spanned the hole may turn out to be two, so all of it is read.
    same = (alarms.c.version == place.version) & (alarms.c.kind == "excursion")
    for alarm in book.find(database, same, book.overlapping(first - margin, last + margin)):
        first, last = min(first, alarm.start), max(last, alarm.end or now)
    start, end = max(first - margin, place.since), min(last + margin, place.until or last + margin)
    judge = Judge(database, place, now, None)
    newest, interval = start, math.inf
    for reading in list(queries.rows(database, queries.Logger(place.rig, place.simulated), start, end)):
        if place.until or reading.at.timestamp() <= progress.at:
            step = (reading.at - newest).total_seconds()
            judge.take(reading.row, reading.at, step > _MISSED_ROWS * interval)
            newest, interval = reading.at, step or interval
    if place.until is None and newest.timestamp() >= progress.at:
        for key, watch in judge.pause().items():
            if watch["spell"] or key.startswith("excursion"):
                progress.watches[key] = watch
    else:
        judge.finish()


def _load(database: sa.Connection, id: int) -> dict[str, Any]:
    return database.scalar(sa.select(watches.c.state).where(watches.c.place == id)) or {}


def _store(database: sa.Connection, id: int, state: dict[str, Any]) -> None:
    if not database.execute(watches.update().where(watches.c.place == id).values(state=state)).rowcount:
        database.execute(watches.insert().values(place=id, state=state))
