"""Finding a record, reading it, completing it and signing it."""

import hashlib
import io
import json
import tempfile
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, abort, current_app, g, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from sync import export
from sync.i18n import Catalogue, Text
from sync.lab import details, documents, recomputed
from sync.lab.alarms import watching
from sync.lab.catalogue import cards, particulars, search
from sync.lab.db import schema
from sync.lab.db.schema import entries, trail
from sync.lab.fields import Refused
from sync.lab.history import curing, wording
from sync.lab.official import dressing, profile
from sync.lab.register import ties
from sync.lab.web import record_sections, standing
from sync.lab.web.context import audited_request, catalogued, cursor, database, require, site, today
from sync.lab.workflow import certificates, remaking, reviews, typesetting
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import Record, encode
from sync.summary import dig

_ = Catalogue("lab")

pages = Blueprint("records", __name__, url_prefix="/records")
pages.add_app_template_global(standing.standing_verdict)

_MOST_EXPORTED = 5000


@pages.get("")
def listed() -> str:
    """A page of the records that a search finds."""
    found = search.find(catalogued(), request.args, cursor("before"))
    rigs = database().scalars(sa.select(schema.rigs.c.name).order_by(schema.rigs.c.name)).all()
    procedures: list[tuple[str, object]] = [
        (name, each["short_title"]) for name, each in site.supplies.procedures.items()
    ]
    procedures.append(("adjustment", _("Rig adjustments")))
    return render_template(
        "records.html", page=found, procedures=procedures, rigs=[(name, name) for name in rigs]
    )


@pages.get("/export.<any(csv, xlsx):form>")
def exported(form: str) -> ResponseReturnValue:
    """All that a search finds, as a spreadsheet."""
    found = search.find(catalogued(), request.args, limit=_MOST_EXPORTED)
    if found.older:
        most = Text.of({"en": f"{_MOST_EXPORTED:,}", "zh": str(_MOST_EXPORTED)})
        raise Refused(_("More than {count} records: narrow the search, or run calrig lab export", count=most))

    def bodies() -> Iterator[Record]:
        for card in found.cards:
            yield json.loads(
                database().scalar(sa.select(schema.records.c.body).filter_by(id=card["id"])) or ""
            )

    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    export.TABLES[form](bodies(), file, particulars.added_to_records(database()))
    file.seek(0)
    with audited_request() as transaction:
        transaction.note("download", "records", file=form, search=request.args.to_dict())
    return send_file(file, as_attachment=True, download_name=f"records.{form}")


@pages.get("/<id>")
def one(id: str, problem: Text | None = None) -> str:
    """A record's page, with the `problem` that stopped an action on it."""
    return render_template("record.html", **page_of(id), problem=problem)


def page_of(id: str) -> dict[str, Any]:
    """What the templates show of a record."""
    review = _review(id)
    record, found = review.record, database()
    comparison, remarks = site.supplies.compare(record), []
    try:
        allowed = recomputed.without_denied_passes(record, comparison.recomputed)
        sections = record_sections.sections_of(allowed)
        shown = Markup(render_template("record_body.html", record=allowed, sections=sections))
        remarks = list(recomputed.remarks(record, comparison.recomputed))
    except Exception as error:  # only the envelope is checked on arrival, and the rest may hold anything
        current_app.logger.warning("record %s cannot be shown: %r", id, error)
        shown = Markup()
    issued = certificates.of_record(found, id)
    replacing = certificates.to_supersede(found, record) if review.step else None
    subjects = [id, *(each.number for each in issued)]
    return {
        "review": review,
        "record": record,
        "card": found.scalar(sa.select(entries.c.card).where(entries.c.record == id))
        or cards.card_of(record, review.details, review.state, [], bool(review.successor)),
        "shown": shown,
        "standards": cards.standards_used(record, review.details),
        "findings": reviews.examine(
            found, review, g.person, site.supplies.now(), site.settings, site.supplies
        ),
        "cautions": [
            *remarks,
            *details.cautions(record, review.details),
        ],
        "cited_curing": wording.cited(review.details),
        "curing_address": curing.address(review.details),
        "comparison": comparison,
        "can_remake": remaking.is_offered(found, review, comparison),
        "issued": issued,
        "replacing": replacing,
        "replacing_withdrawn": replacing and certificates.by_number(found, replacing).withdrawn,
        "order": found.scalar(sa.select(schema.orders.c.number).filter_by(id=cards.job_of(record))),
        "events": found.execute(
            sa.select(trail).where(trail.c.subject.in_(subjects)).order_by(trail.c.number)
        ).all(),
    }


@pages.post("/<id>")
def decide(id: str) -> ResponseReturnValue:
    """Takes a step towards the certificate, or a detour."""
    try:
        return redirect(url_for(".one", id=act(id)), 303)
    except Refused as error:
        return one(id, error.text), 409


