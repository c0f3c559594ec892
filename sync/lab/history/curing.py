"""A strength report's citation of its curing. It is kept with the details, so later rows cannot alter it."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import cast
from urllib.parse import urlencode

import sqlalchemy as sa

from sync.domain.kinds import KINDS
from sync.domain.record import Record
from sync.domain.worksheet import Settings
from sync.i18n import Catalogue, Text
from sync.lab import details, fields
from sync.lab.fields import Refused
from sync.lab.history import periods, subjects, survey
from sync.lab.history.periods import Period
from sync.lab.history.shapes import Curing
from sync.lab.history.subjects import Subject
from sync.lab.shapes import Details

_ = Catalogue("history")

PLACE, MOULDED = _("Curing place"), _("Moulding date")
_MOST_LISTED = 10  # gaps, and excursions, in each period
_MOST_PERIODS = 12


def sets_of(record: Record) -> list[Settings]:
    """The settings of each set of specimens; none unless this is a strength test."""
    try:
        items = record["worksheet"]["items"] if record["worksheet"] else {}
        rows = [row for row in record["results"] if KINDS[row["kind"]].layout == "sets"]
        pairs = [(items[row["item"]], row["point"] - 1) for row in rows]
        return [cast(Settings, {**item, **item["points"][at]}) for item, at in pairs]
    except (LookupError, TypeError):  # only a record's envelope is checked on arrival
        return []


def choices(database: sa.Connection, record: Record) -> list[Subject]:
    """The places that it may cite: simulated ones for a simulated record, and real ones for a real one."""
    simulated = record["source"] == "simulated"
    places = subjects.places(database) if sets_of(record) else []
    return [each for each in places if each.logger.simulated == simulated]


def lacks_moulding_date(record: Record) -> bool:
    """Whether the details must give it."""
    return any("moulded" not in each for each in sets_of(record))


def as_form(record: Record, given: Details) -> dict[str, object]:
    """The form's fields. A moulding date that follows from the age is offered, to be confirmed."""
    if cited := given.get("curing"):
        return {"curing": cited["place"], "moulded": cited["moulded"]}
    for each in sets_of(record):
        if "moulded" not in each and "age" in each:
            try:
                tested = date.fromisoformat(each.get("tested", given["date"]))
                return {"moulded": (tested - timedelta(each["age"])).isoformat()}
            except (OverflowError, TypeError, ValueError):
                break
    return {}


def address(given: Details) -> str | None:
    """Of the cited place's history over the cited time."""
    cited = given.get("curing")
    if not cited:
        return None
    whole = Period(cited["periods"][0]["start"], max(each["end"] for each in cited["periods"]))
    return f"/history/places/{cited['place']}?{urlencode(whole.query())}"


def from_form(
    database: sa.Connection, form: Mapping[str, str], record: Record, given: Details, now: datetime
) -> Curing | None:
    """The chosen place's conditions as the lab knows them now, if one is chosen. Raises Refused."""
    if not form.get("curing"):
        return None
    moulded = fields.day(form.get("moulded", ""), MOULDED, True) if lacks_moulding_date(record) else ""
    return _cite(database, record, given, form["curing"], moulded, now.timestamp())


def outdated(database: sa.Connection, record: Record, given: Details) -> Text | None:
    """Why the first signer must look again: rows have arrived since the details were saved."""
    cited = given.get("curing")
    if not cited:
        return None
    try:
        again = _cite(database, record, given, str(cited["place"]), cited["moulded"], cited["as_of"])
    except Refused as error:
        return error.text
    if again == cited:
        return None
    return _("The curing log has changed since the details were saved. Save them again, and read it")


def _cite(
    database: sa.Connection, record: Record, given: Details, place: str, moulded: str, now: float
) -> Curing:
    subject = subjects.place(database, place)
    if subject is None or subject.place is None or subject not in choices(database, record):
        raise Refused(_("choose one of those listed. Only a simulated record can cite simulated rows"), PLACE)
    dates = {(each.get("moulded", moulded), each.get("tested", given["date"])) for each in sets_of(record)}
    if len(dates) > _MOST_PERIODS:
        raise Refused(_("a report can cite at most {count} curing periods", count=_MOST_PERIODS), PLACE)
    stretches = sorted(_period(record, str(first), str(last), now) for first, last in dates)
    found = [survey.findings(database, subject, each, _MOST_LISTED) for each in stretches]
    for excursion in (excursion for each in found for excursion in each["excursions"]):
        # A report names no one's reasons, and only the readings of its own period.
        part = survey.summary(database, subject, Period(excursion["start"], excursion["end"]))
        readings = survey.range_of(part, excursion["quantity"])
        excursion["least"], excursion["greatest"] = readings["least"], readings["greatest"]
        excursion["acknowledged"] = None
    return {"place": subject.place, "moulded": moulded, "as_of": now, "periods": found}


def _period(record: Record, moulded: str, tested: str, now: float) -> Period:
    """Whole days, since a record has no hour of moulding; but it ends at the test if its time is known."""
    first = fields.day(moulded, MOULDED, required=True)
    last = fields.day(tested, details.DATES["date"], required=True)
    if first > last:
        raise Refused(_("must not be after the test"), MOULDED)
    start, end = periods.chosen({"from": first, "to": last}, now)
    if "date" in details.fixed_by(record) and details.local_day(record["time"]) == last:
        end = datetime.fromisoformat(record["time"]).timestamp()
    if start >= min(end, now):
        raise Refused(_("must not be in the future"), MOULDED)
    return Period(start, min(end, now))
