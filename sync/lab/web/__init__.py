"""The lab's pages and its API."""

import sqlalchemy as sa
from flask import Flask, Response, g, jsonify, render_template, request
from werkzeug.exceptions import HTTPException

from sync.i18n import Catalogue, Text
from sync.lab.fields import Refused
from sync.lab.web import access, jinja
from sync.lab.web.context import Site, language, site
from sync.lab.web.views import (
    admin,
    alarms,
    api,
    batches,
    certificates,
    checks,
    continuity,
    entry,
    failures,
    history,
    home,
    official,
    order_lists,
    orders,
    queues,
    records,
    registers,
    signing,
    simulator,
    standards,
)

_ = Catalogue("lab")

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_STATUSES = {
    400: _("That request was not understood"),
    404: _("There is nothing at this address"),
    405: _("There is nothing to open at this address"),
    413: _("That is more than a form can hold"),
    500: _("Something went wrong; the lab's log has the cause"),
}


def create_app(given: Site) -> Flask:
    """The Flask application of this lab."""
    app = Flask(__name__)
    app.extensions["site"] = given
    app.config["MAX_CONTENT_LENGTH"] = 200_000
    jinja.install(app.jinja_env)
    views = (access, admin, alarms, api, home, certificates, checks, history, orders, records, registers)
    for module in views:
        app.register_blueprint(module.pages)
    app.register_blueprint(queues.pages)
    app.register_blueprint(batches.pages)
    app.register_blueprint(official.pages)
    app.register_blueprint(signing.pages)
    if given.settings.public_address:
        app.register_blueprint(signing.public)
    app.register_blueprint(continuity.pages)
    app.register_blueprint(entry.pages)
    app.register_blueprint(failures.pages)
    app.register_blueprint(order_lists.pages)
    app.register_blueprint(standards.pages)
    if given.supplies.panel:
        app.register_blueprint(simulator.pages)

    @app.get("/healthz")
    def health() -> Response:
        if site.keeper and site.keeper.problem:
            return Response(f"{site.keeper.problem}\n", 503, mimetype="text/plain")
        if site.collector.subscribed:
            return Response("ok\n", mimetype="text/plain")
        return Response(f"{site.collector.problem or 'not subscribed'}\n", 503, mimetype="text/plain")

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    @app.teardown_request
    def release(error: BaseException | None) -> None:
        if database := g.pop("database", None):
            database.close()

    @app.errorhandler(Refused)
    def refused(error: Refused) -> tuple[Response | str, int]:
        return _problem(error.text, 400)

    @app.errorhandler(sa.exc.OperationalError)
    def no_database(error: sa.exc.OperationalError) -> tuple[Response | str, int]:
        app.logger.warning("the database failed: %s", error.orig)
        cause = site.keeper.problem if site.keeper else None
        return _problem(cause or _("The database cannot be used just now. Try again shortly"), 503)

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[Response | str, int]:
        status = error.code or 500
        is_stock = status in _STATUSES and error.description == type(error).description
        return _problem(_STATUSES[status] if is_stock else Text.of(error.description), status)

    return app


def _problem(message: Text, status: int) -> tuple[Response | str, int]:
    if request.path.startswith("/api/"):
        return jsonify(error=message.said_in(language())), status
    return render_template("problem.html", message=message), status
