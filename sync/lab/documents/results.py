"""The results as columns of text. No figure is rounded here: each is the row's own string."""

import itertools
import math
from typing import Literal, NamedTuple

from sync.domain import specimens
from sync.domain.kinds import KINDS, Kind
from sync.domain.limits import limit_text, own_verdict
from sync.domain.names import VERDICTS
from sync.domain.results import Row, Shown
from sync.domain.worksheet import ItemDefinition, KindName, Point
from sync.i18n import Catalogue, Text
from sync.lab.documents.checking import figure, number, plain, short, text
from sync.lab.documents.facts import Facts
from sync.lab.released import thresholds_of

_ = Catalogue("documents")

Column = Literal[
    "point",
    "nominal",
    "reference",
    "value",
    "error",
    "error_percent_fs",
    "U",
    "U_percent",
    "k",
    "p",
    "limit",
    "verdict",
]
Cells = dict[Column, str]
# Under each name, the figures of each point.
Readings = dict[str, list[list[str]]]

_NAMES: dict[Column, Text] = {
    "point": _("Set"),
    "nominal": _("Nominal value"),
    "reference": _("Reference value"),
    "value": _("Mean measured"),
    "error": _("Error"),
    "error_percent_fs": _.pgettext("as a share of full scale", "Error"),
    "U": _("Expanded uncertainty U"),
    "U_percent": _("Relative U"),
    "k": Text.of("k"),
    "p": Text.of("p"),
    "limit": _("MPE"),
    "verdict": _("Verdict"),
}
_UNITS: dict[Column, str] = {
    "point": "",
    "error_percent_fs": "% FS",
    "U_percent": "%",
    "k": "",
    "p": "%",
    "verdict": "",
}
_OPTIONAL: tuple[Literal["reference", "error_percent_fs", "U_percent"], ...] = (
    "reference",
    "error_percent_fs",
    "U_percent",
)


class Group(NamedTuple):
    """Neighbouring rows of one item. `cells` has each row's text under the keys of `columns`."""

    label: str
    kind: Kind
    unit: str
    meaning: str
    columns: dict[Column, tuple[str, str]]  # name and unit
    rows: list[Row]
    cells: list[Cells]


def groups(facts: Facts) -> list[Group]:
    """The record's results, a group for each table."""

    def sort(row: Row) -> tuple[str, KindName, str, bool]:
        return row["item"], row["kind"], short(row["unit"]), bool(facts.point(row).get("reverse_error"))

    found = []
    for (item, name, unit, reverse), members in itertools.groupby(facts.record["results"], sort):
        rows = list(members)
        cells = [_cells(facts, row) for row in rows]
        kind = KINDS[name]
        columns = {
            key: (facts.say(kind.headings.get(key, heading)), _UNITS.get(key, unit))
            for key, heading in _NAMES.items()
            if any(key in each for each in cells)
        }
        if "limit" in columns and any("limit_on" in row for row in rows):
            columns["limit"] = facts.say(_("Limit")), unit
        sentences = meanings(facts.item(item), rows, facts.points(item), reverse)
        if kind.layout == "curves" and "point" in columns:
            columns["point"] = (facts.say(_("Result")), "")
        if facts.item(item).get("shape") == "beam":
            columns["value"] = (facts.say(_("Flexural strength")), unit)
        if kind.layout == "values":
            sentences.append(_("Formula: {formula}", formula=text(facts.item(item)["formula"])))
        given = (facts.point(row).get("full_scale") for row in rows)
        scales = sorted({number(scale) for scale in given if scale is not None})
        if "error_percent_fs" in columns and scales:
            sentences.append(
                _("Full scale (FS): {scales} {unit}.", scales=", ".join(map(plain, scales)), unit=unit)
            )
        if {"limit", "error"} <= set(columns) and any(row.get("limit_on") == "value" for row in rows):
            sentences.append(_("A limit without ± applies to the measured value."))
        if any("limit" in each and row.get("advisory") for row, each in zip(rows, cells, strict=True)):
            sentences.append(_("The MPE is advisory.") if "limit" in rows[0] else _("The limit is advisory."))
        label = facts.named(facts.item(item)["label"])
        found.append(Group(label, kind, unit, facts.paragraph(sentences), columns, rows, cells))
    return found


def meanings(item: ItemDefinition, rows: list[Row], points: list[Point], reverse: bool) -> list[Text]:
    """The sentences that stand under an item's results."""
    if KINDS[item["kind"]].layout not in ("sets", "curves"):
        return [meaning(item["kind"], reverse)]
    return specimens.definition_of(item, thresholds_of(item, rows)) + specimens.ages_of(points)


def meaning(kind: KindName, reverse: bool) -> Text:
    """The sentence that defines a kind's result. `reverse` is the point's `reverse_error`."""
    return _("Error = nominal value − measured value.") if reverse else KINDS[kind].meaning


def is_void(row: Row) -> bool:
    """Whether the row has no figures."""
    return row.get("verdict") == "void" or row["value"] is None


def is_judged(facts: Facts, row: Row) -> bool:
    """Whether the document states this row's verdict."""
    if is_void(row) or own_verdict(row) is None:
        return False
    return facts.states_verdict(row)


def limit_cell(shown: Shown) -> str:
    """The limit behind a verdict, with its figures checked."""
    for given in [shown[key] for key in ("limit", "min", "max") if key in shown] or [""]:
        figure(given)
    return limit_text(shown)


def with_unit(name: str, unit: str, between: str = " ") -> str:
    """A heading, with its unit in brackets if it has one."""
    return f"{name}{between}({unit})" if unit else name


def _cells(facts: Facts, row: Row) -> Cells:
    cells: Cells = {}
    if KINDS[row["kind"]].layout in ("sets", "values") and "nominal" not in row:
        cells["point"] = plain(row["point"])
    if name := specimens.result_name(facts.item(row["item"]), row):
        cells["point"] = text(facts.say(name))
    if is_void(row):
        cells["value"] = facts.say(VERDICTS["void"].capitalized())
        return cells
    reported, shown = row["reported"], row["shown"]
    cells |= {"value": figure(reported["value"]), "U": figure(reported["U"]), "k": figure(shown["k"])}
    if "nominal" in row:
        cells["nominal"] = figure(shown["nominal"])
    if "nominal" in row and KINDS[row["kind"]].layout != "values":
        cells["error"] = figure(reported["error"])
    for key in _OPTIONAL:
        if key in shown:
            cells[key] = figure(shown[key])
    if not 0 <= number(row["coverage"]) <= 1 or float(cells["k"]) <= 0 or float(cells["U"]) <= 0:
        raise ValueError(_("an uncertainty, its k or its coverage is impossible"))
    # Downward, so that no coverage is overstated.
    cells["p"] = str(min(99, math.floor(row["coverage"] * 100 + 1e-6)))
    verdict = own_verdict(row)
    if verdict is not None and is_judged(facts, row):
        cells |= {
            "limit": limit_cell(shown),
            "verdict": facts.say(VERDICTS[verdict].capitalized()),
        }
    return cells
