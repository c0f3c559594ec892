"""Read-only JSON for a LIMS. Each list is in the order of arrival, and `after` continues it."""

import contextlib
import json
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, Response, abort, g, jsonify, request, url_for
from flask.typing import ResponseReturnValue

from sync.domain.record import Record
from sync.lab.alarms import book
from sync.lab.catalogue.cards import Card
from sync.lab.continuity import cursors, restoring, state
from sync.lab.db import schema
from sync.lab.db.schema import entries, files, records
from sync.lab.monitoring import queries
from sync.lab.web.context import audited_request, catalogued, database, paged, site
from sync.lab.web.standing import standing_verdict
from sync.lab.web.views import home
from sync.lab.web.views.records import download
from sync.lab.workflow import accounts, certificates, reviews
from sync.lab.workflow.audit import Person
from sync.record import MAX_SEQ, timestamp

pages = Blueprint("api", __name__, url_prefix="/api/v1")

_Json = dict[str, object]

_LIMITS = (50, 200)  # by default, and at most
_RIG_KEYS = (
    "name",
    "status",
    "simulated",
    "step",
    "backlog",
    "clock_synced",
    "faults",
    "readings",
    "age",
    "sensor_status",
    "standards",
)


@pages.before_request
def require_token() -> ResponseReturnValue | None:
    """Turns away a request that has no valid token."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    name = accounts.token_name(database(), secret.strip())
    g.person = Person(f"(token {name})", "", ())
    if scheme.lower() != "bearer" or not name:
        return (
            jsonify(error="send a valid token as 'Authorization: Bearer TOKEN'"),
            401,
            {"WWW-Authenticate": "Bearer"},
        )
    if name in restoring.suspended_tokens(database(), state.load(database())):
        abort(503, "the lab was restored from a backup: an administrator must confirm this token")
    return abort(404) if "\0" in request.path else None


@pages.get("/records")
def record_list() -> Response:
    """Whole records, each with its status and verdict."""
    query = sa.select(entries.c.sequence, entries.c.card, records.c.body).join(
        records, records.c.id == entries.c.record
    )
    return _page("records", query, entries.c.sequence, lambda row: _described(row.card, json.loads(row.body)))


@pages.get("/records/<id>")
def record(id: str) -> Response:
    """One record, with its details and signatures too."""
    card = catalogued().scalar(sa.select(entries.c.card).where(entries.c.record == id)) or abort(404)
    review = reviews.load(database(), id) or abort(404)
    given = {**review.details, "interval_printed": bool(review.details["interval"])}
    if not review.revision:  # until the details are saved, clients get the procedure's usual interval
        given["interval"] = card["interval"]
    return jsonify(_described(card, review.record) | {"details": given, "signatures": review.signatures})


@pages.get("/certificates")
def certificate_list() -> Response:
    """Certificates, each with links to its files."""
    table = schema.certificates
    return _page("certificates", certificates.WITH_STANDING, table.c.sequence, _certificate)


@pages.get("/certificates/<number>")
def certificate(number: str) -> Response:
    """One certificate."""
    return jsonify(_certificate(certificates.by_number(database(), number) or abort(404)))


@pages.get("/certificates/<number>/<name>")
def certificate_file(number: str, name: str) -> ResponseReturnValue:
    """A file exactly as it was issued."""
    data = certificates.stored_file(database(), number, name) or abort(404)
    return download(data, number, certificates.file_name(certificates.by_number(database(), number), name))


@pages.get("/orders")
def order_list() -> Response:
    """Work orders, each with its rig and state."""
    table = schema.orders
    return _page(
        "orders",
        sa.select(table),
        table.c.number,
        lambda row: row.job | {"rig": row.rig, "state": row.state, "order": row.part_of or row.number},
    )


@pages.get("/alarms")
def alarm_list() -> Response:
    """Alarms as they stand; with ?open=1, only those that go on or are not acknowledged."""
    query = book.ALL.where(book.WANTS_ATTENTION) if _whole("open", 0, 0, 1) else book.ALL
    return _page("alarms", query, schema.alarms.c.number, lambda row: book.as_json(book.from_row(row)))


@pages.get("/rigs")
def rig_list() -> Response:
    """Every rig as it is at this moment."""
    return jsonify(
        items=[{key: value for key, value in rig.items() if key in _RIG_KEYS} for rig in home.rigs()]
    )


@pages.get("/readings")
def reading_list() -> Response:
    """A logger's rows, each with the CSV's keys and with where the lab places it in time."""
    rig = request.args.get("rig", "")
    if not rig or not rig.isprintable():
        abort(400, "rig must be the name of a rig, as in /api/v1/readings?rig=NAME")
    start, limit = _position(f"readings/{rig}")
    found = queries.arrived(database(), rig, start.position, limit + 1, _moment("from"), _moment("to"))
    last = start.cursor(found[:limit][-1].arrival if found else start.position)
    asked: dict[str, Any] = {key: request.args.get(key) for key in ("rig", "from", "to")}
    following = url_for(".reading_list", after=last, limit=limit, **asked) if len(found) > limit else None
    items = [
        {**each.row, "placed": timestamp(each.at), "time_trusted": each.trusted} for each in found[:limit]
    ]
    return _listed(items, start, last, following)


def _moment(name: str) -> datetime | None:
    if not (given := request.args.get(name)):
        return None
    with contextlib.suppress(ValueError, OverflowError):
        # A + that was not escaped arrives as a space.
        return datetime.fromisoformat(given.replace(" ", "+") if "T" in given else given).astimezone(UTC)
    abort(400, f"{name} must be a date or a time, such as 2026-03-31 or 2026-03-31T08:00:00Z")


def _position(name: str) -> tuple[cursors.Start, int]:
    after, limit = _whole("after", 0, 0, MAX_SEQ), _whole("limit", _LIMITS[0], 1, _LIMITS[1])
    return cursors.start_of(database(), name, after, site.supplies.now(), audited_request), limit


def _listed(items: Sequence[object], start: cursors.Start, last: int, following: str | None) -> Response:
    page = {"items": items, "after": last, "next": following}
    return jsonify(page | {"restarted": True} if start.restarted else page)


def _page(
    name: str, query: sa.Select[Any], order: sa.Column[int], describe: Callable[[Any], _Json]
) -> Response:
    start, limit = _position(name)
    rows, more = paged(catalogued(), query.where(order > start.position).order_by(order), limit)
    last = start.cursor(getattr(rows[-1], order.name) if rows else start.position)
    following = (
        url_for(str(request.endpoint), after=last, limit=limit, open=request.args.get("open"))
        if more
        else None
    )
    return _listed([describe(row) for row in rows], start, last, following)


def _whole(name: str, default: int, low: int, high: int) -> int:
    given = request.args.get(name, str(default))
    if not (given.isascii() and given.isdigit() and len(given) < 20 and low <= int(given) <= high):
        abort(400, f"{name} must be a whole number from {low} to {high}")
    return int(given)


def _described(card: Card, whole: Record) -> _Json:
    return {
        "status": card["status"] or None,
        "verdict": standing_verdict(card) or None,
        "customer": card["customer"] or None,
        "id": card["id"],
        "certificates": card["certificates"],
        "not_in_force": card.get("lapsed", {}),
        "record": whole,
    }


def _certificate(row: Any) -> _Json:
    held = database().execute(
        sa.select(files.c.name, files.c.sha256).where(files.c.certificate == row.number)
    )
    links = {
        name: {"url": url_for(".certificate_file", number=row.number, name=name), "sha256": digest}
        for name, digest in held
    }
    content: _Json = row.content
    return content | {
        "record": row.record,
        "superseded_by": row.superseded_by,
        "standing": certificates.standing(row),
        "withdrawn": {"time": row.withdrawn, "reason": row.withdrawal_reason} if row.withdrawn else None,
        "files": links,
    }
