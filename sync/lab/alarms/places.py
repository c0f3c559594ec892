"""Places. A change adds a version, so the limits in force at any past time stay known."""

import dataclasses
import itertools
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from sync.domain.places import QUANTITIES, Limit, PlaceLimits, read_places, written
from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.db.schema import place_versions as versions
from sync.lab.fields import Refused
from sync.lab.workflow.audit import AuditedTransaction, next_in
from sync.record import RIG_NAME, timestamp

_ = Catalogue("alarms")


@dataclasses.dataclass(frozen=True)
class Place:
    """A room, cabinet or bath, as it was set up from `since` to `until`."""

    id: int
    version: int
    name: str
    rig: str
    simulated: bool
    limits: list[Limit]
    delay_s: float
    retired: bool
    since: datetime
    until: datetime | None = None

    def covers(self, moment: datetime) -> bool:
        """Whether these limits were in force then."""
        return not self.retired and self.since <= moment and (self.until is None or moment < self.until)


def current(database: sa.Connection, retired: bool = False) -> list[Place]:
    """The latest version of each place, by name."""
    latest = sa.select(sa.func.max(versions.c.number)).group_by(versions.c.place)
    rows = database.execute(sa.select(versions).where(versions.c.number.in_(latest)))
    found = [_place(row) for row in rows if retired or not row.retired]
    return sorted(found, key=lambda place: (place.retired, place.name))


def history(database: sa.Connection, id: int) -> list[Place]:
    """Every version of a place, oldest first."""
    query = sa.select(versions).where(versions.c.place == id).order_by(versions.c.number)
    found = [_place(row) for row in database.execute(query)] if 0 < id < 2**63 else []
    pairs = itertools.pairwise(found)
    return [dataclasses.replace(place, until=following.since) for place, following in pairs] + found[-1:]


def get(database: sa.Connection, id: int) -> Place | None:
    """A place as it is today."""
    found = history(database, id)
    return found[-1] if found else None


def periods(database: sa.Connection, id: int, start: datetime, end: datetime) -> list[Place]:
    """The versions that were in force at some time from `start` to `end`."""
    return [
        place
        for place in history(database, id)
        if not place.retired and place.since < end and (place.until is None or place.until > start)
    ]


def by_rig(database: sa.Connection) -> dict[str, list[PlaceLimits]]:
    """What each rig is told. One whose places are all retired is told that it has none."""
    told: dict[str, list[PlaceLimits]] = {}
    for place in current(database, retired=True):
        own = told.setdefault(place.rig, [])
        if not place.retired:
            own.append({"name": place.name, "limits": place.limits, "delay_s": place.delay_s})
    return told


def save(
    transaction: AuditedTransaction,
    id: int | None,
    name: str,
    rig: str,
    limits: list[Limit],
    delay_s: float,
    simulated: bool = False,
    retired: bool = False,
) -> int:
    """Adds a place, or changes one from this moment on. Its logger stays the same. Returns its id."""
    database = transaction.database
    name = " ".join(fields.text(name, _("Name"), required=True, longest=60).split())
    _check(name, rig, limits, delay_s)
    for other in current(database):
        if other.id != id and not retired and fields.folded(other.name) == fields.folded(name):
            raise Refused(_("another place has this name"), _("Name"))
    before = get(database, id) if id else None
    since = transaction.now
    if before:
        if (name, limits, delay_s, retired) == (before.name, before.limits, before.delay_s, before.retired):
            return before.id
        rig, simulated, since = before.rig, before.simulated, max(since, before.since)
    id = before.id if before else next_in(database, versions.c.place)
    row = {"name": name, "rig": rig, "simulated": simulated, "limits": limits, "delay_s": delay_s}
    database.execute(versions.insert().values(place=id, since=timestamp(since), retired=retired, **row))
    if retired:
        transaction.note("place-retired", name, rig=rig)
    else:
        stated = "; ".join(written(limit) for limit in limits)
        transaction.note("place-set", name, rig=rig, limits=stated, delay_min=f"{delay_s / 60:g}")
    return id


def _check(name: str, rig: str, limits: list[Limit], delay_s: float) -> None:
    if not RIG_NAME.fullmatch(rig):
        raise Refused(_("write the rig's name as it is in its configuration"), _("Rig"))
    if not limits:
        raise Refused(_("Choose a preset, or give at least one limit"))
    for limit in limits:
        if limit["low"] is not None and limit["high"] is not None and limit["low"] >= limit["high"]:
            label = QUANTITIES[limit["quantity"]].label
            raise Refused(_("the lower limit must be below the upper"), label)
    read_places({"places": [{"name": name, "limits": limits, "delay_s": delay_s}]})


def _place(row: Any) -> Place:
    since = datetime.fromisoformat(row.since)
    return Place(
        row.place, row.number, row.name, row.rig, row.simulated, row.limits, row.delay_s, row.retired, since
    )
