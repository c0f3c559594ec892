"""The register of certificates, and their files exactly as issued."""

import sqlalchemy as sa
from flask import Blueprint, abort, render_template
from flask.typing import ResponseReturnValue

from sync.lab.db import schema
from sync.lab.web.context import database, newest
from sync.lab.web.views.records import download
from sync.lab.workflow import certificates

pages = Blueprint("certificates", __name__, url_prefix="/certificates")


@pages.get("")
def listed() -> str:
    """The register, newest first."""
    table = schema.certificates
    rows, older = newest(sa.select(table, certificates.SUPERSEDED_BY), table.c.sequence)
    return render_template("certificates.html", certificates=rows, older=older)


@pages.get("/<number>/<name>")
def file(number: str, name: str) -> ResponseReturnValue:
    """A file exactly as it was issued."""
    data = certificates.stored_file(database(), number, name) or abort(404)
    return download(data, number, f"{number}-{name}")
