"""The columns that the lab adds to exports: a record's standing, its certificate and its typed details."""

from typing import Any

import sqlalchemy as sa

from sync.export import Added
from sync.i18n import Text
from sync.lab import details
from sync.lab.catalogue import cards
from sync.lab.db.schema import entries, reviews
from sync.lab.reports import sampling
from sync.lab.shapes import Details
from sync.lab.workflow import certificates, corrections
from sync.record import Record

_TYPED = [key for key in details.FORM_ORDER if key not in ("conformity", "standards")]
HEADINGS: dict[str, Text] = {key: details.LABELS[key] for key in _TYPED} | {
    f"sampling_{key}": label for key, label in sampling.LABELS.items()
}


def typed(given: Details) -> list[object]:
    """The cells under HEADINGS."""
    sampled = given.get("sampling", {})
    return [*(given.get(key) for key in _TYPED), *(sampled.get(key) for key in sampling.LABELS)]


def added_to_records(database: sa.Connection) -> Added:
    """The details' columns begin with lab_, since some have the names of a record's own."""

    def cells(record: Record) -> list[Any]:
        id = record["id"]
        review = database.execute(sa.select(reviews).where(reviews.c.record == id)).first()
        chain = [] if review else corrections.corrected_by(database, record)
        given = review.details if review else corrections.first_details(record, chain)
        card = database.scalar(sa.select(entries.c.card).where(entries.c.record == id))
        status = (card or cards.card_of(record, given, "new", [], False))["status"]
        issued = certificates.of_record(database, id)
        last = [issued[-1].number, certificates.standing(issued[-1])] if issued else [None, None]
        return [status, *last, *typed(given)]

    names = [key if key == "customer" else f"lab_{key}" for key in HEADINGS]
    return Added(["status", "certificate", "certificate_standing", *names], cells)
