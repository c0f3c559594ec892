"""Turns one place's rows into stored alarms: excursions, faults, and sensors that cannot be relied on."""

import dataclasses
import itertools
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from sync.domain.places import QUANTITIES, Limit, Spell, Watch, extremes
from sync.domain.readings import IN_USE, NO_READING
from sync.lab.alarms import book
from sync.lab.alarms.places import Place
from sync.lab.db.schema import alarms
from sync.lab.fields import printable
from sync.record import timestamp

_KINDS: tuple[book.Kind, ...] = ("excursion", "fault", "unverified")


@dataclasses.dataclass
class _Concern:
    kind: book.Kind
    limit: Limit
    watch: Watch
    cause: str | None

    def take(self, row: Mapping[str, Any], at: float) -> Spell | None:
        if self.kind == "excursion":
            return self.watch.judge(self.limit, row, at)
        columns = QUANTITIES[self.limit["quantity"]]
        is_read = extremes(row, self.limit["quantity"]) is not None
        if self.kind == "fault":
            cause = row.get(columns.fault) or (None if is_read else NO_READING)
            bad = None if cause == IN_USE else cause is not None
        else:
            cause = row.get(columns.status) or "uncalibrated"
            bad = cause != "valid" if is_read else None
        if bad:
            self.cause = printable(cause, 60)
        return self.watch.note(bad, at, bool(row.get("gap")))


class Judge:
    """Carries on from `saved`, which is what `pause` gave; with None, it rereads the past."""

    def __init__(
        self, database: sa.Connection, place: Place, now: datetime, saved: dict[str, Any] | None
    ) -> None:
        self._database, self._place, self._now = database, place, now
        self._is_live = saved is not None
        self._first: datetime | None = None
        self._concerns: dict[str, _Concern] = {}
        for limit in place.limits:
            for kind in _KINDS:
                key = f"{kind} {limit['quantity']}"
                state = (saved or {}).get(key, {})
                spell = Spell(**state["spell"]) if state.get("spell") else None
                watch = Watch(0 if kind == "unverified" else place.delay_s, spell, state.get("previous"))
                self._concerns[key] = _Concern(kind, limit, watch, state.get("cause"))

    def take(self, row: Mapping[str, Any], at: datetime, after_hole: bool) -> None:
        """Judges the next row. Rows still on their way leave a hole that no row marks as a gap."""
        self._first = self._first or at
        row = {**row, "gap": "stall"} if after_hole else row
        for concern in self._concerns.values():
            if ended := concern.take(row, at.timestamp()):
                self._record(concern, ended, ended.end, self._is_live or concern.kind == "excursion")

    def pause(self) -> dict[str, Any]:
        """Stores the alarms that go on, and gives the state from which to continue."""
        for concern in self._concerns.values():
            if concern.watch.spell and concern.watch.alarming:
                self._record(concern, concern.watch.spell, None)
        return {
            key: dataclasses.asdict(concern.watch) | {"cause": concern.cause}
            for key, concern in self._concerns.items()
        }

    def finish(self) -> None:
        """For a stretch of the past: what was going on at its end is stored as far as it was seen."""
        for concern in self._concerns.values():
            if (spell := concern.watch.spell) and spell.raised:
                self._record(concern, spell, spell.end or spell.last)

    def _record(self, concern: _Concern, spell: Spell, end: float | None, is_final: bool = False) -> None:
        """An end that `is_final` replaces the stored one; any other can only lengthen the alarm."""
        database, quantity = self._database, concern.limit["quantity"]
        start, until = _moment(spell.start), _moment(end or spell.last)
        same = (alarms.c.version == self._place.version) & (alarms.c.kind == concern.kind)
        known = book.find(database, same, alarms.c.quantity == quantity, book.overlapping(start, until))
        if not known:
            facts = {"least": spell.least, "greatest": spell.greatest, "cause": concern.cause}
            number = book.raise_alarm(
                database, self._place, concern.kind, start, self._now, quantity=quantity, **facts
            )
            if end is not None:
                book.clear(database, number, until, self._now)
            return
        alarm = known[-1]
        book.amend(database, known[0].number, began=timestamp(min(known[0].start, start)))
        # Late rows have joined these. Each keeps its acknowledgement, and together they cover the spell.
        for earlier, later in itertools.pairwise(known):
            book.amend(database, earlier.number, ended=timestamp(later.start))
        lows = [value for value in (alarm.least, spell.least) if value is not None]
        highs = [value for value in (alarm.greatest, spell.greatest) if value is not None]
        least, greatest = min(lows, default=None), max(highs, default=None)
        is_reread = not self._is_live and self._first is not None and self._first <= alarm.start
        if is_reread and concern.kind == "excursion" and len(known) == 1:
            book.amend(database, alarm.number, began=timestamp(start))
            least, greatest = spell.least, spell.greatest
        book.amend(database, alarm.number, least=least, greatest=greatest, cause=concern.cause)
        if alarm.end is None:
            if is_final:
                book.clear(database, alarm.number, until, self._now)
        elif is_final:
            book.amend(database, alarm.number, ended=timestamp(until), superseded=False)
        elif not alarm.superseded:
            book.amend(database, alarm.number, ended=end and timestamp(max(alarm.end, until)))


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
