"""A screen's text fitted into the rows of a small display."""

import math
import re
from collections.abc import Callable

from edge.rig.panel.screen import Screen

ROWS = 4  # under the title
# A figure stays with its unit, and closing punctuation with what it closes.
_PIECES = re.compile(
    r"\s+|(?:[-+±]?[\d.]+ (?:[kmM]?(?:N|L|m|g|Pa)|°C|%|min|s|h)\b|[!-~°±³·]+|.)[，。；：？）、,;:.]*"
)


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
    start = screen.page % pages * room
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
