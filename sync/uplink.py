"""The rig's side of the protocol. The store is the outbox; no call here waits on the network."""

import contextlib
import fcntl
import hashlib
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeGuard

from sync import ranges, topics
from sync.broker import BrokerSettings
from sync.connection import Connection, Message, Receipt
from sync.delivery import Delivery, Parcel, read_ack
from sync.domain.messages import OutboxState
from sync.domain.record import Job
from sync.durable import make_folder
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.link import TelemetryLink, to_json
from sync.progress import Outbox, Progress
from sync.record import parse

_ = Catalogue("sync")

_LOOK_EVERY = 1  # for records that other processes stored; progress is saved as often
_CHECK_EVERY = 60
_MOST_RANGES = 1000


class _View(NamedTuple):
    """What other threads see, replaced whole."""

    wakes: int = -1
    last_seq: int = 0
    backlog: int = 0
    idle: bool = False
    set_aside: tuple[Text, ...] = ()
    trouble: Text | None = None
    with_broker: bool = False
    checked: bool = False
    undelivered: ranges.Ranges = ()


class Uplink(TelemetryLink):
    """`folder` holds the delivery progress. `clock` is monotonic and times the resending.

    `machine` tells this computer from one with a clone of its card.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        rig: str,
        outbox: Outbox,
        folder: Path,
        clock: Callable[[], float] = time.monotonic,
        machine: str = "",
    ) -> None:
        super().__init__(settings, rig)
        # The same at each start, to displace a dead connection, yet unlike another rig of this name.
        computer = socket.gethostname() + machine
        self._client_id, self._status_of = f"calrig-{rig}-{_digest(f'{computer}:{folder.absolute()}')}", rig
        self._machine = _digest(computer)
        self.jobs: list[Job] | None = None
        self._outbox = outbox
        self._folder = folder
        self._clock = clock
        self._progress = Progress(folder, settings.confirm)
        self._delivery = Delivery(outbox, self._progress, rig, settings.confirm)
        self._lock: int | None = None
        self._our_turn = False
        self._wakes = 0
        self._woken_at_seq = 0
        self._state: dict[str, object] = {}
        self._check = ""
        self._checked = False
        self._disk_trouble: Text | None = None
        self._view = _View()
        self._changed = threading.Condition()

    @property
    def backlog(self) -> int:
        """Undelivered records, those set aside included."""
        view = self._view
        # The thread may be waiting on a broker that hangs, and not have seen the newest records.
        behind = 0 <= view.wakes < self._wakes
        return view.backlog + (max(0, self._woken_at_seq - view.last_seq) if behind else 0)

    @property
    def confirmed(self) -> int:
        """Records delivered since the start."""
        return self._delivery.confirmed

    @property
    def set_aside(self) -> tuple[Text, ...]:
        """Why some records cannot be delivered. They are tried again later, and block nothing."""
        return self._view.set_aside

    @property
    def problem(self) -> Text | None:
        return self._failure or self._view.trouble or next(iter(self.set_aside), None)

    def has_delivered(self, seq: int) -> bool:
        """Whether the record with this number is known to have been confirmed."""
        view = self._view
        return seq <= view.last_seq and not any(first <= seq <= last for first, last in view.undelivered)

    def wake(self) -> None:
        """A record was appended."""
        if self._thread.is_alive():
            with contextlib.suppress(OSError):  # the thread meets the same error, and reports it
                self._woken_at_seq = self._outbox.last_seq()
        with self._changed:
            self._wakes += 1
        self._ring()

    def publish_state(self, state: Mapping[str, object]) -> None:
        """Only the latest is kept. `backlog`, `outbox` and `machine` are added to it."""
        self._state = dict(state)
        self._ring()

    def drain(self, timeout: float) -> bool:
        """Waits until all is delivered or set aside; True if all is delivered."""
        deadline = time.monotonic() + timeout
        while self._await(self._settled, deadline):
            if self._progress.by_lab:
                # A lab restored from a backup is about to ask for what it lacks.
                grace = min(deadline, time.monotonic() + 2)
                self._await(lambda: self._view.checked or self._away() or not self._our_turn, grace)
            if self._settled():
                return self.backlog == 0
        return False

    def offer(self, timeout: float = 5, grace: float = 1) -> bool:
        """Waits until the broker has the backlog, or is seen to be away, then `grace` for the lab."""
        self._await(
            lambda: self._with_broker() or self._settled() or self._away(), time.monotonic() + timeout
        )
        self._await(lambda: self._settled() or self._away(), time.monotonic() + grace)
        return self._settled() and self.backlog == 0

    def _away(self) -> bool:
        return self._failure is not None

    def _with_broker(self) -> bool:
        return self._view.wakes == self._wakes and self._view.with_broker

    def _settled(self) -> bool:
        return self._view.wakes == self._wakes and self._view.idle

    def _await(self, condition: Callable[[], bool], deadline: float) -> bool:
        with self._changed:
            while not condition():
                if not self._thread.is_alive() or time.monotonic() >= deadline:
                    return False
                self._changed.wait(0.05)
        return True

    def _run(self) -> None:
        try:
            super()._run()
        finally:
            if self._lock is not None:
                os.close(self._lock)

    def _while_apart(self) -> bool:
        wakes = self._wakes
        if not self._our_turn:
            self._our_turn = self._take_turn()
            self._progress.load(self._outbox)
        self._delivery.look_for_new()
        self._show(wakes)
        return self._our_turn

    def _take_turn(self) -> bool:
        """One process delivers; another, such as `calrig sync` beside the service, watches it."""
        try:
            if self._lock is None:
                make_folder(self._folder)
                self._lock = os.open(self._folder, os.O_RDONLY)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            pass  # a failing disk is when delivery matters most
        return True

    def _serve(self, connection: Connection) -> None:
        try:
            self._exchange(connection)
        finally:
            self._delivery.connection_lost(self._clock())
            self._save()

    def _exchange(self, connection: Connection) -> None:
        in_transit: dict[int, Parcel] = {}
        refusals = {self._rig: connection.subscribe(topics.ACK.of(self._rig))}
        connection.subscribe(topics.JOBS.of(self._rig))
        wakes, next_look, next_check, sent_state = -1, 0.0, 0.0, b""
        while not self._stopping.is_set():
            now = self._clock()
            if wakes != self._wakes or now >= min(next_look, next_check):
                wakes, next_look = self._wakes, now + _LOOK_EVERY
                self._delivery.look_for_new(thorough=now >= next_check)
                self._save()
            if now >= next_check:
                next_check = now + _CHECK_EVERY
                self._check, self._checked = uuid.uuid4().hex, False
                # Repeated, because the will of an earlier connection may have come after it.
                connection.publish(topics.STATUS, self._rig, topics.ONLINE)
                sent_state = b""
            for parcel in self._delivery.to_send(now, connection.largest_packet):
                if parcel.rig not in refusals:  # stored before the rig was renamed
                    refusals[parcel.rig] = connection.subscribe(topics.ACK.of(parcel.rig))
                # Summaries go first, so that a delivered record has none left to send.
                for row in parcel.summaries:
                    connection.publish(topics.SUMMARY, parcel.rig, to_json(row))
                in_transit[connection.publish(topics.RECORD, parcel.rig, parcel.payload)] = parcel
            self._show(wakes, refusals[self._rig])
            if not (sent_state and (in_transit or connection.congested)):
                sent_state = self._send_state(connection, sent_state)
            self._send_readings(connection)
            for event in self._poll(connection, 0.25):
                if isinstance(event, Receipt):
                    if answered := in_transit.pop(event.number, None):
                        self._delivery.broker_answered(answered, event.refusal, self._clock())
                else:
                    self._hear(event)
        self._show(wakes)
        self._send_state(connection, sent_state)
        self._send_readings(connection)

    def _send_state(self, connection: Connection, sent: bytes) -> bytes:
        # The lab is told what it has confirmed, so that it can say what it has lost since.
        confirmed = self._progress.by_lab[:_MOST_RANGES]
        outbox: OutboxState = {"store": self._progress.store, "confirmed": confirmed, "check": self._check}
        payload = to_json(self._state | {"backlog": self.backlog, "outbox": outbox, "machine": self._machine})
        if payload != sent:
            connection.publish(topics.STATE, self._rig, payload)
        return payload

    def _hear(self, message: Message) -> None:
        with contextlib.suppress(ValueError):
            content = parse(message.payload or b'{"jobs": []}')  # empty clears a retained topic
            if not isinstance(content, dict):
                return
            if topics.ACK.rig_in(message.topic):
                self._delivery.lab_answered(read_ack(content), self._clock())
                if content.get("check") == self._check:
                    self._delivery.lab_lacks(ranges.from_json(content.get("missing")))
                    self._delivery.lab_holds(content.get("latest"))
                    self._checked = True
            elif topics.JOBS.rig_in(message.topic) == self._rig and isinstance(content.get("jobs"), list):
                self.jobs = [job for job in content["jobs"] if _is_job(job)]

    def _save(self) -> None:
        try:
            self._progress.save()
            self._disk_trouble = None
        except OSError as error:
            self._disk_trouble = _(
                "cannot note the delivery in {folder} ({reason}): records will be sent again",
                folder=self._folder,
                reason=reason_of(error),
            )

    def _show(self, wakes: int, refusal: Text | None = None) -> None:
        delivery = self._delivery
        waiting = ranges.count(delivery.waiting())
        window = delivery.window.values()
        watching = None if self._our_turn else _("another calrig process is delivering these records")
        view = _View(
            wakes=wakes,
            last_seq=delivery.last_seq,
            backlog=ranges.count(delivery.undelivered()),
            idle=waiting == 0,
            set_aside=tuple(delivery.set_aside.values()),
            trouble=watching or delivery.denial or refusal or self._disk_trouble,
            with_broker=bool(window) and all(parcel.taken_at is not None for parcel in window),
            checked=self._checked,
            undelivered=delivery.undelivered(),
        )
        with self._changed:
            self._view = view
            self._changed.notify_all()


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:8]


def _is_job(entry: object) -> TypeGuard[Job]:
    """The rig checks the rest of a work order when the operator chooses it."""
    return isinstance(entry, dict) and "id" in entry
