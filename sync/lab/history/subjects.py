"""What has a history: a logger with all its quantities, or a place with its limits and excursions."""

import dataclasses
import math
from collections.abc import Mapping
from urllib.parse import quote, urlencode

import sqlalchemy as sa

from sync.lab.alarms import book
from sync.lab.alarms import places as set_up
from sync.lab.history.periods import Period
from sync.lab.history.shapes import Excursion, Rule
from sync.lab.monitoring import queries


@dataclasses.dataclass(frozen=True)
class Subject:
    """A place, or a logger if `place` is None."""

    name: str
    logger: queries.Logger
    place: int | None = None
    rules: tuple[Rule, ...] = ()  # oldest first

    def rules_in(self, period: Period) -> list[Rule]:
        """The limits that held during the period, cut to it."""
        return [
            rule | {"start": max(rule["start"], period.start), "end": min(rule["end"], period.end)}
            for rule in self.rules
            if period.overlap(rule["start"], rule["end"])
        ]

    def address(self, under: str = "", query: Mapping[str, object] | None = None) -> str:
        """Of its page, or of something `under` it."""
        asked = {key: value for key, value in (query or {}).items() if value}
        if self.place is None and self.logger.simulated:
            asked["simulated"] = 1
        path = f"places/{self.place}" if self.place else f"loggers/{quote(self.logger.rig, safe='')}"
        return f"/history/{path}{under}?{urlencode(asked)}".rstrip("?")


def loggers(database: sa.Connection) -> list[Subject]:
    """Each that has sent a row."""
    return [Subject(each.rig, each) for each in queries.loggers(database)]


def places(database: sa.Connection) -> list[Subject]:
    """Retired ones too, since their records must be kept."""
    return [_subject(set_up.history(database, each.id)) for each in set_up.current(database, retired=True)]


def place(database: sa.Connection, id: str) -> Subject | None:
    """The place with this number, as an address or a form gives it."""
    versions = set_up.history(database, int(id)) if id.isdecimal() and len(id) < 10 else []
    return _subject(versions) if versions else None


def excursions(database: sa.Connection, subject: Subject, period: Period) -> list[Excursion]:
    """Those that the alarms found, oldest first and cut to the period."""
    if subject.place is None or period.seconds <= 0:
        return []
    found: list[Excursion] = []
    for alarm in book.excursions(database, subject.place, *period.moments()):
        assert alarm.quantity
        excursion: Excursion = {
            "quantity": alarm.quantity,
            "start": max(alarm.start.timestamp(), period.start),
            "end": min(alarm.end.timestamp() if alarm.end else math.inf, period.end),
            "least": alarm.least,
            "greatest": alarm.greatest,
            "acknowledged": None,
        }
        if alarm.acknowledged:
            excursion["acknowledged"] = {
                "name": alarm.acknowledged_by or "",
                "time": alarm.acknowledged.timestamp(),
                "reason": alarm.reason or "",
            }
        found.append(excursion)
    return sorted(found, key=lambda each: each["start"])


def _subject(versions: list[set_up.Place]) -> Subject:
    rules: list[Rule] = [
        {
            "start": each.since.timestamp(),
            "end": each.until.timestamp() if each.until else math.inf,
            "limits": each.limits,
            "delay_s": each.delay_s,
        }
        for each in versions
        if not each.retired
    ]
    latest = versions[-1]
    return Subject(latest.name, queries.Logger(latest.rig, latest.simulated), latest.id, tuple(rules))
