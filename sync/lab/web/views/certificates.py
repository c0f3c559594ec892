"""The register of certificates, and their files exactly as issued."""

from typing import Any

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue, Text
from sync.lab.catalogue import particulars, search
from sync.lab.db import schema
from sync.lab.shapes import SigningRole
from sync.lab.web import listing, wording
from sync.lab.web.context import audited_request, catalogued, database, newest, require
from sync.lab.web.views.records import download
from sync.lab.workflow import certificates, withdrawals

_ = Catalogue("listing")

pages = Blueprint("certificates", __name__, url_prefix="/certificates")

_STANDINGS = {"in-force": _("In force"), "superseded": _("Superseded"), "withdrawn": _("Withdrawn")}
_SIGNERS: dict[SigningRole, Text] = {
    "calibrator": _("Calibrator"),
    "checker": _("Checker"),
    "approver": _("Approver"),
}
_HEADINGS = (
    _("Certificate number"),
    _("Issued on"),
    _("Standing"),
    _("Replaces"),
    _("Replaced by"),
    _("Reason for the withdrawal"),
    _("Procedure"),
    _("Operator"),
    *_SIGNERS.values(),
    *particulars.HEADINGS.values(),
    _("Record id"),
)


@pages.get("")
def listed() -> str:
    """The register, newest first."""
    table = schema.certificates
    rows, older = newest(_searched(), table.c.sequence)
    return render_template("certificates.html", certificates=rows, older=older)


@pages.get(f"/{listing.EXPORT}")
def exported(form: str) -> ResponseReturnValue:
    """All that the search finds, with the details that each certificate states."""
    query = _searched().add_columns(schema.entries.c.card).order_by(schema.certificates.c.sequence.desc())
    return listing.spreadsheet("certificates", form, _HEADINGS, map(_line, catalogued().execute(query)))


def _searched() -> sa.Select[Any]:
    table, entries = schema.certificates, schema.entries
    query = certificates.WITH_STANDING.outerjoin_from(table, entries, entries.c.record == table.c.record)
    words = listing.containing(entries.c.text)
    few = search.few_records(catalogued(), request.args)
    if few is not None:
        theirs = catalogued().scalars(sa.select(table.c.sequence).where(table.c.record.in_(few)))
        query = query.where(table.c.sequence.in_(theirs.all()))
    return query.where(*words, *listing.dated(table.c.content["issued"].as_string()))


def _line(row: Any) -> list[object]:
    content, card, standing = row.content, row.card or {}, certificates.standing(row)
    is_specimen = standing == "in-force" and content["status"] == "specimen"
    return [
        row.number,
        content["issued"],
        wording.STATUSES["specimen"] if is_specimen else _STANDINGS[standing],
        row.supersedes,
        row.superseded_by,
        row.withdrawal_reason,
        card.get("title"),
        card.get("operator"),
        *(content["signatures"][role]["name"] for role in _SIGNERS),
        *particulars.typed(content["details"]),
        row.record,
    ]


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
