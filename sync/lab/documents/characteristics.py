"""An item's characteristics as text, for every format."""

from typing import NamedTuple

from sync.domain.limits import labelled_findings
from sync.domain.names import VERDICTS
from sync.domain.results import Finding
from sync.i18n import Catalogue
from sync.lab.documents import blocks, results
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import figure, short
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, with_unit

_ = Catalogue("documents")


class Line(NamedTuple):
    """One characteristic at one value. What it lacks, or the document does not state, is empty."""

    label: str
    at: str
    value: str
    U: str
    k: str
    unit: str
    limit: str
    verdict: str
    finding: Finding


def lines(facts: Facts, group: Group) -> list[Line]:
    """The characteristics in a group's rows."""
    found = []
    for label, finding in labelled_findings(facts.item(group.rows[0]["item"]), group.rows):
        shown, reported, verdict = finding["shown"], finding.get("reported", {}), finding["verdict"]
        if not facts.states_verdict(group.rows[0]):
            verdict = None
        line = Line(
            label=facts.named(label),
            at=figure(shown["at"]),
            value=figure(reported["value"]) if reported else "",
            U=figure(reported["U"]) if "U" in reported else "",
            k=figure(shown["k"]) if "k" in shown else "",
            unit=short(finding["unit"]),
            limit=results.limit_cell(shown) if verdict else "",
            verdict=facts.say(VERDICTS[verdict].capitalized()) if verdict else "",
            finding=finding,
        )
        found.append(line)
    return found


def table(facts: Facts, group: Group) -> list[Block]:
    """A table of them, if there are any."""
    found = lines(facts, group)
    if not found:
        return []
    head = [facts.say(_("Characteristic")), with_unit(facts.say(_("At")), group.unit)]
    head += [facts.say(_("Result")), "U", "k", facts.say(_("Unit"))]
    if any(line.verdict for line in found):
        head += [facts.say(_("Limit")), facts.say(_("Verdict"))]
    rows = [
        [each.label, each.at, each.value, each.U, each.k, each.unit, each.limit, each.verdict]
        for each in found
    ]
    widths = [2.8, 1.1, 1, 1, 0.6, 0.7, 1.1, 1.1][: len(head)]
    caption = facts.joined(group.label, facts.say(_("characteristics")))
    return [blocks.table(head, [row[: len(head)] for row in rows], widths, (0,), caption)]
