"""What a certificate needs and buttons cannot type. It stands beside a record, which never changes."""

import calendar
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import cast

from sync.domain.names import ROOM_UNITS
from sync.domain.record import Record, StandardUsed
from sync.domain.worksheet import InstrumentKey
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.fields import Refused, checked_label, printable
from sync.lab.reports import sampling
from sync.lab.shapes import (
    AddedStandard,
    ConditionKey,
    Conformity,
    DateKey,
    DetailKey,
    Details,
    StandardKey,
    TextKey,
)
from sync.summary import dig

_ = Catalogue("lab")

CUSTOMER: dict[TextKey, Text] = {
    "customer": _.pgettext("detail", "Customer"),
    "address": _("Customer's address"),
}
INSTRUMENT: dict[InstrumentKey, Text] = {
    "name": _.pgettext("detail", "Instrument or sample"),
    "serial": _("Serial number"),
    "model": _("Model"),
    "maker": _("Maker"),
    "asset_id": _("Asset number"),
    "condition": _("Condition as received"),
    "material": _("Material"),
    "type": _("Type"),
}
DATES: dict[DateKey, Text] = {"received": _("Date received"), "date": _("Date measured")}
WORK: dict[TextKey, Text] = {"method": _("Method"), "place": _("Place, if not the lab")}
ROOM: dict[ConditionKey, Text] = {
    "temperature": _("Room temperature / {unit}", unit=ROOM_UNITS["temperature"]),
    "humidity": _("Relative humidity / {unit}", unit=ROOM_UNITS["humidity"]),
}
OTHER: dict[DetailKey, Text] = {
    "interval": _("Recalibration interval / months"),
    "conformity": _("Statement of conformity"),
    "remarks": _("Remarks"),
    "reason": _("Reason for the amendment"),
    "standards": _.pgettext("detail", "Standards"),
}
LABELS: dict[DetailKey, Text] = dict(
    [*CUSTOMER.items(), *INSTRUMENT.items(), *DATES.items(), *WORK.items(), *ROOM.items(), *OTHER.items()]
)
# In this order the audit trail lists what was changed.
FORM_ORDER: tuple[DetailKey, ...] = (
    *CUSTOMER,
    *INSTRUMENT,
    *WORK,
    *DATES,
    "remarks",
    "reason",
    *ROOM,
    "interval",
    "conformity",
    "standards",
)
STANDARD: dict[StandardKey, Text] = {
    "name": _("Name"),
    "serial": _("Serial number"),
    "range": _("Range"),
    "accuracy": _("Uncertainty or MPE"),
    "issuer": _("Calibrated by"),
    "certificate": _("Certificate"),
    "expires": _("Valid to"),
}
CONFORMITY: dict[Conformity, Text] = {
    "binding": _("Where the limit is binding"),
    "all": _("For advisory limits too"),
    "none": _("None"),
}
# The same columns, as a refusal names them.
_OF_STANDARD: dict[StandardKey, Text] = {
    "name": _("Standard's name"),
    "serial": _("Standard's serial number"),
    "range": _("Standard's range"),
    "accuracy": _("Standard's uncertainty or mpe"),
    "issuer": _("Standard's calibrated by"),
    "certificate": _("Standard's certificate"),
    "expires": _("Standard's valid to"),
}
MOST_STANDARDS = 12
_LONGEST_INTERVAL = 240  # months
REQUIRED: tuple[DetailKey, ...] = (
    "customer",
    "address",
    "serial",
    "received",
    "date",
    "method",
    "temperature",
    "humidity",
)


def of_record(record: Record) -> Details:
    """The details as the record and its work order give them. `standards` are those added to the record's."""
    job, worksheet = record.get("job"), record.get("worksheet")

    def instrument(key: InstrumentKey) -> str:
        return printable(dig(worksheet, "instrument", key))

    found: Details = {
        "name": instrument("name"),
        "serial": instrument("serial"),
        "model": instrument("model"),
        "maker": instrument("maker"),
        "asset_id": instrument("asset_id"),
        "condition": instrument("condition"),
        "material": instrument("material"),
        "type": instrument("type"),
        "temperature": dig(worksheet, "environment", "temperature"),
        "humidity": dig(worksheet, "environment", "humidity"),
        "customer": printable(dig(job, "customer", "name")),
        "address": printable(dig(job, "customer", "address")),
        "received": printable(dig(job, "received")),
        "date": local_day(record["time"]),
        "method": printable(dig(worksheet, "definition", "method")),
        "place": "",
        "interval": _months(dig(job, "interval")),
        "conformity": "binding",
        "remarks": "",
        "reason": "",
        "standards": [],
        "carried_standards": [],
    }
    if ordered := sampling.of_record(record):
        found["sampling"] = ordered
    return found


def usual_interval(record: Record) -> int | None:
    """The procedure's months between calibrations, by which an instrument falls due. It is not printed."""
    return _months(dig(record, "worksheet", "definition", "interval_months"))


def interval_asked(form: Mapping[str, str]) -> int | None:
    """The interval that a form asks to have printed."""
    months = fields.number(form.get("interval", ""), LABELS["interval"], 1, _LONGEST_INTERVAL, "months")
    if months and months % 1:
        raise Refused(_("must be a whole number"), LABELS["interval"])
    return int(months) if months else None


