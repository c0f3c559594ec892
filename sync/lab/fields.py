"""What people type into the lab's forms, and how the lab says no."""

import re
import unicodedata
from datetime import date
from typing import Any

from sync.domain.worksheet import Label
from sync.i18n import Catalogue, Text

_ = Catalogue("lab")


_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_FIGURE_AND_UNIT = re.compile(r"([-+]?[0-9.,]+) *([^0-9 .,+-].*)?")
_NUMBER = re.compile(r"[-+]?(?=\.?[0-9])[0-9]{0,9}(\.[0-9]{1,9})?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
# Only width is evened out: NFKC would also make 102 of 10².
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("。−–\u3000\xa0", ".--  ")
_SPELLINGS = {
    "°C": ("c", "oc", "度", "摄氏度"),
    "%RH": ("%", "rh%", "rh"),
    "min": ("分", "分钟", "minutes"),
    "d": ("天", "day", "days"),
    "months": ("月", "个月", "month"),
}
_DATES = (
    re.compile(r"([12][0-9]{3}) *[-/.年 ] *([0-9]{1,2}) *[-/.月 ] *([0-9]{1,2}) *[日号]?"),
    re.compile(r"([12][0-9]{3})([0-9]{2})([0-9]{2})"),
)
_YEAR_NOT_FIRST = re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4}")
_MOST_POINTS = 100


class Refused(ValueError):
    """The lab says no. `label` names the field at fault, if one is."""

    def __init__(self, reason: Text, label: Text | None = None) -> None:
        self.text = _("{field}: {reason}", field=label, reason=reason) if label else reason
        super().__init__(self.text)


def printable(value: Any, longest: int = 500) -> str:
    """Text from a record or a rig, which nobody has checked."""
    return _UNPRINTABLE.sub("\ufffd", str(value)[:longest]) if isinstance(value, str | int | float) else ""


def checked_label(label: Any, otherwise: str = "") -> Label:
    """A record's or a rig's {en, zh} label, whatever it really holds."""
    given = label if isinstance(label, dict) else {}
    return {"en": printable(given.get("en")) or otherwise, "zh": printable(given.get("zh")) or otherwise}


def folded(words: str) -> str:
    """Without differences of case or width, for comparing and searching."""
    return unicodedata.normalize("NFKC", words).casefold()


def plain_name(name: object) -> str:
    """A person's or a customer's name, for comparing. Chinese names are often written with spaces."""
    return "".join(each for each in folded(printable(name)) if unicodedata.category(each)[0] not in "ZC")


def text(typed: str, label: Text, required: bool = False, longest: int = 200) -> str:
    """A field's text, trimmed. Raises Refused, as the readers below do."""
    words = typed.replace("\r\n", "\n").strip()
    if required and not words:
        raise Refused(_("must be filled in"), label)
    if len(words) > longest:
        raise Refused(_("at most {count} characters", count=longest), label)
    if _UNPRINTABLE.search(words):
        raise Refused(_("holds a control character"), label)
    return words


def day(typed: str, label: Text, required: bool = False) -> str:
    """A date, typed with its year first, in ISO 8601. Empty text for an empty field."""
    words = text(typed, label, required).translate(_NARROW)
    if not words:
        return ""
    for pattern in _DATES:
        if parts := pattern.fullmatch(words):
            try:
                return date(*map(int, parts.groups())).isoformat()
            except ValueError:
                raise Refused(_("the calendar has no {typed}", typed=words), label) from None
    if _YEAR_NOT_FIRST.fullmatch(words):
        raise Refused(_("{typed} leaves the order open; write a date as 2026-03-31", typed=words), label)
    raise Refused(_("write a date as 2026-03-31"), label)


def number(typed: str, label: Text, low: float, high: float, unit: str = "") -> float | None:
    """A number from `low` to `high`, or None for an empty field. The field's `unit` may follow it."""
    words = text(typed, label).translate(_NARROW)
    if not words:
        return None
    parts = _FIGURE_AND_UNIT.fullmatch(words)
    figure = _with_point(parts[1], label) if parts else ""
    if parts and parts[2] and not _is_spelling(parts[2], unit):
        if unit:
            raise Refused(_("give it in {unit}, not in {typed}", unit=unit, typed=parts[2]), label)
        raise Refused(_("must be a number alone, without {typed}", typed=parts[2]), label)
    if not _NUMBER.fullmatch(figure) or not low <= float(figure) <= high:
        least, most = (f"{bound:f}".rstrip("0").rstrip(".") for bound in (low, high))
        raise Refused(_("must be a number from {least} to {most}", least=least, most=most), label)
    return float(figure) if "." in figure else int(figure)


def numbers(typed: str, label: Text, low: float, high: float, unit: str = "") -> list[float]:
    """A list of points, each from `low` to `high`."""
    words = text(typed, label, longest=2000).translate(_NARROW)
    # 6,2 and 1,000 may each be one number.
    if re.search(r"(^|[\s;、])[-+]?[0-9]+,[0-9]+($|[^0-9,.])|[0-9],0[0-9]", words):
        raise Refused(_("write decimals with a point, and put spaces between points"), label)
    parts = [each for each in re.split(r"[\s,;、]+", words) if not _is_spelling(each, unit)]
    found = [number(each, label, low, high, unit) for each in parts]
    points = [each for each in found if each is not None]
    if len(points) > _MOST_POINTS:
        raise Refused(_("at most {count} points", count=_MOST_POINTS), label)
    return points


def _with_point(figure: str, label: Text) -> str:
    """A comma marks decimals or thousands, whichever alone is possible."""
    if not _THOUSANDS.fullmatch(figure):
        return figure.replace(",", ".")
    whole = figure.replace(",", "")
    if figure.count(",") == 1 and "." not in figure:
        readings = {"whole": whole, "decimal": figure.replace(",", ".")}
        raise Refused(_("the comma can be read two ways; write {whole} or {decimal}", **readings), label)
    return whole


def _is_spelling(typed: str, unit: str) -> bool:
    typed, unit = (unicodedata.normalize("NFKC", each).replace(" ", "") for each in (typed, unit))
    if {typed[:1], unit[:1]} == {"m", "M"} and typed[1:] == unit[1:]:  # milli and mega
        return False
    return typed.casefold() in (unit.casefold(), *_SPELLINGS.get(unit, ()))
