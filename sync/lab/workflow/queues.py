"""What waits for one person's signature, oldest first."""

import dataclasses
import threading
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.lab.catalogue import cards
from sync.lab.catalogue.cards import Card
from sync.lab.db import schema
from sync.lab.db.schema import entries, outdated, postings, records, trail
from sync.lab.official import profile
from sync.lab.workflow import accounts, reviews
from sync.lab.workflow.audit import Person
from sync.lab.workflow.reviews import STEPS, StepName


class Waiting(NamedTuple):
    """A record in a queue."""

    position: int  # in the catalogue
    card: Card


@dataclasses.dataclass(frozen=True)
class Queue:
    """The records to which a person may give one of the signatures."""

    count: int
    terms: list[str]  # under which the catalogue posts them
    barred: frozenset[int] = frozenset()  # the positions of those among them that are not for this person

    def oldest(self, database: sa.Connection, limit: int, after: int = 0) -> list[Waiting]:
        """The first few beyond a position."""
        posted = postings.c.term.in_(self.terms), postings.c.position > after
        query = sa.select(postings.c.position).where(*posted).order_by(postings.c.position)
        found = database.scalars(query.limit(limit + len(self.barred)))
        own = [position for position in found if position not in self.barred][:limit]
        listed = sa.select(entries.c.position, entries.c.card).where(entries.c.position.in_(own))
        return [Waiting(*row) for row in database.execute(listed.order_by(entries.c.position))]

    def following(self, database: sa.Connection, position: int) -> Waiting | None:
        """The next record. After the last come those that were skipped."""
        return next(iter(self.oldest(database, 1, position) or self.oldest(database, 1)), None)


# Whatever changes a queue adds a line to the trail, adds a card or rebuilds one.
_CHANGES = sa.select(
    *(
        sa.select(sa.func.max(column)).scalar_subquery()
        for column in (trail.c.number, entries.c.sequence, outdated.c.sequence)
    )
)


class Queues:
    """Every page shows a count, so a person's queues are kept until something changes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[str, tuple[object, dict[StepName, Queue]]] = {}
        self._operators: dict[StepName, dict[str, set[str]]] = {}

    def of(self, database: sa.Connection, person: Person) -> dict[StepName, Queue]:
        """A queue for each of the person's signing roles."""
        steps = [name for name, step in STEPS.items() if step.role in person.roles]
        if not steps:
            return {}
        stamp = (person, tuple(database.execute(_CHANGES).one()))
        with self._lock:
            if self._kept.get(person.name, [None])[0] != stamp:
                self._kept[person.name] = stamp, {step: self._queue(database, person, step) for step in steps}
            return self._kept[person.name][1]

    def _queue(self, database: sa.Connection, person: Person, step: StepName) -> Queue:
        state, role, _following = STEPS[step]
        lab = profile.load(database)
        listed = lab["authorised"].get(role)
        procedures = listed.get(person.name, []) if listed else [""]
        terms = [cards.facet_terms({"status": state, "procedure": each})[-1] for each in procedures]
        if role == "calibrator":  # who may sign their own work
            counting = sa.select(sa.func.count()).where(postings.c.term.in_(terms))
            return Queue(database.scalar(counting) or 0, terms)
        reviewed = schema.reviews.c
        rows = database.execute(
            sa.select(
                entries.c.position, records.c.id, records.c.supersedes, reviewed.authors, reviewed.signatures
            )
            .join_from(postings, entries, postings.c.position == entries.c.position)
            .join(records, records.c.id == entries.c.record)
            .join(schema.reviews, reviewed.record == entries.c.record)
            .where(postings.c.term.in_(terms))
        ).all()
        known, people = self._operators.get(step, {}), accounts.people(database)
        operators = self._operators[step] = {row.id: _operators(database, row, known) for row in rows}
        barred = frozenset(
            row.position
            for row in rows
            if reviews.is_own_work(person, operators[row.id], row.authors, row.signatures, lab, people)
        )
        return Queue(len(rows) - len(barred), terms, barred)


def _operators(database: sa.Connection, row: Any, known: dict[str, set[str]]) -> set[str]:
    """A record never changes, but the one that it corrects may arrive after it."""
    if row.id in known and not row.supersedes:
        return known[row.id]
    review = reviews.load(database, row.id)
    return review.operators if review else set()
