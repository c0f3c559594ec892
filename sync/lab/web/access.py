"""Logging in. Every page is closed unless it is named here, and every POST needs its form's token."""

import hashlib
import hmac
import re
import secrets
from urllib.parse import urlsplit

import sqlalchemy as sa
from flask import Blueprint, Response, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue, languages
from sync.lab.db.schema import users
from sync.lab.fields import Refused
from sync.lab.web.context import audited_request, database, refuse, site
from sync.lab.workflow import accounts

_ = Catalogue("lab")

pages = Blueprint("access", __name__)

_COOKIE = "calrig-login"
_OWN_PAGE = re.compile(r"/(?![/\\])[^\s\\]*")
_A_YEAR = 365 * 86400


@pages.before_app_request
def guard() -> ResponseReturnValue | None:
    """Finds who is logged in, and turns away everyone else and every forged form."""
    if request.endpoint in ("static", "health") or request.path.startswith("/api/"):  # the API has tokens
        return None
    if request.endpoint == "public.standing":  # its code is its key
        return None
    if "\0" in request.path:
        abort(404)
    # A visitor gets a secret too, so that the login form has a token.
    g.secret = request.cookies.get(_COOKIE) or secrets.token_urlsafe(32)
    g.csrf = hmac.new(g.secret.encode(errors="replace"), b"form", hashlib.sha256).hexdigest()
    g.person = accounts.logged_in(database(), g.secret, site.supplies.now())
    g.form_page = _form_page()
    if g.person is None and request.endpoint != "access.login":
        back = request.full_path.rstrip("?") if request.method == "GET" else g.form_page
        return redirect(url_for("access.login", next=back), 303)
    if request.method == "POST" and not hmac.compare_digest(
        request.form.get("csrf", "").encode(), g.csrf.encode()
    ):
        refuse(403, _("This form has expired. Go back and reload it"))
    return None


@pages.after_app_request
def set_cookies(response: Response) -> Response:
    """Keeps the login's secret and the chosen language in the browser."""
    if "secret" in g and g.secret != request.cookies.get(_COOKIE):
        response.set_cookie(_COOKIE, g.secret, httponly=True, samesite="Lax", secure=site.settings.https)
    if request.method == "POST" and g.get("person") and response.status_code < 400:
        response.set_cookie("calrig-taken", "1", samesite="Lax")  # forms.js may forget what was typed
    if request.args.get("lang") in languages():
        response.set_cookie("calrig-language", request.args["lang"], max_age=_A_YEAR, samesite="Lax")
    return response


@pages.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    """Logs in, and goes on to `next` if that is a page of the lab."""
    problem, status = None, 200
    if request.method == "POST":
        try:
            _verify(request.form.get("name", ""), request.form.get("password", ""))
            _begin()
            back = request.args.get("next", "")
            return redirect(back if _OWN_PAGE.fullmatch(back) else url_for("home.today"), 303)
        except Refused as error:
            problem, status = error.text, 429 if isinstance(error, accounts.TooManyAttempts) else 401
    anyone = database().scalar(sa.select(users.c.name).limit(1))
    g.person = None
    return render_template("login.html", problem=problem, anyone=anyone), status


@pages.post("/logout")
def logout() -> ResponseReturnValue:
    """Ends this browser's login."""
    with audited_request() as transaction:
        accounts.log_out(transaction, g.secret)
    return redirect(url_for("access.login"), 303)


@pages.route("/account", methods=["GET", "POST"])
def account() -> ResponseReturnValue:
    """The person's own page, where they change their password."""
    problem = None
    if request.method == "POST":
        try:
            if request.form.get("new") != request.form.get("again"):
                raise Refused(_("The two new passwords differ"))
            _verify(g.person.name, request.form.get("password", ""))
            with audited_request() as transaction:
                accounts.set_password(transaction, g.person.name, request.form.get("new", ""))
            _begin()
            return redirect(url_for("access.account", changed=1), 303)
        except Refused as error:
            problem = error.text
    return render_template("account.html", problem=problem), 400 if problem else 200


def _form_page() -> str | None:
    """The page that a posted form stood on."""
    if request.method != "POST" or request.endpoint == "access.logout":
        return None
    try:
        source = urlsplit(request.referrer or "")
    except ValueError:
        return None
    page = f"{source.path}?{source.query}".rstrip("?")
    return page if _OWN_PAGE.fullmatch(page) else None


def _verify(name: str, password: str) -> None:
    g.person = accounts.verify(site.engine, name, password, request.remote_addr or "", site.supplies.now())


def _begin() -> None:
    with audited_request() as transaction:
        g.secret = accounts.log_in(transaction, request.remote_addr or "")
