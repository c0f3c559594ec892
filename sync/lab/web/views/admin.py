"""Accounts, API tokens and the audit trail."""

import sqlalchemy as sa
from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from sync.lab.db.schema import tokens, trail, users
from sync.lab.fields import Refused
from sync.lab.web.context import audited_request, database, newest, require
from sync.lab.workflow import accounts
from sync.lab.workflow.audit import AuditedTransaction

pages = Blueprint("admin", __name__)

_PAGE = 50


@pages.route("/accounts", methods=["GET", "POST"])
def people() -> ResponseReturnValue:
    """The accounts and the tokens, with the forms that change them."""
    require("admin")
    problem = secret = None
    if request.method == "POST":
        try:
            with audited_request() as transaction:
                secret = _change(transaction)
        except Refused as error:
            problem = error.text
    page = render_template(
        "accounts.html",
        users=database().execute(sa.select(users).order_by(users.c.name)).all(),
        tokens=database().execute(sa.select(tokens).order_by(tokens.c.name)).all(),
        problem=problem,
        secret=secret,
    )
    return page, 400 if problem else 200


def _change(transaction: AuditedTransaction) -> str | None:
    form = request.form
    name, roles, password = form.get("name", ""), form.getlist("roles"), form.get("password", "")
    match form.get("action"):
        case "add":
            accounts.add_user(transaction, name, form.get("full_name", ""), roles, password)
        case "change":
            accounts.change_user(transaction, name, roles, "active" in form)
            if "full_name" in form:
                accounts.rename(transaction, name, form["full_name"])
            if password:
                accounts.set_password(transaction, name, password)
        case "token":
            return accounts.add_token(transaction, name)
        case "revoke":
            accounts.revoke_token(transaction, name)
        case _:
            abort(400)
    return None


@pages.get("/audit")
def audit() -> str:
    """The audit trail, newest first."""
    events, older = newest(sa.select(trail), trail.c.number, _PAGE)
    return render_template("audit.html", events=events, older=older)
