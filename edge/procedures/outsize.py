"""What would cost a TOML or JSON parser minutes or gigabytes, found before it is called."""

import re
from itertools import islice

from sync import nesting
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

MAX_KEY_PARTS = 16
MAX_TABLES = 50_000
MAX_WORD = 1_000

LONG_KEY = _("a key has more than the limit of {most} parts between dots", most=MAX_KEY_PARTS)

_STRING_OR_COMMENT = r'"""[\s\S]*?(?:"{3,5}|\Z)|\'\'\'[\s\S]*?(?:\'{3,5}|\Z)|"[^"\n]*"?|\'[^\'\n]*\'?|#[^\n]*'
_IN_KEY = r"[^.=,\n\[\]{}]"
_BLANKED = "$"


def fault_in(text: str) -> Text | None:
    """The limit that a TOML or JSON text is beyond, if any. Its strings and comments may hold anything."""
    bare = re.sub(_STRING_OR_COMMENT, _BLANKED, nesting.without_escapes(text))
    if nesting.too_deep(bare):
        return _("nested too deeply: the limit is {most} levels", most=nesting.MAX_DEPTH)
    if re.search(rf"\.(?:{_IN_KEY}*\.){{{MAX_KEY_PARTS - 1}}}", bare):
        return LONG_KEY
    if re.search(rf"(?<!\w)\w{{{MAX_WORD + 1}}}", bare):
        return _("a number or key is longer than the limit of {most:,} characters", most=MAX_WORD)
    if bare.count(".") + bare.count("[") > MAX_TABLES and _tables(bare) > MAX_TABLES:
        return _("more than the limit of {most:,} named tables", most=MAX_TABLES)
    return None


def _tables(bare: str) -> int:
    """How many tables TOML's headers and dotted keys name, counted until there are too many."""
    dots = re.finditer(rf"\.(?=(?:{_IN_KEY}*\.)*{_IN_KEY}*=)", bare)
    count = sum(1 for _dot in islice(dots, MAX_TABLES + 1))
    lists = set()
    for header in re.finditer(r"(?m)^[ \t]*(\[\[?)([^,\n\[\]]+)\]\]?[ \t$]*$", bare):
        if count > MAX_TABLES:
            break
        if header[2] not in lists:
            count += header[2].count(".") + 1
        if header[1] == "[[" and _BLANKED not in header[2]:  # the header of every point is the same
            lists.add(header[2])
    return count
