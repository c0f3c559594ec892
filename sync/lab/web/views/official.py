"""The lab's profile: letterhead, accreditation, signatories and fonts, and each person's signature image."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, Response, abort, g, redirect, render_template, request
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue
from sync.lab.db.schema import records, users
from sync.lab.documents.facts import ROLES
from sync.lab.documents.official import CONTACT
from sync.lab.fields import Refused
from sync.lab.official import editing, profile, uploads
from sync.lab.web.announcements import Announcement
from sync.lab.web.context import audited_request, database, require, site, today
from sync.lab.workflow.audit import AuditedTransaction

_ = Catalogue("official")

pages = Blueprint("official", __name__)

_EXPIRY_NOTICE = timedelta(days=90)


@pages.url_value_preprocessor
def allow_files(endpoint: str | None, values: dict[str, Any] | None) -> None:
    """Only these forms may be large. Nobody's form is read before they have logged in."""
    request.max_content_length = uploads.LARGEST_REQUEST


@pages.app_context_processor
def letterhead_in_force() -> dict[str, object]:
    """Lets any page ask for the lab's name."""
    return {"lab_identity": lambda: profile.identity(database(), site.settings)}


def expiring_marks(found: sa.Connection) -> Iterator[Announcement]:
    """A mark leaves the documents by itself, so the lab hears of it beforehand."""
    for name, mark in profile.load(found)["marks"].items():
        if mark["expires"] < today().isoformat():
            words = _(
                "The {mark} mark expired on {day}, and is left off documents.", mark=name, day=mark["expires"]
            )
        elif mark["expires"] <= (today() + _EXPIRY_NOTICE).isoformat():
            words = _("The {mark} mark expires on {day}.", mark=name, day=mark["expires"])
        else:
            continue
        yield Announcement(words, "/lab/scope", grave=False)


@pages.route("/lab", methods=["GET", "POST"])
def letterhead() -> ResponseReturnValue:
    """The names, addresses, contact details, logo, seal and fonts."""
    require("admin")
    return _page("official_letterhead.html", _change_letterhead, CONTACT=CONTACT)


@pages.route("/lab/scope", methods=["GET", "POST"])
def scope() -> ResponseReturnValue:
    """The marks, and the scope with its CMCs. Everyone may read them."""
    if request.method == "POST":
        require("admin")
    items = {
        f"{name}/{item['name']}": (definition["short_title"], item["label"], item["unit"])
        for name, definition in site.supplies.procedures.items()
        for item in definition["items"]
    }
    return _page("official_scope.html", _change_scope, items=items)


@pages.route("/lab/signatories", methods=["GET", "POST"])
def signatories() -> ResponseReturnValue:
    """Who may sign for which procedures."""
    require("admin")
    people = database().execute(sa.select(users).where(users.c.active).order_by(users.c.name)).all()
    return _page(
        "official_signatories.html", _change_signatories, people=people, procedures=_procedures(), roles=ROLES
    )


@pages.route("/account/signature", methods=["GET", "POST"])
def signature() -> ResponseReturnValue:
    """The person's own signature image, which nobody else can set."""
    return _page(
        "official_signature.html", lambda transaction: editing.set_signature(transaction, _picture())
    )


@pages.get("/lab/pictures/<digest>.png")
def picture(digest: str) -> Response:
    """An administrator sees every picture; others see the logo, the marks and their own signature."""
    lab = profile.load(database())
    shared = [lab["pictures"].get("logo"), *(mark["image"] for mark in lab["marks"].values())]
    if digest not in (*shared, lab["signatures"].get(g.person.name)):
        require("admin")
    return Response(
        uploads.read(database(), [digest], "image/png").get(digest) or abort(404), mimetype="image/png"
    )


def _page(template: str, change: Callable[[AuditedTransaction], None], **more: object) -> ResponseReturnValue:
    problem = None
    if request.method == "POST":
        try:
            with audited_request() as transaction:
                change(transaction)
            return redirect(f"{request.path}?saved=1", 303)
        except Refused as error:
            problem = error.text
    page = render_template(template, lab=profile.load(database()), editing=editing, problem=problem, **more)
    return page, 400 if problem else 200


def _change_letterhead(transaction: AuditedTransaction) -> None:
    match request.form.get("action"):
        case "letterhead":
            editing.set_letterhead(transaction, request.form)
        case "logo" | "seal" as name:
            editing.set_picture(transaction, name, _picture())
        case "add-font":
            editing.add_font(transaction, _file())
        case "remove-font":
            editing.remove_font(transaction, request.form.get("font", ""))
        case _:
            abort(400)


def _change_scope(transaction: AuditedTransaction) -> None:
    form = request.form
    match form.get("action"):
        case "CMA" | "CNAS" as name if "remove" in form:
            editing.remove_mark(transaction, name)
        case "CMA" | "CNAS" as name:
            editing.set_mark(transaction, name, form, _file())
        case "add":
            editing.add_scope(transaction, site.supplies.procedures, form, form.getlist("marks"))
        case "remove":
            editing.remove_scope(transaction, form.get("line", ""))
        case _:
            abort(400)


def _change_signatories(transaction: AuditedTransaction) -> None:
    form = request.form
    match form.get("action"):
        case "checker-approves":
            editing.let_checker_approve(transaction, "allowed" in form)
        case "calibrator" | "checker" | "approver" as role if "open" in form:
            editing.open_role(transaction, role)
        case "calibrator" | "checker" | "approver" as role:
            account = transaction.database.scalar(sa.select(users.c.name).filter_by(name=form.get("name")))
            chosen = [name for name in _procedures() if name in form.getlist("procedures")]
            editing.authorise(transaction, account or abort(400), role, chosen)
        case _:
            abort(400)


def _procedures() -> dict[str, object]:
    """The lab's own procedures, and any others of which it holds records."""
    recorded = database().scalars(sa.select(records.c.procedure).distinct().order_by(records.c.procedure))
    known = {name: each["short_title"] for name, each in site.supplies.procedures.items()}
    return {**known, **{name: name for name in recorded if name and name not in known}}


def _file() -> bytes:
    return request.files["file"].read() if "file" in request.files else b""


def _picture() -> bytes | None:
    return None if "remove" in request.form else _file()
