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
_REUSES_SEQ = sa.exists().where(
    _SAME_STORE, _other.c.seq == records.c.seq, _other.c.number < records.c.number
)


class Break(NamedTuple):
    """Records `first` to `last` are missing. If first > last, record `first` does not fit the chain."""

    rig: str
    store: str
    first: int
    last: int


def mark_links(connection: sa.Connection, stores: Iterable[str]) -> None:
    """Looks only at records not yet linked, so its cost does not grow with the table."""
    begins = sa.and_(records.c.seq == 1, records.c.previous.is_(None))
    unlinked = sa.and_(records.c.linked == sa.false(), records.c.store.in_(list(stores)))
    connection.execute(records.update().where(unlinked, begins | _FOLLOWS, ~_REUSES_SEQ).values(linked=True))


def breaks(connection: sa.Connection, limit: int) -> list[Break]:
    """Up to `limit` places where a chain has a gap, or a record that does not fit."""
    before = sa.select(sa.func.max(_other.c.seq)).where(_SAME_STORE, _other.c.seq < records.c.seq)
    query = sa.select(records.c.rig, records.c.store, records.c.seq, before.scalar_subquery())
    found = connection.execute(query.where(records.c.linked == sa.false()).limit(limit))
    return sorted(Break(rig, store, (held or 0) + 1, seq - 1) for rig, store, seq, held in found)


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
