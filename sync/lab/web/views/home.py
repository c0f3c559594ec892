"""The morning's page: the rigs as they are now, and what waits for someone."""

from collections.abc import Iterator
from datetime import timedelta

import sqlalchemy as sa
from flask import Blueprint, render_template

from sync.i18n import Catalogue
from sync.lab.db import schema
from sync.lab.db.schema import orders, refusals
from sync.lab.ingest.chains import breaks, last_break
from sync.lab.ingest.fleet import RigView
from sync.lab.monitoring import queries
from sync.lab.web.announcements import Announcement, Source, gathered
from sync.lab.web.context import catalogued, database, newest, site
from sync.lab.web.views import continuity, identity, standards
from sync.lab.web.views.official import expiring_marks
from sync.lab.web.views.queues import own_queues
from sync.lab.web.views.signing import expiring_key
from sync.record import timestamp

_ = Catalogue("lab")

pages = Blueprint("home", __name__)

_QUEUE = 3
_PROBLEMS = 50
_PROBLEM_NOTICE = timedelta(days=30)


def rigs() -> list[RigView]:
    """Every rig that the lab knows, with those that are offline last."""
    fleet, now = site.dispatcher.fleet, site.supplies.now()
    names = fleet.names | set(database().scalars(sa.select(schema.rigs.c.name)))
    last_rows = queries.last_rows(database())
    views = [
        fleet.view(name, now, site.dispatcher.connected, last_rows.get(name)) for name in {*names, *last_rows}
    ]
    return sorted(views, key=lambda view: (view["status"] == "offline", view["name"]))


def _lately_undelivered(found: sa.Connection) -> Iterator[Announcement]:
    """A gap that can never be filled must not keep its warning up for ever."""
    gap = last_break(found, fork=False)
    refused = found.scalar(sa.select(refusals.c.received).order_by(refusals.c.number.desc()).limit(1))
    if max(gap or "", refused or "") >= timestamp(site.supplies.now() - _PROBLEM_NOTICE):
        yield Announcement(_("Some records are missing or were refused."), "/delivery")


SOURCES: list[Source] = [
    expiring_marks,
    expiring_key,
    standards.expiring,
    continuity.announcements,
    _lately_undelivered,
    identity.shared_names,
    identity.forks,
    identity.both_in_force,
]


def _now() -> dict[str, object]:
    found = catalogued()
    counting = sa.select(orders.c.rig, sa.func.count()).where(orders.c.state == "open").group_by(orders.c.rig)
    return {
        "rigs": rigs(),
        "open_orders": {row[0]: row[1] for row in found.execute(counting)},
        "queues": [(step, queue, queue.oldest(found, _QUEUE)) for step, queue in own_queues().items()],
        "announcements": gathered(SOURCES, found),
        "trouble": site.collector.problem or site.dispatcher.problem,
    }


@pages.get("/")
def today() -> str:
    """The first page."""
    return render_template("today.html", **_now())


@pages.get("/live")
def live() -> str:
    """The part of the first page that the browser fetches again each second."""
    return render_template("live.html", **_now())


@pages.get("/delivery")
def delivery() -> str:
    """Gaps in the rigs' chains, and the messages that were refused."""
    query = sa.select(*(column for column in refusals.c if column.name != "payload"))
    refused, older = newest(query, refusals.c.number, _PROBLEMS)
    return render_template(
        "delivery.html", breaks=breaks(database(), _PROBLEMS), refusals=refused, older=older
    )
