"""Choosing certificates, to download them as one file or to print their labels."""

import tempfile
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, abort, render_template, request, send_file
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.fields import Refused
from sync.lab.web.context import audited_request, database, today
from sync.lab.workflow import batches, certificates

_ = Catalogue("queues")

pages = Blueprint("batches", __name__, url_prefix="/batches")

_ON_A_SHEET = 24
_KINDS = {"pdf": ("pdf",), "raw": ("pdf", "raw"), "all": ("pdf", "raw", "dcc", "xlsx", "csv")}


@pages.get("")
def choose() -> str:
    """An order's certificates, a day's or the ticked ones, with a tick for each."""
    return render_template("batch.html", rows=_chosen(), day=_day(), order=_order())


@pages.get("/certificates.zip")
def archive() -> ResponseReturnValue:
    """The files exactly as they were issued. The audit trail notes each certificate."""
    rows = _chosen()
    if not rows:
        raise Refused(_("No certificate was chosen"))
    kinds = _KINDS.get(request.args.get("files", "pdf")) or abort(400)
    languages = _languages()
    names = [
        name
        for name, (kind, language) in certificates.FILES.items()
        if kind in kinds and (language in languages or kind == "dcc")  # the DCC holds both
    ]
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    try:
        batches.write_zip(database(), rows, names, file)
        with audited_request() as transaction:
            for row in rows:
                transaction.note("download", row.number, file=", ".join(names))
    except BaseException:
        file.close()
        raise
    file.seek(0)
    called = "_".join(dict.fromkeys([rows[0].number, rows[-1].number]))
    return send_file(file, as_attachment=True, download_name=f"{called}.zip")


@pages.get("/labels")
def labels() -> str:
    """Sheets of labels, ready to print."""
    rows = _chosen()
    made = batches.labels(database(), rows)
    if not made:
        raise Refused(_("Labels are for calibration certificates in force, and none was chosen"))
    used = int(fields.number(request.args.get("used", ""), _("Labels already used"), 0, _ON_A_SHEET - 1) or 0)
    places = [*[None] * used, *made]
    sheets = [places[start : start + _ON_A_SHEET] for start in range(0, len(places), _ON_A_SHEET)]
    return render_template("labels.html", sheets=sheets, left_out=len(rows) - len(made), tongues=_languages())


def _chosen() -> Sequence[Any]:
    numbers = [fields.printable(number) for number in request.args.getlist("number")]
    if "ticked" in request.args and not numbers:
        return []
    return batches.chosen(database(), numbers, _order(), _day())


def _order() -> int | None:
    number = fields.number(request.args.get("order", "").lstrip("#"), _("Work order"), 1, 999_999_999)
    return int(number) if number else None


def _day() -> str:
    return fields.day(request.args.get("day", ""), _("Issued on")) or today().isoformat()


def _languages() -> Sequence[str]:
    asked = request.args.get("language")
    return [asked] if asked in certificates.LANGUAGES else certificates.LANGUAGES
