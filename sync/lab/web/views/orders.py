"""The pages for work orders."""

import uuid
from collections.abc import Sequence
from typing import NamedTuple, get_args

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.domain.record import Job
from sync.i18n import Catalogue, Text
from sync.lab.db import schema
from sync.lab.fields import Refused, folded
from sync.lab.official import profile
from sync.lab.ordering import customers, drafts, progress, rigs
from sync.lab.shapes import OrderState
from sync.lab.web import listing, order_export
from sync.lab.web.context import audited_request, catalogued, database, newest, require, site, today
from sync.lab.web.views import home
from sync.lab.workflow import orders
from sync.lab.workflow.accounts import ROLES

_ = Catalogue("lab")

pages = Blueprint("orders", __name__, url_prefix="/orders")

NUMBER = "/<int(max=999999999):number>"


class Summary(NamedTuple):
    """An order as lists show it. The jobs that were taken off it are left out, unless all were."""

    number: int
    state: OrderState
    jobs: list[Job]
    rigs: list[str]
    measured: int


def abilities() -> rigs.Abilities:
    """What each rig can perform."""
    return rigs.abilities(catalogued(), home.rigs(), site.dispatcher.fleet.procedures())


def summaries(numbers: Sequence[int]) -> list[Summary]:
    """Of these orders, in the same order."""
    found = []
    for number in numbers:
        rows = progress.rows_of(database(), number)
        rows = [row for row in rows if row.state != "cancelled"] or rows
        states = [row.state for row in rows]
        jobs, names = [row.job for row in rows], sorted({row.rig for row in rows} - {""})
        found.append(Summary(number, progress.state_of(states), jobs, names, states.count("closed")))
    return found


@pages.app_template_global()
def order_conflict(record: str) -> Text | None:
    """For a record's page."""
    return progress.conflict(database(), record)


@pages.get("")
def listed() -> str:
    """Work orders, newest first."""
    rows, older = newest(_searched(), schema.orders.c.number)
    return render_template("orders.html", orders=summaries([row.number for row in rows]), older=older)


@pages.get(f"/{listing.EXPORT}")
def exported(form: str) -> ResponseReturnValue:
    """The orders that the search finds, with a line for each instrument."""
    numbers = catalogued().scalars(_searched().order_by(schema.orders.c.number.desc())).all()
    return listing.spreadsheet("orders", form, order_export.HEADINGS, order_export.lines(numbers))


def _searched() -> sa.Select[int]:
    table, state = schema.orders, request.args.get("state")

    def any_job(*conditions: sa.ColumnElement[bool]) -> sa.ColumnElement[bool]:
        return table.c.number.in_(sa.select(progress.ORDER_NUMBER).where(*conditions).correlate(None))

    def has_job(wanted: str) -> sa.ColumnElement[bool]:
        part = table.alias()
        # With + "", the parts are found by their order and not by their state, which thousands share.
        in_a_part = sa.exists().where(part.c.part_of == table.c.number, part.c.state + "" == wanted)
        return sa.or_(table.c.state == wanted, in_a_part)

    # The index of `part_of` would find the first rows too, but leave them all to be sorted.
    query = sa.select(table.c.number).where(table.c.number == progress.ORDER_NUMBER)
    if state in ("open", "cancelled"):  # these are few, and found by index
        query = query.where(any_job(table.c.state == state))
    if state and state in get_args(OrderState):
        ranked = get_args(OrderState)
        query = query.where(has_job(state), *(~has_job(each) for each in ranked[: ranked.index(state)]))
    for word in request.args.get("q", "")[:100].replace("\0", " ").split():
        theirs = customers.matching(word).with_only_columns(schema.customers.c.number)
        texts = (table.c.job["instrument", "serial"], table.c.job["sampling", "project"])
        procedures = [
            name
            for name, each in site.supplies.procedures.items()
            if folded(word) in folded(f"{name} {each['title']['en']} {each['title']['zh']}")
        ]
        query = query.where(
            any_job(
                sa.or_(
                    table.c.customer.in_(theirs),
                    table.c.job["procedure"].as_string().in_(procedures),
                    sa.cast(table.c.number, sa.Text) == word.removeprefix("#"),
                    *(each.as_string().icontains(word, autoescape=True) for each in texts),
                )
            )
        )
    return query.where(*listing.dated(table.c.job["received"].as_string()))


