"""The blocks that the certificate and the raw record share."""

from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.documents import blocks, statements
from sync.lab.documents.blocks import Block, Outline, Pair
from sync.lab.documents.checking import text
from sync.lab.documents.facts import Facts
from sync.lab.history.wording import CURING
from sync.lab.shapes import TextKey

_ = Catalogue("documents")

_OF_TEST: dict[TextKey, Text] = {
    "name": _("Sample"),
    "serial": _("Sample number"),
    "model": _("Type or grade"),
    "maker": _("Producer"),
    "date": _("Date of test"),
    "method": _.pgettext("of a test", "Method"),
    "place": _("Place of test"),
}
_OF_CALIBRATION: dict[TextKey, Text] = {
    "name": _("Instrument"),
    "serial": _.pgettext("of an instrument", "Serial number"),
    "date": _("Date of calibration"),
    "method": _("Method"),
    "place": _("Place of calibration"),
}


def document(facts: Facts, title: str, body: list[Block]) -> Outline:
    """An outline, with what stands on each of its pages."""
    label, value = number(facts)
    return {
        "language": facts.language,
        "title": title,
        "lab": facts.lab("name"),
        "number": facts.joined(label, value),
        "page": facts.say(_("Page {page} of {pages}", page="{page}", pages="{pages}")),
        "stamps": [word for word, _ in facts.marks],
        "marks": [facts.joined(*mark) for mark in facts.marks],
        "footer": facts.joined(facts.say(_("Record")), text(facts.record["id"])),
        "date": facts.issued or facts.record["time"][:10],
        "blocks": [*body, {"type": "end", "text": facts.say(_("End of document"))}],
    }


def label(facts: Facts, key: TextKey) -> str:
    """What this document calls one of the details."""
    own = _OF_TEST if facts.is_report else _OF_CALIBRATION
    return facts.say(own[key] if key in own else details.LABELS[key])


def number(facts: Facts) -> Pair:
    """The document's number, with its label."""
    name = facts.either(_("Certificate no."), _("Report no."))
    return name, facts.number or facts.say(_("not issued"))


def described(facts: Facts, *keys: TextKey, optional: bool = False) -> list[Pair]:
    """Details with their labels. Those that are `optional` are left out if empty."""
    worked_out: dict[TextKey, str] = {"name": facts.subject, "method": facts.method, "place": facts.place}
    pairs = [(label(facts, key), worked_out.get(key) or facts.detail(key)) for key in keys]
    return [pair for pair in pairs if pair[1] or not optional]


def room(facts: Facts) -> list[Pair]:
    """The room's conditions, with their units."""
    return [(name, f"{figure} {unit}") for name, figure, unit in facts.room.values()]


def stage(facts: Facts) -> list[Pair]:
    """As found or as left, if the record says."""
    return [(facts.say(_("State of the instrument")), facts.stage)] if facts.stage else []


def signatures(facts: Facts) -> blocks.Signatures:
    """A place for each signature, filled or not."""
    signed = facts.say(_("Signed electronically"))
    rows = [[role, name, f"{signed} {day}" if day else ""] for role, name, day in facts.signatures]
    return {"type": "signatures", "rows": rows}


def standards(facts: Facts) -> list[Block]:
    """The table of standards, or only its heading if there are none."""
    rows = []
    for each in facts.standards:
        serves = facts.say(_("(calibrates: {name})", name=each["serves"])) if each["serves"] else ""
        rows.append(
            [
                _lines(each["name"], each["serial"], serves),
                each["range"],
                each["accuracy"],
                _lines(each["issuer"], each["certificate"]),
                _lines(each["expires"], each["problem"]),
            ]
        )
    head = [
        facts.say(_("Name and number")),
        facts.say(_("Range")),
        facts.say(_("Uncertainty, class or MPE")),
        facts.say(_("Calibrated by, certificate")),
        facts.say(_("Valid to")),
    ]
    caption = facts.say(_("Standards used"))
    if not rows:
        return [blocks.heading(caption)]
    return [blocks.table(head, rows, (5, 3.2, 4.6, 5, 3), range(5), caption)]


def checklist(facts: Facts) -> list[blocks.Table]:
    """The table of checks, if the procedure has any."""
    answers = {True: _("Met"), False: _("Not met"), None: _("Not recorded")}
    rows = [[name, facts.say(answers[answer])] for name, answer in facts.checks]
    head = [facts.say(_("Requirement")), facts.say(_("Finding"))]
    return [blocks.table(head, rows, (4, 1), (0, 1), facts.say(_("Checks")))] if rows else []


def curing(facts: Facts) -> list[Block]:
    """The curing conditions, if they are cited."""
    lines = statements.curing(facts)
    return [blocks.heading(facts.say(CURING)), blocks.notes(lines)] if lines else []


def deviations(facts: Facts) -> list[Block]:
    """The deviations, followed by any remarks."""
    lines, remarks = facts.deviations, facts.detail("remarks")
    found: list[Block] = [
        blocks.heading(facts.say(_("Deviations and observations"))),
        blocks.notes(lines or [facts.say(_("None recorded."))], numbered=bool(lines)),
    ]
    if remarks:
        found += [blocks.heading(label(facts, "remarks")), blocks.notes([remarks])]
    return found


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
