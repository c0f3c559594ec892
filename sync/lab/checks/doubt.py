"""The records that a failed check puts in doubt."""

from typing import Any

import sqlalchemy as sa

from sync.domain.checks import PROCEDURE
from sync.lab.catalogue import cards
from sync.lab.catalogue.cards import Card
from sync.lab.checks.series import STAMP, Failure, Series, stamp_of
from sync.lab.db.schema import entries, postings, records

_ROWS = sa.select(*STAMP, records.c.supersedes, entries.c.card).join_from(
    entries, records, records.c.id == entries.c.record
)
_LONGEST_CHAIN = 50  # of corrections


def in_doubt(database: sa.Connection, failure: Failure) -> list[Card]:
    """Every record that relied on the standard since its last good check, newest first."""
    (term,) = cards.facet_terms({"standard": failure.failed.standard})
    query = _ROWS.join(postings, postings.c.position == entries.c.position).where(postings.c.term == term)
    rows = database.execute(query.order_by(postings.c.position.desc())).all()
    return [row.card for row in rows if _covers(database, failure, row)]


def doubts_of(database: sa.Connection, every: list[Series], id: str) -> list[tuple[Series, Failure]]:
    """The failures that put this record in doubt."""
    failures = [(series, failure) for series in every for failure in series.failures()]
    row = database.execute(_ROWS.where(records.c.id == id)).first() if failures else None
    return [(series, failure) for series, failure in failures if row and _covers(database, failure, row)]


def _covers(database: sa.Connection, failure: Failure, row: Any) -> bool:
    card, failed = row.card, failure.failed
    if failed.standard not in card["standards"] or card["procedure"] == PROCEDURE:
        return False
    # A real certificate names one instrument, on whichever rig; every simulated rig has the same one.
    if (card["source"] == "simulated") != failed.simulated or (
        failed.simulated and card["rig"] != failed.rig
    ):
        return False
    for _step in range(_LONGEST_CHAIN):  # a correction's readings are as old as the record that it corrects
        earlier = row.supersedes and database.execute(_ROWS.where(records.c.id == row.supersedes)).first()
        if not earlier:
            break
        row = earlier
    stamp = stamp_of(row)
    if failure.good and not stamp.follows(failure.good.stamp):
        return False
    return not (failure.lifted and stamp.follows(failure.lifted.stamp))
