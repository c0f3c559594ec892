"""What a used cell was taken for: a worksheet's keys in English, and the words of a form in Chinese."""

from collections.abc import Sequence

from edge.procedures.vocabulary import SYNONYMS
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Text, said


def of_key(path: Sequence[str], item: ItemDefinition | None = None) -> Text:
    """A key such as instrument.serial. `item` is the one that a path into `items` leads to."""
    words = [_chinese(part, item) for part in path]
    if item:
        words[:2] = [said(item["label"], "zh")]
    return Text.of({"en": ".".join(path), "zh": " · ".join(words)})


def of_series(item: ItemDefinition, series: str, point: str = "") -> Text:
    """One of an item's series, at the point that is named."""
    english = [item["name"], series]
    chinese = [said(item["label"], "zh"), *(_chinese(part, item) for part in series.split("."))]
    at = [point] if point else []
    return Text.of({"en": ", ".join(english + at), "zh": " · ".join(chinese + at)})


def _chinese(key: str, item: ItemDefinition | None) -> str:
    for each in item.get("inputs", ()) if item else ():
        if each["name"] == key:
            return said(each["label"], "zh")
    return SYNONYMS.get(key, (key,))[0]
