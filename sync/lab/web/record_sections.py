"""A record's items, each with what its part of the page shows."""

from collections.abc import Callable
from typing import NamedTuple, cast

from markupsafe import Markup

from sync.domain.kinds import KINDS, Kind, Layout
from sync.domain.names import SERIES
from sync.domain.record import Record
from sync.domain.results import Row
from sync.domain.specimens import loaded_area, result_name
from sync.domain.worksheet import ItemDefinition, Label, Point, SeriesName
from sync.i18n import Catalogue, Text, said
from sync.lab.documents.checking import aligned
from sync.lab.documents.digits import Digits
from sync.lab.documents.results import meanings
from sync.lab.released import thresholds_of
from sync.lab.web import plots
from sync.lab.web.context import language
from sync.lab.web.traces import traces_of

_ = Catalogue("lab")

_MOST_SHOWN = 200  # points of an item, and readings of a series

ERROR_AXIS = _("Error ± U")


class Readings(NamedTuple):
    """One series at one point."""

    number: int
    nominal: float | None
    label: Label
    unit: str
    figures: list[str]
    more: bool


class Section(NamedTuple):
    """One item's part of the page. `more` counts the rows that are left out."""

    item: ItemDefinition
    kind: Kind
    rows: list[Row]
    more: int
    meanings: list[Text]
    names: dict[int, Text | int]  # of each result, by its number
    plot: Markup | None
    readings: list[Readings]
    pushes: dict[int, Markup]  # a plot for each specimen


def sections_of(record: Record) -> list[Section]:
    """A section for each item that has results. A malformed record may raise any error."""
    worksheet = record.get("worksheet")
    if record["kind"] != "measurement" or worksheet is None:
        return []
    found = []
    for item in worksheet["definition"]["items"]:
        rows = [row for row in record["results"] if row["item"] == item["name"]]
        if not rows:
            continue
        kind, shown = KINDS[item["kind"]], rows[:_MOST_SHOWN]
        measured = worksheet["items"][item["name"]]
        points = [cast(Point, {**measured, **point}) for point in measured["points"][:_MOST_SHOWN]]
        reversals = sorted({bool(point.get("reverse_error")) for point in points})
        section = Section(
            item=item,
            kind=kind,
            rows=shown,
            more=len(rows) - len(shown),
            meanings=[each for reverse in reversals for each in meanings(item, shown, points, reverse)],
            names={row["point"]: result_name(item, row) or row["point"] for row in shown},
            plot=_PLOTS[kind.layout](item, shown, points),
            readings=_readings(record, item, points),
            pushes=_plot_pushes(record, item),
        )
        found.append(section)
    return found


def axis_title(name: object, unit: str) -> str:
    """A quantity and its unit, in the reader's language."""
    return f"{said(name, language())} / {unit}"


def _plot_errors(item: ItemDefinition, rows: list[Row], points: list[Point]) -> Markup | None:
    if len(rows) == 1:
        return None
    return plots.errors(rows, axis_title(item["label"], item["unit"]), axis_title(ERROR_AXIS, item["unit"]))


def _plot_sets(item: ItemDefinition, rows: list[Row], points: list[Point]) -> Markup:
    sets = [(row, _strengths(item, point)) for row, point in zip(rows, points, strict=True)]
    return plots.strengths(sets, said(_("Set"), language()), axis_title(_("Strength"), item["unit"]))


def _strengths(item: ItemDefinition, point: Point) -> list[float]:
    """From the readings, because a void row has none."""
    return point.get("strengths") or [1000 * load / loaded_area(item, point) for load in point["loads"]]


def _plot_curves(item: ItemDefinition, rows: list[Row], points: list[Point]) -> Markup:
    x_title = axis_title(_("Time since water was added"), item["unit"])
    levels = list(zip(thresholds_of(item, rows), rows, strict=False))
    return plots.resistance(points, levels, x_title, axis_title(_("Resistance"), "MPa"))


def _plot_pushes(record: Record, item: ItemDefinition) -> dict[int, Markup]:
    titles = axis_title(_("Time"), "s"), axis_title(_("Force"), "N")
    specimens = traces_of(record["evidence"], item["name"])
    return {number: plots.pushes(traces, *titles) for number, traces in specimens.items()}


_PLOTS: dict[Layout, Callable[[ItemDefinition, list[Row], list[Point]], Markup | None]] = {
    "comparison": _plot_errors,
    "sets": _plot_sets,
    "curves": _plot_curves,
    "values": lambda item, rows, points: None,
}


def _readings(record: Record, item: ItemDefinition, points: list[Point]) -> list[Readings]:
    labels = record["labels"]["series"]
    names: list[SeriesName] = sorted(name for name in SERIES if name in labels)
    described = {name: (labels[name], SERIES[name].unit or item["unit"]) for name in names}
    if "inputs" in item:
        described = {cast(SeriesName, each["name"]): (each["label"], each["unit"]) for each in item["inputs"]}
    lines, digits = [], Digits(record)
    for number, point in enumerate(points, 1):
        for name, (label, unit) in described.items():
            if name in point:
                given = point[name]
                values = given if isinstance(given, list) else [given]
                shown = digits.written(item["name"], name, point, values[:_MOST_SHOWN])
                more = len(values) > _MOST_SHOWN
                lines.append(Readings(number, point.get("nominal"), label, unit, shown, more))
        if isinstance(areas := point.get("area"), list):
            label, more = _("needle area").label(), len(areas) > _MOST_SHOWN
            lines.append(Readings(number, None, label, "mm²", aligned(areas[:_MOST_SHOWN]), more))
    return lines
