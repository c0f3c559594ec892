"""The uncertainty budgets of a raw record."""

from sync.domain.results import Row
from sync.i18n import Catalogue, Text
from sync.lab.documents import blocks, results
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import fixed, number, significant, text
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Cells, Group, with_unit

_ = Catalogue("documents")

_SHAPES = {
    "t": _.pgettext("a distribution", "t"),
    "normal": _("normal"),
    "rectangular": _("rectangular"),
    "triangular": _("triangular"),
    "arcsine": _("arcsine"),
}
_WIDTHS = (2.5, 1.7, 1.5, 0.9, 1.3, 1.5, 0.8, 1.3)


def outline(facts: Facts, groups: list[Group]) -> list[Block]:
    """A table for each result that is not void."""
    tables = [
        _budget(facts, group, row, cells)
        for group in groups
        for row, cells in zip(group.rows, group.cells, strict=True)
        if not results.is_void(row)
    ]
    if not tables:
        return []
    key = facts.say(
        _(
            "u: standard uncertainty; c: sensitivity coefficient; ν: degrees of freedom; "
            "share: of the variance."
        )
    )
    notes = [key]
    are_formulas = [group.kind.layout == "values" for group in groups]
    if not any(are_formulas):
        notes.append(facts.say(_("Of repeatability and resolution, only the larger is counted.")))
    elif not all(are_formulas):
        words = _("Except in a formula's budget, only the larger of repeatability and resolution is counted.")
        notes.append(facts.say(words))
    rows = [row for group in groups for row in group.rows]
    if any(term["source"] == "unsteadiness" for row in rows for term in row.get("budget") or []):
        notes.append(facts.say(_("The load's unsteadiness is counted in their place where it is larger.")))
    if any(are_formulas):
        notes.append(facts.say(_("In a formula's budget, every term is counted, resolution included.")))
    return [
        blocks.title(facts.say(_("Uncertainty budgets"))),
        blocks.notes(notes, small=True),
        *tables,
    ]


def _budget(facts: Facts, group: Group, row: Row, cells: Cells) -> Block:
    lines = [
        [
            facts.named(term["label"]) if "label" in term else facts.label("sources", term["source"]),
            _distribution(facts, term["distribution"]),
            significant(term["u"]),
            text(term["unit"]),
            significant(term["c"], 4),
            significant(term["contribution"]),
            _freedom(term["dof"]),
            fixed(100 * number(term["share"]), 1) if term["counted"] else facts.say(_("not counted")),
        ]
        for term in row["budget"]
    ]
    combined = facts.say(_("Combined"))
    lines.append([combined, " ", " ", " ", " ", significant(row["u_c"]), _freedom(row["dof"]), " "])
    head = [
        facts.say(_.pgettext("of uncertainty", "Source")),
        facts.say(_("Distribution")),
        "u",
        facts.say(_("Unit")),
        "c",
    ]
    head += [with_unit("|c| u", group.unit), "ν", facts.say(_("Share (%)"))]
    where = ""
    if "nominal" in cells:
        where = f" {cells['nominal']} {group.unit}"
    elif "point" in cells:
        where = f" #{cells['point']}" if cells["point"].isdigit() else f" ({cells['point']})"
    caption = facts.joined(group.label + where, f"U = {cells['U']} {group.unit}, k = {cells['k']}")
    if facts.raised and row["U"] > row["k"] * row["u_c"]:
        caption += " (CMC)"  # and so not k times the combined uncertainty below it
    table = blocks.table(head, lines, _WIDTHS, (0, 1, 3), caption)
    table["total"] = True
    return table


def _distribution(facts: Facts, shapes: str) -> str:
    return " + ".join(facts.say(_SHAPES.get(each, Text.of(each))) for each in text(shapes).split("+"))


def _freedom(dof: float | None) -> str:
    if dof is None:
        return "∞"
    return "> 9999" if number(dof) > 9999 else fixed(dof, 1).removesuffix(".0")
