"""Rows of text in aligned columns."""

from edge.app.columns import width


def aligned(rows: list[list[str]], sides: str) -> list[str]:
    """`sides` has l or r for each column. A column with nothing under its heading is left out."""
    columns = [index for index in range(len(sides)) if any(row[index] for row in rows[1:])]
    widths = {index: max(width(row[index]) for row in rows) for index in columns}

    def padded(text: str, index: int) -> str:
        gap = " " * (widths[index] - width(text))
        return text + gap if sides[index] == "l" else gap + text

    return ["  ".join(padded(row[index], index) for index in columns).rstrip() for row in rows]
