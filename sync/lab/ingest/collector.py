"""The lab's side of the protocol: commit, then acknowledge."""

import collections
import logging
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from sync import ranges, topics
from sync.broker import BrokerSettings
from sync.connection import BrokerError, Connection, Message, Receipt
from sync.lab.continuity.restoring import rig_reports
from sync.lab.db.connection import explained
from sync.lab.ingest.chains import hashes_at, lacking
from sync.lab.ingest.intake import take_in
from sync.lab.ingest.rows import LARGEST_BATCH, answer_rows
from sync.link import Link, to_json
from sync.record import UUID, matches, parse, timestamp

log = logging.getLogger(__name__)

_BATCH = 500
_BATCH_BYTES = 8_000_000
_ENTRIES_AN_ACK = 16  # about 2 kB: a size limit that passes real records passes this too
_LARGEST_STATE = 100_000
_ROWS_WAITING = 100  # batches; the rigs send again what is dropped beyond that


class Collector(Link):
    """Keeps no session at the broker: what it misses, or fails to commit, the rigs send again."""

    def __init__(
        self,
        settings: BrokerSettings,
        engine: sa.Engine,
        group: str | None = None,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        super().__init__(settings, f"calrig-lab-{uuid.uuid4().hex[:12]}", None, longest_pause=5)
        self.subscribed = False
        self._engine = engine
        self._share = f"$share/{group}/" if group else ""
        self._now = now
        self._acks_in_transit: dict[int, str] = {}
        self._denied: set[str] = set()
        self._rows: collections.deque[tuple[str, bytes]] = collections.deque()

    def _serve(self, connection: Connection) -> None:
        # Without its database, a collector would only take records away from the rest of its group.
        with explained(self._engine):
            self._engine.connect().close()
        self._acks_in_transit = {}
        # State is never shared: a shared subscription gets no retained messages.
        for topic in (self._share + topics.RECORD.of(topics.ANY_RIG), topics.STATE.of(topics.ANY_RIG)):
            if refusal := connection.subscribe(topic):
                raise BrokerError(refusal)
        if refusal := connection.subscribe(self._share + topics.ROWS.of(topics.ANY_RIG)):
            log.warning("%s", refusal)  # records are still served
        answered: dict[str, str] = {}
        try:
            self.subscribed = True
            while not self._stopping.is_set():
                batch = self._gather(connection)
                with explained(self._engine):
                    self._take_records(connection, batch)
                    for topic, payload in batch:
                        if rig := topics.STATE.rig_in(topic):
                            self._answer_check(connection, rig, payload, answered)
                    self._take_rows(connection, batch)
        finally:
            self.subscribed = False

    def _gather(self, connection: Connection) -> list[Message]:
        """All that is waiting, so batches grow with the load and an idle lab answers at once."""
        batch: list[Message] = []
        size, timeout = 0, 0.0 if self._rows else 1.0
        while len(batch) < _BATCH and size < _BATCH_BYTES and (events := self._poll(connection, timeout)):
            timeout = 0
            for event in events:
                if isinstance(event, Message):
                    batch.append(event)
                    size += len(event.payload)
                else:
                    self._note_receipt(event)
        return batch

    def _acknowledge(self, connection: Connection, rig: str, ack: dict[str, Any]) -> None:
        self._acks_in_transit[connection.publish(topics.ACK, rig, to_json(ack))] = topics.ACK.of(rig)

    def _take_rows(self, connection: Connection, batch: list[Message]) -> None:
        """One batch of rows a turn, after all the records: a record waits for one batch at most."""
        for topic, payload in batch:
            rig = topics.ROWS.rig_in(topic)
            fits = len(payload) <= LARGEST_BATCH and len(self._rows) < _ROWS_WAITING
            if rig and fits and (rig, payload) not in self._rows:
                self._rows.append((rig, payload))
        if self._rows:
            rig, payload = self._rows.popleft()
            if ack := answer_rows(self._engine, rig, payload, self._now()):
                number = connection.publish(topics.ROWS_ACK, rig, to_json(ack))
                self._acks_in_transit[number] = topics.ROWS_ACK.of(rig)

    def _note_receipt(self, receipt: Receipt) -> None:
        """A refusal is told once and ends nothing: the other rigs are still served."""
        topic = self._acks_in_transit.pop(receipt.number, "")
        if receipt.refusal is None:
            self._denied.discard(topic)
        elif topic not in self._denied:
            self._denied.add(topic)
            log.warning(
                "the broker refuses the lab's acks to %s (%s): check its ACL for 'topic write %s'",
                topic.rpartition("/")[0].rpartition("/")[2],
                receipt.refusal,
                topic,
            )

    def _take_records(self, connection: Connection, batch: list[Message]) -> None:
        sent = [(rig, payload) for topic, payload in batch if (rig := topics.RECORD.rig_in(topic))]
        if sent:
            for rig, ack in take_in(self._engine, sent, timestamp(self._now())).items():
                for start in range(0, max(map(len, ack.values())), _ENTRIES_AN_ACK):
                    part = {key: entries[start : start + _ENTRIES_AN_ACK] for key, entries in ack.items()}
                    self._acknowledge(connection, rig, part)

    def _answer_check(self, connection: Connection, rig: str, state: bytes, answered: dict[str, str]) -> None:
        try:
            outbox = parse(state[:_LARGEST_STATE])["outbox"]
            check, store, confirmed = outbox["check"], outbox["store"], ranges.from_json(outbox["confirmed"])
        except (ValueError, KeyError, TypeError):
            return
        if not isinstance(check, str) or answered.get(rig) == check:
            return
        answered[rig] = check
        ack: dict[str, Any] = {"stored": [], "refused": [], "check": check, "missing": ()}
        if matches(UUID, store):
            with self._engine.connect() as database:
                ack["missing"] = lacking(database, store, confirmed)
                if held := ranges.without(confirmed, ack["missing"]):
                    seq = held[-1][1]
                    ack["latest"] = {"seq": seq, "hashes": hashes_at(database, store, seq)}
            rig_reports(self._engine, rig, store, ack["missing"], self._now())
        self._acknowledge(connection, rig, ack)
