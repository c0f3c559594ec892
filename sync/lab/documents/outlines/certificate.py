"""The outline of a calibration certificate or a test report: cover, basis, results."""

from sync.i18n import Catalogue
from sync.lab.documents import blocks, characteristics, lookup, official, reporting, results, statements
from sync.lab.documents.blocks import Block, Outline
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import parts
from sync.lab.documents.outlines.layouts import LAYOUTS

_ = Catalogue("documents")

_WIDTHS: dict[results.Column, float] = {
    "point": 0.6,
    "k": 0.65,
    "p": 0.5,
    "U": 1.5,
    "U_percent": 1.3,
    "limit": 1.4,
    "verdict": 1.05,
}


def outline(facts: Facts) -> Outline:
    """The certificate, or the test report if the procedure asks for one."""
    return parts.document(facts, facts.say(facts.title), [*_cover(facts), *_basis(facts), *_results(facts)])


def _cover(facts: Facts) -> list[Block]:
    tested = [(facts.say(_("Test")), facts.named(facts.definition["title"]))]
    pairs = [
        *parts.described(facts, "customer", "address"),
        *reporting.particulars(facts, *reporting.ON_COVER),
        *parts.described(facts, "name", "model", "serial"),
        *parts.described(facts, "asset_id", optional=facts.is_report),
        *parts.described(facts, "maker"),
        *(tested if facts.is_report else []),
        *parts.described(facts, "received", "date"),
        (facts.say(_("Date of issue")), facts.issued),
    ]
    cover: blocks.Cover = {
        "type": "cover",
        "lab": facts.lab("name"),
        "address": facts.lab("address"),
        "text": facts.say(facts.title),
        "under": facts.subtitle(facts.title),
        "number": facts.joined(*parts.number(facts)),
    }
    return [
        official.headed(facts, cover),
        blocks.fields(pairs),
        blocks.notes(statements.amendment(facts)),
        official.sealed(facts, parts.signatures(facts)),
        blocks.notes(statements.general(facts), small=True),
        *lookup.cover_code(facts),
        *official.contact(facts),
    ]


def _basis(facts: Facts) -> list[Block]:
    state = parts.described(facts, "condition", optional=not facts.is_report)
    state += parts.described(facts, "type", "material", optional=True)
    state += reporting.particulars(facts, *reporting.OF_SAMPLE)
    room = parts.room(facts) or [(facts.say(_("Temperature, humidity")), "")]
    title = facts.either(_("Basis of the calibration"), _("Basis of the test"))
    return [
        blocks.title(title, new_page=True),
        blocks.fields(parts.described(facts, "method", "place"), boxed=True),
        blocks.fields([*state, *room], 2, boxed=True),
        *parts.standards(facts),
        blocks.notes(statements.traceability(facts), small=True),
        *(parts.checklist(facts) if facts.worksheet["checks"] else []),
        *parts.curing(facts),
        *parts.deviations(facts),
    ]


def _results(facts: Facts) -> list[Block]:
    title = _("Results of test") if facts.is_report else _("Results of calibration")
    found: list[Block] = [
        blocks.title(facts.say(title), facts.subtitle(title)),
        blocks.notes([facts.joined(*pair) for pair in parts.stage(facts)]),
    ]
    for group in results.groups(facts):
        head = [results.with_unit(*column, "\n") for column in group.columns.values()]
        rows = [[cells.get(key, "") for key in group.columns] for cells in group.cells]
        widths = [_WIDTHS.get(key, 1.15) for key in group.columns]
        found += [
            blocks.table(head, rows, widths, caption=group.label),
            blocks.notes([group.meaning], small=True),
        ]
        found += characteristics.table(facts, group)
        found += LAYOUTS[group.kind.layout].after_results(facts, group)
    lines = [*statements.uncertainty(facts), *statements.decision_rule(facts), *statements.interval(facts)]
    if facts.deviations:
        lines.append(
            facts.say(
                _("Read these results together with the deviations and observations listed before them."),
            )
        )
    return [
        *found,
        *reporting.closing(facts),
        blocks.heading(facts.say(_("Notes"))),
        blocks.notes(lines, numbered=True, small=True),
    ]
