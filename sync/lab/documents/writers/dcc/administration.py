"""A DCC's administrative data: the document, the item, the people and the statements."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from sync.i18n import Catalogue, Text
from sync.lab.documents import reporting, statements
from sync.lab.documents.checking import CannotRender, text
from sync.lab.documents.facts import ROLES, Facts
from sync.lab.documents.outlines import parts
from sync.lab.documents.writers.dcc.elements import LANGUAGES, Both, add, add_words, identify, name_software
from sync.lab.history.wording import CURING
from sync.lab.reports import sampling

_ = Catalogue("documents")


def describe(about: Element, both: Both) -> None:
    """Fills `administrativeData`, in the order that the schema fixes."""
    name_software(add(about, "dccSoftware"), both)
    for section in (_core, _item, _people, _statements):
        section(about, both)


def _core(about: Element, both: Both) -> None:
    facts, core = both[-1], add(about, "coreData")
    country = facts.content["lab"].get("country", "CN")
    if not re.fullmatch("[A-Z]{2}", country):
        raise CannotRender(_("the lab's country must be two capital letters, such as CN"))
    if not facts.detail("date"):
        raise CannotRender(_("a digital certificate needs the date measured: fill it in"))
    add(core, "countryCodeISO3166_1", country)
    for language in LANGUAGES:
        add(core, "usedLangCodeISO639_1", language)
    add(core, "mandatoryLangCodeISO639_1", "zh" if country == "CN" else "en")
    record = text(facts.record["id"])
    name = facts.number or record
    stamps = [word for word, _meaning in facts.marks if word not in name]
    add(core, "uniqueIdentifier", "-".join([*stamps, name]))
    identify(
        core,
        [
            ("calibrationLaboratory", record, _("Record")),
            (
                "calibrationLaboratory",
                text(facts.record["hash"]),
                _("SHA-256 of the record"),
            ),
        ],
    )
    for key, value in (
        ("receiptDate", facts.detail("received")),
        ("beginPerformanceDate", facts.detail("date")),
        ("endPerformanceDate", facts.detail("date")),
        ("performanceLocation", "other" if facts.detail("place") else "laboratory"),
        ("issueDate", facts.issued),
    ):
        if value:
            add(core, key, value)
    earlier = facts.content["supersedes"]
    if earlier:
        change = add(core, "reportAmendedSubstituted")
        add(change, "typeOfChange", "substituted")
        add(change, "replacedUniqueIdentifier", text(earlier["number"]) or "—")


def _item(about: Element, both: Both) -> None:
    facts, item = both[0], add(about, "items/item")
    add_words(item, "name", (each.subject or parts.label(each, "name") for each in both))
    described = [parts.described(each, "condition", "type", "material", optional=True) for each in both]
    if described[0]:
        lines = (
            "\n".join(each.joined(*pair) for pair in pairs)
            for each, pairs in zip(both, described, strict=True)
        )
        add_words(item, "description", lines)
    if facts.detail("maker"):
        add_words(item, "manufacturer/name", [facts.detail("maker")])
    if facts.detail("model"):
        add(item, "model", facts.detail("model"))
    serial = [parts.label(each, "serial") for each in both]
    asset = [parts.label(each, "asset_id") for each in both]
    issuer = "other" if facts.is_report else "manufacturer"
    identify(
        item, [(issuer, facts.detail("serial") or "—", serial), ("owner", facts.detail("asset_id"), asset)]
    )


def _people(about: Element, both: Both) -> None:
    lab = add(about, "calibrationLaboratory/contact")
    add_words(lab, "name", (facts.lab("name") for facts in both))
    contact = both[0].content.get("official", {}).get("contact", {})
    for element, given in (("eMail", contact.get("email")), ("phone", contact.get("phone"))):
        if given:
            add(lab, element, text(given))
    add_words(lab, "location/further", (facts.lab("address") for facts in both))
    people = add(about, "respPersons")
    for role, signed in zip(ROLES, zip(*(facts.signatures for facts in both), strict=True), strict=True):
        person, name = add(people, "respPerson"), signed[0].name
        add_words(person, "person/name", [name] if name else _("Not signed"))
        add_words(person, "description", (f"{each.role} {each.day}".strip() for each in signed))
        add(person, "role", role)
        if name and role == "approver":
            add(person, "mainSigner", "true")
    customer = add(about, "customer")
    add_words(customer, "name", [both[0].detail("customer")])
    add_words(customer, "location/further", [both[0].detail("address")])


def _statements(about: Element, both: Both) -> None:
    def remarks(facts: Facts) -> list[str]:
        return [facts.joined(*pair) for pair in parts.described(facts, "remarks", optional=True)]

    def checks(facts: Facts) -> list[str]:
        return [facts.joined(*row) for table in parts.checklist(facts) for row in table["rows"]]

    holder = add(about, "statements")
    sources: list[tuple[Text, Callable[[Facts], list[str]]]] = [
        (_("Status"), lambda facts: [facts.joined(*mark) for mark in facts.marks]),
        (_("Document"), lambda facts: [facts.say(facts.title)]),
        (_("Amendment"), statements.amendment),
        (sampling.TITLE, reporting.stated),
        (reporting.REQUIREMENT, reporting.requirement),
        (reporting.CONCLUSION, reporting.conclusion),
        (_("Statement"), statements.general),
        (_("Traceability"), statements.traceability),
        (_("Uncertainty"), statements.uncertainty),
        (_("Decision rule"), statements.decision_rule),
        (_("Recalibration"), statements.interval),
        (_("Check"), checks),
        (CURING, statements.curing),
        (_("Deviation or observation"), lambda facts: facts.deviations),
        (_("Remarks"), remarks),
    ]
    for name, source in sources:
        for lines in zip(*map(source, both), strict=True):
            statement = add(holder, "statement")
            add_words(statement, "name", name)
            add_words(statement, "declaration", lines)
