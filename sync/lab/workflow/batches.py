"""Many certificates at once: as one ZIP file, and as labels."""

import zipfile
from collections.abc import Sequence
from datetime import date
from typing import IO, Any, NamedTuple

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab import details
from sync.lab.catalogue.cards import ASSUMED_INTERVAL
from sync.lab.catalogue.verdicts import verdict_of
from sync.lab.db import schema
from sync.lab.documents import Content, lookup
from sync.lab.fields import Refused
from sync.lab.ordering import progress
from sync.lab.reports.sampling import is_report
from sync.lab.workflow import certificates, reviews

_ = Catalogue("queues")

LARGEST = 500


class Label(NamedTuple):
    """What is stuck on an instrument."""

    content: Content
    title: object  # the procedure's, for an instrument that has no name
    due: str  # empty for an instrument that failed, which must not look fit for use until then
    code: str  # SVG


def chosen(database: sa.Connection, numbers: Sequence[str], order: int | None, day: str) -> Sequence[Any]:
    """Rows of WITH_STANDING: those with these numbers, or else an order's, or else those issued on a day."""
    table = schema.certificates
    wanted: sa.ColumnElement[bool]
    if numbers:
        wanted = table.c.number.in_(numbers[: LARGEST + 1])
    elif order is not None:
        wanted = table.c.record.in_(_records_of(database, order))
    else:
        wanted = table.c.content["issued"].as_string() == day
    query = certificates.WITH_STANDING.where(wanted).order_by(table.c.sequence)
    rows = database.execute(query.limit(LARGEST + 1)).all()
    if max(len(rows), len(numbers)) > LARGEST:
        raise Refused(_("A batch holds at most {count} certificates. Choose fewer", count=LARGEST))
    if unknown := sorted(set(numbers) - {row.number for row in rows}):
        raise Refused(_("There is no certificate {number}", number=unknown[0]))
    return rows


def _records_of(database: sa.Connection, order: int) -> set[str]:
    """With their corrections, which need not name the order."""
    columns = schema.records.c
    jobs = [row.id for row in progress.rows_of(database, order)]
    found: set[str] = set()
    new = set(database.scalars(sa.select(columns.id).where(columns.job.in_(jobs))))
    while new:
        found |= new
        new = set(database.scalars(sa.select(columns.id).where(columns.supersedes.in_(new)))) - found
    return found


def write_zip(database: sa.Connection, rows: Sequence[Any], names: Sequence[str], file: IO[bytes]) -> None:
    """Each file as it was issued, under the name of its single download, which says if it is out of force."""
    with zipfile.ZipFile(file, "w") as archive:
        for row in rows:
            issued = date.fromisoformat(row.content["issued"])
            for name in names:
                data = certificates.stored_file(database, row.number, name)
                if data is None:
                    raise Refused(_("{number} has no file {name}", number=row.number, name=name))
                dated = (max(issued.year, 1980), issued.month, issued.day, 0, 0, 0)  # ZIP has no earlier year
                entry = zipfile.ZipInfo(certificates.file_name(row, name), dated)
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, data)


def labels(database: sa.Connection, rows: Sequence[Any]) -> list[Label]:
    """One for each calibration certificate that is in force, from what it said when it was issued."""
    found = []
    for row in rows:
        review = reviews.load(database, row.record)
        if review is None or is_report(review.record) or certificates.standing(row) != "in-force":
            continue
        given = row.content["details"]
        months = given["interval"] or details.usual_interval(review.record) or ASSUMED_INTERVAL
        code = lookup.qr_svg(lookup.qr_text(row.content) or row.number)
        title = review.record["labels"]["procedure"]
        due = "" if verdict_of(review.record) == "fail" else details.months_after(given["date"], months)
        found.append(Label(row.content, title, due, code))
    return found
