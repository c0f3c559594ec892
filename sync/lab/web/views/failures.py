"""The ledger of failed results, and its export."""

import io
from collections.abc import Iterator

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync import export
from sync.i18n import Catalogue, Text, said
from sync.lab import details
from sync.lab.db.schema import entries
from sync.lab.reports import ledger, sampling
from sync.lab.web import wording
from sync.lab.web.context import audited_request, catalogued, database, language, newest, require, site
from sync.lab.web.views.records import download

_ = Catalogue("reports")

pages = Blueprint("failures", __name__, url_prefix="/failures")


@pages.get("")
def listed() -> str:
    """A page of the ledger, newest first."""
    rows, older = newest(ledger.matching(request.args), entries.c.position)
    procedures = [(name, each["short_title"]) for name, each in site.supplies.procedures.items()]
    found = [ledger.entry(database(), row) for row in rows]
    return render_template("failures.html", entries=found, older=older, procedures=procedures)


@pages.post("")
def dispose() -> ResponseReturnValue:
    """Notes what was done about a record's failures."""
    require("calibrator", "checker", "approver")
    catalogued()
    with audited_request() as transaction:
        ledger.note_disposition(transaction, request.form.get("record", ""), request.form.get("words", ""))
    return redirect(f"{url_for('.listed')}?{request.query_string.decode('ascii', 'ignore')}".rstrip("?"), 303)


@pages.get("/export.csv")
def exported() -> ResponseReturnValue:
    """All that the filters find, oldest first, with a line for each failed result."""
    file = io.BytesIO()
    export.write_csv_lines(([said(cell, language()) for cell in line] for line in _lines()), file)
    return download(file.getvalue(), "failures", "failures.csv")


def _lines() -> Iterator[list[Text | str]]:
    yield [
        *(_("Date"), _("Procedure"), _("Sample or instrument"), details.LABELS["customer"]),
        *(sampling.LABELS["project"], _("Failed item"), _("Result"), _("Limit"), _("Documents")),
        *(_("Status"), _("Source"), ledger.DISPOSITION, _("Record")),
    ]
    for row in catalogued().execute(ledger.matching(request.args).order_by(entries.c.position)):
        card, failures, dispositions = ledger.entry(database(), row)
        lapsed = card.get("lapsed", {})
        numbers = [
            f"{number} ({said(wording.STATUSES[lapsed[number]], language())})" if number in lapsed else number
            for number in card["certificates"]
        ]
        noted = [f"{details.local_day(each.time)} {each.name}: {each.words}" for each in dispositions]
        status = wording.STATUSES[card["status"]] if card["status"] else ""
        for failure in failures:
            yield [
                *(card["day"], Text.of(card["title"]), card["serial"], card["customer"]),
                *(card.get("project", ""), *failure, "; ".join(numbers)),
                *(status, wording.SOURCES[card["source"]], "\n".join(noted), card["id"]),
            ]
