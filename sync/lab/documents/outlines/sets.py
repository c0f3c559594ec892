"""What each specimen of a set gave."""

from sync.domain.specimens import by_set, days_old, size_factor
from sync.domain.worksheet import ItemDefinition, Point
from sync.i18n import Catalogue, Text
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import aligned, fixed, plain
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group

_ = Catalogue("documents")


def specimens(facts: Facts, group: Group) -> list[Block]:
    """A table of loads and strengths, with the dropped specimens in brackets."""
    first = facts.point(group.rows[0])
    numbers = range(1, len(first.get("loads") or first["strengths"]) + 1)
    rows = []
    for row in group.rows:
        point = facts.point(row)
        lines = {}
        if "loads" in point:
            lines[facts.say(_("Breaking load (kN)"))] = facts.digits.written(
                row["item"], "loads", point, point["loads"]
            )
        # A void row has no strengths.
        given = [fixed(each, 1) for each in row.get("strengths", [])] or aligned(point.get("strengths", []))
        if given:
            lines[facts.say(_("Strength (MPa)"))] = given
        for name, values in lines.items():
            marked = zip(numbers, values, strict=True)
            cells = [f"[{value}]" if at in row.get("dropped", ()) else value for at, value in marked]
            rows.append([plain(row["point"]), name, *cells])
    head = [facts.say(_("Set")), facts.say(_("Specimen")), *map(str, numbers)]
    item = facts.item(group.rows[0]["item"])
    points = [facts.point(row) for row in group.rows]
    note = by_set([_size(item, point) for point in points]) + _late_or_early(facts, points)
    if any(row.get("dropped") for row in group.rows):
        note.append(_("A specimen in brackets was dropped."))
    widths = [0.8, 2.4] + [1] * len(numbers)
    return [
        blocks.table(head, rows, widths, (1,), facts.say(_("Specimens"))),
        blocks.notes([facts.paragraph(note)], small=True),
    ]


def _late_or_early(facts: Facts, points: list[Point]) -> list[Text]:
    """The core holds an age to a set's own date of test. Where it has none, the report's date serves."""
    date, found = facts.detail("date"), []
    for point in points:
        days = days_old(point | {"tested": date}) if date and "tested" not in point else None
        wrong = days is not None and abs(days - point.get("age", days)) >= 1
        words = _("the date of test is {days} d after moulding, which is not the stated age", days=days)
        found.append(words if wrong else Text.of(""))
    return by_set(found)


def _size(item: ItemDefinition, point: Point) -> Text:
    shape = item.get("shape", "area")
    if shape == "area":
        return _("loaded area {area} mm²", area=plain(point["area"]))
    side = plain(point["side"])
    if shape == "beam":
        return _("prisms of {side} mm square, on a span of {span} mm", side=side, span=plain(point["span"]))
    factor = size_factor(item, point)
    return _("cubes of {side} mm, with a size factor of {factor}", side=side, factor=plain(factor))
