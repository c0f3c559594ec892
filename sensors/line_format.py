"""A balance's line, described by a template such as `{status},{mode},{number:8}{unit:2}`."""

import re
from typing import NamedTuple

from sync.i18n import Catalogue

_ = Catalogue("sensors")

LONGEST_LINE = 80
NUMBER = r" *(?:[-+] *)?\d+(?:\.\d+)?"
_FIELD = re.compile(r"\{(number|unit|status|mode|skip)(?::([1-9]\d?))?\}")
_MODES = {"GS": "G", "G": "G", "B": "G", "NT": "N", "N": "N", "NET": "N", "": ""}


class Weighing(NamedTuple):
    """A value in the instrument's own unit; None is the unit it last named.

    `step` is the worth of its last digit, and `mode` tells gross from net where the line does.
    """

    number: float
    unit: str | None
    stable: bool
    step: float = 0.0
    mode: str = ""


# A reply is a weighing, or the kind of trouble: "overload", "underload", "error" or "garbled".
Reply = Weighing | str


def step_of(number: str) -> float:
    """What the last digit of a written number is worth."""
    return 10.0 ** -len(number.strip().partition(".")[2])


class LineFormat:
    """Reads the lines that fit `template` whole. `unit` is for lines that name none."""

    def __init__(
        self,
        template: str,
        unit: str | None = None,
        stable: tuple[str, ...] = (),
        unstable: tuple[str, ...] = (),
        overload: tuple[str, ...] = (),
    ) -> None:
        fields = [name for name, _width in _FIELD.findall(template) if name != "skip"]
        literal = _FIELD.sub("", template)
        readable = (
            template.isascii() and len(template) <= 2 * LONGEST_LINE and not set(literal) & set("{}\r\n")
        )
        if not readable or "number" not in fields or len(set(fields)) < len(fields):
            raise ValueError(
                _(
                    "line: give one line of ASCII with {number} in it, and at most once each of {others}",
                    number="{number}",
                    others="{unit}, {status}, {mode}",
                )
            )
        if ("unit" in fields) == (unit is not None):
            raise ValueError(_("unit: give either this key or {field} in the line", field="{unit}"))
        if ("status" in fields) != bool(stable) or (unstable and not stable) or set(stable) & set(unstable):
            raise ValueError(
                _("stable and unstable: give the different words that stand at {field}", field="{status}")
            )
        self._unit, self._stable, self._overload = unit, stable, overload
        self._patterns = {
            "number": NUMBER,
            "unit": r" *[A-Za-z%]++ *",
            "status": _any_of((*stable, *unstable)),
            "mode": _any_of(tuple(_MODES)),
        }
        self._whole = re.compile(self._expression(template))

    @property
    def says_stable(self) -> bool:
        """Whether a word vouches for stability. The mere absence of a warning does not."""
        return bool(self._stable) and all(word.strip() for word in self._stable)

    def __call__(self, line: str) -> Reply:
        for word in self._overload:
            if re.search(rf"(?<![A-Za-z]){re.escape(word)}(?![A-Za-z])", line):
                return "underload" if re.search(r"- *\d", line) else "overload"
        match = self._whole.fullmatch(line)
        fields = match.groupdict() if match else {}
        if not fields or not all(re.fullmatch(self._patterns[name], text) for name, text in fields.items()):
            return "garbled"
        number = fields["number"].replace(" ", "")
        return Weighing(
            float(number),
            self._unit or fields["unit"].strip(),
            "status" not in fields or fields["status"].strip() in map(str.strip, self._stable),
            step_of(number),
            _MODES[fields.get("mode", "").strip()],
        )

    def _expression(self, template: str) -> str:
        expression, place = "", 0
        for field in _FIELD.finditer(template):
            name, width = field.groups()
            expression += re.escape(template[place : field.start()])
            if name == "skip":
                expression += f".{{{width or 1}}}"
            else:
                pattern = f".{{{width}}}" if width else self._patterns[name]
                expression += f"(?P<{name}>{pattern})"
            place = field.end()
        return expression + re.escape(template[place:])


def _any_of(words: tuple[str, ...]) -> str:
    stripped = [word.strip() for word in words]
    choice = "|".join(re.escape(word) for word in stripped if word) or "(?!)"
    # One run of spaces for a blank, not two: a long run could be shared out in too many ways.
    return f"(?: *(?:{choice}))? *" if "" in stripped else f" *(?:{choice}) *"
