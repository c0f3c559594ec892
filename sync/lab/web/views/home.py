"""The morning's page: the rigs as they are now, and what waits for someone."""

from datetime import timedelta

import sqlalchemy as sa
from flask import Blueprint, render_template

from sync.lab.catalogue import search
from sync.lab.db import schema
from sync.lab.db.schema import orders, records, refusals
from sync.lab.fields import Table
from sync.lab.ingest.chains import breaks
from sync.lab.web.context import catalogued, database, newest, site
from sync.record import timestamp

pages = Blueprint("home", __name__)

_QUEUE = 5
_PROBLEMS = 50
_PROBLEM_NOTICE = timedelta(days=30)


def rigs() -> list[Table]:
    fleet, now = site.dispatcher.fleet, site.supplies.now()
    names = fleet.names | set(database().scalars(sa.select(schema.rigs.c.name)))
    counting = sa.select(orders.c.rig, sa.func.count()).where(orders.c.state == "open").group_by(orders.c.rig)
    waiting = {row[0]: row[1] for row in database().execute(counting)}
    views = [
        fleet.view(name, now, site.dispatcher.connected) | {"orders": waiting.get(name, 0)} for name in names
    ]
    return sorted(views, key=lambda view: (view["status"] == "offline", view["name"]))


def _lately_undelivered(found: sa.Connection) -> bool:
    """A gap that can never be filled must not keep its warning up for ever."""
    gap = found.scalar(sa.select(sa.func.max(records.c.received)).where(records.c.linked == sa.false()))
    refused = found.scalar(sa.select(refusals.c.received).order_by(refusals.c.number.desc()).limit(1))
    return max(gap or "", refused or "") >= timestamp(site.supplies.now() - _PROBLEM_NOTICE)


def _now() -> Table:
    found = catalogued()
    return {
        "rigs": rigs(),
        "queues": {
            state: search.find(found, {"status": state}, limit=_QUEUE)
            for state in ("new", "signed", "checked")
        },
        "undelivered": _lately_undelivered(found),
        "trouble": site.collector.problem or site.dispatcher.problem,
    }


@pages.get("/")
def today() -> str:
    return render_template("today.html", **_now())


@pages.get("/live")
def live() -> str:
    return render_template("live.html", **_now())


@pages.get("/delivery")
def delivery() -> str:
    query = sa.select(*(column for column in refusals.c if column.name != "payload"))
    refused, older = newest(query, refusals.c.number, _PROBLEMS)
    return render_template(
        "delivery.html", breaks=breaks(database(), _PROBLEMS), refusals=refused, older=older
    )
