"""Work orders, from the counter to the rig's menu."""

import math
import re
import uuid
from collections.abc import Mapping
from typing import Literal

import sqlalchemy as sa

from sync.domain.kinds import KINDS
from sync.domain.limits import RULES
from sync.domain.record import Customer, Job
from sync.domain.worksheet import Definition, ItemDefinition, Report, Settings
from sync.i18n import Catalogue, Text
from sync.lab import details, fields
from sync.lab.continuity import numbers
from sync.lab.db.schema import orders
from sync.lab.fields import Refused
from sync.lab.ordering import customers
from sync.lab.reports import sampling
from sync.lab.shapes import TextKey
from sync.lab.workflow.audit import AuditedTransaction
from sync.lab.workflow.own_records import LAB_RIG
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
NO_RIG = "(none)"  # in a form; no rig can have this name
_MOST_OPEN = 200  # for one rig: they travel in one message and are listed four at a time


def usual_form(definition: Definition) -> dict[str, str]:
    """The order form's points and limits, as the procedure has them."""
    form = {}
    for item in definition["items"]:
        form[f"points-{item['name']}"] = " ".join(map(str, item.get("nominals", ())))
        form |= {f"{key}-{item['name']}": str(item.get(key, "")) for key in (*SETTINGS, *BOUNDS)}
    return form


def form_of(job: Job) -> dict[str, str]:
    """What was typed for this job, as far as it differs from the usual form."""
    typed: dict[str, object] = {"customer": job["customer"]["name"], "address": job["customer"]["address"]}
    typed |= {key: job.get(key, "") for key in ("received", "method", "interval")}
    for part in (job["instrument"], job.get("sampling", {}), job.get("report", {})):
        typed.update(part.items())
    typed |= {f"points-{name}": " ".join(map(_typed, each)) for name, each in job["points"].items()}
    for name, settings in job["settings"].items():
        typed |= {key if key in AGE else f"{key}-{name}": value for key, value in settings.items()}
    return {key: _typed(value) for key, value in typed.items()}


def _typed(value: object) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def shared_from(transaction: AuditedTransaction, form: Mapping[str, str]) -> tuple[Customer, str]:
    """The customer and the date received. A known customer's address may be left out."""
    name = fields.text(form.get("customer", ""), details.LABELS["customer"], True, longest=500)
    known = customers.named(transaction.database, name)
    address = form.get("address", "").strip() or (known.address if known else "")
    address = fields.text(address, details.LABELS["address"], True, longest=500)
    received = fields.day(form.get("received", ""), details.LABELS["received"], required=True)
    if received > transaction.today.isoformat():
        raise Refused(_("is in the future"), details.LABELS["received"])
    return {"name": name, "address": address}, received


