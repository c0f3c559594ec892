"""What a label in or around a table says of the figures that it heads."""

import re
from functools import cache
from typing import NamedTuple

from edge.procedures import vocabulary
from edge.procedures.checking import fold, match
from edge.procedures.definitions import in_both, item_aliases
from edge.procedures.files import narrow
from edge.procedures.spreadsheet.units import is_unit
from sync.domain.kinds import kind_of
from sync.domain.worksheet import Definition

# What a whole column, or a whole row, may hold besides readings.
ROLES = ("item", "nominal", "point", "series", "note")
PLAIN = "readings"  # whichever series the item usually has
FALLING = "回程"  # that series under a falling load
POINT_SETTINGS = ("area", "side", "span", "age", "moulded", "tested")
_NUMBERED = re.compile(
    r"(.*?)(?:第|#|no\.?)?(\d{1,6}|[一二三四五六七八九十①-⑩])(?:次|#|号|块|st|nd|rd|th)?(\D*)"
)
_REPEAT_WORDS = ("", "n", "x", "f", "r", "测量", "试件", "试块", "run", "trial", "test", "specimen", "repeat")
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]](.*)")
_LONGEST = 80


class Meaning(NamedTuple):
    """All that one label says. `derived` names a figure that the sheet worked out itself."""

    role: str = ""
    item: str = ""
    series: str = ""
    repeat: int | None = None
    derived: str = ""
    unit: str = ""


def split_unit(word: str) -> tuple[str, str]:
    """The name and the unit in "mass (g)", "mass/g" or "mass g"."""
    word = " ".join(narrow(word).split()).rstrip(": ")
    if found := _BRACKETED.fullmatch(word):
        return f"{found[1].strip()} {found[3].strip()}".strip(), re.sub(r"^单位:?", "", found[2]).strip()
    name, slash, unit = word.partition("/")
    if slash:
        return name.strip(), unit.strip()
    name, _space, unit = word.rpartition(" ")
    return (name.rstrip(","), unit) if name and is_unit(unit) else (word, "")


def halves(word: str) -> list[str]:
    """The Chinese and the English of a label in both."""
    found = re.fullmatch(r"([^\x00-\x7f]+)[ /]*([ -~]+)|([ -~]+?)[ /]*([^\x00-\x7f]+)", word)
    return [half for half in found.groups() if half] if found else []


class Labels:
    """Reads labels in the words of one procedure."""

    def __init__(self, definition: Definition) -> None:
        self.planned = {item["name"]: item for item in definition["items"]}
        self.aliases = item_aliases(definition)
        self._titles = [fold(words) for words in in_both(definition["title"])]
        self._items = self.aliases | {fold(name): name for name in self.planned}
        self._items |= {
            word.removesuffix("强度"): name for word, name in self.aliases.items() if len(word) > 3
        }
        self._series: set[str] = {name for item in self.planned.values() for name in kind_of(item).series}
        self._series |= {"study", PLAIN}
        self._settings = [
            key for key in POINT_SETTINGS if any(key in kind_of(it).settings for it in self.planned.values())
        ]
        self._inputs = {
            fold(words)
            for item in self.planned.values()
            for each in item.get("inputs", ())
            for words in in_both(each["label"])
        }
        self.read = cache(self._read)

    def _read(self, text: str) -> Meaning | None:
        if len(text) > _LONGEST:
            return None
        if whole := self._name(narrow(text).rstrip(": ")):
            return whole
        name, unit = split_unit(text)
        if not name:
            return Meaning(unit=unit) if is_unit(unit) else None
        found = self._name(name)
        if found is None:
            return None
        if found.role in ("point", "repeat"):
            return found
        inner = None if is_unit(unit) else self._name(unit)  # as in "示值（回程）" or "夹紧力（示值）"
        if inner:
            return self._name(name + unit) or self._name(unit + name)
        return found._replace(unit=unit)

    def _name(self, name: str) -> Meaning | None:
        if found := self._word(name):
            return found
        both = {self._word(half) for half in halves(name)}
        if len(both) == 1 and None not in both:
            return both.pop()
        word = fold(name)
        numbered = _NUMBERED.fullmatch(word)
        if numbered and not (numbered[1] and numbered[3]):
            rest = numbered[1] or numbered[3]
            found = Meaning() if rest in _REPEAT_WORDS else self._word(rest) or self._of_item(rest)
            if found is not None and not found.role:
                return found._replace(repeat=_number(numbered[2]))
        if found := self._of_item(word):
            return found
        for derived, pattern in vocabulary.DERIVED.items():
            if re.fullmatch(pattern, word):
                return Meaning(derived=derived)
        return None

    def _of_item(self, word: str) -> Meaning | None:
        """An item's name before another label, as in "试验力标准值"."""
        for alias in sorted(self._items, key=len, reverse=True):
            if word.startswith(alias) and word != alias:
                rest = self._name(word.removeprefix(alias))
                if rest and not rest.item:
                    return rest._replace(item=self._items[alias])
        return None

    def _word(self, name: str) -> Meaning | None:
        word = fold(name)
        if not word:
            return None
        item = match(name, self.planned, self.aliases) or ""
        series = match(name, sorted(self._series)) or match(name, self._settings) or ""
        if word in self._inputs:
            series = name
        if item or series:
            return Meaning(item=item, series=series)
        if role := match(name, ROLES):
            return Meaning(role=role)
        for role, words in vocabulary.MORE_ROLES.items():
            if word in words:
                return Meaning(role=role)
        if word == FALLING:
            return Meaning(series=FALLING)
        return Meaning(series=PLAIN) if word in vocabulary.PLAIN_READINGS else None

    def item_in(self, heading: str) -> str:
        """The one item that a heading mentions, if it does."""
        word, found = fold(heading), set()
        for title in self._titles:
            word = word.replace(title, "")
        if re.search("仪|机|tester|apparatus", word):  # an instrument's name, which may hold an item's
            return ""
        for alias in sorted(self._items, key=len, reverse=True):
            if len(alias) > 1 and alias in word:
                found.add(self._items[alias])
                word = word.replace(alias, " ")
        return found.pop() if len(found) == 1 else ""


def _number(word: str) -> int:
    if word.isdecimal():
        return int(word)
    return "一二三四五六七八九十①②③④⑤⑥⑦⑧⑨⑩".index(word) % 10 + 1
