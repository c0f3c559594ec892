"""Finding records in a time that does not grow with their number."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.catalogue import cards, index
from sync.lab.catalogue.cards import Card
from sync.lab.db.schema import entries, postings

_ = Catalogue("lab")

PAGE = 25
_SAMPLE = 64
_MOST_TERMS = 32
_END = 2**62
_WHOLE_ID = re.compile(r"([0-9a-f]{8})(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_SEARCH, _FROM, _TO = _("Search"), _("From"), _("To")


class Page(NamedTuple):
    cards: list[Card]
    older: int | None  # as `before`, gives the next page


def find(
    database: sa.Connection, asked: Mapping[str, str], before: int | None = None, limit: int = PAGE
) -> Page:
    """`asked` may hold q, from, to, job, standard and any of the facets. Newest first."""
    words = _WHOLE_ID.sub(r"\1", fields.folded(fields.text(asked.get("q", ""), _SEARCH, longest=100))).split()
    facets = cards.facet_terms({name: fields.printable(value, 200) for name, value in asked.items()})
    first, last = fields.day(asked.get("from", ""), _FROM), fields.day(asked.get("to", ""), _TO)
    low = index.position(first) if first else 0
    high = max(0, min(index.day_after(last) if last else _END, before or _END))

    conditions: list[Any] = [entries.c.text.contains(word, autoescape=True) for word in words]
    query, order = sa.select(entries.c.position, entries.c.card), entries.c.position
    if terms := (facets + _pieces(words))[:_MOST_TERMS]:
        rarest = _rarest(database, terms, low, high)
        query, order = (
            query.join_from(postings, entries, postings.c.position == entries.c.position),
            postings.c.position,
        )
        conditions.append(postings.c.term == rarest)
        other = postings.alias("other")
        conditions += [
            sa.exists().where(other.c.term == term, other.c.position == order)
            for term in facets
            if term != rarest
        ]
    rows = database.execute(
        query.where(*conditions, order >= low, order < high).order_by(order.desc()).limit(limit + 1)
    ).all()
    return Page([row.card for row in rows[:limit]], rows[limit - 1].position if len(rows) > limit else None)


def _pieces(words: list[str]) -> list[str]:
    """Of each word, the grams that are not part of a longer one."""
    found = {gram for word in words for gram in cards.grams(word)}
    return sorted(gram for gram in found if not any(gram in other for other in found - {gram}))


def _rarest(database: sa.Connection, terms: list[str], low: int, high: int) -> str:
    """The term whose 64th newest record lies furthest back, or that has fewer."""
    if len(terms) == 1:
        return terms[0]
    names = [f"term{index}" for index in range(len(terms))]
    # As text, since building this many subqueries as expressions costs more than running them.
    probes = ", ".join(
        f"(SELECT position FROM postings WHERE term = :{name} AND position >= :low AND position < :high "
        f"ORDER BY position DESC LIMIT 1 OFFSET {_SAMPLE - 1})"
        for name in names
    )
    values = dict(zip(names, terms, strict=True)) | {"low": low, "high": high}
    reaches = database.execute(sa.text(f"SELECT {probes}"), values).one()
    return min(zip((reach or 0 for reach in reaches), terms, strict=True))[1]
