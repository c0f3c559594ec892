"""Alarms, the places that they watch, and the webhook."""

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict

from sync.domain.places import DEFAULT_DELAY, LONGEST_DELAY, PRESETS, QUANTITIES, Limit, written
from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.alarms import book, places, webhook, wording
from sync.lab.db.schema import alarms
from sync.lab.fields import Refused
from sync.lab.monitoring import queries
from sync.lab.web.context import audited_request, database, newest, require, site
from sync.lab.web.views import home

_ = Catalogue("alarms")

pages = Blueprint("alarms", __name__)
pages.add_app_template_filter(wording.describe, "alarm_words")
pages.add_app_template_filter(written, "limit_words")

_PAGE = 30
_ON_TODAY = 5
_LARGEST_LIMIT = 1e8


@pages.app_template_global()
def alarms_today() -> dict[str, object]:
    """What the first page shows: alarms that go on or want an answer, and why any might be missed."""
    return {
        "alarms": _wanting_attention(_ON_TODAY),
        "count": database().scalar(sa.select(sa.func.count()).where(book.WANTS_ATTENTION)),
        "webhook": webhook.status(database()),
        "problem": site.watcher and site.watcher.problem,
    }


@pages.route("/alarms", methods=["GET", "POST"])
def listing() -> ResponseReturnValue:
    """Those that want attention, each with its form, and then the rest."""
    problem = None
    if request.method == "POST":
        require("calibrator", "checker", "approver", "admin")
        number = request.form.get("alarm", 0, type=int)
        try:
            with audited_request() as transaction:
                book.acknowledge(
                    transaction, number if 0 < number < 2**63 else 0, request.form.get("reason", "")
                )
            return redirect(url_for(".listing"), 303)
        except Refused as error:
            problem = error.text
    past, older = newest(book.ALL.where(~book.WANTS_ATTENTION), alarms.c.number, _PAGE)
    page = render_template(
        "alarms.html",
        waiting=_wanting_attention(_PAGE),
        past=[book.from_row(row) for row in past],
        older=older,
        watched=bool(places.current(database())),
        problem=problem,
    )
    return page, 400 if problem else 200


@pages.route("/alarms/places", methods=["GET", "POST"])
@pages.route("/alarms/places/<int:id>", methods=["GET", "POST"])
def setting_up(id: int | None = None) -> ResponseReturnValue:
    """The places with a form for a new one, or one place's limits over time with a form to change them."""
    versions = [] if id is None else places.history(database(), id) or abort(404)
    place = versions[-1] if versions else None
    problem = None
    if request.method == "POST":
        require("approver", "admin")
        try:
            _save(place)
            return redirect(url_for(".setting_up"), 303)
        except Refused as error:
            problem = error.text
    rigs = {logger.rig for logger in queries.loggers(database())} | {rig["name"] for rig in home.rigs()}
    page = render_template(
        "places.html",
        place=place,
        listed=versions[::-1] or places.current(database(), retired=True),
        form=request.form if problem else _filled(place),
        rigs=sorted(rigs),
        presets=[(name, preset.label) for name, preset in PRESETS.items()],
        quantities=QUANTITIES,
        problem=problem,
    )
    return page, 400 if problem else 200


@pages.route("/alarms/webhook", methods=["GET", "POST"])
def hook() -> ResponseReturnValue:
    """Sets, tests or removes the webhook. Its address is never shown again."""
    require("admin")
    problem, form = None, request.form
    if request.method == "POST":
        try:
            with audited_request() as transaction:
                match form.get("action"):
                    case "set":
                        webhook.set_address(transaction, form.get("url", ""), form.get("shape", ""))
                    case "test":
                        webhook.send_test(transaction)
                    case "remove":
                        webhook.remove(transaction)
                    case _:
                        abort(400)
            return redirect(url_for(".hook"), 303)
        except Refused as error:
            problem = error.text
    page = render_template(
        "webhook.html", hook=webhook.status(database()), shapes=webhook.SHAPES, problem=problem
    )
    return page, 400 if problem else 200


def _wanting_attention(most: int) -> list[book.Alarm]:
    order = (alarms.c.ended.is_not(None), alarms.c.acknowledged.is_not(None), alarms.c.number.desc())
    query = book.ALL.where(book.WANTS_ATTENTION).order_by(*order).limit(most)
    return [book.from_row(row) for row in database().execute(query)]


def _filled(place: places.Place | None) -> dict[str, str]:
    if place is None:
        return {"delay": f"{DEFAULT_DELAY / 60:g}"}
    form = {"name": place.name, "delay": f"{place.delay_s / 60:g}"}
    for limit in place.limits:
        for side, bound in (("low", limit["low"]), ("high", limit["high"])):
            if bound is not None:
                form[f"{limit['quantity']}-{side}"] = f"{bound:.9f}".rstrip("0").rstrip(".")
        if limit.get("low_excluded"):
            form[f"{limit['quantity']}-excluded"] = "on"
    return form


def _save(place: places.Place | None) -> None:
    form = request.form
    with audited_request() as transaction:
        if place and form.get("action") == "retire":
            places.save(
                transaction, place.id, place.name, place.rig, place.limits, place.delay_s, retired=True
            )
            return
        label = _("Delay in minutes")
        typed = fields.text(form.get("delay", ""), label, required=True)
        minutes = fields.number(typed, label, 0, LONGEST_DELAY / 60, "min")
        rig = place.rig if place else form.get("rig", "").strip()
        name, delay = form.get("name", ""), round((minutes or 0) * 60)
        places.save(
            transaction, place.id if place else None, name, rig, _limits(form), delay, "simulated" in form
        )


def _limits(form: "MultiDict[str, str]") -> list[Limit]:
    typed: list[Limit] = []
    for quantity, measured in QUANTITIES.items():
        least, most = (0, 100) if measured.unit == "%" else (-_LARGEST_LIMIT, _LARGEST_LIMIT)
        unit = "%RH" if measured.unit == "%" else measured.unit
        low, high = (
            fields.number(form.get(f"{quantity}-{side}", ""), measured.label, least, most, unit)
            for side in ("low", "high")
        )
        if low is not None or high is not None:
            typed.append({"quantity": quantity, "low": low, "high": high})
            if low is not None and f"{quantity}-excluded" in form:
                typed[-1]["low_excluded"] = True
    preset = next((each for name, each in PRESETS.items() if name == form.get("preset")), None)
    if preset and typed:
        raise Refused(_("Choose a preset or type limits, but not both"))
    return preset.limits if preset else typed
