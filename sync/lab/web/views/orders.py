"""The pages for work orders."""

import uuid
from typing import get_args

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue
from sync.lab.catalogue import search
from sync.lab.db import schema
from sync.lab.fields import Refused
from sync.lab.shapes import OrderState
from sync.lab.web.context import audited_request, catalogued, database, newest, require, site, today
from sync.lab.web.views import home
from sync.lab.workflow import orders
from sync.lab.workflow.accounts import ROLES

_ = Catalogue("lab")

pages = Blueprint("orders", __name__, url_prefix="/orders")

_ORDER = "/<int(max=999999999):number>"


@pages.get("")
def listed() -> str:
    """Work orders, newest first."""
    query, state = sa.select(schema.orders), request.args.get("state")
    if state in get_args(OrderState):
        query = query.filter_by(state=state)
    rows, older = newest(query, schema.orders.c.number)
    return render_template("orders.html", orders=rows, older=older)


@pages.route("/new", methods=["GET", "POST"])
def new() -> ResponseReturnValue:
    """The choice of a procedure, and then its order form."""
    require(*ROLES)
    definition = site.supplies.procedures.get(request.args.get("procedure", ""))
    if definition is None:
        return render_template("order_procedure.html")
    rigs, problem = home.rigs(), None
    form = {"id": str(uuid.uuid4()), "received": today().isoformat(), "name": ""}
    for item in definition["items"]:
        form[f"points-{item['name']}"] = " ".join(map(str, item.get("nominals", ())))
        form |= {
            f"{key}-{item['name']}": str(item.get(key, "")) for key in (*orders.SETTINGS, *orders.BOUNDS)
        }
    if request.method == "POST":
        form = request.form.to_dict()
        try:
            _require_able(form.get("rig", ""), definition["name"])
            with audited_request() as transaction:
                number = orders.enter(transaction, form, definition)
            return redirect(url_for(".one", number=number), 303)
        except Refused as error:
            problem = error.text
    page = render_template("order_new.html", definition=definition, form=form, rigs=rigs, problem=problem)
    return page, 400 if problem else 200


@pages.route(_ORDER, methods=["GET", "POST"])
def one(number: int) -> ResponseReturnValue:
    """An order, which can be reassigned or cancelled while it is open."""
    order = catalogued().execute(
        sa.select(schema.orders).where(schema.orders.c.number == number)
    ).first() or abort(404)
    if request.method == "POST":
        require(*ROLES)
        if request.form.get("action") != "cancel":
            _require_able(request.form.get("rig", ""), order.job["procedure"])
        with audited_request() as transaction:
            if request.form.get("action") == "cancel":
                orders.cancel(transaction, number)
            else:
                orders.assign(transaction, number, request.form.get("rig", ""))
        return redirect(url_for(".one", number=number), 303)
    records = search.find(database(), {"job": order.id}).cards
    return render_template("order.html", order=order, records=records, rigs=home.rigs())


def _require_able(name: str, procedure: str) -> None:
    rig = next((rig for rig in home.rigs() if rig["name"] == name), None)
    if rig is None:
        raise Refused(_("choose one that the lab has heard from"), orders.RIG)
    if rig["procedures"] is not None and procedure not in rig["procedures"]:
        raise Refused(
            _("{rig} does not have the procedure {procedure}", rig=name, procedure=procedure), orders.RIG
        )
