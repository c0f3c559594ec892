"""What a formula's results add to the documents: its inputs, and each repeat's figures."""

from sync.domain.results import Row
from sync.domain.worksheet import FormulaInput
from sync.i18n import Catalogue
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import finer, plain, short, text
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, Readings, with_unit

_ = Catalogue("documents")


def inputs(facts: Facts, group: Group) -> list[Block]:
    """What each name in the formula stands for."""
    head = [facts.say(name) for name in (_("Symbol"), _("Input quantity"), _("Unit"), _("Value"))]
    lines = []
    for each in facts.item(group.rows[0]["item"])["inputs"]:
        given = [_given(facts, row, each) for row in group.rows]
        constant = "value" in each and all(one == given[0] and len(one) == 1 for one in given)
        value = plain(given[0][0]) if constant else facts.say(_("as measured"))
        lines.append([text(each["name"]), facts.named(each["label"]), short(each["unit"]), value])
    caption = facts.joined(group.label, facts.say(_("the formula's inputs")))
    return [blocks.table(head, lines, (1.2, 3, 1, 1.5), (0, 1, 2), caption)]


def readings(facts: Facts, group: Group, rows: list[Row]) -> Readings:
    """Each input that is read or that a point overrides, then the result of each repeat."""
    found: Readings = {}
    for each in facts.item(rows[0]["item"])["inputs"]:
        if any(each["name"] in facts.point(row) for row in rows):
            label, symbol = facts.named(each["label"]), text(each["name"])
            name = label if label == symbol else f"{label} [{symbol}]"
            unit = "" if each["unit"] == "1" else short(each["unit"])
            found[with_unit(name, unit)] = [
                facts.digits.written(row["item"], each["name"], facts.point(row), _given(facts, row, each))
                for row in rows
            ]
    if any(len(row["repeats"]) > 1 for row in rows):
        name = with_unit(facts.say(_("Result of each repeat")), group.unit)
        found[name] = [finer(row["repeats"], row) for row in rows]
    return found


def _given(facts: Facts, row: Row, each: FormulaInput) -> list[float]:
    given = dict(facts.point(row)).get(each["name"], each.get("value"))
    return given if isinstance(given, list) else [given]  # type: ignore[list-item]
