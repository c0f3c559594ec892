"""What the lab knows of its own past, and of other labs. It is one row, changed under the audit's lock."""

import contextlib
import copy
import uuid
from collections.abc import Iterator
from typing import Literal, TypedDict

import sqlalchemy as sa

from sync.lab.db.schema import continuity
from sync.lab.workflow.audit import AuditedTransaction, Person
from sync.record import timestamp

THE_LAB = Person("(lab)", "", ())

Evidence = Literal["mark", "moved", "file", "broker", "rig", "cursor"]


class Restoration(TypedDict):
    """The latest time that the lab found its database to be older than what it had done."""

    time: str
    evidence: Evidence
    line: int  # the last of the audit trail that it held
    former: str | None  # the copy that this one stems from; None while that is only suspected
    witnessed: bool  # whether a witness gave the last numbers, tokens and accounts
    settled: bool  # whether an administrator has seen to it
    suspended: list[str]  # the digests of tokens that may have been revoked
    heard: list[str]  # the stores whose rigs have reported since


class Peer(TypedDict):
    """Another lab on the broker, as it was last heard."""

    name: str
    term: int
    born: str
    time: str


class Shortfall(TypedDict):
    """Records that the lab once held."""

    rig: str
    missing: list[list[int]]


class State(TypedDict):
    """`lab` is shared by all copies of a database, while `copy` changes when one is known to be restored."""

    lab: str
    copy: str
    born: str
    home: str  # tells the database's file, or PostgreSQL's database, from a copy of it
    epoch: int  # part of every API cursor
    term: int  # the lab with the highest gives the rigs their orders and limits; 0 makes no claim
    restored: Restoration | None
    lost: dict[str, list[list[int]]]  # for each series, the ranges of numbers that were given out and lost
    short: dict[str, Shortfall]  # by store
    peers: dict[str, Peer]  # by copy


def load(database: sa.Connection) -> State:
    """Before the lab has first run, its `copy` is empty."""
    stored: State | None = database.scalar(sa.select(continuity.c.value).where(continuity.c.key == "state"))
    return stored or State(
        lab="", copy="", born="", home="", epoch=0, term=0, restored=None, lost={}, short={}, peers={}
    )


@contextlib.contextmanager
def changing(transaction: AuditedTransaction) -> Iterator[State]:
    """Stores what is done to the state."""
    state = load(transaction.database)
    before = copy.deepcopy(state)
    if not state["copy"]:
        state["lab"], state["copy"], state["born"] = new_id(), new_id(), timestamp(transaction.now)
    yield state
    if state != before:
        transaction.database.execute(continuity.delete().where(continuity.c.key == "state"))
        transaction.database.execute(continuity.insert().values(key="state", value=state))


def new_id() -> str:
    """Fit to stand in a topic."""
    return uuid.uuid4().hex
