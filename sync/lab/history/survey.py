"""Gathers the findings of a period from the archive."""

import sqlalchemy as sa

from sync.domain.places import QUANTITIES, Quantity, outside
from sync.domain.readings import QUANTITIES as LOGGED
from sync.lab.history import subjects
from sync.lab.history.periods import DAY, MINUTE, Period
from sync.lab.history.shapes import Excursion, Findings, Range, Rule
from sync.lab.history.subjects import Subject
from sync.lab.monitoring import queries
from sync.lab.monitoring.queries import Bucket

_LATE = 1.5  # intervals without a row, at either end of a period, that make a gap
_ARCHIVED_AS = {columns.value: name for name, columns in LOGGED.items()}


def summary(database: sa.Connection, subject: Subject, period: Period) -> Bucket | None:
    """All of a period's rows as one, or None if it has none."""
    return queries.summary(database, subject.logger, *period.moments()) if period.seconds > 0 else None


def buckets(database: sa.Connection, subject: Subject, period: Period) -> list[Bucket]:
    """A bounded number, of exactly the period's rows."""
    found = []
    for bucket in queries.buckets(database, subject.logger, *period.moments()):
        first, last = bucket.first.timestamp(), bucket.last.timestamp()
        if period.start <= first and last < period.end:
            found.append(bucket)
        elif part := summary(
            database, subject, Period(max(first, period.start), min(last + 0.001, period.end))
        ):
            found.append(part)
    return found


def findings(database: sa.Connection, subject: Subject, period: Period, listed: int) -> Findings:
    """Lists at most `listed` gaps and as many excursions. The period must not reach into the future."""
    whole = summary(database, subject, period)
    rules = subject.rules_in(period)
    ends = end_gaps(database, subject, period, whole)
    inner = _first_gaps(database, subject, period, whole.gaps, listed) if whole and whole.gaps else []
    excursions = subjects.excursions(database, subject, period)
    return {
        "name": subject.name,
        "rig": subject.logger.rig,
        "simulated": subject.logger.simulated,
        "start": period.start,
        "end": period.end,
        "rows": whole.count if whole else 0,
        "untrusted": whole.untrusted if whole else 0,
        "rules": rules,
        "ranges": _ranges(database, subject, rules, whole),
        "gaps": [list(gap) for gap in sorted(ends + inner)[:listed]],
        "gap_count": len(ends) + (whole.gaps if whole else 0),
        "gap_seconds": sum(gap.seconds for gap in ends) + (whole.gap_seconds if whole else 0),
        "excursions": excursions[:listed],
        "excursion_count": len(excursions),
    }


def inner_gaps(database: sa.Connection, subject: Subject, period: Period) -> list[Period]:
    """The gaps between a period's rows."""
    found = queries.gaps(database, subject.logger, *period.moments())
    return [Period(start.timestamp(), end.timestamp()) for start, end in found]


def end_gaps(database: sa.Connection, subject: Subject, period: Period, whole: Bucket | None) -> list[Period]:
    """The gaps before its first row and after its last."""
    if period.seconds <= 0:
        return []
    if whole is None:
        return [period]
    interval = _interval(whole) or _interval(
        summary(database, subject, Period(period.start - DAY, period.end + DAY))
    )
    ends = (Period(period.start, whole.first.timestamp()), Period(whole.last.timestamp(), period.end))
    return [gap for gap in ends if gap.seconds > _LATE * max(interval, MINUTE)]


def range_of(whole: Bucket | None, quantity: Quantity) -> Range:
    """One quantity of these rows, not yet compared with any limit."""
    figures = whole.quantities.get(_ARCHIVED_AS[quantity]) if whole else None
    rows = whole.count if whole else 0
    return {
        "quantity": quantity,
        "least": figures.least if figures else None,
        "mean": round(figures.mean, 6) if figures and figures.mean is not None else None,
        "greatest": figures.greatest if figures else None,
        "unread": max(figures.faults, rows - figures.count) if figures else rows,
        "status": (figures.status if figures else None) or "uncalibrated",
        "outside": False,
    }


def breaks(rule: Rule, found: Range | Excursion) -> bool:
    """Whether these figures break one of the rule's limits."""
    least, greatest = found["least"], found["greatest"]
    if least is None or greatest is None:
        return False
    own = (limit for limit in rule["limits"] if limit["quantity"] == found["quantity"])
    return any(outside(limit, least, greatest) for limit in own)


def _first_gaps(
    database: sa.Connection, subject: Subject, period: Period, count: int, wanted: int
) -> list[Period]:
    """Finding each gap costs a query, so the period is cut where it has given enough."""
    if count > wanted:
        passed = 0
        for bucket in buckets(database, subject, period):
            passed += bucket.gaps
            if passed >= wanted:
                return inner_gaps(database, subject, Period(period.start, bucket.last.timestamp() + 0.001))
    return inner_gaps(database, subject, period)


def _ranges(
    database: sa.Connection, subject: Subject, rules: list[Rule], whole: Bucket | None
) -> list[Range]:
    if subject.place is None:
        shown = {each for each in QUANTITIES if whole and _ARCHIVED_AS[each] in whole.quantities}
    else:
        shown = {limit["quantity"] for rule in rules or subject.rules[:1] for limit in rule["limits"]}
    ranges = [range_of(whole, quantity) for quantity in QUANTITIES if quantity in shown]
    for rule in rules:
        if any(breaks(rule, each) for each in ranges):  # though perhaps while another rule held
            part = summary(database, subject, Period(rule["start"], rule["end"]))
            for each in ranges:
                each["outside"] |= breaks(rule, range_of(part, each["quantity"]))
    return ranges


def _interval(rows: Bucket | None) -> float:
    """The usual seconds between rows, or 0 if there are too few to tell."""
    if rows is None or rows.count - rows.gaps < 2:
        return 0
    return ((rows.last - rows.first).total_seconds() - rows.gap_seconds) / (rows.count - 1 - rows.gaps)
