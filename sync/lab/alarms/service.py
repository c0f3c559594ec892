"""The alarms' three threads: one judges, one speaks MQTT, and one calls the webhook."""

import contextlib
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import BrokerError, Connection, Receipt
from sync.i18n import Catalogue, Text
from sync.lab.alarms import notices, places, watching, webhook
from sync.lab.db.connection import explained
from sync.link import Link, to_json

_ = Catalogue("alarms")

log = logging.getLogger(__name__)

_EVERY = 1.0  # seconds


class Announcer(Link):
    """Keeps each rig's limits published, and sends the queued alarms."""

    def __init__(
        self,
        settings: BrokerSettings,
        engine: sa.Engine,
        now: Callable[[], datetime],
        mandate: Callable[[], object],
    ) -> None:
        super().__init__(settings, f"calrig-alarms-{uuid.uuid4().hex[:8]}", None, longest_pause=5)
        self.refusal: Text | None = None
        self._engine = engine
        self._now = now
        self._mandate = mandate

    def _serve(self, connection: Connection) -> None:
        published: dict[str, bytes] = {}
        mandate: object = None
        while not self._stopping.is_set():
            with explained(self._engine):
                before, mandate = mandate, self._mandate()
                if mandate != before:
                    published.clear()
                with self._engine.connect() as database:
                    told = {} if mandate is None else places.by_rig(database)
                for rig, own in told.items():
                    payload = to_json({"places": own})
                    if published.get(rig) != payload and self._send(connection, topics.LIMITS, rig, payload):
                        published[rig] = payload
                while notice := notices.claim(self._engine, "mqtt", self._now()):
                    self._announce(connection, notice)
            self._poll(connection, _EVERY)

    def _announce(self, connection: Connection, notice: Any) -> None:
        taken = False
        try:
            taken = self._send(connection, topics.ALARM, notice.body["rig"], to_json(notice.body))
        finally:
            notices.settle(self._engine, notice, None if taken else "refused", self._now())

    def _send(self, connection: Connection, topic: topics.Topic, rig: str, payload: bytes) -> bool:
        """Waits for the broker's receipt, and says whether it took the message."""
        number = connection.publish(topic, rig, payload)
        deadline = time.monotonic() + 30
        while not self._stopping.is_set() and time.monotonic() < deadline:
            for event in self._poll(connection, _EVERY):
                if isinstance(event, Receipt) and event.number == number:
                    self.refusal = None
                    if event.refusal:
                        self.refusal = _(
                            "The broker refuses limits or alarms ({cause}): enrol the lab again",
                            cause=event.refusal,
                        )
                    return not event.refusal
        raise BrokerError(_("the broker does not confirm a message"))


class Watcher:
    """`problem` says why alarms may be missed, for the first page."""

    def __init__(
        self,
        broker: BrokerSettings,
        engine: sa.Engine,
        now: Callable[[], datetime],
        listening: Callable[[], bool],
        mandate: Callable[[], object] = lambda: True,
    ) -> None:
        self._announcer = Announcer(broker, engine, now, mandate)
        self._engine, self._now, self._listening = engine, now, listening
        self._started = time.monotonic()
        self._failures: dict[str, str] = {}

    @property
    def problem(self) -> Text | None:
        """None while all is well."""
        for cause in list(self._failures.values()):
            return _("Alarms are not working ({cause}): see the lab's log", cause=cause)
        return self._announcer.refusal

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Runs the threads."""
        stopping = threading.Event()
        jobs = {"alarms": self._judge, "webhook": lambda: webhook.deliver_next(self._engine, self._now)}
        threads = [
            threading.Thread(target=self._repeat, args=(name, job, stopping), name=name, daemon=True)
            for name, job in jobs.items()
        ]
        for thread in threads:
            thread.start()
        try:
            with self._announcer:
                yield
        finally:
            stopping.set()
            for thread in threads:
                thread.join(2)

    def _judge(self) -> bool:
        more = watching.judge_some(self._engine, self._now())
        # A lab that has just started is not cut off: it has yet to connect.
        if self._listening() or time.monotonic() - self._started > watching.CUT_OFF_AFTER:
            watching.judge_silence(self._engine, self._now(), self._listening())
        return more

    def _repeat(self, name: str, job: Callable[[], bool], stopping: threading.Event) -> None:
        more = False
        while not stopping.wait(0.05 if more else _EVERY):
            try:
                more = job()
                self._failures.pop(name, None)
            except Exception as error:  # whatever it was, the watch must go on
                more, cause = False, type(error).__name__
                if self._failures.get(name) != cause:
                    # A database's error quotes its statement, which may hold the webhook's address.
                    log.error("%s: %s", name, cause, exc_info=name != "webhook")
                self._failures[name] = cause
