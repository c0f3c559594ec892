"""Stretches of time, as people choose them and as an axis names them. The calendar is the lab's."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.fields import Refused

_ = Catalogue("history")

MINUTE, HOUR, DAY = 60, 3600, 86_400
SPANS: dict[str, tuple[int, Text]] = {
    "hour": (HOUR, _("Hour")),
    "day": (DAY, _.pgettext("span", "Day")),
    "week": (7 * DAY, _("Week")),
    "month": (31 * DAY, _.pgettext("span", "Month")),
    "year": (366 * DAY, _("Year")),
    "years": (2192 * DAY, _("6 years")),
}
_YEARS = range(1971, 2200)
_LONGEST_YEARS = 20
_MOST_TICKS = 8
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)  # minutes
_DAY_STEPS = (1, 2, 5, 10)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60)
_TIME_OF_DAY = re.compile(r"(.+?)[t ]+([01]?[0-9]|2[0-3]):([0-5][0-9])")


class Period(NamedTuple):
    """From `start` up to `end`, in seconds since 1970."""

    start: float
    end: float

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.end - self.start

    def overlap(self, start: float, end: float) -> float:
        """The seconds that it shares with another."""
        return max(0.0, min(self.end, end) - max(self.start, start))

    def moments(self) -> tuple[datetime, datetime]:
        """Its ends, as the archive takes them."""
        return datetime.fromtimestamp(self.start, UTC), datetime.fromtimestamp(self.end, UTC)

    def query(self) -> dict[str, str]:
        """As `chosen` reads it."""
        return {"from": local(self.start).replace(" ", "T"), "to": local(self.end).replace(" ", "T")}

    def shifted(self, lengths: int) -> "Period":
        """The period so many of its own lengths later."""
        return Period(self.start + lengths * self.seconds, self.end + lengths * self.seconds)


def local(moment: float, form: str = "%Y-%m-%d %H:%M") -> str:
    """A moment by the lab's clock."""
    return datetime.fromtimestamp(moment).strftime(form)


def zone(moment: float) -> str:
    """The lab's offset at that moment, such as UTC+08:00."""
    return "UTC" + datetime.fromtimestamp(moment).astimezone().isoformat(timespec="seconds")[19:]


def midnight(day: date) -> float:
    """When a day begins in the lab."""
    return datetime.combine(day, time()).timestamp()


def of_days(first: date, last: date) -> Period:
    """Both days, whole, and those between."""
    return Period(midnight(first), midnight(last + timedelta(1)))


def days_in(period: Period) -> Iterator[Period]:
    """Its part of each day. A day on which the clocks change is longer or shorter."""
    day = date.fromtimestamp(period.start)
    while midnight(day) < period.end:
        whole = of_days(day, day)
        yield Period(max(whole.start, period.start), min(whole.end, period.end))
        day += timedelta(1)


def of_month(typed: str) -> Period:
    """A month written as 2026-03. Raises Refused."""
    parts = re.fullmatch(r"([0-9]{4})[-/.年](0?[1-9]|1[0-2])月?", fields.folded(typed).strip())
    if not parts or int(parts[1]) not in _YEARS:
        raise Refused(_("write a month as 2026-03"), _("Month"))
    count = int(parts[1]) * 12 + int(parts[2]) - 1
    return Period(midnight(_first_of(count)), midnight(_first_of(count + 1)))


def chosen(query: Mapping[str, str], now: float) -> Period:
    """The period `from` and `to`, or else the `span` that ends at `to` or now. Raises Refused."""
    end = (now // MINUTE + 1) * MINUTE
    if query.get("to"):
        end = _moment(query["to"], _("To"), whole_day=True)
    if query.get("from"):
        start = _moment(query["from"], _("From"), whole_day=False)
    else:
        start = max(end - SPANS.get(query.get("span", ""), SPANS["day"])[0], DAY)
    if start >= end:
        raise Refused(_("The period must end after it begins"))
    if end - start > _LONGEST_YEARS * 366 * DAY:
        raise Refused(_("Choose a period of at most {count} years", count=_LONGEST_YEARS))
    return Period(start, end)


def duration(seconds: float) -> Text:
    """A length of time, to the minute, or to the hour if it is days."""
    hours, minutes = divmod(round(seconds / MINUTE), 60)
    if seconds < MINUTE:
        return _("{seconds} s", seconds=round(seconds))
    if hours >= 48:
        days, hours = divmod(round(seconds / HOUR), 24)
        return _("{days} d {hours} h", days=days, hours=hours)
    if hours:
        return _("{hours} h {minutes} min", hours=hours, minutes=minutes)
    return _("{minutes} min", minutes=minutes)


def ticks(period: Period) -> list[tuple[float, str]]:
    """Round moments of the lab's clock and calendar, with their names."""
    least = period.seconds / _MOST_TICKS
    first = date.fromtimestamp(period.start)
    if minutes := next((step for step in _CLOCK_STEPS if step * MINUTE >= least), None):
        start = datetime.combine(first, time())
        count = int((period.end - start.timestamp() + HOUR) // (minutes * MINUTE)) + 1
        moments = [start + timedelta(minutes=at * minutes) for at in range(count)]
        # An hour that the clocks skip has no place on the axis.
        moments = [each for each in moments if datetime.fromtimestamp(each.timestamp()) == each]
        found = [
            (each.timestamp(), each.strftime("%m-%d" if each.time() == time() else "%H:%M"))
            for each in moments
        ]
    elif days := next((step for step in _DAY_STEPS if step * DAY >= least), None):
        dates = [first + timedelta(at) for at in range(0, int(period.seconds // DAY) + 2, days)]
        found = [(midnight(each), each.strftime("%m-%d")) for each in dates]
    else:
        months = next(step for step in _MONTH_STEPS if step * 30.5 * DAY >= least)
        counts = range(first.year * 12, (date.fromtimestamp(period.end).year + 1) * 12)
        dates = [_first_of(count) for count in counts if count % months == 0]
        found = [(midnight(each), each.strftime("%Y" if months >= 12 else "%Y-%m")) for each in dates]
    return [(moment, name) for moment, name in found if period.start <= moment <= period.end]


def _first_of(months: int) -> date:
    return date(months // 12, months % 12 + 1, 1)


def _moment(typed: str, label: Text, whole_day: bool) -> float:
    timed = _TIME_OF_DAY.fullmatch(fields.folded(typed).strip())
    day = date.fromisoformat(fields.day(timed[1] if timed else typed, label, required=True))
    if day.year not in _YEARS:
        raise Refused(_("choose a year from {first} to {last}", first=_YEARS[0], last=_YEARS[-1]), label)
    if timed:
        return datetime.combine(day, time(int(timed[2]), int(timed[3]))).timestamp()
    return of_days(day, day).end if whole_day else midnight(day)
