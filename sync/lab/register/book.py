"""The register itself. Only the functions here change it, each in an audited transaction."""

import re
from collections.abc import Mapping
from typing import cast

import sqlalchemy as sa

from sync.domain.worksheet import Accuracy
from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.db.schema import register
from sync.lab.fields import Refused
from sync.lab.register import quantities
from sync.lab.register.shapes import Certificate, Cited, Registered
from sync.lab.shapes import Role
from sync.lab.workflow.audit import Action, AuditedTransaction, next_in

_ = Catalogue("register")

KEEPERS: tuple[Role, ...] = ("approver", "admin")
LABELS = {
    "name": _("Name"),
    "serial": _("Serial number"),
    "quantity": _("Quantity"),
    "unit": _("Unit"),
    "low": _("Range from"),
    "high": _("Range to"),
    "mpe": _("MPE ±, in its unit"),
    "mpe_percent": _("MPE ±, % of reading"),
    "U": _("U, in its unit"),
    "U_percent": _("U, % of reading"),
    "k": _("Coverage factor k"),
    "certificate": _("Certificate"),
    "issuer": _("Calibrated by"),
    "calibrated": _("Calibrated on"),
    "expires": _("Valid to"),
    "retired": _("Out of use from"),
    "reason": _("Reason"),
}
FIGURES = ("mpe", "mpe_percent", "U", "U_percent")
_LARGEST = 999_999_999
_RANGE = re.compile(r"\(?(-?[\d.]+) ?[-–~～] ?(-?[\d.]+)\)? ?(\S*)")
_FIGURE = re.compile(r"(MPE|U) ?[±=] ?([\d.]+) ?(%(?!RH)|[^\s(;+]*)")
Form = Mapping[str, str]


def everything(database: sa.Connection) -> dict[int, Registered]:
    """By number, with the retired ones."""
    rows = database.execute(sa.select(register).order_by(register.c.number))
    return {row.number: row.standard for row in rows}


def subject(number: int) -> str:
    """A standard's name in the audit trail."""
    return f"standard-{number}"


def same(one: object, other: object) -> bool:
    """Whether two certificate or serial numbers differ at most in case, width and outer spaces."""
    return fields.folded(fields.printable(one)).strip() == fields.folded(fields.printable(other)).strip()


def cited(standard: Registered, certificate: Certificate) -> Cited:
    """As a document lists it."""
    return {
        "name": standard["name"],
        "serial": standard["serial"],
        "range": quantities.range_text(standard["low"], standard["high"], standard["unit"]),
        "accuracy": quantities.accuracy_text(standard),
        "issuer": certificate["issuer"],
        "certificate": certificate["number"],
        "expires": certificate["expires"],
    }


def enter(transaction: AuditedTransaction, form: Form) -> int:
    """Registers a standard with its first certificate, and gives its number."""
    standard = _described(form, [_certificate(transaction, form)], "")
    _refuse_twin(transaction, standard)
    number = next_in(transaction.database, register.c.number)
    transaction.database.execute(register.insert().values(number=number, standard=standard))
    transaction.note("standard-entered", subject(number), standard="; ".join(_summary(standard)))
    return number


def correct(transaction: AuditedTransaction, number: int, form: Form) -> None:
    """Changes what a standard is said to be."""
    before = _one(transaction, number)
    standard = _described(form, before["certificates"], before["retired"])
    _refuse_twin(transaction, standard, number)
    _save(transaction, "standard-changed", number, standard, _reason(form))


def renew(transaction: AuditedTransaction, number: int, form: Form) -> None:
    """Adds a certificate. One with a number that it has already is a correction, and needs a reason."""
    standard, added = _one(transaction, number), _certificate(transaction, form)
    others = [each for each in standard["certificates"] if not same(each["number"], added["number"])]
    corrects = len(others) < len(standard["certificates"])
    standard["certificates"] = sorted([*others, added], key=lambda each: each["calibrated"])
    if corrects:
        _save(transaction, "standard-changed", number, standard, _reason(form))
    else:
        _save(transaction, "standard-renewed", number, standard)


def strike(transaction: AuditedTransaction, number: int, form: Form) -> None:
    """Removes a certificate that was entered by mistake."""
    standard = _one(transaction, number)
    kept = [each for each in standard["certificates"] if not same(each["number"], form.get("struck"))]
    if not kept:
        raise Refused(_("A standard needs a certificate. Add the right one first"))
    standard["certificates"] = kept
    _save(transaction, "standard-changed", number, standard, _reason(form))


def retire(transaction: AuditedTransaction, number: int, form: Form) -> None:
    """Takes a standard out of use from a day or, with no day, back into use."""
    standard = _one(transaction, number)
    standard["retired"] = fields.day(form.get("retired", ""), LABELS["retired"])
    action: Action = "standard-retired" if standard["retired"] else "standard-changed"
    _save(transaction, action, number, standard, _reason(form))


CHANGES = {"correct": correct, "renew": renew, "strike": strike, "retire": retire}


def as_form(standard: Registered) -> dict[str, str]:
    """The fields that describe it."""
    numbers = {"low": standard["low"], "high": standard["high"], **standard["figures"]}
    words = {key: value for key, value in standard.items() if isinstance(value, str)}
    return words | {key: quantities.written(cast(float, value)) for key, value in numbers.items()}


