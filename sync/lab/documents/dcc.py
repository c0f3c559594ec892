"""A Digital Calibration Certificate in PTB's schema 3.3.0, in Chinese and English."""

import re
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sync.lab.details import STANDARD
from sync.lab.documents import parts, results, statements
from sync.lab.documents.checking import CannotRender, text, within
from sync.lab.documents.facts import ROLES, Facts
from sync.lab.documents.results import Group
from sync.lab.documents.units import dsi
from sync.lab.fields import Table

_ROOT = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}
_QUANTITIES = {
    "nominal": "basic_nominalValue",
    "reference": "basic_referenceValue",
    "value": "basic_measuredValue",
    "error": "basic_measurementError",
}
_CONDITIONS = {"temperature": "basic_temperature", "humidity": "basic_humidityRelative"}
_STATUSES = {"as-found": "beforeAdjustment", "as-left": "afterAdjustment"}
_LANGUAGES = ("zh", "en")

Both = list[Facts]  # in the order of _LANGUAGES


def write(content: Table) -> bytes:
    both = [Facts(content, language) for language in _LANGUAGES]
    root = Element("dcc:digitalCalibrationCertificate", _ROOT)
    about = _add(root, "administrativeData")
    software = _add(about, "dccSoftware/software")
    _words(software, "name", ["calrig"])
    _add(software, "release", text(both[0].record.get("software")) or "unknown")
    for describe in (_core, _item, _people, _statements):
        describe(about, both)
    measured = _add(root, "measurementResults/measurementResult")
    _words(measured, "name", (facts.named(facts.definition["title"]) for facts in both))
    for section in (_method, _standards, _conditions, _results):
        section(measured, both)
    within(sum(map(len, root.itertext())), "characters in all")
    indent(root)
    written: bytes = tostring(root, "utf-8", xml_declaration=True)
    return written + b"\n"


def _add(parent: Element, path: str, words: str | None = None, ref: str | None = None) -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    parent.text = words
    if ref:
        parent.set("refType", ref)
    return parent


def _words(parent: Element, path: str, texts: Iterable[str]) -> None:
    """One text for each language, or a single one that has no language."""
    holder, given = _add(parent, path), list(texts)
    for language, words in zip(_LANGUAGES, given, strict=False):
        content = _add(holder, "content", words or "—")
        if len(given) > 1:
            content.set("lang", language)


def _identify(parent: Element, entries: Iterable[tuple[str, str, Iterable[str]]]) -> None:
    """Entries are issuer, value and name; those with no value are left out."""
    given = [entry for entry in entries if entry[1]]
    holder = _add(parent, "identifications") if given else parent
    for issuer, value, name in given:
        entry = _add(holder, "identification")
        _add(entry, "issuer", issuer)
        _add(entry, "value", value)
        _words(entry, "name", name)


