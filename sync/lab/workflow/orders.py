"""Work orders, from the counter to the rig's menu."""

import math
import re
import uuid
from collections.abc import Mapping
from typing import Literal

import sqlalchemy as sa

from sync.domain.kinds import KINDS
from sync.domain.limits import RULES
from sync.domain.record import Job
from sync.domain.worksheet import Definition, InstrumentKey, ItemDefinition, Report, Settings
from sync.i18n import Catalogue, Text
from sync.lab import details, fields
from sync.lab.continuity import numbers
from sync.lab.db.schema import orders
from sync.lab.fields import Refused
from sync.lab.reports import sampling
from sync.lab.shapes import TextKey
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import RIG_NAME, UUID, matches

_ = Catalogue("lab")

RIG = _.pgettext("of a work order", "Rig")
SETTINGS: dict[Literal["full_scale", "resolution"], Text] = {
    "full_scale": _("Full scale"),
    "resolution": _("Resolution"),
}
BOUNDS: dict[Literal["min", "max"], Text] = {"min": _("Lower limit"), "max": _("Upper limit")}
RULE, GUARD_BAND = _("Decision rule"), _("Guard band, as a multiple of U")
AGE = {"age": _("Age (days)"), "moulded": _("Moulding date")}
_MOST_OPEN = 200  # for one rig: they travel in one message and are listed four at a time


def enter(transaction: AuditedTransaction, form: Mapping[str, str], definition: Definition) -> int:
    """The form brings the order's id, so sending it twice enters one order, unless it was changed."""
    id = form["id"] if matches(UUID, form.get("id")) else str(uuid.uuid4())

    def field(key: TextKey, required: bool = False) -> str:
        return fields.text(form.get(key, ""), details.LABELS[key], required)

    def instrument() -> dict[InstrumentKey, str]:
        typed = {key: field(key, required=key == "serial") for key in details.INSTRUMENT}
        return {key: words for key, words in typed.items() if words}

    received = fields.day(form.get("received", ""), details.LABELS["received"], required=True)
    if received > transaction.today.isoformat():
        raise Refused(_("is in the future"), details.LABELS["received"])
    number = numbers.next_serial(transaction, numbers.ORDERS)
    job: Job = {
        "id": id,
        "number": number,
        "procedure": definition["name"],
        "customer": {"name": field("customer", True), "address": field("address", True)},
        "instrument": instrument(),
        "received": received,
        "method": definition.get("method") or field("method", True),
    }
    job["points"], job["settings"] = _plan(form, definition)
    if rule := _rule(form):
        job["report"] = rule
    if sampled := sampling.from_form(form):
        job["sampling"] = sampled
    if months := details.interval_asked(form):
        job["interval"] = months
    while entered := transaction.database.execute(sa.select(orders).where(orders.c.id == job["id"])).first():
        if entered.job == job | {"number": entered.number}:
            return int(entered.number)
        job["id"] = str(uuid.uuid5(uuid.UUID(entered.id), "next"))
    rig = _rig(transaction, form.get("rig", ""))
    transaction.database.execute(
        orders.insert().values(number=number, id=job["id"], rig=rig, state="open", job=job)
    )
    transaction.note("order-entered", job["id"], number=number, rig=rig, job=job)
    return number


def assign(transaction: AuditedTransaction, number: int, rig: str) -> None:
    """Moves an open order to another rig."""
    rig = _rig(transaction, rig)
    transaction.note("order-assigned", _change_open(transaction, number, rig=rig), number=number, rig=rig)


def cancel(transaction: AuditedTransaction, number: int) -> None:
    """Cancels an open order, which leaves its rig's menu."""
    transaction.note("order-cancelled", _change_open(transaction, number, state="cancelled"), number=number)


def close(transaction: AuditedTransaction, job: str, rig: str, record: str) -> None:
    """A rig that was offline may do a job after it was moved to another; only the assigned rig closes it."""
    still_open = (orders.c.id == job, orders.c.rig == rig, orders.c.state == "open")
    closing = orders.update().where(*still_open).values(state="closed").returning(orders.c.number)
    if number := transaction.database.scalar(closing):
        transaction.note("order-closed", job, number=number, record=record)