def act(id: str) -> str:
    """Does what the form asks, or raises Refused. Gives the record's id, or that of one made in its place."""
    _review(id)
    action, reason = request.form.get("action", ""), request.form.get("reason", "")
    revision = request.form.get("revision", -1, type=int)
    if action == "approve":
        typesetting.approving(
            site.engine, g.person, site.supplies.now, lambda opened, made: _sign(opened, id, "approve", made)
        )
        return id
    with audited_request() as transaction:
        if action in reviews.STEPS:
            _sign(transaction, id, action)
        elif action == "remake":
            return remaking.remake(transaction, id, revision, site.supplies)
        elif action in reviews.DETOURS:
            reviews.DETOURS[action](transaction, id, revision, reason)
        else:
            abort(400)
    return id


def _sign(
    transaction: AuditedTransaction, id: str, step: reviews.StepName, proofs: typesetting.Proofs | None = None
) -> None:
    """A form that came with a draft holds its digest, since a letterhead or a CMC has no revision."""
    form = request.form
    review = reviews.load(transaction.database, id) if "draft" in form else None
    if review and form["draft"] != digest(draft_of(transaction.database, review)):
        raise Refused(reviews.STALE)
    revision, reason, seen = form.get("revision", -1, type=int), form.get("reason", ""), form.get("seen", "")
    reviews.advance(transaction, id, revision, step, site.settings, site.supplies, reason, seen, proofs)


@pages.route("/<id>/details", methods=["GET", "POST"])
def complete(id: str) -> ResponseReturnValue:
    """The form of details."""
    require("calibrator")
    review, problem = _review(id), None
    if review.state != "new" or review.barred():
        if request.method == "POST":
            return one(id, review.barred() or reviews.STALE), 409
        return redirect(url_for(".one", id=id), 303)
    form: dict[str, object] = {**review.details, "revision": review.revision}
    form.update(review.details.get("sampling", {}).items())
    form |= curing.as_form(review.record, review.details)
    for at, standard in enumerate(review.details["standards"]):
        form |= {f"standard{at}-{key}": value for key, value in standard.items()}
    is_stale = request.method == "POST" and request.form.get("revision", type=int) != review.revision
    if is_stale:  # the form shows what is stored, and forms.js lays the person's changes over it
        problem = reviews.STALE
    elif request.method == "POST":
        form = dict(request.form.to_dict())
        if form.get("curing"):
            watching.catch_up(site.engine, site.supplies.now())
        try:
            with audited_request() as transaction:
                reviews.edit(transaction, id, request.form.get("revision", -1, type=int), request.form)
            if "queue" in request.args:
                return redirect(url_for("queues.one", step="sign", id=id), 303)
            return redirect(url_for(".one", id=id), 303)
        except Refused as error:
            problem = error.text
            if _review(id).revision != review.revision:
                return complete(id)
    page = render_template(
        "details.html",
        record=review.record,
        form=form,
        is_report=dig(review.record, "worksheet", "definition", "document") == "report",
        curing=curing,
        curing_places=[(str(each.place), each.name) for each in curing.choices(database(), review.record)],
        fixed=details.fixed_by(review.record),
        amending=certificates.to_supersede(database(), review.record),
        tie_choices=ties.choices(database(), review.record, review.details),
        problem=problem,
    )
    if is_stale:
        return page, 409
    return page, 400 if problem else 200


@pages.get("/<id>/record.json")
def whole(id: str) -> ResponseReturnValue:
    """The record's JSON, as its rig sent it."""
    return download(encode(_review(id).record), id, f"{id}.json")


@pages.get("/<id>/draft/<name>")
def draft(id: str, name: str) -> ResponseReturnValue:
    """A document that nobody has signed, made afresh."""
    review = _review(id)
    if name not in certificates.FILES or review.record["kind"] != "measurement":
        abort(404)
    if "check" in review.record and not name.startswith("raw"):
        raise Refused(_("Adjustments, checks and studies get no certificate"))
    content = dressing.with_files(database(), draft_of(database(), review))
    return download(certificates.render(content, review.record, name), id, f"draft-{id[:8]}-{name}")


def draft_of(found: sa.Connection, review: reviews.Review) -> documents.Content:
    """All that a draft says, but for the record."""
    adjusted = certificates.adjustment_followed(found, review.record)
    content = documents.draft(review.details, profile.identity(found, site.settings), adjusted)
    if corrected := site.supplies.corrected(review.record):
        content["recomputed"] = corrected
    content["official"] = dressing.official(found, content, review.record, today())
    return content


def digest(content: documents.Content) -> str:
    """Changes whenever the content does."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def download(data: bytes, subject: str, name: str) -> ResponseReturnValue:
    """Sends a file, and notes that in the audit trail."""
    with audited_request() as transaction:
        transaction.note("download", subject, file=name)
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def _review(id: str) -> reviews.Review:
    return reviews.load(catalogued(), id) or abort(404)
