"""A record among the others: its chain, its dates, and the checks of its standards."""

import weakref
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.checks import doubt
from sync.lab.checks.series import Checks
from sync.lab.db.schema import certificates, records
from sync.lab.reports import sampling
from sync.lab.scrutiny.findings import Case, Concern, Finding
from sync.lab.workflow import corrections
from sync.lab.workflow.own_records import LAB_RIG
from sync.record import Record

_ = Catalogue("scrutiny")

_EARLIEST = "2020"  # a clock that shows an earlier year was never set
_SLACK = timedelta(days=1)  # between two clocks that are both in order
_LONGEST_WAIT = timedelta(days=366)
_checks: weakref.WeakKeyDictionary[sa.Engine, Checks] = weakref.WeakKeyDictionary()


def chain_whole(case: Case) -> Iterator[Finding]:
    """Also for the records that it corrects, since its readings may be theirs."""
    earlier = corrections.corrected_by(case.database, case.record)
    for record in (case.record, *(each.record for each in earlier)):
        seq, rig = record["seq"], record["rig"]
        near = sa.select(records.c.seq, records.c.id, records.c.previous, records.c.linked).where(
            records.c.store == record["store"], records.c.seq.in_((seq, seq + 1))
        )
        for row in case.database.execute(near.order_by(records.c.number)):
            if row.id == record["id"]:
                words = _(
                    "Record {seq} of {rig} does not follow from any that the lab holds", seq=seq, rig=rig
                )
                broken = not row.linked
            elif row.seq == seq:
                words, broken = _("The lab holds two records numbered {seq} of {rig}", seq=seq, rig=rig), True
            else:
                words = _("The record after record {seq} of {rig} does not follow from it", seq=seq, rig=rig)
                broken = row.previous != record["hash"]
            if broken:
                yield Concern("chain-broken", words)


def rig_clock_doubt(database: sa.Connection, record: Record) -> Text | None:
    """Why a time that the rig vouches for cannot be right."""
    if "date" not in details.fixed_by(record):
        return None
    time, day = datetime.fromisoformat(record["time"]), details.local_day(record["time"])
    received = database.scalar(sa.select(records.c.received).where(records.c.id == record["id"]))
    if record["time"] < _EARLIEST:
        return _("The rig's clock showed {day}, so it had not been set", day=day)
    if received and time - datetime.fromisoformat(received) > _SLACK:
        return _("The record is dated {day}, which is after it reached the lab", day=day)
    previous = record["previous"] or ""  # a test for NULL would read the whole table
    before = database.scalar(sa.select(records.c.time).where(records.c.hash == previous))
    # A record that the lab makes keeps the time of its readings, so its chain is not in order of time.
    if before and record["rig"] != LAB_RIG and datetime.fromisoformat(before) - time > _SLACK:
        return _("The record is dated {day}, which is before the rig's previous record", day=day)
    return None


def dates_plausible(case: Case) -> Iterator[Finding]:
    """No clock is trusted alone. Each is held against the dates that the others left."""
    measured, received = case.details["date"], case.details["received"]
    if words := rig_clock_doubt(case.database, case.record):
        yield Concern("rig-clock", words)
    elif measured and not case.amending and case.today - date.fromisoformat(measured) > _LONGEST_WAIT:
        words = _(
            "It was measured on {day}, over a year before the lab's clock, which is in {year}",
            day=measured,
            year=case.today.year,
        )
        yield Concern("date-old", words)
    if "" < received < _EARLIEST <= measured:
        yield Concern("date-old", _("It is said to have been received on {day}", day=received))
    tested = sampling.days_tested(case.record)
    if measured and tested and measured not in tested:
        words = _(
            "The date measured is {day}, but the worksheet says that the specimens were tested on {tested}",
            day=measured,
            tested=", ".join(tested),
        )
        yield Concern("date-tested", words)
    yield from (Concern("lab-clock", words) for words in _lab_clock_doubts(case))


def _lab_clock_doubts(case: Case) -> Iterator[Text]:
    arrived = case.database.scalars(sa.select(records.c.received).where(records.c.id == case.record["id"]))
    times = [*arrived, *(signature["time"] for signature in case.signatures.values())]
    if any(datetime.fromisoformat(time) - case.now > _SLACK for time in times):
        yield _("The lab's clock has gone back since this record arrived or was signed")
    # The last, not the latest: once a wrong clock is mended, one reason puts this right.
    newest = sa.select(sa.func.max(certificates.c.sequence)).scalar_subquery()
    query = sa.select(certificates.c.number, certificates.c.content).where(certificates.c.sequence == newest)
    last = case.database.execute(query).first()
    if last and case.role == "approver":
        issued = date.fromisoformat(last.content["issued"])
        if not issued <= case.today <= issued + _LONGEST_WAIT:
            yield _(
                "The lab's clock shows {today}, but its last certificate, {number}, is dated {day}",
                today=case.today.isoformat(),
                number=last.number,
                day=issued.isoformat(),
            )


def standards_unquestioned(case: Case) -> Iterator[Finding]:
    """A failed check puts in doubt all that was measured since the last good one."""
    every = _checks.setdefault(case.database.engine, Checks()).series(case.database)
    for series, failure in doubt.doubts_of(case.database, every, case.record["id"]):
        words = _(
            "{standard} failed its intermediate check on {day}, which puts these results in doubt",
            standard=Text.of(series.last.label),
            day=failure.failed.stamp.day,
        )
        yield Concern("standard-in-doubt", words, printed=True)
