"""What each specimen of a set gave."""

from sync.i18n import Catalogue
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import aligned, fixed, plain
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group

_ = Catalogue("documents")
_SPECIMENS = range(1, 7)


def specimens(facts: Facts, group: Group) -> list[Block]:
    """A table of loads and strengths, with the dropped specimens in brackets."""
    rows = []
    for row in group.rows:
        point = facts.point(row)
        lines = {}
        if "loads" in point:
            lines[facts.say(_("Breaking load (kN)"))] = aligned(point["loads"])
        # The method has rounded a row's strengths to 0.1 MPa already. A void row has none.
        given = [fixed(each, 1) for each in row.get("strengths", [])] or aligned(point.get("strengths", []))
        if given:
            lines[facts.say(_("Strength (MPa)"))] = given
        for name, values in lines.items():
            marked = zip(_SPECIMENS, values, strict=True)
            cells = [f"[{value}]" if at in row.get("dropped", ()) else value for at, value in marked]
            rows.append([plain(row["point"]), name, *cells])
    head = [facts.say(_("Set")), facts.say(_("Specimen")), *map(str, _SPECIMENS)]
    areas = ", ".join(dict.fromkeys(plain(facts.point(row)["area"]) for row in group.rows))
    note = [_("Loaded area: {areas} mm².", areas=areas)]
    if any(row.get("dropped") for row in group.rows):
        note.append(_("A specimen in brackets was dropped."))
    widths = [0.8, 2.4] + [1] * len(_SPECIMENS)
    return [
        blocks.table(head, rows, widths, (1,), facts.say(_("Specimens"))),
        blocks.notes([facts.paragraph(note)], small=True),
    ]
