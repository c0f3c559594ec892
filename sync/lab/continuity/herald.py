"""Keeps the lab's witness on the broker, and listens for its own earlier one and for other labs'."""

import dataclasses
import time
import uuid
from collections.abc import Callable
from datetime import datetime

import sqlalchemy as sa

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import Connection, Message
from sync.lab.continuity import peers, restoring, witness
from sync.lab.continuity.state import THE_LAB, changing, load
from sync.lab.continuity.witness import Witness
from sync.lab.db.connection import explained
from sync.lab.db.schema import orders
from sync.lab.fields import printable
from sync.lab.workflow.audit import audited
from sync.link import Link, to_json
from sync.record import parse

_TURN = 0.25  # seconds
_QUIET = 0.5  # with no message for so long, the broker has sent all that it retains
_LONGEST_LISTENING = 10


class Herald(Link):
    """Publishes nothing before it has heard what the broker retains, which it would overwrite."""

    def __init__(
        self,
        settings: BrokerSettings,
        engine: sa.Engine,
        now: Callable[[], datetime],
        latest: Callable[[], Witness | None],
    ) -> None:
        super().__init__(settings, f"calrig-herald-{uuid.uuid4().hex[:8]}", None, longest_pause=5)
        self.refused = False
        self._engine, self._now, self._latest = engine, now, latest
        self._has_listened = False

    def mandate(self) -> object:
        """None while this lab must leave the rigs alone. When it changes, all is to be published again."""
        with self._engine.connect() as database:
            state = load(database)
        if not self._has_listened or not state["term"] or peers.leader(state):
            return None
        return state["term"], {copy: peer["term"] for copy, peer in state["peers"].items()}

    def _serve(self, connection: Connection) -> None:
        self._has_listened = False
        with explained(self._engine):
            self._listen(connection)
            self._has_listened = True
            sent = None
            while not self._stopping.is_set():
                own = self._latest()
                if own and own is not sent:
                    connection.publish(topics.LAB, own.copy, to_json(dataclasses.asdict(own)))
                    sent = own
                for event in self._poll(connection, _TURN):
                    if not isinstance(event, Message):
                        self.refused = event.refusal is not None
                    else:
                        self._hear(event)

    def _listen(self, connection: Connection) -> None:
        for topic in (topics.LAB, topics.JOBS):
            connection.subscribe(topic.of(topics.ANY_RIG))
        retained: list[Message] = []
        began = last = time.monotonic()
        while time.monotonic() < min(last + _QUIET, began + _LONGEST_LISTENING):
            if heard := [event for event in self._poll(connection, _TURN) if isinstance(event, Message)]:
                retained += heard
                last = time.monotonic()
        for message in retained:
            self._hear(message)
        with self._engine.connect() as database:
            state = load(database)
            if state["term"] or peers.leader(state):
                return
            foreign = any(_has_foreign_orders(database, message) for message in retained)
        with audited(self._engine, THE_LAB, self._now()) as transaction, changing(transaction) as state:
            if state["term"] or peers.leader(state):
                return
            if foreign:
                state["peers"][peers.UNNAMED] = {"name": "", "term": 1, "born": "", "time": ""}
            else:
                state["term"] = 1

    def _hear(self, message: Message) -> None:
        copy = topics.LAB.rig_in(message.topic)
        if copy and (heard := witness.read(message.payload)) and heard.copy == copy:
            restoring.hear(self._engine, heard, "broker", self._now())


def _has_foreign_orders(database: sa.Connection, message: Message) -> bool:
    if not topics.JOBS.rig_in(message.topic):
        return False
    try:
        ids = {printable(job["id"]) for job in parse(message.payload)["jobs"][:1000]}
    except (ValueError, KeyError, TypeError):
        return False
    return bool(ids - set(database.scalars(sa.select(orders.c.id).where(orders.c.id.in_(ids)))))
