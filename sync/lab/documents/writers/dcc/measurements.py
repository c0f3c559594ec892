"""A DCC's measurement results: the method, the standards, the conditions and the points."""

import math
from xml.etree.ElementTree import Element

from sync.domain.limits import own_verdict, rule_name
from sync.domain.record import Stage
from sync.domain.results import Finding, Row
from sync.domain.worksheet import RoomKey
from sync.i18n import Catalogue
from sync.lab.details import STANDARD
from sync.lab.documents import characteristics, results
from sync.lab.documents.characteristics import Line
from sync.lab.documents.checking import CannotRender, number, text
from sync.lab.documents.facts import Facts, Standard
from sync.lab.documents.outlines import parts
from sync.lab.documents.results import Cells, Column, Group
from sync.lab.documents.writers.dcc.elements import LANGUAGES, Both, add, add_words, identify, name_software
from sync.lab.documents.writers.dcc.units import dsi

_ = Catalogue("documents")

_QUANTITIES: dict[Column, str] = {
    "nominal": "basic_nominalValue",
    "reference": "basic_referenceValue",
    "value": "basic_measuredValue",
    "error": "basic_measurementError",
}
_CONDITIONS: dict[RoomKey, str] = {"temperature": "basic_temperature", "humidity": "basic_humidityRelative"}
_STATUSES: dict[Stage | None, str] = {"as-found": "beforeAdjustment", "as-left": "afterAdjustment"}


def describe(measured: Element, both: Both) -> None:
    """Fills `measurementResult`, in the order that the schema fixes."""
    add_words(measured, "name", (facts.named(facts.definition["title"]) for facts in both))
    for section in (_method, _software, _standards, _conditions, _results):
        section(measured, both)


def _method(measured: Element, both: Both) -> None:
    add_words(
        measured,
        "description",
        (facts.joined(parts.label(facts, "place"), facts.place or "—") for facts in both),
    )
    code, method = both[0].detail("method"), add(measured, "usedMethods/usedMethod")
    if code:
        add_words(method, "name", (facts.method for facts in both))
        add(method, "norm", code)
    else:
        add_words(method, "name", (facts.named(facts.definition["title"]) for facts in both))


def _software(measured: Element, both: Both) -> None:
    name_software(add(measured, "usedSoftware"), both)


def _standards(measured: Element, both: Both) -> None:
    pairs = list(zip(*(facts.standards for facts in both), strict=True))
    holder = add(measured, "measuringEquipments") if pairs else measured
    for pair in pairs:
        equipment = add(holder, "measuringEquipment")
        add_words(equipment, "name", (each["name"] for each in pair))
        add_words(equipment, "description", map(_described, both, pair))
        serial = ("other", pair[0]["serial"], _("Serial number"))
        identify(equipment, [serial, ("other", pair[0]["certificate"], _("Certificate"))])


def _described(facts: Facts, standard: Standard) -> str:
    pairs = [
        (STANDARD["range"], standard["range"]),
        (STANDARD["accuracy"], standard["accuracy"]),
        (STANDARD["issuer"], standard["issuer"]),
        (STANDARD["expires"], standard["expires"]),
        (_("Calibrates"), standard["serves"]),
        (_("Deviation"), standard["problem"]),
    ]
    return "\n".join(facts.joined(facts.say(name), words) for name, words in pairs if words)


def _conditions(measured: Element, both: Both) -> None:
    room, stage = both[0].room, both[0].stage
    holder = add(measured, "influenceConditions")
    if not room:  # PTB's rules require conditions, and none may be made up
        condition = add(holder, "influenceCondition")
        add_words(condition, "name", _("Ambient conditions"))
        add_words(condition, "data/text", _("They were not recorded."))
    for key, (_name, figure, unit) in room.items():
        condition = add(holder, "influenceCondition", ref=_CONDITIONS.get(key))
        add_words(condition, "name", (facts.room[key].name for facts in both))
        _real(add(condition, "data/quantity"), figure, unit)
    if stage:
        condition = add(holder, "influenceCondition")
        add_words(condition, "name", (parts.stage(facts)[0][0] for facts in both))
        status = _STATUSES.get(both[0].record["stage"])
        if status:
            add(condition, "status", status)
        add_words(condition, "data/text", (facts.stage for facts in both))


def _results(measured: Element, both: Both) -> None:
    holder, rule = add(measured, "results"), str(rule_name(both[0].worksheet["report"]))
    for pair in zip(*map(results.groups, both), strict=True):
        result = add(holder, "result")
        add_words(result, "name", (group.label for group in pair))
        add_words(result, "description", (group.meaning for group in pair))
        data = add(result, "data")
        for at in range(len(pair[0].rows)):
            _point(add(data, "list"), pair, at, rule)
        for lines in zip(*map(characteristics.lines, both, pair), strict=True):
            _characteristic(add(data, "list"), lines, pair[0].unit, rule)


