"""The ledger of failed results. It is read from the records, which never change, so no line can leave it."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.domain.limits import findings_in, limit_text, own_verdict
from sync.domain.record import Record
from sync.domain.results import Finding, Row
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.catalogue import cards, index
from sync.lab.catalogue.cards import Card
from sync.lab.db.schema import dispositions, entries, postings, records
from sync.lab.fields import Refused, checked_label, printable
from sync.lab.workflow.audit import AuditedTransaction, next_in
from sync.record import timestamp
from sync.summary import dig

_ = Catalogue("reports")

DISPOSITION = _("Disposition")
(_FAILED,) = cards.facet_terms({"verdict": "fail"})


class Failure(NamedTuple):
    """One result or characteristic that failed, as its record has it."""

    item: Text
    result: str
    limit: str


class Entry(NamedTuple):
    """A record that has failures, with every disposition noted, oldest first."""

    card: Card
    failures: list[Failure]
    dispositions: list[Any]


def matching(asked: Mapping[str, str]) -> sa.Select[Any]:
    """The query for `asked`, which may hold q, from, to, procedure and disposition (open or noted)."""
    query = (
        sa.select(entries.c.position, entries.c.card, records.c.body)
        .join_from(postings, entries, postings.c.position == entries.c.position)
        .join(records, records.c.id == entries.c.record)
        .where(postings.c.term == _FAILED)
    )
    for word in fields.folded(fields.text(asked.get("q", ""), _("Search"), longest=100)).split():
        query = query.where(entries.c.text.contains(word, autoescape=True))
    if first := fields.day(asked.get("from", ""), _("From")):
        query = query.where(entries.c.position >= index.position(first))
    if last := fields.day(asked.get("to", ""), _("To")):
        query = query.where(entries.c.position < index.day_after(last))
    if procedure := printable(asked.get("procedure")):
        query = query.where(records.c.procedure == procedure)
    noted = sa.exists().where(dispositions.c.record == entries.c.record)
    if asked.get("disposition") in ("open", "noted"):
        query = query.where(noted if asked["disposition"] == "noted" else ~noted)
    return query


def entry(database: sa.Connection, row: Any) -> Entry:
    """The entry for a row that `matching` found."""
    noted = sa.select(dispositions).filter_by(record=row.card["id"]).order_by(dispositions.c.number)
    return Entry(row.card, list(_failures(json.loads(row.body))), list(database.execute(noted)))


def note_disposition(transaction: AuditedTransaction, id: str, typed: str) -> None:
    """Adds what was done about a failure. Earlier notes stay."""
    if not transaction.database.execute(matching({}).where(entries.c.record == id)).first():
        raise Refused(_("That record has no failed result"))
    words = fields.text(typed, DISPOSITION, required=True, longest=1000)
    number = next_in(transaction.database, dispositions.c.number)
    signed = {"time": timestamp(transaction.now), "name": transaction.person.full_name}
    transaction.database.execute(
        dispositions.insert().values(number=number, record=id, words=words, **signed)
    )
    transaction.note("disposition", id, reason=words)


def _failures(record: Record) -> Iterator[Failure]:
    for row in record["results"]:
        name = printable(row.get("item"))
        item = Text.of(checked_label(_within(record, "labels", "items", name), name))
        nominal = printable(dig(row, "shown", "nominal"))
        place = f"{nominal} {printable(row.get('unit'))}" if nominal else f"#{printable(row.get('point'))}"
        item = Text.join(" ", [item, Text.of(place)])
        if own_verdict(row) == "fail":
            yield _failure(item, row)
        for finding in findings_in(row):
            if finding.get("verdict") == "fail":
                yield _failure(Text.join(" · ", [item, _characteristic(record, row, finding)]), finding)


def _failure(item: Text, judged: Row | Finding) -> Failure:
    unit, shown = printable(judged.get("unit")), judged.get("shown")
    error = printable(dig(judged, "reported", "error")) if judged.get("limit_on") != "value" else ""
    figure = error or printable(dig(judged, "reported", "value"))
    limit = printable(limit_text(shown)) if isinstance(shown, dict) else ""
    return Failure(item, f"{'Δ = ' if error else ''}{figure} {unit}", f"{limit} {unit}")


def _characteristic(record: Record, row: Row, finding: Finding) -> Text:
    name = printable(finding.get("name"))
    for item in _listed(_within(record, "worksheet", "definition", "items")):
        for each in _listed(_within(item, "characteristics")):
            if (dig(item, "name"), dig(each, "name")) == (row.get("item"), name):
                return Text.of(checked_label(_within(each, "label"), name))
    return Text.of(name)


def _within(value: Any, *keys: str) -> Any:
    """Like `dig`, but it may give a table or a list."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else []
