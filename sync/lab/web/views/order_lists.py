"""The pages for orders of many instruments, and for customers."""

import uuid

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.lab.db import schema
from sync.lab.fields import Refused
from sync.lab.ordering import customers, drafts, owned, pasted, progress
from sync.lab.ordering.rigs import ANY_RIG
from sync.lab.web.context import audited_request, catalogued, database, newest, require, site, today
from sync.lab.web.views.orders import NUMBER, abilities, summaries
from sync.lab.workflow.accounts import ROLES

pages = Blueprint("order_lists", __name__)

_SUGGESTED = 1000


@pages.app_template_global()
def customer_names() -> list[str]:
    """The newest customers, for a form to suggest."""
    table = schema.customers
    return list(database().scalars(sa.select(table.c.name).order_by(table.c.number.desc()).limit(_SUGGESTED)))


@pages.route("/orders/many", methods=["GET", "POST"])
@pages.route(f"/orders{NUMBER}/add", methods=["GET", "POST"])
def many(number: int | None = None) -> ResponseReturnValue:
    """Lists instruments for a new order or an existing one. Nothing is stored before it has been shown."""
    require(*ROLES)
    present = [] if number is None else progress.rows_of(catalogued(), number) or abort(404)
    order = present[0].number if present else None
    form = {"id": str(uuid.uuid4()), "received": today().isoformat(), "rig": ANY_RIG}
    form["customer"] = request.args.get("customer", "")
    fixed = {}
    if present:
        form |= drafts.shared_form(present) | {"procedure": present[-1].job["procedure"]}
        fixed = {key: form[key] for key in ("customer", "address")}
    able, procedures = abilities(), site.supplies.procedures
    draft, problem = None, None
    if request.method == "POST":
        form = {"id": form["id"]} | request.form.to_dict() | fixed
    if request.method == "POST" and form.get("action") != "look-up":
        wants_storing = form.get("action") == "enter"
        try:
            with audited_request() as transaction:
                entered = drafts.stored_as(transaction.database, form) if wants_storing else None
                rows = progress.rows_of(transaction.database, order) if order else []
                draft = drafts.drafted(transaction, form, procedures, able, [] if entered else rows)
                if wants_storing and not draft.faults and form.get("seen") == draft.digest:
                    entered = entered or drafts.store(transaction, draft, form, order)
                    return redirect(url_for("orders.one", number=entered), 303)
        except Refused as error:
            problem = error.text
    known = customers.named(catalogued(), form.get("customer", ""))
    page = render_template(
        "order_many.html",
        form=form,
        order=order,
        known=known,
        theirs=owned.of_customer(database(), known.number, procedures) if known else {},
        draft=draft,
        rigs=able.able(),
        problem=problem,
        pasted=pasted,
        usual_columns=[pasted.COLUMNS[key] for key in pasted.WITHOUT_HEADER],
    )
    return page, 400 if problem or (draft and draft.faults) else 200


@pages.route(f"/orders{NUMBER}/edit", methods=["GET", "POST"])
def edit(number: int) -> ResponseReturnValue:
    """What the instruments of an order share."""
    require(*ROLES)
    rows = progress.rows_of(catalogued(), number) or abort(404)
    form, problem = drafts.shared_form(rows), None
    seen = drafts.digest(form)
    if request.method == "POST":
        form = request.form.to_dict()
        try:
            with audited_request() as transaction:
                drafts.change_shared(transaction, number, form, site.supplies.procedures)
            return redirect(url_for("orders.one", number=rows[0].number), 303)
        except Refused as error:
            problem = error.text
    page = render_template("order_edit.html", rows=rows, form=form, seen=seen, problem=problem)
    return page, 400 if problem else 200


@pages.get("/customers")
def listed() -> str:
    """Customers, newest first."""
    rows, older = newest(customers.matching(request.args.get("q", "")), schema.customers.c.number)
    return render_template("customers.html", customers=rows, older=older, labels=customers.LABELS)


@pages.route("/customers/new", methods=["GET", "POST"])
@pages.route(f"/customers{NUMBER}", methods=["GET", "POST"])
def customer(number: int | None = None) -> ResponseReturnValue:
    """A customer, with their instruments and latest orders."""
    known = None if number is None else customers.numbered(catalogued(), number) or abort(404)
    stored = {key: getattr(known, key, "") for key in customers.LABELS}
    form, problem = stored, None
    if request.method == "POST":
        require(*ROLES)
        form = request.form.to_dict()
        try:
            with audited_request() as transaction:
                saved = customers.save(transaction, number, form)
            return redirect(url_for(".customer", number=saved), 303)
        except Refused as error:
            problem = error.text
    theirs, orders = {}, []
    if known:
        theirs = owned.of_customer(database(), known.number, site.supplies.procedures)
        latest = sa.select(progress.ORDER_NUMBER).where(schema.orders.c.customer == known.number).distinct()
        orders = summaries(
            database().scalars(latest.order_by(sa.desc(sa.literal_column("1"))).limit(25)).all()
        )
    page = render_template(
        "customer.html",
        known=known,
        form=form,
        stored=stored,
        labels=customers.LABELS,
        theirs=theirs,
        orders=orders,
        problem=problem,
    )
    return page, 400 if problem else 200
