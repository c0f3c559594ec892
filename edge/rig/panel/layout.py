"""A screen's text fitted into the rows of a small display."""

import math
import re
from collections.abc import Callable, Sequence

from edge.rig.panel.screen import Screen

ROWS = 4  # under the title
# A figure stays with its unit, and closing punctuation with what it closes.
_PIECES = re.compile(
    r"\s+|(?:[-+±]?[\d.]+ (?:[kmM]?(?:N|L|m|g|Pa)|°C|%|min|s|h)\b|[!-~°±³·]+|.)[，。；：？）、,;:.]*"
)
_TITLE_FIGURES = re.compile(r"( [-\d.]+ \S+| \d+)?( \d+/\d+)?$")
_SERIAL_END = re.compile(r"(\d\S{0,3}|\S{1,3}\d)?$")


def wrapped(text: str, fits: Callable[[str], bool]) -> list[str]:
    """The text in lines that each fit."""
    lines = []
    for paragraph in text.split("\n") if text else ():
        line = ""
        for piece in _PIECES.findall(paragraph):
            for part in [piece] if fits(piece) else piece:
                if line and not fits((line + part).rstrip()):
                    lines.append(line.rstrip())
                    line = ""
                line += part if line else part.lstrip()
        lines.append(line.rstrip())
    return lines


def body(screen: Screen, fits: Callable[[str], bool]) -> tuple[list[str], bool, range]:
    """The lines of text on this page, whether there are other pages, and which options are in view."""
    lines = wrapped(screen.text, fits)
    room = ROWS
    if screen.value:
        room -= 2
    elif screen.options:
        room -= 1
    pages = max(1, math.ceil(len(lines) / room))
    page = screen.page if screen.own_page is None else screen.own_page
    start = page % pages * room
    shown = lines[start : start + room]
    if pages > 1:
        shown += [""] * (room - len(shown))
    count = min(len(screen.options), ROWS - len(shown))
    first = max(0, min(screen.selected - (count - 1) // 2, len(screen.options) - count))
    return shown, pages > 1, range(first, first + count)


def shortened(text: str, fits: Callable[[str], bool], keep: int = 0) -> str:
    """Cut with an ellipsis, sparing the last `keep` characters."""
    head, tail = text[: len(text) - keep], text[len(text) - keep :]
    if fits(text):
        return text
    while head and not fits(f"{head.rstrip()}…{tail}"):
        head = head[:-1]
    return f"{head.rstrip()}…{tail}"


def title(text: str, fits: Callable[[str], bool]) -> str:
    """A title cut to fit, sparing the figures at its end, which tell it from its neighbours."""
    return shortened(text, fits, _matched(_TITLE_FIGURES, text))


def entry(options: Sequence[str], index: int, fits: Callable[[str], bool]) -> str:
    """One of a list's entries, cut so that it looks like none of the others."""

    def cut(text: str) -> str:
        return shortened(text, fits, _matched(_SERIAL_END, text))

    text = options[index]
    plain = cut(text)
    if plain == text:
        return text
    start = plain.partition("…")[0]
    alike = [other for other in options if other != text and other.startswith(start) and cut(other) == plain]
    if not alike:
        return plain
    # Show the part where it first differs from the one most like it.
    differs = max(_shared(text, other) for other in alike)
    return shortened(f"{text[:4].rstrip()}…{text[max(4, differs - 2) :]}", fits)


def _shared(text: str, other: str) -> int:
    differing = (at for at, (one, two) in enumerate(zip(text, other, strict=False)) if one != two)
    return next(differing, min(len(text), len(other)))


def _matched(pattern: re.Pattern[str], text: str) -> int:
    found = pattern.search(text)
    return len(found[0]) if found else 0
