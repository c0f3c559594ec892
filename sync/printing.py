"""The room that text takes in a spreadsheet's cell, whose height Excel does not fit once it is merged."""

import math
import re
import unicodedata


def width_of(text: str) -> int:
    """In Latin characters, of which a Chinese one takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in ("W", "F") else 1 for letter in text)


def lines_needed(text: str, room: float) -> int:
    """The lines that `text` takes when it is wrapped between words, or between Chinese characters."""
    lines = 0
    for paragraph in text.split("\n"):
        lines, used = lines + 1, 0.0
        for word in re.findall(r"[!-~]+|.", paragraph):
            width = width_of(word)
            if used and used + width > room and word != " ":
                lines, used = lines + 1, 0
            further = max(0, math.ceil(width / room) - 1)
            lines, used = lines + further, used + width - further * room
    return lines
