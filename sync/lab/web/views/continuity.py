"""What Today says of a restore, a failing disk and other labs, and the page where they are seen to."""

import dataclasses
from collections.abc import Iterator
from datetime import timedelta

import sqlalchemy as sa
from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from sync import ranges
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.continuity import numbers, peers, restoring
from sync.lab.continuity.state import Evidence, Peer, State, load
from sync.lab.db.schema import users
from sync.lab.fields import Refused
from sync.lab.web.announcements import Announcement
from sync.lab.web.context import audited_request, database, require, site, today
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import timestamp

_ = Catalogue("continuity")

pages = Blueprint("continuity", __name__)

_PAGE = "/recovery"
_PEER_NOTICE = timedelta(minutes=10)
_EVIDENCE: dict[Evidence, Text] = {
    "mark": _("The database is a copy that 'calrig lab backup' made."),
    "moved": _("The database is a copy of the one that the lab last used."),
    "file": _("The witness file in the data folder tells of work that the database lacks."),
    "broker": _("The broker tells of work that the database lacks."),
    "rig": _("A rig says that the lab confirmed records which the database lacks."),
    "cursor": _("An API client has read further than the database reaches."),
}


def announcements(found: sa.Connection) -> Iterator[Announcement]:
    """For Today."""
    state = load(found)
    if site.keeper and site.keeper.problem:
        yield Announcement(site.keeper.problem, grave=True)
    if state["restored"] and not state["restored"]["settled"]:
        text = _(
            "The lab seems to have been restored from a backup, and later work is lost. An administrator "
            "must check its numbers, accounts, passwords and API tokens."
        )
        yield Announcement(text, _PAGE, grave=True)
    if numbers.are_in_doubt(state):
        text = _("No certificate or work order gets a number until the last ones used have been entered.")
        yield Announcement(text, _PAGE, grave=True)
    if missing := restoring.still_missing(found, state):
        count = sum(ranges.count(each) for _rig, each in missing)
        yield Announcement(_("Records that the lab once held and still lacks: {count}.", count=count), _PAGE)
    if text_of_peers := _other_labs(state):
        yield Announcement(text_of_peers, _PAGE, grave=peers.leader(state) is not None)
    if site.keeper and site.keeper.herald.refused:
        yield Announcement(
            _("The broker refuses the topic by which labs notice each other. Enrol the lab's account again.")
        )


def _other_labs(state: State) -> Text | None:
    lately = timestamp(site.supplies.now() - _PEER_NOTICE)
    if leader := peers.leader(state):
        if _was_this_lab(state, leader):
            return _(
                "The rigs keep the work orders and limits from before the restore. This lab sends them none "
                "until an administrator lets it take over."
            )
        return _(
            "Another lab on this broker ({name}) is in charge of the rigs. This lab sends them no work "
            "orders or limits until an administrator lets it take over.",
            name=leader["name"] or _("name unknown"),
        )
    for peer in state["peers"].values():
        if peer["time"] > lately and not _was_this_lab(state, peer):
            return _(
                "Another lab ({name}) uses this broker and gets the rigs' records too. This lab stays in "
                "charge of work orders and limits.",
                name=peer["name"] or _("name unknown"),
            )
    return None


def _was_this_lab(state: State, peer: Peer) -> bool:
    """Whether it is the lab that this one was restored from, and has been silent since."""
    restored = state["restored"]
    if not restored or state["peers"].get(restored["former"] or "") is not peer:
        return False
    return peer["time"] <= restored["time"]


@pages.app_template_global()
def lost_numbers(of_orders: bool = False) -> list[str]:
    """The numbers that were given out and then lost with a database, for the registers."""
    return [
        numbers.written(series, first, last)
        for series, lost in sorted(load(database())["lost"].items())
        for first, last in lost
        if (series == numbers.ORDERS) == of_orders
    ]


def _series(found: sa.Connection, state: State) -> dict[str, int]:
    """Each series that can still grow, with the last number that the lab knows of."""
    settings = dataclasses.asdict(site.settings)
    names = {f"{prefix}{today().year}" for key, prefix in settings.items() if key.endswith("_prefix")}
    names |= {name for name in numbers.all_last_used(found, state) if name.endswith(str(today().year))}
    return {name: numbers.last_used(found, state, name) for name in [*sorted(names), numbers.ORDERS]}


def _label(series: str) -> Text:
    if series == numbers.ORDERS:
        return _("Last work order")
    return _("Last number in {series}", series=series)


@pages.route(_PAGE, methods=["GET", "POST"])
def recovery() -> ResponseReturnValue:
    """Anyone may read it, and an administrator acts on it."""
    problem = None
    if request.method == "POST":
        require("admin")
        try:
            with audited_request() as transaction:
                _act(transaction)
            return redirect(_PAGE, 303)
        except Refused as error:
            problem = error.text
    found = database()
    state = load(found)
    restored = state["restored"] if state["restored"] and not state["restored"]["settled"] else None
    page = render_template(
        "recovery.html",
        problem=problem,
        restored=restored,
        evidence=restored and _EVIDENCE[restored["evidence"]],
        series=[(name, _label(name), last) for name, last in _series(found, state).items()],
        suspended=restoring.suspended_tokens(found, state),
        active=found.scalars(sa.select(users.c.name).where(users.c.active).order_by(users.c.name)).all(),
        missing=[(rig, restoring.spans(each)) for rig, each in restoring.still_missing(found, state)],
        other_labs=_other_labs(state),
        standing_by=peers.leader(state) is not None,
    )
    return page, 400 if problem else 200


def _act(transaction: AuditedTransaction) -> None:
    match request.form.get("action"):
        case "settle":
            names = _series(transaction.database, load(transaction.database))
            restoring.settle(transaction, {name: _last(name) for name in names}, request.form.getlist("keep"))
        case "take-over":
            peers.take_over(transaction)
        case "give-up":
            restoring.give_up_missing(transaction)
        case _:
            abort(400)


def _last(series: str) -> int:
    """As the number is printed, or its serial alone."""
    typed = fields.folded(request.form.get(f"last-{series}", "")).strip()
    digits = typed.removeprefix(fields.folded(series) + "-").removeprefix("#")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 6):
        raise Refused(_("give the last number used, or 0 if there was none"), _label(series))
    return int(digits)
