"""Ties each item of a record to the register: by the rig's certificate numbers, or by a person's pick."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import sqlalchemy as sa

from sync.domain.names import STANDARD_PROBLEMS
from sync.domain.record import Record, StandardUsed
from sync.domain.worksheet import Stated
from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.db.schema import records
from sync.lab.fields import Refused, checked_label, printable
from sync.lab.register import book, fitness, quantities
from sync.lab.register.needs import Need, Use, needs_of
from sync.lab.register.shapes import Quantity, Registered, Tie
from sync.lab.shapes import Details

_ = Catalogue("register")

# The roles of the rig's equipment that read a quantity, where the procedure names no tool.
_ROLES: dict[Quantity, tuple[str, ...]] = {
    "force": ("load_cell", "gauge", "transmitter", "press", "weights"),
    "temperature": ("pt100", "thermometer"),
    "mass": ("balance", "weights"),
    "length": ("micrometer", "caliper"),
}

_ESTIMATED = -1  # picked in place of a standard's number


class Choice(NamedTuple):
    """A line of the details form. It has no options where the rig names the standard."""

    field: str
    label: Text
    used: str
    options: list[tuple[str, Text]]
    chosen: str
    named: str


def refresh(database: sa.Connection, record: Record, given: Details) -> None:
    """Brings unsigned details up to date with the register."""
    given["ties"] = ties_of(database, record, given)


def ties_of(database: sa.Connection, record: Record, given: Details) -> list[Tie]:
    """As the register stands today. Simulated results are traceable to nothing."""
    if record["source"] == "simulated":
        return []
    register, needs, found = book.everything(database), needs_of(record), []
    for need in needs:
        if need.constant and given.get("picks", {}).get(need.key) == _ESTIMATED:
            continue
        tie: Tie = {
            "need": need.key,
            "item": need.item,
            "label": need.label.label(),
            "standards": [],
            "problem": None,
            "disagreements": [],
        }
        named = _named_by_rig(need, needs, record, given)
        picked = register.get(given.get("picks", {}).get(need.key, 0))
        problems: list[Text | None] = [_rig_objection(each, given["date"]) for each in named]
        if picked and _is_open(need, named):
            certificate = fitness.certificate_on(picked, given["date"])
            tie["standards"].append(book.cited(picked, certificate))
            problems.append(fitness.unfit(need, picked, certificate, given["date"], picked=True))
        elif named:
            problems += [_follow(database, register, tie, need, each, given["date"]) for each in named]
        else:
            problems.append(_("no registered standard is tied to it"))
        tie["problem"] = next((each.label() for each in problems if each), None)
        found.append(tie)
    return found


def choices(database: sa.Connection, record: Record, given: Details) -> list[Choice]:
    """The fitting standards come first. If only one fits an import, it is proposed."""
    if record["source"] == "simulated":
        return []
    register, needs, day, found = book.everything(database), needs_of(record), given["date"], []
    for need in needs:
        named = _named_by_rig(need, needs, record, given)
        fitting, others, chosen = [], [], given.get("picks", {}).get(need.key)
        for number, standard in register.items():
            certificate = fitness.certificate_on(standard, day)
            text = book.cited(standard, certificate)
            words = Text.of(" · ".join([text["name"], text["serial"], text["range"], text["accuracy"]]))
            measures = fitness.measures(need, standard)
            if problem := fitness.unfit(need, standard, certificate, day, picked=True):
                if measures or number == chosen:
                    others.append((str(number), _("Unfit: {problem}", problem=problem)))
            elif measures:
                fitting.append((str(number), words))
            else:
                others.append((str(number), words))
        if need.constant:
            fitting.append((str(_ESTIMATED), _("An estimated effect, not a standard")))
        proposes = not need.by_hand and (
            "picks" not in given and len(fitting) == 1 and not details.recorded_standards(record, given)
        )
        options = [("", _("None from the register")), *fitting, *others] if _is_open(need, named) else []
        selected = fitting[0][0] if proposes else str(chosen or "")
        by_rig = ", ".join(printable(each.get("certificate") or each.get("name")) for each in named)
        found.append(Choice(_field(need), need.label, fitness.used_range(need), options, selected, by_rig))
    return found


def pick(
    database: sa.Connection, form: Mapping[str, str], record: Record, given: Details
) -> dict[str, list[object]]:
    """Takes the form's picks into the details, and gives the change for the audit trail, if there is one."""
    register, picks, before = book.everything(database), {}, given.pop("picks", {})
    numbers = {str(number): number for number in register}
    for need in needs_of(record):
        if typed := form.get(_field(need)):
            if typed not in numbers and not (need.constant and typed == str(_ESTIMATED)):
                raise Refused(_("is not in the register"), need.label)
            picks[need.key] = int(typed)
    if picks:
        given["picks"] = picks
    refresh(database, record, given)

    def listed(chosen: dict[str, int]) -> str:
        names = {number: f"{each['name']} {each['serial']}" for number, each in register.items()}
        return "; ".join(f"{key}: {names.get(number, '—')}" for key, number in chosen.items())

    return {"standard": [listed(before), listed(picks)]} if picks != before else {}