def _point(point: Element, pair: tuple[Group, ...], at: int, rule: str) -> None:
    group = pair[0]
    row, cells = group.rows[at], group.cells[at]
    named = group.kind.layout == "curves" and "point" in cells
    add_words(
        point, "name", [each.cells[at]["point"] for each in pair] if named else [f"#{text(row['point'])}"]
    )
    for key, ref in _QUANTITIES.items():
        if key not in cells:
            continue
        quantity = add(point, "quantity", ref=ref)
        add_words(quantity, "name", (each.columns[key][0] for each in pair))
        if results.is_void(row):
            add_words(quantity, "noQuantity", (each.cells[at][key] for each in pair))
            continue
        # U belongs to the error, and to a measured value; an indication is only read off.
        uncertain = key == "error" or (key == "value" and not group.kind.value_is_indication)
        _real(quantity, cells[key], group.unit, cells if uncertain else None, key == "error")
        if key == row.get("limit_on", "error" if "error" in row else "value") and "verdict" in cells:
            words = [each.cells[at]["verdict"] for each in pair]
            judged = row | {"verdict": own_verdict(row)}
            _conformity(quantity, rule, judged, row.get(key), words, difference=key == "error")


def _characteristic(point: Element, pair: tuple[Line, ...], unit: str, rule: str) -> None:
    line = pair[0]
    add_words(point, "name", (each.label for each in pair))
    _real(add(point, "quantity", ref="basic_nominalValue"), line.at, unit)
    quantity = add(point, "quantity")
    add_words(quantity, "name", (each.label for each in pair))
    if not line.value:
        add_words(quantity, "noQuantity", ["—"])
    elif line.U:
        covered = str(min(99, math.floor(number(line.finding["coverage"]) * 100 + 1e-6)))
        _real(quantity, line.value, line.unit, {"U": line.U, "k": line.k, "p": covered}, difference=True)
    else:
        _real(quantity, line.value, line.unit, difference=True)
    if line.verdict:
        words = [each.verdict for each in pair]
        _conformity(quantity, rule, line.finding, line.finding.get("value"), words, difference=True)


def _conformity(
    quantity: Element, rule: str, judged: Row | Finding, figure: object, words: list[str], difference: bool
) -> None:
    about = add(quantity, "measurementMetaData/metaData", ref="basic_conformity")
    add(about, "convention", rule)
    add_words(about, "declaration", words)
    if judged["verdict"] != "undecided":
        add(about, "conformity", judged["verdict"])
    elif figure is not None:
        add(about, "conformity", "conditionalPass" if _inside(number(figure), judged) else "conditionalFail")
    limits, shown = add(about, "data"), judged["shown"]
    ends = (
        ("-" + shown["limit"], shown["limit"]) if "limit" in shown else (shown.get("min"), shown.get("max"))
    )
    for end, ref in zip(ends, ("basic_toleranceLimitLower", "basic_toleranceLimitUpper"), strict=True):
        if end is not None:
            _real(add(limits, "quantity", ref=ref), end, judged["unit"], difference=difference)


def _inside(figure: float, judged: Row | Finding) -> bool:
    """Whether the unrounded figure is within its limits. As in the core, 1e-9 from a limit is on it."""
    limit = judged.get("limit")
    low, high = (judged.get("min"), judged.get("max")) if limit is None else (-limit, limit)
    above = low is None or figure >= low - 1e-9 * abs(low)
    return above and (high is None or figure <= high + 1e-9 * abs(high))


def _real(
    quantity: Element, value: str, unit: str, cells: Cells | None = None, difference: bool = False
) -> None:
    """With the uncertainty in `cells`, if given. A unit that D-SI may not have makes the quantity text."""
    known = dsi(unit, difference)
    if known is None:
        spread = f"; U = {cells['U']} {unit}, k = {cells['k']}, p = {cells['p']} %" if cells else ""
        add_words(quantity, "noQuantity", [f"{value} {unit}{spread}"] * len(LANGUAGES))
        return
    real = add(quantity, "si:real")
    add(real, "si:value", value)
    add(real, "si:unit", known)
    if cells:
        if float(cells["k"]) < 1:
            raise CannotRender(_("a digital certificate cannot hold a coverage factor below 1"))
        expanded = add(real, "si:measurementUncertaintyUnivariate/si:expandedMU")
        add(expanded, "si:valueExpandedMU", cells["U"])
        add(expanded, "si:coverageFactor", cells["k"])
        add(expanded, "si:coverageProbability", f"0.{cells['p']:0>2}")
