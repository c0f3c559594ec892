"""The append-only store. Appending and starting read one segment, however many there are."""

import contextlib
import uuid
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from edge.store import segments
from edge.store.durable import sync_folder
from edge.store.head import Head, read_head, write_head
from edge.store.segments import Segment, StoreError
from edge.store.writing import LOCK_TIMEOUT, writing
from sync.domain.record import Body
from sync.i18n import Catalogue, Text
from sync.record import BadRecord, BeyondLimits, Record, check_limits, encode, seal, timestamp

_ = Catalogue("store")


class Outsize(StoreError):
    """The record is beyond what the lab takes, so trying again cannot help."""


class Store:
    """Safe between threads and processes. Opening and reading write nothing.

    Reading passes over what is damaged and notes it in `damage`, a message for each segment.
    """

    def __init__(
        self,
        data_dir: Path,
        rig: str,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
        lock_timeout: float = LOCK_TIMEOUT,
    ) -> None:
        self.folder = Path(data_dir) / "records"
        self.rig = rig
        self.damage: dict[Path, Text] = {}
        self._now = now
        self._lock_timeout = lock_timeout
        self._last_seen: tuple[object, int] = (None, 0)

    def append(self, body: Body, after_seq: int = 0) -> Record:
        """Store `body`, durably on return.

        A body that brings an id is first looked for among the records after `after_seq`, and if
        it is there, that record is returned: saving can always be tried again.
        """
        with writing(self.folder, _("the record was not saved"), self._lock_timeout):
            if body.get("id") and (stored := self.get(body["id"], after_seq)):
                sync_folder(self.folder)  # the earlier attempt may have ended just short of this
                return stored
            try:
                return self._append(body)
            except BeyondLimits as error:
                raise Outsize(_("the record was not saved: {error}", error=error)) from None
            except BadRecord as error:
                raise StoreError(_("the record was not saved: {error}", error=error)) from None

    def last_seq(self) -> int:
        """0 for an empty store. Cheap enough to poll."""
        head = read_head(self.folder)
        number = self._last_number(head)
        try:
            status = segments.path_of(self.folder, number).stat()
            signature: object = (head, number, status.st_ino, status.st_size, status.st_mtime_ns)
        except FileNotFoundError:
            signature = (head, number)
        seen, seq = self._last_seen
        if signature != seen:
            records = self._read(number).records if number else []
            seq = max(
                head.seq if head else 0, records[-1]["seq"] if records else (number - 1) * segments.SIZE + 1
            )
            self._last_seen = (signature, seq)
        return seq

    def __iter__(self) -> Iterator[Record]:
        return self.after(0)

    def after(self, seq: int) -> Iterator[Record]:
        last = self._last_number(read_head(self.folder))
        for number in range(segments.number_of(seq + 1), last + 1):
            yield from (record for record in self._read(number).records if record["seq"] > seq)

    def intact(self) -> Iterator[Record]:
        """For showing and copying: a record that fails its hash is left out, and noted in `damage`."""
        for record in self:
            if segments.intact(record):
                yield record
            else:
                path = segments.path_of(self.folder, segments.number_of(record["seq"]))
                note = _(
                    "record {seq} in {path} does not match its hash: restore it from a backup",
                    seq=record["seq"],
                    path=path,
                )
                self.damage = self.damage | {
                    path: self.damage[path].then(note, "\n") if path in self.damage else note
                }

    def get(self, id: str, after_seq: int = 0) -> Record | None:
        """Searches from the newest record back."""
        last = self._last_number(read_head(self.folder))
        # A store restored from a backup may be shorter than it was when `after_seq` was noted.
        first = max(1, min(last, segments.number_of(after_seq + 1)))
        for number in range(last, first - 1, -1):
            for record in self._read(number).records:
                if record["id"] == id:
                    return record
        return None

    def _append(self, body: Body) -> Record:
        noted = read_head(self.folder)
        number = self._last_number(noted)
        tail = self._read(number) if number else None
        head = self._newest(noted, tail, number)
        seq = head.seq + 1 if head else 1
        if tail and tail.damage:
            # A damaged segment is left as it is, and no seq that it may have held is used again.
            seq = number * segments.SIZE + 1
        if tail is None or segments.number_of(seq) != number:
            tail = Segment(segments.path_of(self.folder, segments.number_of(seq)), [])
        given = body.copy()
        given["id"] = body.get("id") or str(uuid.uuid4())
        given["time"] = body.get("time") or timestamp(self._now())
        record = seal(
            given,
            rig=self.rig,
            store=head.store if head else str(uuid.uuid4()),
            seq=seq,
            previous=head.hash if head else None,
            previous_seq=head.seq if head and seq != head.seq + 1 else None,
        )
        check_limits(encode(record))
        if head is None:
            # Whoever made these folders may have been stopped before syncing them.
            for parent in self.folder.absolute().parents[:2]:
                with contextlib.suppress(PermissionError):
                    sync_folder(parent)
        segments.add(tail, record)
        write_head(self.folder, Head.of(record))
        return record

    def _newest(self, noted: Head | None, tail: Segment | None, number: int) -> Head | None:
        records = tail.records if tail else []
        while not records and not noted and number > 1:
            number -= 1
            records = self._read(number).records
        if records and (noted is None or records[-1]["seq"] > noted.seq):
            return Head.of(records[-1])
        return noted

    def _last_number(self, head: Head | None) -> int:
        number = segments.number_of(head.seq) if head else segments.highest_number(self.folder)
        while segments.path_of(self.folder, number + 1).exists():
            number += 1
        return number

    def _read(self, number: int) -> Segment:
        segment = segments.read(self.folder, number)
        # Replaced whole, because another thread may be going through it.
        if segment.damage:
            self.damage = self.damage | {segment.path: segment.complaint()}
        elif segment.path in self.damage:
            self.damage = {path: text for path, text in self.damage.items() if path != segment.path}
        return segment
