"""What people type into the lab's forms, and how the lab says no."""

import contextlib
import re
import unicodedata
from datetime import date
from typing import Any

from sync.domain.worksheet import Label
from sync.i18n import Catalogue, Text

_ = Catalogue("lab")


_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?[0-9]{1,9}(\.[0-9]{1,9})?")
_DATE = re.compile(r"([12][0-9]{3})[-/.年]([0-9]{1,2})[-/.月]([0-9]{1,2})日?")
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
    """A date in ISO 8601, or empty text for an empty field."""
    words = folded(text(typed, label, required))
    if not words:
        return ""
    if parts := _DATE.fullmatch(words):
        with contextlib.suppress(ValueError):
            return date(*map(int, parts.groups())).isoformat()
    raise Refused(_("write a date as 2026-03-31"), label)


def number(typed: str, label: Text, low: float, high: float) -> float | None:
    """A number from `low` to `high`, or None for an empty field."""
    words = folded(text(typed, label)).replace("。", ".").replace("−", "-")
    if not words:
        return None
    if not _NUMBER.fullmatch(words) or not low <= float(words) <= high:
        least, most = (f"{bound:f}".rstrip("0").rstrip(".") for bound in (low, high))
        raise Refused(_("must be a number from {least} to {most}", least=least, most=most), label)
    return float(words) if "." in words else int(words)


def numbers(typed: str, label: Text, low: float, high: float) -> list[float]:
    """A list of points, each from `low` to `high`."""
    words = folded(text(typed, label, longest=2000))
    # 6,2 and 1,000 may each be one number.
    if re.search(r"(^|[\s;])[-+]?[0-9]+,[0-9]+($|[\s;])|[0-9],0[0-9]", words):
        raise Refused(_("write decimals with a point, and put spaces between points"), label)
    found = [number(each, label, low, high) for each in re.split(r"[\s,;、]+", words)]
    points = [each for each in found if each is not None]
    if len(points) > _MOST_POINTS:
        raise Refused(_("at most {count} points", count=_MOST_POINTS), label)
    return points