def job_from(transaction: AuditedTransaction, form: Mapping[str, str], definition: Definition) -> Job:
    """The job that a form describes, as yet with no id and no number. Raises Refused."""

    def field(key: TextKey, required: bool = False) -> str:
        return fields.text(form.get(key, ""), details.LABELS[key], required)

    customer, received = shared_from(transaction, form)
    typed = {key: field(key, required=key == "serial") for key in details.INSTRUMENT}
    job: Job = {
        "id": "",
        "procedure": definition["name"],
        "customer": customer,
        "instrument": {key: words for key, words in typed.items() if words},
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
    return job


def enter(transaction: AuditedTransaction, form: Mapping[str, str], definition: Definition) -> int:
    """The form brings the order's id, so sending it twice enters one order, unless it was changed."""
    job = job_from(transaction, form, definition)
    job["id"] = form["id"] if matches(UUID, form.get("id")) else str(uuid.uuid4())
    while entered := transaction.database.execute(sa.select(orders).where(orders.c.id == job["id"])).first():
        if entered.job == job | {"number": entered.number}:
            return int(entered.number)
        job["id"] = str(uuid.uuid5(uuid.UUID(entered.id), "next"))
    return add(transaction, job, form.get("rig", ""))


def add(transaction: AuditedTransaction, job: Job, rig: str, part_of: int | None = None) -> int:
    """Numbers and stores a job, as a new order or as a part of that one."""
    job["number"] = number = numbers.next_serial(transaction, numbers.ORDERS)
    rig = _rig(transaction, rig)
    row = {"rig": rig, "job": job, "part_of": part_of, "customer": _customer(transaction, job)}
    transaction.database.execute(orders.insert().values(number=number, id=job["id"], state="open", **row))
    transaction.note("order-entered", job["id"], number=number, rig=rig, job=job)
    return number


def change(transaction: AuditedTransaction, old: Job, new: Job) -> None:
    """Replaces an open job. It keeps its id, so a record made to the old one still finds its order."""
    number = old["number"]
    new["id"], new["number"] = old["id"], number
    if new == old:
        return
    _change_open(transaction, number, job=new, customer=_customer(transaction, new))
    before, after = form_of(old), form_of(new)
    changes = {
        key: [before.get(key, ""), after.get(key, "")]
        for key in before | after
        if before.get(key) != after.get(key)
    }
    transaction.note("order-changed", old["id"], number=number, changes=changes, job=new)


def _customer(transaction: AuditedTransaction, job: Job) -> int | None:
    return customers.remember(transaction.database, job["customer"]["name"], job["customer"]["address"])


def assign(transaction: AuditedTransaction, number: int, rig: str) -> None:
    """Moves an open order to another rig."""
    rig = _rig(transaction, rig)
    transaction.note("order-assigned", _change_open(transaction, number, rig=rig), number=number, rig=rig)


def cancel(transaction: AuditedTransaction, number: int) -> None:
    """Cancels an open order, which leaves its rig's menu."""
    transaction.note("order-cancelled", _change_open(transaction, number, state="cancelled"), number=number)


def close(transaction: AuditedTransaction, job: str, rig: str, record: str) -> None:
    """A rig that was offline may do a job after it was moved: only its own rig or the lab closes it."""
    still_open = [orders.c.id == job, orders.c.state == "open"]
    if rig != LAB_RIG:
        still_open.append(orders.c.rig == rig)
    closing = orders.update().where(*still_open).values(state="closed").returning(orders.c.number)
    if number := transaction.database.scalar(closing):
        transaction.note("order-closed", job, number=number, record=record)


def open_jobs(database: sa.Connection) -> dict[str, list[Job]]:
    """Each rig's open orders, oldest first."""
    jobs: dict[str, list[Job]] = {}
    for order in database.execute(
        sa.select(orders).where(orders.c.state == "open", orders.c.rig != "").order_by(orders.c.number)
    ):
        jobs.setdefault(order.rig, []).append(order.job)
    return jobs


def has_scale(item: ItemDefinition) -> bool:
    """Whether the item's points may be negative, and its order form offers SETTINGS."""
    return KINDS[item["kind"]].has_scale


def _changed_settings(form: Mapping[str, str], item: ItemDefinition) -> Settings:
    changed: Settings = {}
    for key, label in SETTINGS.items():
        figure = fields.number(form.get(f"{key}-{item['name']}", ""), label, 1e-6, 1e6, item.get("unit", ""))
        if figure is not None and figure != item.get(key):
            changed[key] = figure
    return changed


def _bounds(form: Mapping[str, str], item: ItemDefinition) -> Settings:
    given: Settings = {}
    for key, label in BOUNDS.items():
        figure = fields.number(form.get(f"{key}-{item['name']}", ""), label, -1e6, 1e6, item.get("unit", ""))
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
    if age := fields.number(form.get("age", ""), AGE["age"], 0.1, 3650, "d"):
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
        points[name] = fields.numbers(form.get(f"points-{name}", ""), label, least, 1e6, item.get("unit", ""))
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
    if name == NO_RIG:
        return ""
    name = fields.text(name, RIG, required=True)
    if not re.fullmatch(RIG_NAME, name):
        raise Refused(_("is not a rig's name"), RIG)
    waiting = sa.select(sa.func.count()).where(orders.c.rig == name, orders.c.state == "open")
    if (transaction.database.scalar(waiting) or 0) >= _MOST_OPEN:
        raise Refused(_("has {count} open orders already", count=_MOST_OPEN), RIG)
    return name


def _change_open(transaction: AuditedTransaction, number: int, **values: object) -> str:
    still_open = (orders.c.number == number, orders.c.state == "open")
    id = transaction.database.scalar(
        orders.update().where(*still_open).values(**values).returning(orders.c.id)
    )
    if id is None:
        raise Refused(_("This order is no longer open"))
    return str(id)
