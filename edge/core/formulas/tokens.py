"""A formula's text as numbers, names and signs, each with its place."""

from edge.core.errors import InputError, refusal
from edge.core.messages import Catalogue

_ = Catalogue("worksheets")

LONGEST = 500  # characters
DIGITS = "0123456789"
SIGNS = "+-*/^()[]"
# What keyboards and word processors give, and what each stands for.
_TYPED = "\u00d7\u00b7\u22c5\u2217\u00f7\u2215\u2212\u2013\u3002\u3010\u3011\u3000\u00a0"
_MEANT = "****//--.[]  "


def mistake(place: int, cause: object) -> InputError:
    """`place` counts the formula's characters from 0."""
    return refusal(_("character {number}", number=place + 1), cause)


def tokens(text: str) -> list[tuple[int, str]]:
    """Each token's place and text. The last is empty, and marks the end."""
    if len(text) > LONGEST:
        raise InputError(_("longer than the limit of {most} characters", most=LONGEST))
    letters = [each if each < "\x80" else _plain(each) for each in text] + [" ", " "]
    found = []
    at, length = 0, len(text)
    while at < length:
        start, first = at, letters[at]
        at += 1
        if first in " \t\r\n":
            continue
        if first == "*" and letters[at] == "*":
            found.append((start, "^"))
            at += 1
            continue
        if first in DIGITS or first == ".":
            at = _end_of_number(letters, at)
        elif first not in SIGNS:
            if not (first.isalpha() or first == "_" or first > "\x7f"):
                raise mistake(start, _("{sign} has no meaning in a formula", sign=repr(first)))
            while letters[at].isalpha() or letters[at] in "_0123456789" or letters[at] > "\x7f":
                at += 1
        found.append((start, "".join(letters[start:at])))
    return found + [(length, "")]


def _plain(letter: str) -> str:
    if "\uff01" <= letter <= "\uff5e":  # full width
        return chr(ord(letter) - 0xFEE0)
    return _MEANT[_TYPED.index(letter)] if letter in _TYPED else letter


def _end_of_number(letters: list[str], at: int) -> int:
    while letters[at] in DIGITS or letters[at] == ".":
        at += 1
    if letters[at] in "eE":
        digit = at + 2 if letters[at + 1] in "+-" else at + 1
        while letters[digit] in DIGITS:
            at = digit = digit + 1
    return at
