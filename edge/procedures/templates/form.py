"""A procedure's blank form, line by line, in words that the reader of worksheets knows."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from edge.procedures import new_work, schema
from edge.procedures.checking import fold, match
from edge.procedures.definitions import in_both, item_aliases
from edge.procedures.templates.guidance import item_guide, room_guide
from edge.procedures.templates.plan import particulars_of, points_of, readings_of, series_of
from edge.procedures.vocabulary import SYNONYMS
from sync.domain.names import ROOM_UNITS
from sync.domain.worksheet import Definition, ItemDefinition
from sync.i18n import Catalogue, said

_ = Catalogue("templates")

_OPEN_ENDED_COLUMNS = 16  # for a series that is as long as its test lasts
_PLAIN_NAME = re.compile(r"[^\W\d][^()（）\[\]/.:：=]*")  # nothing that reads as a unit, a key or a formula


class Line(NamedTuple):
    """A row of the form. A "text" field keeps what is typed, and a "figure" field takes a number."""

    role: Literal["title", "guide", "text", "figure", "header", "series", "signatures"]
    cells: list[str | float]
    blanks: int = 0  # the readings that a series asks for


def lines_of(definition: Definition, reference: str, language: str) -> list[Line]:
    """The whole form."""
    title = _("Worksheet for {title}", title=definition["title"])
    signers = (_("Operator"), _("Checked by"), _("Date"))
    return [
        Line("title", [" ".join(said(title, language).split())]),
        Line("text", [_word("procedure", language), reference]),
        *_fields(definition, language),
        *_settings(definition, language),
        *_table(definition, language),
        Line("signatures", [said(_("{role}:", role=role), language) for role in signers]),
    ]


def as_csv(lines: list[Line]) -> bytes:
    """The form as a CSV file."""
    text = io.StringIO()
    csv.writer(text).writerows([*line.cells, *[""] * line.blanks] for line in lines)
    return text.getvalue().encode("utf-8-sig")  # the mark makes Excel read Chinese correctly


def _word(key: str, language: str) -> str:
    if language == "zh":
        return SYNONYMS.get(key, (key,))[0]
    return key.replace("_", " ").capitalize()


def _with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words


def _guide(words: object, language: str) -> Line:
    return Line("guide", ["# " + " ".join(said(words, language).split())])


def _fields(definition: Definition, language: str) -> Iterator[Line]:
    yield _guide(_("Instrument or sample"), language)
    names = {"serial": said(_("Serial"), language), "asset_id": said(_("Asset ID"), language)}
    for key in schema.INSTRUMENT:
        yield Line("text", [names.get(key) or _word(key, language), ""])
    yield _guide(room_guide(definition, language), language)
    for key, unit in ROOM_UNITS.items():
        yield Line("figure", [_with_unit(_word(key, language), unit), ""])
    if definition["checks"]:
        yield _guide(_("Checklist: write yes or no"), language)
    labels = [said(check["label"], language) for check in definition["checks"]]
    for check, label in zip(definition["checks"], labels, strict=True):
        is_clear = labels.count(label) == 1 and label[:1].isalnum()
        yield Line("text", [label if is_clear else f"checks.{check['name']}", ""])


def _settings(definition: Definition, language: str) -> Iterator[Line]:
    def key(item: ItemDefinition, name: str) -> str:
        if language != "zh":
            return f"items.{item['name']}.{name}"
        return ".".join(
            (_word("items", language), _item_name(definition, item, language), _word(name, language))
        )

    asked = [key(item, name) for item in definition["items"] for name in particulars_of(item)]
    if asked:
        yield _guide(_("Specimens: age in days, any side in mm, and dates as 2026-03-31"), language)
        yield from (Line("text", [name, ""]) for name in asked)
    preset = {f"report.{name}": str(value) for name, value in new_work.report(definition).items()}
    for item in definition["items"]:
        for name, value in new_work.settings(definition, item).items():
            preset[f"items.{item['name']}.{name}"] = json.dumps(value)
    if preset:
        yield _guide(_("Settings of the calculation, which may stay as they are"), language)
        yield from (Line("figure", [name, value]) for name, value in preset.items())


def _table(definition: Definition, language: str) -> Iterator[Line]:
    items = definition["items"]
    columns = []
    if any("nominal" in point for item in items for point in points_of(item)):
        columns.append("nominal")
    # A nominal value that comes twice needs the point's number too.
    if any(len(set(item.get("nominals", ()))) < len(points_of(item)) for item in items):
        columns.append("point")
    width = max(readings_of(item) or _OPEN_ENDED_COLUMNS for item in items)
    names = [_word(name, language) for name in ("item", *columns, "series")]
    yield Line("header", [*names, *range(1, width + 1)])
    for item in items:
        yield _guide(item_guide(item, language), language)
        name = _item_name(definition, item, language)
        for number, point in enumerate(points_of(item), 1):
            given = [(point | {"point": number}).get(column, "") for column in columns]
            head = [name, *("" if cell == [] else cell for cell in given)]
            for series in series_of(item):
                words = _with_unit(_series_name(item, series, language), schema.unit_in(item, series))
                yield Line("series", [*head, words], readings_of(item) or width)


def _item_name(definition: Definition, item: ItemDefinition, language: str) -> str:
    """Its label, unless that could be read as something else."""
    label = said(item["label"], language)
    meant = match(label, [each["name"] for each in definition["items"]], item_aliases(definition))
    return label if meant == item["name"] and _PLAIN_NAME.fullmatch(label) else item["name"]


def _series_name(item: ItemDefinition, series: str, language: str) -> str:
    if "inputs" not in item:
        return _word(series, language)
    labels = {each["name"]: each["label"] for each in item["inputs"]}
    label = said(labels.pop(series), language)
    taken = {fold(words) for other in labels.values() for words in in_both(other)}
    is_clear = fold(label) not in taken and not match(label, [*labels, "study"])
    return label if is_clear and _PLAIN_NAME.fullmatch(label) else series
