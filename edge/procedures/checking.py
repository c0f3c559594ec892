"""Checks on what a person typed, each failing with the place and the cause."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

from edge.core.errors import InputError, refusal
from edge.procedures.files import narrow
from edge.procedures.vocabulary import SYNONYMS
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

# Takes a value and its place in the file. Gives the value in its usual form, or raises InputError.
Check = Callable[[Any, str], Any]
# What a file holds, before or while it is checked.
Unchecked = dict[str, Any]

MAX_TEXT = 500
_SMALLEST, _LARGEST = 1e-30, 1e12
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_SEPARATORS = re.compile(r"[\s_\-\u200b\ufeff]+")


def known_keys(keys: Iterable[str], known: Collection[str], prefix: str) -> None:
    """Refuses the first key that is not spelt exactly as a known one."""
    for key in keys:
        if key not in known:
            raise _unknown_key(prefix, key, suggestion(key, known))


def nearest(word: str, known: Collection[str], cutoff: float = 0.5) -> str | None:
    """The known word that is most like `word`, if any is near enough."""
    import difflib

    return next(iter(difflib.get_close_matches(word[:80].lower(), list(known), 1, cutoff)), None)


def suggestion(word: str, known: Collection[str]) -> Text:
    """What to write instead of an unknown word."""
    close = nearest(word, known)
    if close and close.startswith("limit") and "limit_percent_fs" in known:
        # Spelling cannot choose among these, and the wrong one may pass a bad instrument.
        return _(
            "write 'limit' in the item's unit, 'limit_percent' for a percentage of the reading, "
            "or 'limit_percent_fs' for one of full scale; other limits: {others}",
            others=", ".join(key for key in known if key.startswith("limit_") and "percent" not in key),
        )
    if close:
        return _("did you mean '{word}'?", word=close)
    return _("known here: {words}", words=", ".join(known)) if known else _("none is known here")


def too_many(place: str, most: int) -> InputError:
    """The refusal of a list or table that is too long."""
    return refusal(place, _("more than the limit of {most} entries", most=most))


@lru_cache(maxsize=1024)
def fold(word: str) -> str:
    """A word without its letter case, width and spacing."""
    return _SEPARATORS.sub("", narrow(word)).casefold()


def match(word: str, known: Collection[str], aliases: Mapping[str, str] | None = None) -> str | None:
    """The known key that `word` spells, in any case or in Chinese."""
    if word in known:
        return word
    folded = fold(word)
    for key in known:
        if key.startswith("U") and narrow(word).strip().startswith("u"):
            continue  # u is a standard uncertainty and U an expanded one: a factor of two
        if folded == fold(key) or folded in SYNONYMS.get(key, ()):
            return key
    return (aliases or {}).get(folded)


def shown(value: object) -> Text | str:
    """A value as a refusal quotes it, cut short."""
    if isinstance(value, int) and abs(value) >= 1e30:
        return _("a huge number")
    words = repr(value)
    return words if len(words) <= 40 else words[:39] + "…"


def table(
    fields: Mapping[str, Check], required: Collection[str] = (), aliases: Mapping[str, str] | None = None
) -> Check:
    """Checks a table whose keys are among `fields`, however they are spelt."""

    def check(value: Any, place: str) -> Unchecked:
        if not isinstance(value, dict):
            raise refusal(place, _("must be a table of keys and values, not {value}", value=shown(value)))
        prefix = place + "." if place else ""
        checked: Unchecked = {}
        for word, entry in value.items():
            key = match(word, fields, aliases)
            if key is None:
                hint = suggestion(word, fields)
                if "U" in fields and fold(word) in ("u", "upercent"):
                    hint = _(
                        "write capital 'U' (or 'U_percent') for the certificate's expanded uncertainty; "
                        "for a standard uncertainty, also write k = 1"
                    )
                raise _unknown_key(prefix, word, hint)
            if key in checked:
                raise refusal(prefix + key, _("given twice"))
            if entry is not None:  # JSON's null is a blank
                checked[key] = fields[key](entry, prefix + key)
        for key in required:
            if key not in checked:
                raise refusal(prefix + key, _("missing"))
        return checked

    return check


def number(
    low: float = -_LARGEST, high: float = _LARGEST, above: bool = False, unit: Text | str = ""
) -> Check:
    """`above` excludes `low` itself."""

    def check(value: Any, place: str) -> float:
        if type(value) not in (int, float):
            raise refusal(place, _("must be a number, not {value}", value=shown(value)))
        if not (value == 0 or _SMALLEST <= abs(value) <= _LARGEST):
            raise refusal(
                place,
                _(
                    "must be a finite number from {smallest} to {largest} in size, not {value}",
                    smallest=_power(_SMALLEST),
                    largest=_power(_LARGEST),
                    value=shown(value),
                ),
            )
        if value < low or value > high or (above and value == low):
            raise refusal(
                place, _("must {rule}, not {value:g}", rule=_rule(low, high, above).then(unit), value=value)
            )
        figure: float = value
        return figure

    return check


def whole(low: int, high: int) -> Check:
    """Checks a whole number from `low` to `high`."""

    def check(value: Any, place: str) -> int:
        if number(low, high)(value, place) != int(value):
            raise refusal(place, _("must be a whole number, not {value}", value=value))
        return int(value)

    return check


def series(each: Check, longest: int | None = None) -> Check:
    """Checks a list, and each entry in it."""

    def check(value: Any, place: str) -> list[Any]:
        if not isinstance(value, list):
            raise refusal(place, _("must be a list in [brackets], not {value}", value=shown(value)))
        if longest is not None and len(value) > longest:
            raise too_many(place, longest)
        return [each(entry, f"{place}[{index}]") for index, entry in enumerate(value, 1)]

    return check


def choice(*options: str) -> Check:
    """Checks a word that spells one of `options`."""

    def check(value: Any, place: str) -> str:
        found = match(value, options) if isinstance(value, str) else None
        if found is None:
            raise refusal(
                place,
                _("must be one of {options}, not {value}", options=", ".join(options), value=shown(value)),
            )
        return found

    return check


def flag(value: Any, place: str) -> bool:
    """Checks true or false."""
    if not isinstance(value, bool):
        raise refusal(place, _("must be true or false, not {value}", value=shown(value)))
    return value


def text(value: Any, place: str) -> str:
    """Checks printable text of a limited length."""
    if type(value) is int and abs(value) < 1e30:  # a serial number without its quotes
        return str(value)
    if not isinstance(value, str):
        raise refusal(place, _("must be text in quotes, not {value}", value=shown(value)))
    if len(value) > MAX_TEXT:
        raise refusal(place, _("longer than the limit of {most} characters", most=MAX_TEXT))
    if _UNPRINTABLE.search(value):
        raise refusal(place, _("holds a control character"))
    return value


def anything(value: Any, place: str) -> Any:
    """Passes a value that is checked elsewhere."""
    return value


def _unknown_key(prefix: str, key: str, hint: Text) -> InputError:
    return refusal(prefix + key[:80], _("unknown key; {hint}", hint=hint))


def _rule(low: float, high: float, above: bool) -> Text:
    if high < _LARGEST and above:
        return _("be above {low:g} and at most {high:g}", low=low, high=high)
    if high < _LARGEST:
        return _("be from {low:g} to {high:g}", low=low, high=high)
    if above:
        return _("be above {low:g}", low=low)
    return _("not be negative") if low == 0 else _("be {low:g} or more", low=low)


def _power(limit: float) -> str:
    return f"{limit:g}".replace("+", "")


def named_entries(value: Any, place: str, most: int) -> list[tuple[Any, Any]]:
    """Each name with its entry, from a file's table or from the list that a resolved worksheet carries."""
    if isinstance(value, list) and all(isinstance(entry, dict) and "name" in entry for entry in value):
        pairs = [(entry["name"], {key: entry[key] for key in entry if key != "name"}) for entry in value]
    elif isinstance(value, dict):
        pairs = list(value.items())
    else:
        raise refusal(place, _("must be a table with an entry for each name"))
    if len(pairs) > most:
        raise too_many(place, most)
    return pairs
