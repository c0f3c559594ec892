"""The outline of a raw record, after annex A of JJF(吉) 140-2024: readings with a column for each point."""

import itertools
import math
import textwrap
from collections.abc import Iterator
from typing import cast

from sync.domain.record import Evidence, Source
from sync.domain.worksheet import Study
from sync.i18n import Catalogue, Text
from sync.lab.documents import blocks, characteristics, reporting, results, statements
from sync.lab.documents.blocks import Block, Outline
from sync.lab.documents.checking import aligned, plain, text
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import budgets, parts
from sync.lab.documents.outlines.layouts import LAYOUTS
from sync.lab.documents.results import Column, Group, Readings, with_unit

_ = Catalogue("documents")

_POINTS_ACROSS = 6
_SOURCES: dict[Source, Text] = {
    "rig": _("Taken on the rig"),
    "import": _("Imported from a worksheet"),
    "simulated": _("Simulated"),
}


def outline(facts: Facts) -> Outline:
    """The raw record: particulars, readings, budgets and origin."""
    title = facts.either(_("Calibration Record"), _("Test Record"))
    groups = results.groups(facts)
    body: list[Block] = [
        blocks.title(title),
        *_particulars(facts),
        blocks.notes(statements.amendment(facts)),
        *parts.standards(facts),
        *parts.checklist(facts),
        *(block for group in groups for block in _readings(facts, group)),
        blocks.notes(statements.uncertainty(facts) + statements.decision_rule(facts), small=True),
        *reporting.closing(facts),
        *_redone(facts),
        *parts.curing(facts),
        *parts.deviations(facts),
        *budgets.outline(facts, groups),
        *_origin(facts),
    ]
    return parts.document(facts, title, body)


def _particulars(facts: Facts) -> list[Block]:
    signed = [(role, f"{name}\n{when}".strip()) for role, name, when in facts.signatures]
    wide = [(facts.say(_("Record")), text(facts.record["id"])), parts.number(facts)]
    wide += parts.described(facts, "customer", "address", "name", "maker")
    paired = parts.described(facts, "serial", "model")
    paired += parts.described(facts, "asset_id", optional=facts.is_report)
    paired += parts.described(facts, "condition")
    paired += parts.described(facts, "type", "material", optional=facts.is_report)
    wide += reporting.particulars(facts, *reporting.ON_COVER)
    paired += reporting.particulars(facts, *reporting.OF_SAMPLE)
    return [
        blocks.fields(wide, boxed=True),
        blocks.fields(paired, 2, boxed=True),
        blocks.fields(parts.described(facts, "method", "place"), boxed=True),
        blocks.fields(
            [*parts.described(facts, "received", "date"), *parts.room(facts), *parts.stage(facts)],
            2,
            boxed=True,
        ),
        blocks.fields(signed, 3, boxed=True),
    ]


def _readings(facts: Facts, group: Group) -> Iterator[Block]:
    layout = LAYOUTS[group.kind.layout]
    yield from layout.before_readings(facts, group)
    for share in _evenly(len(group.rows)):
        rows, cells = group.rows[share], group.cells[share]
        first: Column = "nominal" if "nominal" in group.columns else "point"
        head = [with_unit(*group.columns.get(first, (facts.say(_("Result")), "")))]
        head += [each.get(first, group.label) for each in cells]
        lines = list(_lines(layout.readings(facts, group, rows)))
        for key, column in group.columns.items():
            if key != first:
                lines.append([with_unit(*column), *(each.get(key, "") for each in cells)])
        widths = [2.3] + [min(2.3, 5 / len(rows))] * len(rows)
        yield blocks.table(head, lines, widths, (0,), group.label)
    remarks = [group.meaning]
    all_read = all(key in facts.point(row) for row in group.rows for key in group.kind.main_series)
    if group.kind.needs == "any" and not all_read:
        remarks.append(
            facts.say(
                _("A series not listed was held at the calibration point."),
            )
        )
    points = [facts.point(row) for row in group.rows]
    standards = [
        each for point in points for each in (point.get("standard"), point.get("thermometer")) if each
    ]
    if any(standard.get("correction") for standard in standards):
        remarks.append(
            facts.say(_("Readings are listed as taken. The results include the standards' corrections."))
        )
    yield blocks.notes(remarks, small=True)
    yield from characteristics.table(facts, group)
    yield from _studies(facts, group)


