"""Finding records by words, filters and dates, without reading them."""

import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.catalogue import bitmaps, cards, index
from sync.lab.catalogue.cards import Card
from sync.lab.db.schema import entries

_ = Catalogue("lab")

PAGE = 25
_MOST_TERMS = 32
_FEW = 200
_MOST_AT_ONCE = 1000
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
    words = words_of(asked)
    facets = cards.facet_terms({name: fields.printable(value, 200) for name, value in asked.items()})
    first, last = days_of(asked)
    low = index.position(first) if first else 0
    high = max(0, min(index.day_after(last) if last else _END, before or _END))

    query = sa.select(entries.c.position, entries.c.card).order_by(entries.c.position.desc())
    query = query.where(*(entries.c.text.contains(word, autoescape=True) for word in words))
    rows: list[Any] = []
    if words or facets:
        candidates = bitmaps.positions(database, facets, _pieces(words)[:_MOST_TERMS], low, high, limit + 1)
        size = limit + 1
        while len(rows) <= limit and (some := list(itertools.islice(candidates, min(size, _MOST_AT_ONCE)))):
            rows += database.execute(query.where(entries.c.position.in_(some)))
            size *= 2
    else:
        rows += database.execute(query.where(entries.c.position.between(low, high - 1)).limit(limit + 1))
    return Page([row.card for row in rows[:limit]], rows[limit - 1].position if len(rows) > limit else None)


def few_records(database: sa.Connection, asked: Mapping[str, str]) -> list[str] | None:
    """For a query in an order of its own: the records that may hold the words, unless they are many."""
    pieces = _pieces(words_of(asked))[:_MOST_TERMS]
    if not pieces:
        return None
    few = list(itertools.islice(bitmaps.positions(database, [], pieces, 0, _END, _FEW), _FEW))
    if len(few) == _FEW:
        return None
    return list(database.scalars(sa.select(entries.c.record).where(entries.c.position.in_(few))))


def words_of(asked: Mapping[str, str]) -> list[str]:
    """The folded words of `q`. A record's whole id is cut to the part that is searched."""
    typed = fields.folded(fields.text(asked.get("q", ""), _SEARCH, longest=100))
    return _WHOLE_ID.sub(r"\1", typed).split()


def days_of(asked: Mapping[str, str]) -> tuple[str, str]:
    """`from` and `to` in ISO 8601. Either may be empty."""
    return fields.day(asked.get("from", ""), _FROM), fields.day(asked.get("to", ""), _TO)


def _pieces(words: list[str]) -> list[str]:
    """Of each word, the grams that are not part of a longer one."""
    found = {gram for word in words for gram in cards.grams(word)}
    return sorted(gram for gram in found if not any(gram in other for other in found - {gram}))