def suggested(seen: Mapping[str, str]) -> dict[str, str]:
    """A form filled in, as far as it can be read, from what a record says of a standard."""
    form = {key: seen[key] for key in ("name", "serial", "certificate", "issuer", "expires")}
    if span := _RANGE.fullmatch(seen["range"].strip()):
        form["low"], form["high"], form["unit"] = span.groups()
    for lead, figure, unit in _FIGURE.findall(seen["accuracy"]):
        key = "mpe" if lead == "MPE" else "U"
        if unit == "%":
            form[f"{key}_percent"] = figure
        elif not unit or unit == (form.get("unit") or unit):
            form[key], form["unit"] = figure, form.get("unit") or unit
    if factor := re.search(r"k ?= ?([\d.]+)", seen["accuracy"]):
        form["k"] = factor[1]
    if seen["role"] == "weights":
        form["quantity"] = "weights"
    elif form.get("unit"):
        form["quantity"] = quantities.quantity_of(form["unit"])
    return form


def _described(form: Form, certificates: list[Certificate], retired: str) -> Registered:
    def words(key: str) -> str:
        return fields.text(form.get(key, ""), LABELS[key], required=True)

    def number(key: str, least: float, most: float = _LARGEST) -> float | None:
        own_unit = "%" if key.endswith("_percent") else unit
        return fields.number(form.get(key, ""), LABELS[key], least, most, "" if key == "k" else own_unit)

    name, serial = words("name"), words("serial")
    quantity = next((each for each in quantities.NAMES if each == form.get("quantity")), None)
    if quantity is None:
        raise Refused(_("must be chosen"), LABELS["quantity"])
    unit = quantities.plain_unit(words("unit"))
    if quantity != "other" and unit not in quantities.UNITS[quantity]:
        raise Refused(
            _("must be one of {units}", units=", ".join(quantities.UNITS[quantity])), LABELS["unit"]
        )
    low, high = number("low", -_LARGEST), number("high", -_LARGEST)
    if low is None or high is None or low > high:
        raise Refused(_("Give both ends of the range, the lower one first"))
    figures = {key: figure for key in FIGURES if (figure := number(key, 0))}
    if not figures:
        raise Refused(_("Give its MPE, its U, or both"))
    if "U" in figures or "U_percent" in figures:
        figures["k"] = number("k", 1, 10) or 2
    return {
        "name": name,
        "serial": serial,
        "quantity": quantity,
        "unit": unit,
        "low": low,
        "high": high,
        "figures": cast(Accuracy, figures),
        "certificates": certificates,
        "retired": retired,
    }


def _certificate(transaction: AuditedTransaction, form: Form) -> Certificate:
    number, issuer = (fields.text(form.get(key, ""), LABELS[key], True) for key in ("certificate", "issuer"))
    start, end = (fields.day(form.get(key, ""), LABELS[key], True) for key in ("calibrated", "expires"))
    if start > transaction.today.isoformat():
        raise Refused(_("is in the future"), LABELS["calibrated"])
    # 2072 for 2027 is an easy slip.
    if end < start or int(end[:4]) - int(start[:4]) > 10:
        raise Refused(_("must be within ten years after the calibration"), LABELS["expires"])
    return {"number": number, "issuer": issuer, "calibrated": start, "expires": end}


def _refuse_twin(transaction: AuditedTransaction, standard: Registered, own: int | None = None) -> None:
    """One instrument may be entered once for each of its quantities and ranges."""
    for number, other in everything(transaction.database).items():
        alike = all(other.get(key) == standard.get(key) for key in ("quantity", "unit", "low", "high"))
        if number != own and alike and same(other["serial"], standard["serial"]):
            raise Refused(_("{name} is registered already. Add the certificate there", name=other["name"]))


def _one(transaction: AuditedTransaction, number: int) -> Registered:
    return everything(transaction.database)[number]


def _reason(form: Form) -> str:
    return fields.text(form.get("reason", ""), LABELS["reason"], required=True, longest=1000)


def _summary(standard: Registered) -> list[str]:
    """All of it, in lines that the audit trail can compare."""
    text = cited(standard, standard["certificates"][0])
    lines = [
        " · ".join([text["name"], text["serial"], standard["quantity"], text["range"], text["accuracy"]])
    ]
    for each in standard["certificates"]:
        lines.append(f"{each['number']} · {each['issuer']} · {each['calibrated']} – {each['expires']}")
    return [*lines, standard["retired"]] if standard["retired"] else lines


def _save(
    transaction: AuditedTransaction, action: Action, number: int, standard: Registered, reason: str = ""
) -> None:
    before, after = _summary(_one(transaction, number)), _summary(standard)
    transaction.database.execute(register.update().filter_by(number=number).values(standard=standard))
    old, new = (
        "; ".join(line for line in lines if line not in others)
        for lines, others in ((before, after), (after, before))
    )
    noted = {"reason": reason} if reason else {}
    transaction.note(action, subject(number), changes={"standard": [old, new]}, **noted)
