"""Text in the columns of a terminal."""

import unicodedata


def width(text: str) -> int:
    """The columns that `text` takes: two for each Chinese character."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