def _core(about: Element, both: Both) -> None:
    facts, core = both[-1], _add(about, "coreData")
    country = facts.content["lab"].get("country", "CN")
    if not re.fullmatch("[A-Z]{2}", country):
        raise CannotRender("the lab's country must be two capital letters, such as CN")
    if not facts.detail("date"):
        raise CannotRender("a digital certificate needs the date measured: fill it in")
    _add(core, "countryCodeISO3166_1", country)
    for language in _LANGUAGES:
        _add(core, "usedLangCodeISO639_1", language)
    _add(core, "mandatoryLangCodeISO639_1", "zh" if country == "CN" else "en")
    record = text(facts.record["id"])
    name = facts.number or record
    _add(core, "uniqueIdentifier", "-".join([*(word for word, _ in facts.marks if word not in name), name]))
    _identify(
        core,
        [
            ("calibrationLaboratory", record, ("记录编号", "Record")),
            (
                "calibrationLaboratory",
                text(facts.record["hash"]),
                ("记录的 SHA-256", "SHA-256 of the record"),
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
            _add(core, key, value)
    if earlier := facts.content["supersedes"]:
        change = _add(core, "reportAmendedSubstituted")
        _add(change, "typeOfChange", "substituted")
        _add(change, "replacedUniqueIdentifier", text(earlier["number"]) or "—")


def _item(about: Element, both: Both) -> None:
    facts, item = both[0], _add(about, "items/item")
    _words(item, "name", (each.subject or parts.label(each, "name") for each in both))
    described = [parts.described(each, "condition", "type", "material", optional=True) for each in both]
    if described[0]:
        lines = (
            "\n".join(each.joined(*pair) for pair in pairs)
            for each, pairs in zip(both, described, strict=True)
        )
        _words(item, "description", lines)
    if facts.detail("maker"):
        _words(item, "manufacturer/name", [facts.detail("maker")])
    if facts.detail("model"):
        _add(item, "model", facts.detail("model"))
    serial, asset = ([parts.label(each, key) for each in both] for key in ("serial", "asset_id"))
    issuer = "other" if facts.is_report else "manufacturer"
    _identify(
        item, [(issuer, facts.detail("serial") or "—", serial), ("owner", facts.detail("asset_id"), asset)]
    )


def _people(about: Element, both: Both) -> None:
    lab = _add(about, "calibrationLaboratory/contact")
    _words(lab, "name", (facts.lab("name") for facts in both))
    _words(lab, "location/further", (facts.lab("address") for facts in both))
    people = _add(about, "respPersons")
    for role, signed in zip(ROLES, zip(*(facts.signatures for facts in both), strict=True), strict=True):
        person, name = _add(people, "respPerson"), signed[0][1]
        _words(person, "person/name", [name] if name else ("未签名", "Not signed"))
        _words(person, "description", (f"{title} {when}".strip() for title, _, when in signed))
        _add(person, "role", role)
        if name and role == "approver":
            _add(person, "mainSigner", "true")
    customer = _add(about, "customer")
    _words(customer, "name", [both[0].detail("customer")])
    _words(customer, "location/further", [both[0].detail("address")])


def _statements(about: Element, both: Both) -> None:
    def labelled(key: str) -> Callable[[Facts], list[str]]:
        return lambda facts: [facts.joined(*pair) for pair in parts.described(facts, key, optional=True)]

    def checks(facts: Facts) -> list[str]:
        return [facts.joined(*row) for table in parts.checklist(facts) for row in table["rows"]]

    holder = _add(about, "statements")
    sources: list[tuple[tuple[str, str], Callable[[Facts], list[str]]]] = [
        (("文件状态", "Status"), lambda facts: [facts.joined(*mark) for mark in facts.marks]),
        (("文件类型", "Document"), lambda facts: [facts.title]),
        (("更正", "Amendment"), statements.amendment),
        (("声明", "Statement"), statements.general),
        (("计量溯源性", "Traceability"), statements.traceability),
        (("测量不确定度", "Uncertainty"), statements.uncertainty),
        (("判定规则", "Decision rule"), statements.decision_rule),
        (("复校时间间隔", "Recalibration"), statements.interval),
        (("检查项目", "Check"), checks),
        (("偏离及异常情况", "Deviation or observation"), lambda facts: facts.deviations),
        (("备注", "Remarks"), labelled("remarks")),
    ]
    for name, source in sources:
        for lines in zip(*map(source, both), strict=True):
            statement = _add(holder, "statement")
            _words(statement, "name", name)
            _words(statement, "declaration", lines)


def _method(measured: Element, both: Both) -> None:
    _words(
        measured,
        "description",
        (facts.joined(parts.label(facts, "place"), facts.place or "—") for facts in both),
    )
    if code := both[0].detail("method"):
        method = _add(measured, "usedMethods/usedMethod")
        _words(method, "name", (facts.method for facts in both))
        _add(method, "norm", code)


def _standards(measured: Element, both: Both) -> None:
    pairs = list(zip(*(facts.standards for facts in both), strict=True))
    holder = _add(measured, "measuringEquipments") if pairs else measured
    for pair in pairs:
        equipment = _add(holder, "measuringEquipment")
        _words(equipment, "name", (each["name"] for each in pair))
        _words(equipment, "description", map(_described, both, pair))
        serial = ("other", pair[0]["serial"], ("编号", "Serial number"))
        _identify(equipment, [serial, ("other", pair[0]["certificate"], ("证书号", "Certificate"))])


def _described(facts: Facts, standard: Table) -> str:
    names = {key: tuple(STANDARD[key].label().values()) for key in ("range", "accuracy", "issuer", "expires")}
    names |= {"serves": ("Calibrates", "用于校准"), "problem": ("Deviation", "偏离")}
    return "\n".join(
        facts.joined(facts.say(*name), standard[key]) for key, name in names.items() if standard[key]
    )


def _conditions(measured: Element, both: Both) -> None:
    room, stage = both[0].room, both[0].stage
    holder = _add(measured, "influenceConditions") if room or stage else measured
    for key, (_, figure, unit) in room.items():
        condition = _add(holder, "influenceCondition", ref=_CONDITIONS.get(key))
        _words(condition, "name", (facts.room[key][0] for facts in both))
        _real(_add(condition, "data/quantity"), figure, unit)
    if stage:
        condition = _add(holder, "influenceCondition")
        _words(condition, "name", (parts.stage(facts)[0][0] for facts in both))
        if status := _STATUSES.get(both[0].record["stage"]):
            _add(condition, "status", status)
        _words(condition, "data/text", (facts.stage for facts in both))


def _results(measured: Element, both: Both) -> None:
    holder = _add(measured, "results")
    for pair in zip(*map(results.groups, both), strict=True):
        result = _add(holder, "result")
        _words(result, "name", (group.label for group in pair))
        _words(result, "description", (group.meaning for group in pair))
        data = _add(result, "data")
        for at in range(len(pair[0].rows)):
            _point(_add(data, "list"), pair, at)


def _point(point: Element, pair: tuple[Group, ...], at: int) -> None:
    group = pair[0]
    row, cells = group.rows[at], group.cells[at]
    _words(point, "name", [f"#{text(row['point'])}"])
    for key in (key for key in _QUANTITIES if key in cells):
        quantity = _add(point, "quantity", ref=_QUANTITIES[key])
        _words(quantity, "name", (each.columns[key][0] for each in pair))
        if results.is_void(row):
            _words(quantity, "noQuantity", (each.cells[at][key] for each in pair))
            continue
        # U belongs to the error, and to a measured value; an indication is only read off.
        uncertain = key == "error" or (key == "value" and group.kind != "indication")
        _real(quantity, cells[key], group.unit, cells if uncertain else None, key == "error")
        if key == "error" and "verdict" in cells:
            _conformity(_add(quantity, "measurementMetaData/metaData", ref="basic_conformity"), pair, at)


def _conformity(about: Element, pair: tuple[Group, ...], at: int) -> None:
    row = pair[0].rows[at]
    _add(about, "convention", "JJF 1094")
    _words(about, "declaration", (group.cells[at]["verdict"] for group in pair))
    if row["verdict"] != "undecided":  # for which the schema has no word
        _add(about, "conformity", row["verdict"])
    limits = _add(about, "data")
    for sign, ref in (("-", "basic_toleranceLimitLower"), ("", "basic_toleranceLimitUpper")):
        _real(_add(limits, "quantity", ref=ref), sign + row["shown"]["limit"], pair[0].unit, difference=True)


def _real(
    quantity: Element, value: str, unit: str, cells: Table | None = None, difference: bool = False
) -> None:
    """With the uncertainty in `cells`, if given. A unit that D-SI may not have makes the quantity text."""
    known = dsi(unit, difference)
    if known is None:
        spread = f"; U = {cells['U']} {unit}, k = {cells['k']}, p = {cells['p']} %" if cells else ""
        _words(quantity, "noQuantity", [f"{value} {unit}{spread}"])
        return
    real = _add(quantity, "si:real")
    _add(real, "si:value", value)
    _add(real, "si:unit", known)
    if cells:
        if float(cells["k"]) < 1:
            raise CannotRender("a digital certificate cannot hold a coverage factor below 1")
        expanded = _add(real, "si:measurementUncertaintyUnivariate/si:expandedMU")
        _add(expanded, "si:valueExpandedMU", cells["U"])
        _add(expanded, "si:coverageFactor", cells["k"])
        _add(expanded, "si:coverageProbability", f"0.{cells['p']:0>2}")
