"""The register of orders as a spreadsheet, with a line for each instrument."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab.catalogue import particulars
from sync.lab.db.schema import reviews
from sync.lab.ordering import progress
from sync.lab.shapes import Details
from sync.lab.web import wording
from sync.lab.web.context import database, site

_ = Catalogue("listing")

HEADINGS = (
    _("Order"),
    _("Job"),
    _("Standing"),
    _("Procedure"),
    _("Rig"),
    _("Record's status"),
    _("Certificate number"),
    *particulars.HEADINGS.values(),
)


def lines(numbers: Iterable[int]) -> Iterator[list[object]]:
    """The details are those typed for the job's latest record, or else the order's."""
    for number in numbers:
        for line in progress.lines_of(database(), number):
            card = line.cards[-1] if line.cards else None
            typed = card and database().scalar(sa.select(reviews.c.details).filter_by(record=card["id"]))
            definition = site.supplies.procedures.get(line.job["procedure"])
            yield [
                number,
                line.number,
                wording.ORDER_STATES[line.state],
                definition["title"] if definition else line.job["procedure"],
                line.rig,
                wording.STATUSES[card["status"]] if card and card["status"] else None,
                " ".join(line.certificates),
                *particulars.typed(typed or _as_ordered(dict(line.job))),
            ]


def _as_ordered(job: dict[str, Any]) -> Details:
    customer = job.get("customer", {})
    named = {"customer": customer.get("name"), "address": customer.get("address")}
    return cast(Details, job | job.get("instrument", {}) | named)