def open_jobs(database: sa.Connection) -> dict[str, list[Job]]:
    """Each rig's open orders, oldest first."""
    jobs: dict[str, list[Job]] = {}
    for order in database.execute(
        sa.select(orders).where(orders.c.state == "open").order_by(orders.c.number)
    ):
        jobs.setdefault(order.rig, []).append(order.job)
    return jobs


def has_scale(item: ItemDefinition) -> bool:
    """Whether the item's points may be negative, and its order form offers SETTINGS."""
    return KINDS[item["kind"]].has_scale


def _changed_settings(form: Mapping[str, str], item: ItemDefinition) -> Settings:
    changed: Settings = {}
    for key, label in SETTINGS.items():
        figure = fields.number(form.get(f"{key}-{item['name']}", ""), label, 1e-6, 1e6)
        if figure is not None and figure != item.get(key):
            changed[key] = figure
    return changed


def _bounds(form: Mapping[str, str], item: ItemDefinition) -> Settings:
    given: Settings = {}
    for key, label in BOUNDS.items():
        figure = fields.number(form.get(f"{key}-{item['name']}", ""), label, -1e6, 1e6)
        if figure is not None:
            given[key] = figure
    if given.get("min", item.get("min", -math.inf)) >= given.get("max", item.get("max", math.inf)):
        raise Refused(_("the lower limit must be less than the upper"), Text.of(item["label"]))
    return given


def _rule(form: Mapping[str, str]) -> Report:
    """Empty if the procedure's own rule is to hold."""
    decision = next((name for name in RULES if name == form.get("decision")), None)
    width = fields.number(form.get("guard_band", ""), GUARD_BAND, 0.01, 10)
    if width is None:
        return {"decision": decision} if decision else {}
    if decision != "guard-band":
        raise Refused(_("goes only with the guard band rule"), GUARD_BAND)
    return {"decision": decision, "guard_band": width}


def _age(form: Mapping[str, str]) -> Settings:
    """One moulding serves every item of an order."""
    found: Settings = {}
    if age := fields.number(form.get("age", ""), AGE["age"], 0.1, 3650):
        found["age"] = age
    if moulded := fields.day(form.get("moulded", ""), AGE["moulded"]):
        found["moulded"] = moulded
    return found


def _plan(
    form: Mapping[str, str], definition: Definition
) -> tuple[dict[str, list[float]], dict[str, Settings]]:
    points, settings = {}, {}
    for item in definition["items"]:
        if "ages" in item and (age := _age(form)):
            settings[item["name"]] = age
        if bounds := _bounds(form, item):
            settings[item["name"]] = settings.get(item["name"], {}) | bounds
        if "nominals" not in item:
            continue
        name, label = item["name"], Text.of(item["label"])
        least = -1e6 if has_scale(item) or "formula" in item else 0.001
        points[name] = fields.numbers(form.get(f"points-{name}", ""), label, least, 1e6)
        changed = _changed_settings(form, item)
        if changed:
            settings[name] = bounds | changed
        full_scale = changed.get("full_scale", item.get("full_scale"))
        if full_scale and any(abs(point) > full_scale for point in points[name]):
            raise Refused(_("a point lies beyond the full scale"), label)
    if len(points) == len(definition["items"]) and not any(points.values()):
        raise Refused(_("Give at least one point"))
    return points, settings


def _rig(transaction: AuditedTransaction, name: str) -> str:
    name = fields.text(name, RIG, required=True)
    if not re.fullmatch(RIG_NAME, name):
        raise Refused(_("is not a rig's name"), RIG)
    waiting = sa.select(sa.func.count()).where(orders.c.rig == name, orders.c.state == "open")
    if (transaction.database.scalar(waiting) or 0) >= _MOST_OPEN:
        raise Refused(_("has {count} open orders already", count=_MOST_OPEN), RIG)
    return name


def _change_open(transaction: AuditedTransaction, number: int, **values: str) -> str:
    still_open = (orders.c.number == number, orders.c.state == "open")
    id = transaction.database.scalar(
        orders.update().where(*still_open).values(**values).returning(orders.c.id)
    )
    if id is None:
        raise Refused(_("This order is no longer open"))
    return str(id)
