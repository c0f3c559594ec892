"""A summary of how far the lab has got, kept outside its database: in a file, and on the broker."""

import dataclasses
import hashlib
import re
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from sync.lab.continuity import numbers
from sync.lab.continuity.state import Peer, State
from sync.lab.db.schema import (
    alarms,
    certificates,
    entries,
    log_blocks,
    loggers,
    orders,
    records,
    tokens,
    trail,
    users,
    withdrawals,
)
from sync.lab.fields import printable
from sync.record import MAX_SEQ, parse, timestamp

LAST_EPOCH = 8_000_000
_LARGEST = 1_000_000  # bytes
_LISTS = {
    "records": entries.c.sequence,
    "certificates": certificates.c.sequence,
    "orders": orders.c.number,
    "alarms": alarms.c.number,
}


@dataclasses.dataclass(frozen=True)
class Witness:
    """Made from what is committed, so a database that lacks any of it has gone back in time."""

    lab: str
    copy: str
    name: str
    born: str
    time: str
    epoch: int
    term: int
    line: int  # the audit trail's last, and its time
    line_time: str
    sure: bool  # false while the lab itself doubts its numbers or tokens
    numbers: dict[str, int]
    ends: dict[str, int]  # of the API's lists
    stores: dict[str, int]  # the highest seq of each
    tokens: list[str]  # fingerprints
    switched_off: list[str]
    out_of_force: list[str]  # the certificates that were withdrawn or superseded

    @property
    def peer(self) -> Peer:
        """What another lab remembers of it."""
        return {"name": self.name, "term": self.term, "born": self.born, "time": self.time}

    def is_ahead_of(self, database: sa.Connection) -> bool:
        """Whether it tells of anything that the database lacks."""
        line_time = database.scalar(sa.select(trail.c.time).where(trail.c.number == self.line))
        if (line_time or "") != self.line_time:
            return True
        return any(end > end_of(database, name) for name, end in self.ends.items())


def end_of(database: sa.Connection, name: str) -> int:
    """The last position in one of the API's lists, such as `records` or `readings/RIG`."""
    if name in _LISTS:
        return int(database.scalar(sa.select(sa.func.max(_LISTS[name]))) or 0)
    blocks = log_blocks.c
    last = sa.select(blocks.arrival + blocks.size - 1).where(blocks.rig == name.removeprefix("readings/"))
    return int(database.scalar(last.order_by(blocks.arrival.desc()).limit(1)) or 0)


def progress(database: sa.Connection) -> tuple[int, dict[str, int]]:
    """The audit trail's last line and the ends of the lists: quick, and changed by all that matters."""
    names = [*_LISTS, *(f"readings/{rig}" for rig in database.scalars(sa.select(loggers.c.rig).distinct()))]
    line = database.scalar(sa.select(sa.func.max(trail.c.number))) or 0
    return line, {name: end_of(database, name) for name in names}


def take(database: sa.Connection, state: State, name: str, now: datetime) -> Witness:
    """The lab as it stands."""
    line, ends = progress(database)
    heads = sa.select(records.c.store, sa.func.max(records.c.seq)).group_by(records.c.store)
    superseded = sa.select(certificates.c.supersedes).where(certificates.c.supersedes.is_not(None))
    return Witness(
        lab=state["lab"],
        copy=state["copy"],
        name=name,
        born=state["born"],
        time=timestamp(now),
        epoch=state["epoch"],
        term=state["term"],
        line=line,
        line_time=database.scalar(sa.select(trail.c.time).where(trail.c.number == line)) or "",
        sure=not numbers.are_in_doubt(state),
        numbers=numbers.all_last_used(database, state),
        ends=ends,
        stores={row[0]: row[1] for row in database.execute(heads)},
        tokens=sorted(map(fingerprint, database.scalars(sa.select(tokens.c.digest)))),
        switched_off=sorted(database.scalars(sa.select(users.c.name).where(~users.c.active))),
        out_of_force=sorted(database.scalars(superseded.union(sa.select(withdrawals.c.certificate)))),
    )


def fingerprint(digest: str) -> str:
    """Tells tokens apart, and is of no use for becoming one."""
    return hashlib.sha256(digest.encode()).hexdigest()[:16]


def read(payload: bytes) -> Witness | None:
    """None for anything that is not a whole witness."""
    try:
        given = parse(payload[:_LARGEST])
        fields = dataclasses.fields(Witness)
        if not all(_fits(given[field.name], field.type) for field in fields):
            return None
    except (ValueError, KeyError, TypeError):
        return None
    found = Witness(**{field.name: given[field.name] for field in fields})
    in_range = found.epoch <= LAST_EPOCH and max([0, *found.numbers.values()]) <= numbers.LARGEST
    return found if in_range and re.fullmatch("[0-9a-f]{32}", found.copy) else None


def _fits(value: Any, kind: Any) -> bool:
    if kind == dict[str, int]:
        return type(value) is dict and all(_fits(key, str) and _fits(value[key], int) for key in value)
    if kind == list[str]:
        return type(value) is list and all(_fits(each, str) for each in value)
    if type(value) is not kind:
        return False
    return 0 <= value <= MAX_SEQ if kind is int else kind is bool or printable(value) == value
