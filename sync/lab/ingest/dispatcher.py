"""The lab's second connection: it listens to the rigs, and keeps each one's work orders published."""

import time
import uuid
from collections.abc import Callable
from datetime import datetime

import sqlalchemy as sa

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import BrokerError, Connection, Message
from sync.i18n import Catalogue
from sync.lab.catalogue import index
from sync.lab.db import schema
from sync.lab.db.connection import explained
from sync.lab.ingest.fleet import Fleet
from sync.lab.workflow import orders
from sync.link import Link, to_json

_ = Catalogue("lab")

_LOOK_EVERY = 1  # seconds; another process of the lab may have changed the orders


class Dispatcher(Link):
    """Feeds `fleet` with what the rigs say, and publishes a rig's open orders when they change.

    It publishes nothing while `mandate` gives None, and everything again when that gives something new.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        engine: sa.Engine,
        now: Callable[[], datetime],
        mandate: Callable[[], object] = lambda: True,
    ) -> None:
        super().__init__(settings, f"calrig-desk-{uuid.uuid4().hex[:12]}", None, longest_pause=5)
        self.fleet = Fleet()
        self._engine = engine
        self._now = now
        self._mandate = mandate

    def _serve(self, connection: Connection) -> None:
        self.fleet.forget_who_is_online()
        for topic in (topics.STATUS, topics.STATE, topics.TELEMETRY):
            if refusal := connection.subscribe(topic.of(topics.ANY_RIG)):
                raise BrokerError(refusal)
        published: dict[str, tuple[object, bytes]] = {}
        next_look = 0.0
        while not self._stopping.is_set():
            if time.monotonic() >= next_look:
                next_look = time.monotonic() + _LOOK_EVERY
                with explained(self._engine):
                    self._dispatch(connection, published)
            for event in self._poll(connection, _LOOK_EVERY / 4):
                if isinstance(event, Message):
                    self.fleet.hear(event.topic, event.payload, self._now())
                elif event.refusal:
                    raise BrokerError(
                        _("the broker refuses the work orders ({cause}): check its ACL", cause=event.refusal)
                    )

    def _dispatch(self, connection: Connection, published: dict[str, tuple[object, bytes]]) -> None:
        with self._engine.begin() as database:
            jobs = orders.open_jobs(database)
            stored = {row.name: row.procedures for row in database.execute(sa.select(schema.rigs))}
            known = set(stored)
            # Remembered, so that a rig whose last order goes is told so even after a restart.
            new = (self.fleet.names | set(jobs)) - known
            index.add_rigs(database, sorted(new))
            for rig, listed in self.fleet.procedures().items():
                if listed != stored.get(rig):
                    database.execute(schema.rigs.update().filter_by(name=rig).values(procedures=listed))
        mandate = self._mandate()
        if mandate is None:
            return
        for rig in known | new:
            payload = to_json({"jobs": jobs.get(rig, [])})
            if published.get(rig) != (mandate, payload):
                connection.publish(topics.JOBS, rig, payload)
                published[rig] = (mandate, payload)
