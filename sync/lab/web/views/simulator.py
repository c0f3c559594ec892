"""The demo's simulated rig: its screen and its buttons."""

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue

from sync.lab.web.context import Panel, site

pages = Blueprint("simulator", __name__, url_prefix="/simulator")


def _panel() -> Panel:
    return site.supplies.panel or abort(404)


@pages.get("")
def page() -> str:
    """The panel and the bench."""
    return render_template("simulator.html", rig=_panel().rig)


@pages.get("/screen.png")
def screen() -> Response:
    """The screen as a picture."""
    return Response(_panel().picture(), mimetype="image/png")


@pages.get("/screen.txt")
def words() -> Response:
    """The screen as text, by which the page sees that it has changed."""
    return Response(_panel().words(), mimetype="text/plain")


@pages.post("")
def operate() -> ResponseReturnValue:
    """Presses a button, or does something at the bench."""
    try:
        _panel().send(request.form.get("action", ""))
    except ValueError as error:
        abort(400, str(error))
    return "", 204
