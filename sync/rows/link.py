"""Sends a logger's rows on a thread and connection of their own, so that no record waits behind them."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import Connection, Receipt, backoff
from sync.i18n import Catalogue, Text
from sync.link import Link, to_json
from sync.record import parse
from sync.rows.outbox import RowOutbox

_ = Catalogue("rows")

log = logging.getLogger(__name__)

_LARGEST, _SMALLEST = 64_000, 250  # bytes of CSV in a batch
_GROW_AFTER = 8  # batches confirmed in a row
_SWELLING = 4  # JSON is at most so many times as long as CSV, besides the columns' names
_NAMES = 1200
_LOOK_EVERY = 2  # seconds, as are the rest
_FIRST_RESEND, _LONGEST_RESEND = 3, 30
_SAVE_EVERY = 30
_CHECK_EVERY = 60
_REVIEW_EVERY = 3600  # all files are checked, and those set aside are tried again
_GRACE = 2
_RECENT_FILES = 2

Question = dict[str, tuple[Path, int]]


class RowLink(Link):
    """Delivers the files in `folder` while it is open. Several may do so at once."""

    def __init__(
        self, settings: BrokerSettings, rig: str, folder: Path, clock: Callable[[], float] = time.monotonic
    ) -> None:
        super().__init__(settings, f"calrig-{rig}-rows-{uuid.uuid4().hex[:8]}", None, longest_pause=30)
        self._rig = rig
        self._clock = clock
        self._outbox = RowOutbox(folder, settings.confirm)
        self._size, self._successes, self._silences = _LARGEST, 0, 0
        self._resend_at = self._check_at = self._review_at = self._save_at = 0.0
        self._questions: Iterator[Question] = iter(())
        self._asked: tuple[str, Question] | None = None
        self._heard_at = 0.0
        self._denial: Text | None = None
        self._told: Text | None = None
        self._wakes, self._settled_wakes = 0, -1

    @property
    def confirmed(self) -> int:
        """Rows delivered since the start."""
        return self._outbox.confirmed

    @property
    def set_aside(self) -> tuple[Text, ...]:
        """Why some rows cannot be delivered. They are tried again later, and block nothing."""
        return tuple(self._outbox.set_aside.copy().values())

    @property
    def damage(self) -> tuple[Text, ...]:
        """The files that have lines which are not rows."""
        return tuple(self._outbox.damage.copy().values())

    @property
    def problem(self) -> Text | None:
        return self._failure or self._denial or next(iter(self.set_aside), None)

    def drain(self, timeout: float) -> bool:
        """Waits until the rows written so far are delivered or set aside; True if all are delivered."""
        deadline = time.monotonic() + timeout
        self._wakes += 1
        self._ring()
        while self._thread.is_alive() and time.monotonic() < deadline:
            if self._settled_wakes == self._wakes:
                return not self.set_aside
            time.sleep(0.005)
        return False

    def offer(self) -> None:
        """Before stopping: a moment for the last rows, unless the broker is away."""
        if not (self._failure or self._denial):
            self.drain(_GRACE)

    def _while_apart(self) -> bool:
        wakes = self._wakes
        if self._failure and wakes != self._settled_wakes:  # with nothing to send, no broker is needed
            self._outbox.look()
            self._outbox.fill(_SMALLEST)
            if self._outbox.idle:
                self._settled_wakes = wakes
            self._outbox.rewind()
        return True

    def _serve(self, connection: Connection) -> None:
        try:
            self._exchange(connection)
        finally:
            if self._outbox.window:
                self._start_over()
            self._outbox.save()

    def _exchange(self, connection: Connection) -> None:
        outbox = self._outbox
        if connection.subscribe(topics.ROWS_ACK.of(self._rig)) and self._settings.confirm == "lab":
            self._deny()
        limit = max(1, ((connection.largest_packet or 2**31) - _NAMES) // _SWELLING)
        in_transit: dict[int, str] = {}
        wakes, look_at = -1, 0.0
        self._check_at = self._review_at = 0
        self._heard_at = time.monotonic()
        while not self._stopping.is_set():
            now = self._clock()
            if outbox.idle and (wakes != self._wakes or now >= look_at):
                wakes, look_at = self._wakes, now + _LOOK_EVERY
                outbox.look()
            if outbox.window and now >= self._resend_at and not connection.congested:
                self._start_over()
                self._silences += 1
                in_transit.clear()
            if now >= self._check_at:
                self._begin_check(connection, now)
            if not outbox.window:
                self._resend_at = now + backoff(self._silences, _FIRST_RESEND, _LONGEST_RESEND)
            for parcel in outbox.fill(min(self._size, limit)):
                in_transit[connection.publish(topics.ROWS, self._rig, parcel.payload)] = parcel.id
            # A lab restored from a backup is about to say what it lacks.
            checking = self._asked and time.monotonic() < self._heard_at + _GRACE
            settling = outbox.idle and not checking and wakes != self._settled_wakes
            if settling or now >= self._save_at:
                self._save_at = now + _SAVE_EVERY
                outbox.save()
            if settling:
                self._settled_wakes = wakes
            self._tell()
            for event in self._poll(connection, 0 if outbox.idle and wakes != self._wakes else 0.25):
                if not isinstance(event, Receipt):
                    self._hear(connection, event.payload)
                elif id := in_transit.pop(event.number, None):
                    self._broker_answered(id, event.refusal)

    def _start_over(self) -> None:
        """With smaller batches, since a broker may drop large ones without a word."""
        self._outbox.rewind()
        self._size, self._successes = max(_SMALLEST, self._size // 4), 0

    def _answered(self, id: str, refused: int | None = 0, reason: str = "") -> None:
        if self._outbox.answer(id, refused, reason):
            self._denial, self._silences = None, 0
            self._resend_at = self._clock() + _FIRST_RESEND
            self._successes += 1
            if self._successes % _GROW_AFTER == 0:
                self._size = min(_LARGEST, self._size * 2)

    def _broker_answered(self, id: str, refusal: str | None) -> None:
        if refusal is None:
            if self._settings.confirm == "broker":
                self._answered(id)
        elif "large" in refusal:
            self._resend_at = 0 if self._size > _SMALLEST else self._resend_at
        else:
            self._deny()

    def _deny(self) -> None:
        self._denial = _(
            "the broker refuses the log's rows: add 'topic write {rows}' and 'topic read {ack}' to its ACL",
            rows=topics.ROWS.of(self._rig),
            ack=topics.ROWS_ACK.of(self._rig),
        )

    def _tell(self) -> None:
        if self._silences >= 3 and not self._denial:
            self._denial = _(
                "the lab does not confirm the log's rows: check that it runs this version, and that the "
                "broker's ACL lets it write, and the rig read, {ack}",
                ack=topics.ROWS_ACK.of(self._rig),
            )
        if self.problem != self._told:
            self._told = self.problem
            if self._told:
                log.warning("%s", self._told)

    def _begin_check(self, connection: Connection, now: float) -> None:
        self._check_at = now + _CHECK_EVERY
        review = now >= self._review_at
        if review:
            self._review_at = now + _REVIEW_EVERY
            for path in list(self._outbox.set_aside):
                if path.is_file():
                    self._outbox.send_again(path)
        if self._settings.confirm == "lab":
            # An unanswered check may have been a review, or the lab may be being restored.
            self._questions = self._outbox.questions(None if review or self._asked else _RECENT_FILES)
            self._ask(connection)

    def _ask(self, connection: Connection) -> None:
        question = next(self._questions, None)
        self._asked = (uuid.uuid4().hex, question) if question else None
        if self._asked:
            payload = to_json({"id": self._asked[0], "logs": list(self._asked[1])})
            connection.publish(topics.ROWS, self._rig, payload)

    def _hear(self, connection: Connection, payload: bytes) -> None:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            ack = parse(payload)
            if self._asked and ack["id"] == self._asked[0]:
                self._heard_at = time.monotonic()
                held, question = ack["held"], self._asked[1]
                for path in {path for log, (path, count) in question.items() if held[log] < count}:
                    self._outbox.send_again(path)
                    self._review_at = 0
                self._ask(connection)
            elif "error" in ack:
                self._answered(ack["id"], None, str(ack["error"])[:300])
            elif isinstance(ack["refused"], int) and ack["refused"] >= 0:
                self._answered(ack["id"], ack["refused"], str(ack.get("reason", ""))[:300])
