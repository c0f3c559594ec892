"""Working through a queue: each record's draft beside its warnings, and one action to sign and go on."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, current_app, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Text
from sync.lab import documents
from sync.lab.db import schema
from sync.lab.db.schema import entries
from sync.lab.fields import Refused, printable
from sync.lab.scrutiny.findings import Findings
from sync.lab.shapes import Signature
from sync.lab.web.context import catalogued, cursor, database, language, require
from sync.lab.web.views import records
from sync.lab.workflow import certificates
from sync.lab.workflow.queues import Queue, Queues
from sync.lab.workflow.reviews import STEPS, StepName

pages = Blueprint("queues", __name__, url_prefix="/queue")

_STEP = "/<any(sign, check, approve):step>"


@pages.app_template_global()
def own_queues() -> dict[StepName, Queue]:
    """The queues of whoever is logged in."""
    kept: Queues = current_app.extensions.setdefault("queues", Queues())
    return kept.of(database(), g.person)


@pages.app_template_global()
def waiting_count() -> int | None:
    """For the navigation, which must also stand on the page that says that the database has failed."""
    try:
        found = own_queues()
    except sa.exc.SQLAlchemyError:
        return None
    return sum(queue.count for queue in found.values()) if found else None


@pages.get("")
def first() -> ResponseReturnValue:
    """Leads to the first of the person's queues in which something waits."""
    catalogued()
    for step, queue in own_queues().items():
        if queue.count:
            return redirect(url_for(".following", step=step), 303)
    return render_template("queue_empty.html", step=None, last=None)


@pages.get(_STEP)
def following(step: StepName) -> ResponseReturnValue:
    """Leads to the oldest record, or to the one after a position."""
    require(STEPS[step].role)
    found = catalogued()
    waiting = own_queues()[step].following(found, cursor("after") if "after" in request.args else 0)
    if waiting is None:
        return render_template("queue_empty.html", step=step, last=_last(step))
    return redirect(url_for(".one", step=step, id=waiting.card["id"], last=request.args.get("last")), 303)


@pages.get(_STEP + "/<id>")
def one(step: StepName, id: str, problem: Text | None = None) -> ResponseReturnValue:
    """A record with its draft. One that has left this queue is shown on its own page."""
    require(STEPS[step].role)
    shown = records.page_of(id)
    review = shown["review"]
    if review.step != step or review.barred():
        if problem:
            return render_template("record.html", **shown, problem=problem)
        return redirect(url_for("records.one", id=id), 303)
    content = records.draft_of(database(), review)
    tongue = language() if language() in certificates.LANGUAGES else "en"
    try:
        outline = documents.outline(content | {"record": review.record}, tongue)
    except documents.CannotRender:  # which is among the obstacles
        outline = None
    last = _last(step)
    queue = {
        "step": step,
        "count": own_queues()[step].count,
        "position": _position(id),
        "draft": records.digest(content),
        "reason": request.form.get("reason") or _reason_again(last, shown["findings"]),
    }
    return render_template("queue.html", **shown, queue=queue, outline=outline, last=last, problem=problem)


@pages.post(_STEP + "/<id>")
def decide(step: StepName, id: str) -> ResponseReturnValue:
    """Signs the record, sends it back or sets it aside, and goes on to the next."""
    require(STEPS[step].role)
    position = _position(id)
    try:
        result = records.act(id)
    except Refused as error:
        return current_app.make_response(one(step, id, error.text)), 409
    if result != id:  # the corrected record, which takes its place
        return redirect(url_for(".one", step="sign", id=result), 303)
    return redirect(url_for(".following", step=step, after=position, last=id), 303)


def _position(id: str) -> int:
    return database().scalar(sa.select(entries.c.position).where(entries.c.record == id)) or 0


def _last(step: StepName) -> Mapping[str, Any] | None:
    """The record that this person has just signed: its `card` and their `signature`."""
    reviewed = schema.reviews.c
    query = sa.select(entries.c.card, reviewed.signatures).where(
        entries.c.record == reviewed.record, reviewed.record == printable(request.args.get("last", ""))
    )
    row = database().execute(query).first()
    signature = row.signatures.get(STEPS[step].role) if row else None
    if row is None or signature is None or signature["user"] != g.person.name:
        return None
    return {"card": row.card, "signature": signature}


def _reason_again(last: Mapping[str, Any] | None, findings: Findings) -> str:
    """The reason just given is offered again only for the very same concerns."""
    if last is None:
        return ""
    signature: Signature = last["signature"]
    is_same = signature.get("accepted") == [concern.as_accepted() for concern in findings.concerns]
    return signature.get("reason", "") if is_same else ""
