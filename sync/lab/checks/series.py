"""Each standard's checks, read from the records themselves, so that there is no table to fall out of step."""

import dataclasses
import json
import math
from collections import defaultdict
from datetime import date, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.domain.checks import PROCEDURE, Stability, is_blocked
from sync.domain.worksheet import Label
from sync.lab.catalogue import cards
from sync.lab.db.schema import records
from sync.lab.details import local_day
from sync.lab.fields import checked_label, printable

_SENSORS = {"load_cell": "force", "pt100": "temperature"}
_BATCH = 200


class Stamp(NamedTuple):
    """Where a record stands. A rig's clock may be wrong, so within one store its `seq` decides."""

    id: str
    store: str
    seq: int
    time: str

    @property
    def day(self) -> str:
        return local_day(self.time)

    def follows(self, other: "Stamp") -> bool:
        """Whether this record was made after the other."""
        return self.seq > other.seq if self.store == other.store else self.time > other.time


class Point(NamedTuple):
    """One check. `standard` is the key, in the register, of the certificate then in force."""

    stamp: Stamp
    rig: str
    simulated: bool
    role: str
    label: Label
    certificate: str
    standard: str
    unit: str
    nominal: float
    error: float
    U: float
    limit: float
    shown: str
    change: str
    passed: bool
    redone: int
    days: int
    stability: Stability


@dataclasses.dataclass
class Failure:
    """A spell of doubt: from the last good check, if any, until the block was lifted, if it was."""

    failed: Point
    good: Point | None
    lifted: Point | None = None


@dataclasses.dataclass
class Series:
    """The checks and adjustments of one rig's standard, oldest first."""

    key: str
    points: list[Point]
    adjustments: list[Stamp]

    @property
    def last(self) -> Point:
        return self.points[-1]

    @property
    def due(self) -> str:
        """The day of its next check."""
        latest = max(each.day for each in (self.last.stamp, *self.adjustments[-1:]))
        return (date.fromisoformat(latest) + timedelta(self.last.days)).isoformat()

    @property
    def blocked(self) -> bool:
        """Whether a failure stands, with no later adjustment."""
        if any(each.follows(self.last.stamp) for each in self.adjustments):
            return False
        return is_blocked([each.passed for each in self.points if each.standard == self.last.standard])

    def failures(self) -> list[Failure]:
        """Every one, the lifted ones too. A pass during a block is not a good check."""
        found: list[Failure] = []
        for standard in dict.fromkeys(each.standard for each in self.points):
            outcomes: list[bool] = []
            good, standing = None, None
            for point in (each for each in self.points if each.standard == standard):
                outcomes.append(point.passed)
                if not is_blocked(outcomes):
                    if standing:
                        standing.lifted = point
                    good, standing = point, None
                elif standing is None:
                    standing = Failure(point, good)
                    found.append(standing)
        return found


def stamp_of(row: Any) -> Stamp:
    """Of a row of the records table. A time after its arrival, or before calrig's era, is its arrival's."""
    return Stamp(row.id, row.store, row.seq, row.time if "2020" < row.time < row.received else row.received)


STAMP = (records.c.id, records.c.store, records.c.seq, records.c.time, records.c.received)


class Checks:
    """Records never change, so each is read once."""

    def __init__(self) -> None:
        self._read: dict[str, Point | tuple[str, bool, str, Stamp] | None] = {}

    def series(self, database: sa.Connection) -> list[Series]:
        """Every standard that has been checked."""
        # Only an adjustment has no procedure.
        wanted = sa.or_(records.c.procedure == PROCEDURE, records.c.procedure.is_(None))
        ids = database.scalars(sa.select(records.c.id).where(wanted).order_by(records.c.number)).all()
        unread = [id for id in ids if id not in self._read]
        for start in range(0, len(unread), _BATCH):
            query = sa.select(*STAMP, records.c.body).where(records.c.id.in_(unread[start : start + _BATCH]))
            self._read |= {row.id: _read(row) for row in database.execute(query)}
        points: dict[tuple[str, bool, str], list[Point]] = defaultdict(list)
        adjustments: dict[tuple[str, bool, str], list[Stamp]] = defaultdict(list)
        for each in (self._read[id] for id in ids):
            if isinstance(each, Point):
                points[each.rig, each.simulated, each.role].append(each)
            elif each:
                adjustments[each[:3]].append(each[3])
        return [
            Series(
                cards.key_of(*key), _in_order(found), adjustments[key[0], key[1], _SENSORS.get(key[2], "")]
            )
            for key, found in sorted(points.items())
        ]


def _in_order(points: list[Point]) -> list[Point]:
    """Records may arrive in any order."""
    begun: dict[str, str] = {}
    for point in points:
        begun[point.stamp.store] = min(point.stamp.time, begun.get(point.stamp.store, point.stamp.time))
    return sorted(points, key=lambda point: (begun[point.stamp.store], point.stamp.store, point.stamp.seq))


def _read(row: Any) -> Point | tuple[str, bool, str, Stamp] | None:
    record = json.loads(row.body)
    try:
        if record["kind"] == "adjustment":
            sensor = printable(record["adjustment"]["sensor"])
            return record["rig"], record["source"] == "simulated", sensor, stamp_of(row)
        return _point(record, stamp_of(row))
    except (LookupError, TypeError, ValueError, AttributeError):  # only the envelope is checked on arrival
        return None


def _point(record: Any, stamp: Stamp) -> Point:
    check, standard, (row, *changes) = record["check"], record["standards"][0], record["results"]
    role, stability = printable(check["role"]), check["stability"]
    return Point(
        stamp=stamp,
        rig=record["rig"],
        simulated=record["source"] == "simulated",
        role=role,
        label=checked_label(standard["label"], role),
        certificate=printable(standard["certificate"]),
        standard=cards.standard_key(standard),
        unit=printable(row["unit"]),
        nominal=_figure(row["nominal"]),
        error=_figure(row["error"]),
        U=_figure(row["U"]),
        limit=_figure(row["limit"]),
        shown=printable(f"{row['reported']['error']} ± {row['reported']['U']}"),
        change=printable(changes[0]["reported"]["error"]) if changes else "",
        passed=all(each["verdict"] == "pass" for each in record["results"]),
        redone=sum(each["redone"] and each["series"] != "zero" for each in record["evidence"]),
        days=min(max(1, int(_figure(check["days"]))), 3650),
        stability={
            "claimed": _figure(stability["claimed"]),
            "observed": None if stability["observed"] is None else _figure(stability["observed"]),
            "unit": "%" if stability["unit"] == "%" else "°C",
        },
    )


def _figure(value: Any) -> float:
    if not (abs(value) < 1e15 and math.isfinite(value)):
        raise ValueError(value)
    return float(value)
