"""The register of certificates, and their files exactly as issued."""

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.lab.db import schema
from sync.lab.web.context import audited_request, database, newest, require
from sync.lab.web.views.records import download
from sync.lab.workflow import certificates, withdrawals

pages = Blueprint("certificates", __name__, url_prefix="/certificates")


@pages.get("")
def listed() -> str:
    """The register, newest first."""
    table = schema.certificates
    rows, older = newest(certificates.WITH_STANDING, table.c.sequence)
    return render_template("certificates.html", certificates=rows, older=older)


@pages.get("/<number>/<name>")
def file(number: str, name: str) -> ResponseReturnValue:
    """A file exactly as it was issued."""
    data = certificates.stored_file(database(), number, name) or abort(404)
    return download(data, number, certificates.file_name(certificates.by_number(database(), number), name))


@pages.post("/<number>/withdrawal")
def withdraw(number: str) -> ResponseReturnValue:
    """Withdraws a certificate, and returns to its record."""
    require("approver")
    certificate = certificates.by_number(database(), number) or abort(404)
    with audited_request() as transaction:
        withdrawals.withdraw(transaction, number, request.form.get("reason", ""))
    return redirect(url_for("records.one", id=certificate.record), 303)
