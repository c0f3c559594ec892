"""The outline of a place's monthly record of conditions, to be printed and signed."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

import sqlalchemy as sa

from sync.domain.places import QUANTITIES, Quantity, outside
from sync.i18n import ENGLISH, Catalogue, Text, said
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block, Outline
from sync.lab.fields import Refused
from sync.lab.history import chart, periods, survey, wording
from sync.lab.history.periods import MINUTE, Period, local
from sync.lab.history.shapes import Findings
from sync.lab.history.subjects import Subject
from sync.lab.history.wording import NO_FIGURE, Listing
from sync.lab.monitoring import queries
from sync.lab.monitoring.queries import Reading
from sync.lab.shapes import LabIdentity

_ = Catalogue("history")

_TITLE = _("Monthly Record of Conditions")
_MOST_LISTED = 300
_HOURS = range(0, 24, 4)  # GB/T 17671 has a curing cabinet's conditions noted every 4 h
_ROOM_TO_SIGN = " \n \n "
_NEAR = 30 * MINUTE


def outline(
    database: sa.Connection, subject: Subject, month: Period, lab: LabIdentity, now: float, language: str
) -> Outline:
    """A month that is not over is recorded as far as `now`, and marked. Raises Refused for one to come."""
    if month.start >= now:
        raise Refused(_("That month has not begun"))

    def say(words: Text | str) -> str:
        return said(words, language)

    def table(listing: Listing) -> Block:
        rows = ([say(cell) for cell in row] for row in listing.rows)
        head = [say(name) for name in listing.head]
        return blocks.table(head, rows, listing.widths, listing.words, say(listing.caption))

    def notes(lines: Iterable[Text], small: bool = False) -> Block:
        return blocks.notes(map(say, lines), small=small)

    past = Period(month.start, min(month.end, now))
    found = survey.findings(database, subject, past, _MOST_LISTED)
    particulars = [
        (_("Place"), subject.name),
        (_("Logger"), found["rig"]),
        (_("Month"), local(month.start, "%Y-%m")),
        (_("Time zone"), periods.zone(month.start)),
    ]
    marks = []
    if found["simulated"]:
        marks.append((_("SPECIMEN"), _("SPECIMEN: simulated data, not a real measurement")))
    if past != month:
        marks.append((_("PARTIAL"), _("PARTIAL: the month is not over")))
    signers = (_("Recorded by"), _("Checked by"), _("Approved by"))
    to_sign = [(say(role), _ROOM_TO_SIGN) for role in signers] + [(say(_("Date")), " ")] * len(signers)
    body = [
        blocks.title(say(_TITLE), "" if language == ENGLISH else str(_TITLE)),
        blocks.fields([(say(label), words) for label, words in particulars], 2, boxed=True),
        notes(map(wording.limits, found["rules"]), small=True),
        table(wording.summary(found)),
        notes(wording.conclusion(found)),
        *chart.timelines(database, subject, month, found, language),
        table(_by_day(database, subject, past, found)),
        notes([_("Complete: the share of the day with sound readings of every quantity.")], small=True),
        table(_by_hour(database, subject, past, found)),
        notes(
            [_("Each is the row nearest to the hour, within 30 min. * Outside the limits. — No reading.")],
            small=True,
        ),
        *map(table, wording.events(found)),
    ]
    return {
        "language": language,
        "title": say(_TITLE),
        "lab": say(Text.of(lab["name"])),
        "number": local(month.start, "%Y-%m"),
        "page": say(_("Page {page} of {pages}", page="{page}", pages="{pages}")),
        "stamps": [say(stamp) for stamp, _meaning in marks],
        "marks": [say(meaning) for _stamp, meaning in marks],
        "footer": say(
            _("{rig}: {count} rows held at {time}", rig=found["rig"], count=found["rows"], time=local(now))
        ),
        "date": local(now, "%Y-%m-%d"),
        "blocks": [
            *body,
            blocks.heading(
                say(_("Signatures: {place}, {month}", place=subject.name, month=local(month.start, "%Y-%m")))
            ),
            blocks.fields(to_sign, 3, boxed=True),
            {"type": "end", "text": say(_("End of document"))},
        ],
    }


def _by_day(database: sa.Connection, subject: Subject, past: Period, found: Findings) -> Listing:
    quantities = [each["quantity"] for each in found["ranges"]]
    gaps = survey.inner_gaps(database, subject, past)
    gaps += survey.end_gaps(database, subject, past, survey.summary(database, subject, past))
    rows: list[list[Text | str]] = []
    for day in periods.days_in(past):
        whole = survey.summary(database, subject, day)
        ranges = [survey.range_of(whole, quantity) for quantity in quantities]
        sound = 1 - max((each["unread"] for each in ranges), default=0) / whole.count if whole else 0
        logged = max(0, 1 - sum(day.overlap(*gap) for gap in gaps) / day.seconds)
        row: list[Text | str] = [local(day.start, "%m-%d")]
        for each in ranges:
            least, greatest = wording.extremes(each)
            row += [least, wording.figure(each["mean"]), greatest]
        rows.append([*row, f"{math.floor(round(1000 * sound * logged, 6)) / 10:.1f}"])
    head = [_.pgettext("of the month", "Day")]
    for quantity in quantities:
        for name in (_("Least"), _("Mean"), _("Greatest")):
            head.append(_("{name} / {unit}", name=name, unit=QUANTITIES[quantity].unit))
    head.append(_("Complete / %"))
    return Listing(_("By day: {quantities}", quantities=_named(quantities)), head, rows, (), ())


def _by_hour(database: sa.Connection, subject: Subject, past: Period, found: Findings) -> Listing:
    quantities = [each["quantity"] for each in found["ranges"]]
    rows: list[list[Text | str]] = []
    for day in periods.days_in(past):
        row: list[Text | str] = [local(day.start, "%m-%d")]
        for hour in _HOURS:
            due = datetime.fromtimestamp(day.start).replace(hour=hour).timestamp()
            reading = _nearest(database, subject, due) if due < past.end else None
            row.append(" / ".join(_noted(subject, reading, each) for each in quantities) if reading else "")
        rows.append(row)
    head = [_.pgettext("of the month", "Day"), *(Text.of(f"{hour:02}:00") for hour in _HOURS)]
    caption = _("Every 4 h: {quantities}", quantities=_named(quantities))
    return Listing(caption, head, rows, (0.6, *(1 for _hour in _HOURS)), ())


def _nearest(database: sa.Connection, subject: Subject, due: float) -> Reading | None:
    for reach in (MINUTE, _NEAR):  # the first spares reading an hour of rows
        near = list(queries.rows(database, subject.logger, *Period(due - reach, due + reach).moments()))
        if near:
            return min(near, key=lambda each: abs(each.at.timestamp() - due))
    return None


def _noted(subject: Subject, reading: Reading, quantity: Quantity) -> str:
    value = reading.row.get(quantity)
    if not isinstance(value, int | float):
        return NO_FIGURE
    at = reading.at.timestamp()
    limits = (limit for rule in subject.rules_in(Period(at, at + 1)) for limit in rule["limits"])
    broken = any(limit["quantity"] == quantity and outside(limit, value, value) for limit in limits)
    return wording.figure(value) + ("*" if broken else "")


def _named(quantities: Sequence[Quantity]) -> Text:
    return Text.join(_.pgettext("between limits", "; "), map(wording.titled, quantities))