def _evenly(points: int) -> list[slice]:
    """The fewest tables that hold the points, so that seven stand as four and three."""
    tables = math.ceil(points / _POINTS_ACROSS)
    return [
        slice(math.ceil(points * at / tables), math.ceil(points * (at + 1) / tables)) for at in range(tables)
    ]


def _lines(readings: Readings) -> Iterator[list[str]]:
    """A line for each repeat, numbered if there are several."""
    for name, columns in readings.items():
        lines = list(itertools.zip_longest(*columns, fillvalue=""))
        for at, line in enumerate(lines, 1):
            yield [f"{name}  #{at}" if len(lines) > 1 else name, *line]


def _studies(facts: Facts, group: Group) -> Iterator[Block]:
    users: dict[tuple[str, ...], list[str]] = {}
    written: dict[int, tuple[str, ...]] = {}  # so that a study which many points share is written once
    for row, cells in zip(group.rows, group.cells, strict=True):
        study = facts.point(row).get("study")
        if study:
            if id(study) not in written:
                written[id(study)] = tuple(_study(study))
            users.setdefault(written[id(study)], []).append(cells.get("nominal") or plain(row["point"]))
    rows = [
        [" " if at else ", ".join(points), line]
        for lines, points in users.items()
        for at, line in enumerate(lines)
    ]
    head = [
        facts.say(_("Used at")),
        with_unit(facts.say(_("Readings, or s and ν")), group.unit),
    ]
    if rows:
        caption = facts.joined(group.label, facts.say(_("repeatability study")))
        yield blocks.table(head, rows, (1, 4), (0, 1), caption)


def _study(study: Study) -> Iterator[str]:
    """A line for each series; a long one goes on after a comma, since a spreadsheet's cell has a limit."""
    if isinstance(study, dict):
        yield f"s = {plain(study['s'])}, ν = {plain(study['dof'])}"
        return
    several = cast(list[list[float]], study if isinstance(study[0], list) else [study])
    for series in several:
        yield from textwrap.wrap(", ".join(aligned(series)), 1000, break_on_hyphens=False)


def _redone(facts: Facts) -> list[Block]:
    own = {"zero": _("Zero"), "clock": _("Clock")}
    rows = [
        [
            facts.label("items", each["item"]),
            text(each.get("point")),
            text(each.get("repeat")),
            facts.say(own[each["series"]])
            if each["series"] in own
            else facts.label("series", each["series"]),
            _as_taken(facts, each),
            _moment(each.get("time")),
        ]
        for each in facts.record.get("evidence") or []
        if each.get("redone")
    ]
    names = [_("Item"), _("Point no."), _("Repeat"), _("Reading")]
    names += [_("Value"), _("Time (UTC)")]
    caption = facts.say(_("Readings redone or set aside, and not used"))
    head = [facts.say(name) for name in names]
    return [blocks.table(head, rows, (2, 1, 1, 2, 1.6, 2.4), (0, 3, 5), caption)] if rows else []


def _as_taken(facts: Facts, reading: Evidence) -> str:
    (figure,) = facts.digits.written(reading["item"], reading["series"], {}, [reading["value"]])
    return f"{figure} {text(reading.get('unit'))}"


def _origin(facts: Facts) -> list[Block]:
    record = facts.record
    stored = _moment(record["time"])
    if not record["clock_synced"]:
        stored = facts.say(_("{time} (clock not synchronised)", time=stored))
    pairs = [
        (facts.say(_("Source")), facts.say(_SOURCES[record["source"]])),
        (facts.say(_("Rig, sequence no.")), f"{text(record['rig'])}, {text(record['seq'])}"),
        (facts.say(_("Operator")), text(record.get("operator"))),
        (facts.say(_("Stored (UTC)")), stored),
        (facts.say(_("Software")), f"calrig {text(record.get('software'))}"),
    ]
    wide = [("SHA-256", text(record["hash"]))]
    if record.get("supersedes"):
        wide.append((facts.say(_("Corrects record")), text(record["supersedes"])))
    return [
        blocks.heading(facts.say(_("Origin of the record"))),
        blocks.fields(pairs, 2, boxed=True),
        blocks.fields(wide, boxed=True),
    ]


def _moment(time: str | None) -> str:
    return text(time)[:19].replace("T", " ")
