"""gettext catalogues read from their `.po` source, so that neither an install nor an edit needs compiling."""

import gettext
import json
import re
from collections.abc import Iterator
from typing import Any

_LINE = re.compile(r'(msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?)?\s*(".*")')
_PLURAL_RULE = re.compile(r"plural=([^;\n]+)")


class _PoTranslations(gettext.GNUTranslations):
    """Fills the table that gettext would read from a compiled `.mo` file."""

    def _parse(self, fp: Any) -> None:
        self._catalog: dict[str | tuple[str, int], str] = {}
        for entry in _entries(fp.read().decode("utf-8-sig")):
            key = entry["msgid"]
            if "msgctxt" in entry:
                key = entry["msgctxt"] + "\x04" + key
            for field, words in entry.items():
                if words and field == "msgstr":
                    self._catalog[key] = words
                elif words and field.startswith("msgstr["):
                    self._catalog[key, int(field[7:-1])] = words
        rule = _PLURAL_RULE.search(self._catalog.pop("", ""))
        self.plural = gettext.c2py(rule[1] if rule else "n != 1")


def read_catalogue(path: str) -> gettext.NullTranslations:
    """A missing file, like a missing or fuzzy entry, leaves the English."""
    try:
        with open(path, "rb") as file:
            return _PoTranslations(file)
    except FileNotFoundError:
        return gettext.NullTranslations()


def _entries(text: str) -> Iterator[dict[str, str]]:
    for block in re.split(r"\n\s*\n", text):
        entry: dict[str, str] = {}
        field, fuzzy = "", False
        for line in block.splitlines():
            fuzzy = fuzzy or (line.startswith("#,") and "fuzzy" in line)
            if found := _LINE.fullmatch(line.strip()):
                field = found[1] or field
                entry[field] = entry.get(field, "") + json.loads(found[2], strict=False)
        # Tools mark the header, whose msgid is empty, as fuzzy until someone fills it in.
        if "msgid" in entry and not (fuzzy and entry["msgid"]):
            yield entry
