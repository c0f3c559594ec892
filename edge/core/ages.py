"""A specimen's age against its dates. MicroPython has no calendar, so days are counted here."""

from edge.core.errors import InputError
from edge.core.kinds import specimen_warnings
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import Settings

_ = Catalogue("worksheets")


def check_age(point: Settings, notes: Notes) -> None:
    """Warns of an age that is a day or more from the time between moulding and test."""
    days = _day_number(point["tested"]) - _day_number(point["moulded"])
    if days < 0:
        raise InputError(_("tested is earlier than moulded"))
    if "age" in point and abs(days - point["age"]) >= 1:
        notes.add(specimen_warnings.WRONG_AGE, age=point["age"], days=days)


def _day_number(iso: str) -> int:
    year, month, day = (int(part) for part in iso.split("-"))
    if month < 3:  # a year that begins in March has its leap day last
        year, month = year - 1, month + 12
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * (month - 3) + 2) // 5 + day