@pages.route("/new", methods=["GET", "POST"])
def new() -> ResponseReturnValue:
    """The choice of a procedure, and then its order form."""
    require(*ROLES)
    definition = site.supplies.procedures.get(request.args.get("procedure", ""))
    if definition is None:
        return render_template("order_procedure.html")
    able, problem = abilities(), None
    form = {"id": str(uuid.uuid4()), "received": today().isoformat(), **orders.usual_form(definition)}
    if request.method == "POST":
        form = request.form.to_dict()
        try:
            with audited_request() as transaction:
                orders.job_from(transaction, form, definition)  # the rig is the form's last field
                rig = able.chosen(form.get("rig", ""), definition["name"])
                number = orders.enter(transaction, form | {"rig": rig}, definition)
            return redirect(url_for(".one", number=number), 303)
        except Refused as error:
            problem = error.text
    page = render_template(
        "order_new.html",
        definition=definition,
        form=form,
        rigs=able.able(definition["name"]),
        problem=problem,
    )
    return page, 400 if problem else 200


@pages.route(NUMBER, methods=["GET", "POST"])
def one(number: int) -> ResponseReturnValue:
    """An order, whose open jobs can be reassigned or cancelled. Any of its jobs' numbers finds it."""
    lines, able = progress.lines_of(catalogued(), number) or abort(404), abilities()
    waiting = [line for line in lines if line.state == "open"]
    if request.method == "POST":
        require(*ROLES)
        if not waiting:
            raise Refused(_("This order is no longer open"))
        with audited_request() as transaction:
            for line in waiting:
                if request.form.get("action") == "cancel":
                    orders.cancel(transaction, line.number)
                else:
                    rig = able.chosen(request.form.get("rig", ""), line.job["procedure"])
                    orders.assign(transaction, line.number, rig)
        return redirect(url_for(".one", number=lines[0].number), 303)
    needed = {line.job["procedure"] for line in waiting}
    conflicts = [progress.conflict(database(), line.cards[-1]["id"]) for line in lines if line.cards]
    shown = (waiting or lines)[0]
    return render_template(
        "order.html",
        lines=lines,
        order=shown,
        state=progress.state_of(line.state for line in lines),
        known=customers.named(database(), shown.job["customer"]["name"]),
        conflicts=[each for each in conflicts if each],
        rigs=[rig for rig in able.able() if needed <= set(able.procedures[rig["name"]])],
    )


@pages.route(f"{NUMBER}/instrument", methods=["GET", "POST"])
def instrument(number: int) -> ResponseReturnValue:
    """One job of an order, which can be changed, moved or removed until it is measured."""
    require(*ROLES)
    query = sa.select(schema.orders).filter_by(number=number)
    row = catalogued().execute(query).first() or abort(404)
    definition = site.supplies.procedures.get(row.job["procedure"]) or abort(404)
    able, problem = abilities(), None
    form = orders.usual_form(definition) | _as_typed(row.job, row.rig)
    is_alone = len(progress.rows_of(database(), number)) == 1
    shared = {} if is_alone else {key: form[key] for key in ("customer", "address")}
    if request.method == "POST":
        form = request.form.to_dict() | shared
        try:
            with audited_request() as transaction:
                row = transaction.database.execute(query).one()
                if row.state != "open":
                    raise Refused(_("This order is no longer open"))
                if form.get("action") == "remove":
                    orders.cancel(transaction, number)
                else:
                    drafts.require_unchanged(form, _as_typed(row.job, row.rig))
                    orders.change(transaction, row.job, orders.job_from(transaction, form, definition))
                    if form.get("rig") != (row.rig or orders.NO_RIG):
                        orders.assign(
                            transaction, number, able.chosen(form.get("rig", ""), definition["name"])
                        )
            return redirect(url_for(".one", number=row.part_of or number), 303)
        except Refused as error:
            problem = error.text
    page = render_template(
        "order_new.html",
        definition=definition,
        form=form,
        rigs=able.able(definition["name"]),
        problem=problem,
        editing=number,
        shared=shared,
        seen=drafts.digest(_as_typed(row.job, row.rig)),
    )
    return page, 400 if problem else 200


def _as_typed(job: Job, rig: str) -> dict[str, str]:
    return orders.form_of(job) | {"rig": rig or orders.NO_RIG}


@pages.get(f"{NUMBER}/print")
def printed(number: int) -> str:
    """The order on paper, for the customer and the lab to sign."""
    rows = progress.rows_of(catalogued(), number) or abort(404)
    shared = drafts.shared_form([row for row in rows if row.state != "cancelled"] or rows)
    return render_template(
        "order_print.html",
        order=summaries([rows[0].number])[0],
        shared=shared,
        known=customers.named(database(), shared["customer"]),
        lab=profile.identity(database(), site.settings),
    )
