"""The check on `terms`, the rows that a lab adds to a budget."""

import re
from typing import Any

from edge.core.errors import refusal
from edge.procedures import schema
from edge.procedures.checking import Unchecked, shown, table, text, too_many
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_MOST_TERMS = 30
_SIZES = ("u", "u_percent", "U", "U_percent", "mpe", "mpe_percent", "resolution")
_WORDS = table({"en": text, "zh": text}, required=("en", "zh"))


def check_terms(value: Any, place: str) -> Unchecked:
    """Checks a table of terms by name."""
    if not isinstance(value, dict):
        raise refusal(place, _("must be a table with an entry for each name"))
    if len(value) > _MOST_TERMS:
        raise too_many(place, _MOST_TERMS)
    for name in value:
        if not re.fullmatch(r"[\w-]{1,64}", name):
            words = _(
                "a name is 1 to {longest} letters, digits, '_' or '-', not {value}",
                longest=64,
                value=shown(name),
            )
            raise refusal(place, words)
    return {name: _term(keys, f"{place}.{name}") for name, keys in value.items()}


def _term(value: Any, place: str) -> Unchecked:
    fields = schema.UNCERTAINTY | {"label": _label, "c": schema.ANY}
    term: Unchecked = table(fields, required=("label",))(value, place)
    if not any(key in term for key in _SIZES):
        raise refusal(place, _("give its size, as one of {keys}", keys=", ".join(_SIZES)))
    if "distribution" in term and "mpe" not in term and "mpe_percent" not in term:
        raise refusal(place, _("distribution is that of mpe or mpe_percent, and neither is given"))
    return term


def _label(value: Any, place: str) -> Any:
    if isinstance(value, str):
        raise refusal(place, _("give both languages, as {example}", example='{ en = "…", zh = "…" }'))
    return _WORDS(value, place)
