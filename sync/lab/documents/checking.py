"""What a document accepts from a record: sizes, text and figures."""

import math
import re
from decimal import Decimal
from typing import Literal

from sync.domain.results import Row
from sync.i18n import Catalogue, Text
from sync.lab.fields import printable

_ = Catalogue("documents")

Limited = Literal[
    "results",
    "readings",
    "budget rows",
    "standards",
    "warnings",
    "checks",
    "text",
    "short text",
    "characters",
    "lacking characters",
]
MOST: dict[Limited, tuple[int, Text]] = {
    "results": (200, _.pgettext("at most", "results")),
    "readings": (5_000, _.pgettext("at most", "readings")),
    "budget rows": (2_000, _.pgettext("at most", "budget rows")),
    "standards": (100, _.pgettext("at most", "standards")),
    "warnings": (1_000, _.pgettext("at most", "warnings")),
    "checks": (200, _.pgettext("at most", "checks")),
    "text": (2_000, _.pgettext("at most", "characters in one text")),
    "short text": (64, _.pgettext("at most", "characters in a unit or a document's number")),
    "characters": (500_000, _.pgettext("at most", "characters in all")),
    "lacking characters": (200, _.pgettext("at most", "different characters that its fonts lack")),
}
FIGURE = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")


class CannotRender(ValueError):
    """Its one argument is a Text that names the cause."""

    def __init__(self, cause: Text) -> None:
        super().__init__(cause)


def within(count: int, what: Limited) -> None:
    """Raises CannotRender if a document cannot hold so many."""
    most, things = MOST[what]
    if count > most:
        raise CannotRender(
            _("too large for a document, which holds at most {most:,} {things}", most=most, things=things)
        )


def text(value: object) -> str:
    """A record's text or number as printable words, and None as no words."""
    if value is None:
        return ""
    if not isinstance(value, str | int | float):
        raise TypeError(_("a {type} stands where text belongs", type=type(value).__name__))
    words = str(value)
    within(len(words), "text")
    return printable(words.replace("\r\n", "\n"), len(words)).strip()


def short(value: object) -> str:
    """Text that is repeated in every heading."""
    words = " ".join(text(value).split())
    within(len(words), "short text")
    return words


def figure(value: object) -> str:
    """A figure that the core has already rounded."""
    if not isinstance(value, str) or not FIGURE.fullmatch(value):
        raise ValueError(_("a reported figure is not a decimal number"))
    return value


def number(value: object) -> float:
    """The value, which must be a finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(_("something else stands where a number belongs"))
    return float(value)


def plain(value: object) -> str:
    """A reading as it was taken: twelve figures drop only the noise of floats."""
    return _written(f"{number(value) + 0.0:.12g}")


def significant(value: object, digits: int = 3) -> str:
    """A number written to so many significant digits."""
    return _written(f"{number(value):.{digits - 1}e}") if number(value) else "0"


def fixed(value: object, places: int) -> str:
    """A number written to so many decimal places."""
    return f"{number(value):z.{places}f}"


def aligned(series: list[float]) -> list[str]:
    """Readings with the trailing zeros that JSON dropped, as far as their neighbours show them."""
    written = [plain(each) for each in series]
    places = max((_places(each) for each in written), default=0)
    if places > 6 or any("e" in each for each in written):
        return written
    return [fixed(each, places) for each in series]


def finer(figures: list[float], row: Row) -> list[str]:
    """Intermediate figures keep one place more than the row's result."""
    return [fixed(each, _places(row["reported"]["value"]) + 1) for each in figures]


def _places(written: str) -> int:
    return len(written.partition(".")[2])


def _written(digits: str) -> str:
    exact = Decimal(digits)
    return f"{exact:f}" if -10 < exact.adjusted() < 15 else digits
