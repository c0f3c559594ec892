"""The register of standards, those seen only in records, and all that relied on each."""

from collections.abc import Iterator

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue
from sync.lab.catalogue import cards
from sync.lab.db import schema
from sync.lab.fields import Refused
from sync.lab.ingest.fleet import EXPIRY_NOTICE
from sync.lab.register import book, fitness, quantities
from sync.lab.web.announcements import Announcement
from sync.lab.web.context import audited_request, catalogued, database, require, today

_ = Catalogue("listing")

pages = Blueprint("register", __name__, url_prefix="/register")


@pages.app_context_processor
def _modules() -> dict[str, object]:
    return {"book": book, "quantities": quantities}


@pages.app_template_global()
def registered_standards() -> list[dict[str, object]]:
    """Each with the certificate in force, or else its last. The retired ones come last."""
    day = today().isoformat()
    entries = sorted(book.everything(database()).items(), key=lambda each: bool(each[1]["retired"]))
    return [
        {**standard, **book.cited(standard, fitness.certificate_on(standard, day)), "number": number}
        for number, standard in entries
    ]


@pages.app_template_global()
def certificate_key(number: str) -> str:
    """The key under which the catalogue lists the records that relied on a certificate."""
    return cards.key_of(number, "")


def expiring(found: sa.Connection) -> Iterator[Announcement]:
    """The standards in use whose last certificate ends soon, or has ended."""
    day, soon = today().isoformat(), (today() + EXPIRY_NOTICE).isoformat()
    for number, standard in book.everything(found).items():
        last = max(each["expires"] for each in standard["certificates"])
        if last > soon or (standard["retired"] and standard["retired"] <= max(last, day)):
            continue
        name = f"{standard['name']} {standard['serial']}"
        if last < day:
            words = _("The certificate of the standard {name} expired on {day}.", name=name, day=last)
        else:
            words = _("The certificate of the standard {name} expires on {day}.", name=name, day=last)
        yield Announcement(words, f"/register/{number}", grave=last < day)


def by_key() -> dict[str, dict[str, object]]:
    """Every registered certificate, in the shape of a catalogue's card, with its standard's number."""
    return {
        certificate_key(certificate["number"]): {
            **book.cited(standard, certificate),
            "label": {"en": standard["name"], "zh": standard["name"]},
            "number": number,
        }
        for number, standard in book.everything(database()).items()
        for certificate in standard["certificates"]
    }


@pages.route("/new", methods=["GET", "POST"])
def enter() -> ResponseReturnValue:
    """The form for a new standard. ?seen= fills it in from a record's."""
    require(*book.KEEPERS)
    form, problem = request.form.to_dict(), None
    if request.method == "POST":
        try:
            with audited_request() as transaction:
                number = book.enter(transaction, form)
            return redirect(url_for(".one", number=number), 303)
        except Refused as error:
            problem = error.text
    elif key := request.args.get("seen", ""):
        query = sa.select(schema.standards.c.card).filter_by(key=key)
        form = book.suggested((key.isalnum() and catalogued().scalar(query)) or abort(404))
    return render_template("register_new.html", form=form, problem=problem), 400 if problem else 200


@pages.route("/<int:number>", methods=["GET", "POST"])
def one(number: int) -> ResponseReturnValue:
    """A standard, its certificates and its history, with the forms that change it."""
    standard, problem = book.everything(database()).get(number) or abort(404), None
    if request.method == "POST":
        require(*book.KEEPERS)
        change = book.CHANGES.get(request.form.get("action", "")) or abort(400)
        try:
            with audited_request() as transaction:
                change(transaction, number, request.form)
            return redirect(url_for(".one", number=number), 303)
        except Refused as error:
            problem = error.text
    history = sa.select(schema.trail).filter_by(subject=book.subject(number)).order_by(schema.trail.c.number)
    page = render_template(
        "register_entry.html",
        standard=standard,
        form=book.as_form(standard) | request.form.to_dict(),
        events=database().execute(history).all(),
        problem=problem,
    )
    return page, 400 if problem else 200
