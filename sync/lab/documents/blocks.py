"""A document's outline, which layout.typ sets as pages and sheets.py as cells. Every text is plain."""

from collections.abc import Iterable, Sequence

from sync.lab.fields import Table

Pair = tuple[str, str]
BLANK = "—"


def title(words: str, under: str = "", new_page: bool = False) -> Table:
    return {"type": "title", "text": words, "under": under, "new_page": new_page}


def heading(words: str) -> Table:
    return {"type": "heading", "text": words}


def fields(pairs: Iterable[Pair], across: int = 1, boxed: bool = False) -> Table:
    rows = [[label, value or BLANK] for label, value in pairs]
    return {"type": "fields", "rows": rows, "across": across, "boxed": boxed}


def table(
    head: Sequence[str],
    rows: Iterable[Sequence[str]],
    widths: Sequence[float] = (),
    words: Iterable[int] = (),
    caption: str = "",
) -> Table:
    """`words` are the columns that hold text; the others hold figures."""
    return {
        "type": "table",
        "caption": caption,
        "head": list(head),
        "rows": [[cell or BLANK for cell in row] for row in rows],
        "widths": list(widths) or [1] * len(head),
        "words": list(words),
    }


def notes(lines: Iterable[str], numbered: bool = False, small: bool = False) -> Table:
    return {"type": "notes", "lines": list(lines), "numbered": numbered, "small": small}
