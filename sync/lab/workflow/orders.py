"""Work orders, from the counter to the rig's menu."""

import re
import uuid
from collections.abc import Mapping

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab import details, fields
from sync.lab.db.schema import orders
from sync.lab.fields import Refused, Table
from sync.lab.workflow.audit import Act, next_in
from sync.record import RIG_NAME, UUID, matches

_ = Catalogue("lab")

RIG = _.pgettext("of a work order", "Rig")
SETTINGS = {"full_scale": _("Full scale"), "resolution": _("Resolution")}
_MOST_OPEN = 200  # for one rig: they travel in one message and are listed four at a time


def enter(act: Act, form: Mapping[str, str], definition: Table) -> int:
    """The form brings the order's id, so sending it twice enters one order, unless it was changed."""
    id = form["id"] if matches(UUID, form.get("id")) else str(uuid.uuid4())

    def field(key: str, required: bool = False) -> str:
        return fields.text(form.get(key, ""), details.LABELS[key], required)

    received = fields.day(form.get("received", ""), details.LABELS["received"], required=True)
    if received > act.today.isoformat():
        raise Refused(_("is in the future"), details.LABELS["received"])
    number = next_in(act.database, orders.c.number)
    job = {
        "id": id,
        "number": number,
        "procedure": definition["name"],
        "customer": {"name": field("customer", True), "address": field("address", True)},
        "instrument": {key: words for key in details.INSTRUMENT if (words := field(key, key == "serial"))},
        "received": received,
        "method": definition.get("method") or field("method", True),
    } | _plan(form, definition)
    while entered := act.database.execute(sa.select(orders).where(orders.c.id == job["id"])).first():
        if entered.job == job | {"number": entered.number}:
            return int(entered.number)
        job["id"] = str(uuid.uuid5(uuid.UUID(entered.id), "next"))
    rig = _rig(act, form.get("rig", ""))
    act.database.execute(orders.insert().values(number=number, id=job["id"], rig=rig, state="open", job=job))
    act.note("order-entered", job["id"], number=number, rig=rig, job=job)
    return number


def assign(act: Act, number: int, rig: str) -> None:
    rig = _rig(act, rig)
    act.note("order-assigned", _change_open(act, number, rig=rig), number=number, rig=rig)


def cancel(act: Act, number: int) -> None:
    act.note("order-cancelled", _change_open(act, number, state="cancelled"), number=number)


def close(act: Act, job: str, rig: str, record: str) -> None:
    """A rig that was offline may do a job after it was moved to another; only the assigned rig closes it."""
    still_open = (orders.c.id == job, orders.c.rig == rig, orders.c.state == "open")
    closing = orders.update().where(*still_open).values(state="closed").returning(orders.c.number)
    if number := act.database.scalar(closing):
        act.note("order-closed", job, number=number, record=record)


def open_jobs(database: sa.Connection) -> dict[str, list[Table]]:
    jobs: dict[str, list[Table]] = {}
    for order in database.execute(
        sa.select(orders).where(orders.c.state == "open").order_by(orders.c.number)
    ):
        jobs.setdefault(order.rig, []).append(order.job)
    return jobs


def _plan(form: Mapping[str, str], definition: Table) -> Table:
    points, settings = {}, {}
    for item in definition["items"]:
        if "nominals" not in item:
            continue
        name, label = item["name"], Text.of(item["label"])
        least = -1e6 if item["kind"] == "indication" else 0.001
        points[name] = fields.numbers(form.get(f"points-{name}", ""), label, least, 1e6)
        given = {
            key: fields.number(form.get(f"{key}-{name}", ""), SETTINGS[key], 1e-6, 1e6) for key in SETTINGS
        }
        if changed := {key: figure for key, figure in given.items() if figure not in (None, item.get(key))}:
            settings[name] = changed
        full_scale = (item | changed).get("full_scale")
        if full_scale and any(abs(point) > full_scale for point in points[name]):
            raise Refused(_("a point lies beyond the full scale"), label)
    if len(points) == len(definition["items"]) and not any(points.values()):
        raise Refused(_("Give at least one point"))
    return {"points": points, "settings": settings}


def _rig(act: Act, name: str) -> str:
    name = fields.text(name, RIG, required=True)
    if not re.fullmatch(RIG_NAME, name):
        raise Refused(_("is not a rig's name"), RIG)
    waiting = sa.select(sa.func.count()).where(orders.c.rig == name, orders.c.state == "open")
    if (act.database.scalar(waiting) or 0) >= _MOST_OPEN:
        raise Refused(_("has {count} open orders already", count=_MOST_OPEN), RIG)
    return name


def _change_open(act: Act, number: int, **values: str) -> str:
    still_open = (orders.c.number == number, orders.c.state == "open")
    id = act.database.scalar(orders.update().where(*still_open).values(**values).returning(orders.c.id))
    if id is None:
        raise Refused(_("This order is no longer open"))
    return str(id)
