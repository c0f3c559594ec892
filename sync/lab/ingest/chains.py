"""What the lab lacks of each store's chain."""

from collections.abc import Iterable
from typing import NamedTuple

import sqlalchemy as sa

from sync import ranges
from sync.lab.db.schema import records
from sync.ranges import Ranges

_other = records.alias("other")
_SAME_STORE = _other.c.store == records.c.store
# By hash alone: with the store in the condition too, SQLite picks the wrong index.
_FOLLOWS = sa.exists().where(_other.c.hash == records.c.previous)
_BEGINS = sa.and_(records.c.seq == 1, records.c.previous.is_(None))
_SAME_PLACE = sa.and_(_SAME_STORE, _other.c.seq == records.c.seq, _other.c.number != records.c.number)
# Only the first record of a later branch stays unlinked.
_BRANCHES = sa.exists().where(
    _SAME_PLACE,
    _other.c.previous.is_not_distinct_from(records.c.previous),
    _other.c.number < records.c.number,
)


class Break(NamedTuple):
    """Records `first` to `last` are missing. If first > last, record `first` does not fit the chain.

    At a `fork` nothing is missing: a second branch begins with record `first`.
    """

    rig: str
    store: str
    first: int
    last: int
    fork: bool = False


def mark_links(connection: sa.Connection, stores: Iterable[str]) -> None:
    """Looks only at records not yet linked, so its cost does not grow with the table."""
    unlinked = sa.and_(records.c.linked == sa.false(), records.c.store.in_(list(stores)))
    connection.execute(records.update().where(unlinked, _BEGINS | _FOLLOWS, ~_BRANCHES).values(linked=True))


def breaks(connection: sa.Connection, limit: int) -> list[Break]:
    """Up to `limit` places where a chain has a gap, a fork, or a record that does not fit."""
    before = sa.select(sa.func.max(_other.c.seq)).where(_SAME_STORE, _other.c.seq < records.c.seq)
    facts = (before.scalar_subquery(), _BEGINS | _FOLLOWS, sa.exists().where(_SAME_PLACE))
    query = sa.select(records.c.rig, records.c.store, records.c.seq, *facts)
    found = []
    for rig, store, seq, held, follows, has_twin in connection.execute(
        query.where(records.c.linked == sa.false()).limit(limit)
    ):
        if has_twin and not follows and held == seq - 1:  # the record held there is the other branch's
            held -= 1
        found.append(Break(rig, store, (held or 0) + 1, seq - 1, bool(follows)))
    return sorted(found)


def last_break(connection: sa.Connection, fork: bool) -> str:
    """When the lab last received a record that begins a branch, or else one after a gap. Empty if never."""
    follows = _BEGINS | _FOLLOWS
    query = sa.select(sa.func.max(records.c.received)).where(records.c.linked == sa.false())
    return connection.scalar(query.where(follows if fork else ~follows)) or ""


def lacking(connection: sa.Connection, store: str, confirmed: Ranges) -> Ranges:
    """Of the seqs that a rig says were confirmed, those that are not here."""
    seqs = sa.select(records.c.seq).where(records.c.store == store).distinct().subquery()
    # Within a run of consecutive seqs, seq minus its rank is constant.
    run = (seqs.c.seq - sa.func.row_number().over(order_by=seqs.c.seq)).label("run")
    ranked = sa.select(seqs.c.seq, run).subquery()
    runs = sa.select(sa.func.min(ranked.c.seq), sa.func.max(ranked.c.seq)).group_by(ranked.c.run)
    return ranges.without(confirmed, [(first, last) for first, last in connection.execute(runs)])


def hashes_at(connection: sa.Connection, store: str, seq: int) -> list[str]:
    """More than one where the chain forks."""
    query = sa.select(records.c.hash).where(records.c.store == store, records.c.seq == seq)
    return list(connection.scalars(query))