def _field(need: Need) -> str:
    return f"tie-{need.key}"


def _is_open(need: Need, named: list[StandardUsed]) -> bool:
    """Nobody can put another standard in the place of the one that the rig used."""
    return not named or quantities.quantity_of(need.unit) == "other"


def _named_by_rig(need: Need, needs: list[Need], record: Record, given: Details) -> list[StandardUsed]:
    recorded = [] if need.by_hand else details.recorded_standards(record, given)
    if own := [each for each in recorded if need.tool and each.get("role") == need.tool]:
        return own
    tools = [other.tool for other in needs]
    for roles in (_ROLES.get(quantities.quantity_of(need.unit), ()), ("standard",)):
        if found := [each for each in recorded if each.get("role") in roles and each["role"] not in tools]:
            return found
    return []


def _name(used: StandardUsed) -> Text:
    return Text.of(checked_label(used.get("label"), printable(used.get("name"))))


def _rig_objection(used: StandardUsed, day: str) -> Text | None:
    """What the rig held against it when it was used, or an adjustment that had run out by that day."""
    status, expires = printable(used.get("status")) or "valid", printable(used.get("expires"))
    if used.get("traced_to") and expires and expires < day:
        status = "expired"
    if status == "valid":
        return None
    problems = {str(key): words for key, words in STANDARD_PROBLEMS.items()}
    return _("{name} on the rig: {problem}", name=_name(used), problem=problems.get(status, status))


def _follow(
    database: sa.Connection,
    register: dict[int, Registered],
    tie: Tie,
    need: Need,
    used: StandardUsed,
    day: str,
) -> Text | None:
    """One of the rig's own sensors is tied through the standards that it was adjusted against."""
    behind = used.get("traced_to")
    if not isinstance(behind, list) or not behind:
        return _match(register, tie, need, used, day)
    if quantities.quantity_of(need.unit) == "force":  # an adjustment holds from no load upwards
        need = need._replace(uses=[use for use in need.uses if use.value == need.span[1]])
    if body := database.scalar(sa.select(records.c.body).filter_by(id=printable(used.get("adjustment")))):
        adjustment = json.loads(body)
        day = details.local_day(adjustment["time"])
        asked = [need, *_needs_of_adjustment(adjustment, need)]
    else:
        asked = [need]
    problems = [
        _match(register, tie, each, standard if isinstance(standard, dict) else used, day)
        for each in asked
        for standard in behind
    ]
    return next(filter(None, problems), None)


def _needs_of_adjustment(adjustment: Record, need: Need) -> list[Need]:
    """The adjustment has a budget of its own, which assumed an accuracy too."""
    inputs: Any = adjustment
    for key in ("adjustment", "inputs"):
        inputs = inputs[key] if isinstance(inputs.get(key), dict) else {}
    found = []
    for series, setting, unit in (("masses", "weights", "kg"), ("true", "reference", "°C")):
        values, assumed = inputs.get(series), inputs.get(setting)
        if isinstance(values, list) and isinstance(assumed, dict):
            figures = {key: each for key, each in assumed.items() if isinstance(each, int | float) and each}
            uses = [Use(each, cast(Stated, figures)) for each in values if isinstance(each, int | float)]
            found.append(need._replace(unit=unit, uses=uses, weighing=False))
    return found


def _match(
    register: dict[int, Registered], tie: Tie, need: Need, used: StandardUsed, day: str
) -> Text | None:
    number = printable(used.get("certificate"))
    if not number:
        return _("{name} has no certificate", name=_name(used))
    # One certificate may cover several quantities or ranges.
    judged = [
        (fitness.unfit(need, standard, certificate, day, picked=False), standard, certificate)
        for standard in register.values()
        for certificate in standard["certificates"]
        if book.same(certificate["number"], number)
    ]
    if not judged:
        return _("the certificate {number} of {name} is not in the register", number=number, name=_name(used))
    problem, standard, certificate = min(judged, key=lambda each: each[0] is not None)
    if (text := book.cited(standard, certificate)) not in tie["standards"]:
        tie["standards"].append(text)
    for key, registered in (("serial", standard["serial"]), ("expires", certificate["expires"])):
        if used.get(key) and not book.same(used.get(key), registered):
            words = _(
                "{number}, {field}: the rig has {copy}, but the register has {registered}",
                number=number,
                field=book.LABELS[key],
                copy=printable(used.get(key)),
                registered=registered,
            )
            tie["disagreements"].append(words.label())
            if key == "serial":  # it may be another instrument
                problem = problem or words
    return problem
