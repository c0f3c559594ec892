"""Names in English and Chinese, which travel with a record so that any reader can show it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sync.domain import names
from sync.domain.kinds import COMMON_SOURCES, KINDS
from sync.domain.worksheet import Label, Worksheet

if TYPE_CHECKING:  # building these types would slow every command's start
    from sync.domain.record import Labels


def source_labels() -> dict[str, Label]:
    """The name of every row that a budget of any kind may have."""
    sources = dict(COMMON_SOURCES)
    for kind in KINDS.values():
        sources |= kind.sources
    return {source: words.label() for source, words in sources.items()}


def labels_for(worksheet: Worksheet) -> Labels:
    """Every name that the worksheet and its results use."""
    definition = worksheet["definition"]
    points = [point for item in worksheet["items"].values() for point in item["points"]]
    used = {name for point in points for name in point}
    holders = [*worksheet["items"].values(), *points]
    added = {name: term["label"] for holder in holders for name, term in holder.get("terms", {}).items()}
    series = {str(name): each.label.label() for name, each in names.SERIES.items() if name in used}
    inputs = {each["name"]: each["label"] for item in definition["items"] for each in item.get("inputs", ())}
    return {
        "procedure": definition["title"],
        "items": {item["name"]: item["label"] for item in definition["items"]},
        "checks": {check["name"]: check["label"] for check in definition["checks"]},
        "sources": added | source_labels(),
        "series": inputs | series,
        "verdicts": {verdict: words.label() for verdict, words in names.VERDICTS.items()},
    }
