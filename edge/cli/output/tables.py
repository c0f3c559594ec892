"""Rows of text in aligned columns."""

from collections.abc import Sequence

from edge.app.columns import width
from edge.app.messages import translated
from sync.i18n import Text


def aligned(cells: Sequence[Sequence[Text | str]], sides: str) -> list[str]:
    """`sides` has l or r for each column. A column with nothing under its heading is left out."""
    rows = [[translated(cell) for cell in row] for row in cells]
    columns = [index for index in range(len(sides)) if any(row[index] for row in rows[1:])]
    widths = {index: max(width(row[index]) for row in rows) for index in columns}

    def padded(text: str, index: int) -> str:
        gap = " " * (widths[index] - width(text))
        return text + gap if sides[index] == "l" else gap + text

    return ["  ".join(padded(row[index], index) for index in columns).rstrip() for row in rows]
