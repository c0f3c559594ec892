"""The lab's signing keys, and the public page that says whether a certificate is in force."""

from collections.abc import Iterator
from datetime import timedelta

import sqlalchemy as sa
from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue
from sync.lab.db.schema import certificate_codes
from sync.lab.documents import lookup
from sync.lab.fields import Refused
from sync.lab.signing import keyring, keys
from sync.lab.web.announcements import Announcement
from sync.lab.web.context import audited_request, database, require, site
from sync.lab.workflow import certificates

_ = Catalogue("signing")

pages = Blueprint("signing", __name__, url_prefix="/certificates/keys")
public = Blueprint("public", __name__)  # only for a lab that has a public address

_NOTICE = timedelta(days=30)


@pages.route("", methods=["GET", "POST"])
def listed() -> ResponseReturnValue:
    """Every key with its dates. An administrator can replace the one in use."""
    problem = None
    if request.method == "POST":
        require("admin")
        try:
            _replace()
            return redirect(url_for("signing.listed"), 303)
        except Refused as error:
            problem = error.text
    return render_template(
        "keys.html", keys=keyring.listed(database()), problem=problem
    ), 400 if problem else 200


def _replace() -> None:
    uploaded = None
    if request.form.get("action") == "upload":
        data = request.files["file"].read() if "file" in request.files else b""
        uploaded = keys.from_pkcs12(data, request.form.get("password", ""), site.supplies.now())
    elif request.form.get("action") != "make":
        abort(400)
    elif "sure" not in request.form and keyring.listed(database()):
        raise Refused(_("Tick the box to confirm that the key in use is to be retired"))
    with audited_request() as transaction:
        keyring.replace(transaction, site.settings, uploaded)


@pages.get("/<int:number>.pem")
def certificate(number: int) -> Response:
    """A key's public certificate, for a customer's PDF reader to trust."""
    key = next((each for each in keyring.listed(database()) if each.number == number), None) or abort(404)
    saved_as = {"Content-Disposition": f"attachment; filename=lab-key-{number}.pem"}
    return Response(key.chain, mimetype="application/x-pem-file", headers=saved_as)


def expiring_key(found: sa.Connection) -> Iterator[Announcement]:
    """For Today, from a month before the key in use expires."""
    now = site.supplies.now()
    for key in keyring.listed(found)[:1]:
        if key.expires < now + _NOTICE:
            words = _(
                "The signing key's last day is {day}. After it, nothing can be issued until it is replaced.",
                day=key.expires.astimezone().date().isoformat(),
            )
            yield Announcement(words, url_for("signing.listed"), grave=key.expires < now)


@public.get(lookup.PATH + "<path:code>")
def standing(code: str) -> ResponseReturnValue:
    """Needs no login, so it says one thing of the certificate and nothing of the lab."""
    known = certificate_codes.c.code == (lookup.as_issued(code) or "")
    number = database().scalar(sa.select(certificate_codes.c.certificate).where(known))
    row = certificates.by_number(database(), number) if number else None
    if row is None:
        state = "unknown"
    elif row.content["status"] == "specimen":
        state = "specimen"
    else:
        state = certificates.standing(row)
    return render_template("standing.html", state=state), 200 if row else 404