def from_form(form: Mapping[str, str], record: Record) -> Details:
    """What the record has of the room, the method and, by a trusted clock, the date stands."""
    found = of_record(record)

    def read_text(key: TextKey, longest: int) -> None:
        found[key] = fields.text(form.get(key, ""), LABELS[key], longest=longest)

    for key in (*CUSTOMER, *INSTRUMENT, *WORK):
        read_text(key, 500)
    for day, label in DATES.items():
        found[day] = fields.day(form.get(day, ""), label)
    read_text("remarks", 1000)
    read_text("reason", 1000)
    found["temperature"] = fields.number(form.get("temperature", ""), ROOM["temperature"], -40, 80, "°C")
    found["humidity"] = fields.number(form.get("humidity", ""), ROOM["humidity"], 0, 100, "%RH")
    found["interval"] = interval_asked(form)
    found["conformity"] = next((each for each in CONFORMITY if each == form.get("conformity")), "binding")
    rows = (_standard(form, f"standard{at}-") for at in range(MOST_STANDARDS))
    found["standards"] = [row for row in rows if row]
    return taking(found, of_record(record), fixed_by(record))


def taking(details: Details, other: Details, keys: Iterable[DetailKey]) -> Details:
    """A copy of `details` that has the values of `other` for these keys."""
    return cast(Details, {**details, **{key: other[key] for key in keys}})


def fixed_by(record: Record) -> list[DetailKey]:
    """The details that the record vouches for, which nobody may change."""
    recorded = of_record(record)
    measured: list[DetailKey] = [*ROOM, "method"]
    keys = [key for key in measured if recorded[key] not in (None, "")]
    # An import's time is when it was typed in, not when it was measured.
    if record["clock_synced"] and record["source"] != "import":
        keys.append("date")
    return keys


def standards_of(record: Record, details: Details) -> list[StandardUsed | AddedStandard]:
    """The record's standards, or else those of the record that it corrects, then the picked and the typed."""
    found: list[StandardUsed | AddedStandard] = [*recorded_standards(record, details)]
    for tie in details.get("ties", []):
        if tie["need"] in details.get("picks", {}):
            found += [each for each in tie["standards"] if not _is_listed(each, found)]
    return [*found, *details["standards"]]


def as_registered(standard: StandardUsed | AddedStandard, details: Details) -> StandardUsed | AddedStandard:
    """A rig's copy of a standard, in the register's words if an item is tied to it."""
    for tie in details.get("ties", []):
        for cited in tie["standards"]:
            if "role" in standard and not tie["problem"] and _is_listed(cited, [standard]):
                return cast(StandardUsed, {**standard, **cited})
    return standard


def _is_listed(cited: AddedStandard, standards: Iterable[StandardUsed | AddedStandard]) -> bool:
    number = fields.folded(cited["certificate"])
    alike = [
        each for each in standards if fields.folded(printable(each.get("certificate"))).strip() == number
    ]
    return any("role" in each or each == cited for each in alike)


def lacking(record: Record, details: Details, today: date) -> list[Text]:
    """Why these details cannot be signed."""
    labels = [LABELS[key] for key in REQUIRED if details[key] in (None, "")]
    if not standards_of(record, details):
        labels.append(LABELS["standards"])
    reasons = []
    if labels:
        listed = Text.join(_.pgettext("between the names of fields", "; "), labels)
        reasons.append(_("Still to be filled in: {fields}", fields=listed))
    if details["date"] > today.isoformat():
        reasons.append(_("The date measured is in the future"))
    if details["date"] and details["received"] > details["date"]:
        reasons.append(_("It was measured before it was received"))
    for standard in details["standards"]:
        if standard["expires"] < details["date"]:
            reasons.append(_("{standard} had expired by then", standard=standard["name"]))
    return reasons


def cautions(record: Record, details: Details) -> list[Text]:
    """What the details show that the record's own warnings cannot."""
    found = []
    fixed = fixed_by(record)
    for key, label in ROOM.items():
        figure = details[key]
        if key not in fixed and figure is not None and not _meets_conditions(record, key, figure):
            found.append(
                _("{label}: {figure} is outside the method's conditions", label=label, figure=figure)
            )
    # A rig judges expiry by its own clock, when the session begins.
    for standard in recorded_standards(record, details):
        expires = printable(as_registered(standard, details).get("expires"))
        if expires and expires < details["date"] and not standard.get("overridden"):
            name = checked_label(standard.get("label"), printable(standard.get("name")))
            found.append(_("{standard} had expired on {day}", standard=name, day=expires))
    return sorted(found, key=str)


def local_day(time: str) -> str:
    """The date of a record's timestamp in the lab's time zone."""
    moment = datetime.fromisoformat(time)
    return (moment.astimezone() if 1970 < moment.year < 9999 else moment).date().isoformat()


def months_after(day: str, months: int) -> str:
    """The same day so many months later, or the last day of that month if it is shorter."""
    start = date.fromisoformat(day)
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    year = min(year, date.max.year)
    return date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1])).isoformat()


def recorded_standards(record: Record, details: Details) -> list[StandardUsed]:
    """Those that a rig named, in this record or else in the one that it corrects."""
    recorded = record.get("standards") or details["carried_standards"]
    return [each for each in recorded if isinstance(each, dict)]


def _months(given: object) -> int | None:
    return given if type(given) is int and 0 < given <= _LONGEST_INTERVAL else None


def _meets_conditions(record: Record, key: ConditionKey, figure: float) -> bool:
    low = dig(record, "worksheet", "definition", "conditions", key, "min")
    high = dig(record, "worksheet", "definition", "conditions", key, "max")
    too_low = isinstance(low, int | float) and figure < low
    too_high = isinstance(high, int | float) and figure > high
    return not (too_low or too_high)


def _standard(form: Mapping[str, str], prefix: str) -> AddedStandard | None:
    if not any(form.get(prefix + key, "").strip() for key in STANDARD):
        return None
    row = {}
    for key, label in _OF_STANDARD.items():
        read = fields.day if key == "expires" else fields.text
        row[key] = read(form.get(prefix + key, ""), label, key not in ("serial", "range"))
    return cast(AddedStandard, row)
