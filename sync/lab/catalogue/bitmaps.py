"""For each term, the entries that have it, as bits: one row stands for up to 63 neighbouring positions.

Terms are intersected a row at a time, so common ones that seldom meet are cheap, and so is storing them.
"""

import collections
from collections.abc import Collection, Iterable, Iterator

import sqlalchemy as sa

from sync.lab.db.schema import bitmaps

_WIDTH = 63  # the bits of a BIGINT, less its sign
_SAMPLE = 32  # rows, by which a term is judged rare or common
_MOST_JOINED = 6
_ADD = (
    "INSERT INTO bitmaps (term, block, bits) VALUES ({0}, {0}, {0}) "
    "ON CONFLICT (term, block) DO UPDATE SET bits = bitmaps.bits | excluded.bits"
)


def add(database: sa.Connection, entries: Iterable[tuple[int, Iterable[str]]]) -> None:
    """Posts each position under its terms."""
    rows: dict[tuple[str, int], int] = collections.defaultdict(int)
    for position, terms in entries:
        block, bit = divmod(position, _WIDTH)
        for term in terms:
            rows[term, block] |= 1 << bit
    # Straight to the driver: naming the values of so many rows costs more than storing them.
    mark = "?" if database.dialect.name == "sqlite" else "%s"
    database.exec_driver_sql(_ADD.format(mark), sorted((*key, bits) for key, bits in rows.items()))


def remove(database: sa.Connection, position: int, terms: Collection[str]) -> None:
    """Takes a position from under these terms."""
    block, bit = divmod(position, _WIDTH)
    these = (bitmaps.c.term.in_(terms), bitmaps.c.block == block)
    database.execute(bitmaps.update().where(*these).values(bits=bitmaps.c.bits.bitwise_and(~(1 << bit))))
    database.execute(bitmaps.delete().where(*these, bitmaps.c.bits == 0))


def positions(
    database: sa.Connection, required: list[str], hints: list[str], low: int, high: int, batch: int
) -> Iterator[int]:
    """From below `high` down to `low`: those with every required term, and with the rarest of the hints."""
    first, last = low // _WIDTH, high // _WIDTH
    ranked = _rarest_first(database, [*required, *hints], first, last)
    # Required terms come early, since the pieces of one word seldom rule each other out.
    terms = list(dict.fromkeys([ranked[0], *required, *ranked[:_MOST_JOINED]]))
    query, values = _intersection(len(terms)), {f"term{at}": term for at, term in enumerate(terms)}
    while True:
        rows = database.execute(query, {**values, "first": first, "last": last, "batch": batch}).all()
        for block, bits in rows:
            while bits:
                bit = bits.bit_length() - 1
                bits ^= 1 << bit
                if low <= block * _WIDTH + bit < high:
                    yield block * _WIDTH + bit
        if len(rows) < batch:
            return
        last = rows[-1].block - 1


def _intersection(count: int) -> sa.TextClause:
    """CROSS JOIN keeps SQLite to this order, and each step drops the rows that have no bit left."""
    tables, bits = "bitmaps b0", "b0.bits"
    conditions = "b0.term = :term0 AND b0.block BETWEEN :first AND :last"
    for at in range(1, count):
        tables += f" CROSS JOIN bitmaps b{at}"
        bits += f" & b{at}.bits"
        conditions += f" AND b{at}.term = :term{at} AND b{at}.block = b0.block + 0 AND ({bits}) <> 0"
    return sa.text(
        f"SELECT b0.block, {bits} FROM {tables} WHERE {conditions} ORDER BY b0.block DESC LIMIT :batch"
    )


def _rarest_first(database: sa.Connection, terms: list[str], first: int, last: int) -> list[str]:
    """The further back a term's newest rows reach, the rarer it is."""
    if len(terms) == 1:
        return terms
    names = [f"term{at}" for at in range(len(terms))]
    # As text, since building this many subqueries as expressions costs more than running them.
    probes = ", ".join(
        f"(SELECT block FROM bitmaps WHERE term = :{name} AND block BETWEEN :first AND :last "
        f"ORDER BY block DESC LIMIT 1 OFFSET {_SAMPLE - 1})"
        for name in names
    )
    values = dict(zip(names, terms, strict=True)) | {"first": first, "last": last}
    reaches = database.execute(sa.text(f"SELECT {probes}"), values).one()
    return [term for reach, term in sorted(zip((reach or 0 for reach in reaches), terms, strict=True))]
