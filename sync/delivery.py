"""Which record to send when. No network and no clock of its own: the uplink supplies both."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TypeGuard

from sync import ranges
from sync.broker import Confirmer
from sync.connection import backoff
from sync.domain.messages import Ack, AckEntry
from sync.i18n import Catalogue, Text
from sync.progress import Outbox, Progress, hash_at
from sync.ranges import Ranges
from sync.record import MAX_BYTES, BadRecord, Record, encode
from sync.summary import Summary, summaries

_ = Catalogue("sync")

WINDOW = 64
_WINDOW_BYTES = 2_000_000
_FIRST_RESEND = 2
_LONGEST_RESEND = 120
_REORDERING = 1  # seconds by which collectors that share the work may be out of step
_RETRY_SET_ASIDE = 600
_PACKET_OVERHEAD = 300
_STRIKES = 3
_STRIKES_IF_SIZE_HAS_PASSED = 12
_NEVER = float("inf")


@dataclasses.dataclass
class Parcel:
    id: str
    rig: str
    store: str
    seq: int
    hash: str
    payload: bytes
    summaries: list[Summary]
    due: float = 0
    sends: int = 0
    in_transit: bool = False
    taken_at: float | None = None  # by the broker, on this connection
    suspect: bool = False  # was in transit when a connection broke
    broken_links: int = 0
    lab_heard: bool = False  # since it was last sent
    passed_over: int = 0


class Delivery:
    def __init__(self, outbox: Outbox, progress: Progress, rig: str, confirm: Confirmer) -> None:
        self.window: dict[int, Parcel] = {}
        self.set_aside: dict[tuple[int, int], Text] = {}
        self.confirmed = 0
        self.denial: Text | None = None
        self._outbox = outbox
        self._progress = progress
        self._rig = rig
        self._confirm = confirm
        self.last_seq = 0
        self._largest_delivered: dict[str, int] = {}
        self._retry_at = _NEVER
        self._reader: Iterator[Record] = iter(())
        self._read_to = -1
        self._summarised: Ranges = ()
        self._unused: Ranges = ()  # seqs that the store passed over after damage

    def look_for_new(self, thorough: bool = False) -> None:
        """A store replaced or restored meanwhile has other records under the seqs already dealt with."""
        last = self._outbox.last_seq()
        if thorough or last != self.last_seq:
            self._reader = iter(())
            # A parcel whose segment is merely damaged stays: it may be the last copy.
            newest = self.window.get(max(self.window, default=0))
            displaced = newest and (
                newest.seq > last or hash_at(self._outbox, newest.seq) not in (None, newest.hash)
            )
            if displaced:
                self.window = {}
            if displaced or not self._progress.fits(self._outbox):
                self._progress.clear()
                self.set_aside, self._summarised, self._unused = {}, (), ()
        self.last_seq = last

    def undelivered(self) -> Ranges:
        return ranges.without(((1, self.last_seq),), self._progress.delivered + self._unused)

    def waiting(self) -> Ranges:
        return ranges.without(self.undelivered(), self.set_aside)

    def to_send(self, now: float, largest_packet: int | None) -> list[Parcel]:
        if now >= self._retry_at:
            self.set_aside, self._retry_at = {}, _NEVER
        self._fill(now, min(MAX_BYTES, (largest_packet or 2**31) - _PACKET_OVERHEAD))
        due = [parcel for parcel in self.window.values() if parcel.due <= now and not parcel.in_transit]
        if any(parcel.suspect for parcel in self.window.values()):
            # One at a time, to learn which record it is that breaks the connection.
            busy = any(parcel.in_transit for parcel in self.window.values())
            due = [] if busy else due[:1]
        for parcel in due:
            if parcel.lab_heard:
                parcel.passed_over += 1
            # If as large a record has got through, this one more likely met a full queue than a limit.
            has_passed = len(parcel.payload) <= self._largest_delivered.get(parcel.rig, 0)
            if parcel.passed_over > (_STRIKES_IF_SIZE_HAS_PASSED if has_passed else _STRIKES):
                self._put_aside(
                    parcel, _("never reaches the lab; check the broker's size limit and ACL"), now
                )
            parcel.in_transit, parcel.lab_heard = True, False
            parcel.sends += 1
        return [parcel for parcel in due if parcel.seq in self.window]

    def broker_answered(self, parcel: Parcel, refusal: str | None, now: float) -> None:
        parcel.in_transit = parcel.suspect = False
        parcel.broken_links = 0
        parcel.due = now + backoff(parcel.sends - 1, _FIRST_RESEND, _LONGEST_RESEND)
        if self.window.get(parcel.seq) is not parcel:
            return
        if refusal is None:
            self.denial, parcel.taken_at, parcel.summaries = None, now, []
            if self._confirm == "broker":
                self._delivered(parcel, "broker")
        elif parcel.rig == self._rig:
            self.denial = _(
                "the broker refuses the records of {rig} ({refusal}): check its ACL",
                rig=parcel.rig,
                refusal=refusal,
            )
        else:
            self._put_aside(
                parcel,
                _(
                    "was made as rig {rig}, which the broker refuses ({refusal})",
                    rig=parcel.rig,
                    refusal=refusal,
                ),
                now,
            )

    def lab_answered(self, ack: Ack, now: float) -> None:
        by_id = {parcel.id: parcel for parcel in self.window.values()}
        for entry in ack.get("stored", []):
            if (parcel := by_id.get(entry["id"])) and entry.get("hash") == parcel.hash:
                self._delivered(by_id.pop(parcel.id), "lab")
                self._hurry_one_overtaken_by(parcel, now)
        for entry in ack.get("refused", []):
            if (parcel := by_id.get(entry["id"])) and entry.get("hash") in (None, parcel.hash):
                reason = str(entry.get("reason"))[:300]
                self._put_aside(parcel, _("was refused by the lab: {reason}", reason=reason), now)
        for parcel in self.window.values():
            if parcel.taken_at is not None and not parcel.in_transit:
                parcel.lab_heard = True
                if "check" in ack and parcel.passed_over == 0:  # a lab has come: no need to back off
                    parcel.due = min(parcel.due, parcel.taken_at + _FIRST_RESEND)

    def lab_lacks(self, lost: Ranges) -> None:
        self._summarised = ranges.merged(self._summarised + self._progress.by_lab)
        self._progress.forget(lost)

    def lab_holds(self, latest: object) -> None:
        """Seqs alone mislead if this store was once restored: the lab may hold their earlier records."""
        if isinstance(latest, dict) and isinstance(latest.get("hashes"), list):
            seq = ranges.from_json([[1, latest.get("seq")]])[0][1]
            if hash_at(self._outbox, seq) not in (None, *latest["hashes"]):
                self.lab_lacks(((1, seq),))

    def connection_lost(self, now: float) -> None:
        in_transit = [parcel for parcel in self.window.values() if parcel.in_transit]
        for parcel in self.window.values():
            parcel.suspect |= parcel.in_transit
            parcel.in_transit, parcel.taken_at, parcel.due, parcel.lab_heard = False, None, 0, False
        if len(in_transit) == 1:
            in_transit[0].broken_links += 1
            if in_transit[0].broken_links >= _STRIKES:
                self._put_aside(in_transit[0], _("breaks the connection; check the broker's size limit"), now)

    def _hurry_one_overtaken_by(self, arrived: Parcel, now: float) -> None:
        """One for each that arrives, so what a full queue dropped goes again at the pace the lab takes it."""
        if arrived.taken_at is None:
            return
        for parcel in self.window.values():
            overtaken = parcel.taken_at is not None and parcel.taken_at < arrived.taken_at - _REORDERING
            if overtaken and parcel.due > now and not parcel.in_transit:
                parcel.due = now
                return

    def _fill(self, now: float, limit: int) -> None:
        room = _WINDOW_BYTES - sum(len(parcel.payload) for parcel in self.window.values())
        for seq, last in ranges.without(self.waiting(), ranges.each(self.window)):
            while seq <= last:
                if len(self.window) >= WINDOW or room <= 0:
                    return
                record = self._read(seq)
                found = record["seq"] if record else last + 1
                used = max(record.get("previous_seq") or found - 1, seq - 1) if record else last
                if used < found - 1:
                    self._unused = ranges.merged((*self._unused, (used + 1, found - 1)))
                if (end := min(used, found - 1, last)) >= seq:
                    which = (
                        _("record {seq}", seq=seq)
                        if seq == end
                        else _("records {seq} to {end}", seq=seq, end=end)
                    )
                    self._note(
                        (seq, end), _("{which} cannot be read: run 'calrig records verify'", which=which), now
                    )
                if record and found <= last:
                    room -= self._admit(record, limit, now)
                seq = found + 1

    def _read(self, seq: int) -> Record | None:
        """The first record from `seq` on. The reader is kept, so a backlog reads each segment once."""
        continuing, self._read_to = self._read_to == seq - 1, -1
        record = next(self._reader, None) if continuing else None
        if record is None or record["seq"] != seq:
            self._reader = self._outbox.after(seq - 1)
            record = next(self._reader, None)
        self._read_to = record["seq"] if record else -1
        return record

    def _admit(self, record: Record, limit: int, now: float) -> int:
        seq = record["seq"]
        rows = summaries(record) if ranges.without(((seq, seq),), self._summarised) else []
        parcel = Parcel(record["id"], record["rig"], record["store"], seq, record["hash"], b"", rows)
        try:
            parcel.payload = encode(record)
        except BadRecord as error:
            self._put_aside(parcel, Text.of(error), now)
            return 0
        if len(parcel.payload) > limit:
            self._put_aside(
                parcel,
                _("is too large: {size} bytes, limit {limit}", size=len(parcel.payload), limit=limit),
                now,
            )
            return 0
        self.window[seq] = parcel
        return len(parcel.payload)

    def _delivered(self, parcel: Parcel, by: Confirmer) -> None:
        del self.window[parcel.seq]
        self.confirmed += 1
        largest = self._largest_delivered
        largest[parcel.rig] = max(largest.get(parcel.rig, 0), len(parcel.payload))
        self._progress.add(by, parcel.store, parcel.seq, parcel.hash)

    def _put_aside(self, parcel: Parcel, reason: Text, now: float) -> None:
        self.window.pop(parcel.seq, None)
        if parcel.sends and not parcel.summaries:
            self._summarised = ranges.merged((*self._summarised, (parcel.seq, parcel.seq)))
        self._note(
            (parcel.seq, parcel.seq),
            _("record {seq} ({id}) {reason}", seq=parcel.seq, id=parcel.id, reason=reason),
            now,
        )

    def _note(self, seqs: tuple[int, int], message: Text, now: float) -> None:
        self.set_aside[seqs] = message
        self._retry_at = min(self._retry_at, now + _RETRY_SET_ASIDE)


def read_ack(content: Mapping[str, object]) -> Ack:
    """What an unchecked message says about single records. Entries with no id are left out."""
    ack: Ack = {"stored": _entries(content.get("stored")), "refused": _entries(content.get("refused"))}
    if "check" in content:
        ack["check"] = str(content["check"])
    return ack


def _entries(listed: object) -> list[AckEntry]:
    if not isinstance(listed, list):
        return []
    return [entry for entry in listed if _has_id(entry)]


def _has_id(entry: object) -> TypeGuard[AckEntry]:
    return isinstance(entry, dict) and isinstance(entry.get("id"), str)
