"""What the pages say of things that pass for each other: rigs, chains, instruments and readings."""

from collections.abc import Iterator
from datetime import timedelta

import sqlalchemy as sa
from flask import abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.catalogue.cards import Card, likeness_term
from sync.lab.db.schema import certificates, entries, instruments, postings, records, withdrawals
from sync.lab.ingest.chains import last_break
from sync.lab.web.announcements import Announcement
from sync.lab.web.context import catalogued, database, site
from sync.record import timestamp

_ = Catalogue("identity")

_FORK_NOTICE = timedelta(days=30)
_MOST_SHOWN = 3


def shared_names(found: sa.Connection) -> Iterator[Announcement]:
    """Two machines that speak under one rig's name."""
    for name in site.dispatcher.fleet.shared_names(site.supplies.now()):
        yield Announcement(
            _("Two machines are using the name {rig}. Rename one of them.", rig=name), grave=True
        )


def forks(found: sa.Connection) -> Iterator[Announcement]:
    """A chain that has lately forked."""
    if last_break(found, fork=True) >= timestamp(site.supplies.now() - _FORK_NOTICE):
        text = _("A rig’s chain has forked: a card was cloned, or restored from an older backup.")
        yield Announcement(text, "/delivery")


def both_in_force(found: sa.Connection) -> Iterator[Announcement]:
    """A correction that was certified before the lab knew of the record that it corrects as its own."""
    old, new, later = (certificates.alias(name) for name in ("old", "new", "later"))
    # Joined by expressions, or SQLite starts from every certificate and not from the few corrections.
    query = (
        sa.select(old.c.number, old.c.record, new.c.number)
        .join_from(records, old, old.c.record == records.c.supersedes + "")
        .join(new, new.c.record == records.c.id + "")
        .where(records.c.supersedes > "", records.c.source != "simulated")
        .where(*(~sa.exists().where(later.c.supersedes == each.c.number) for each in (old, new)))
        .where(~sa.exists().where(withdrawals.c.certificate.in_([old.c.number, new.c.number])))
    )
    for number, record, correction in found.execute(query.limit(_MOST_SHOWN)):
        text = _(
            "{number} is still in force, though {correction} corrects its record. Withdraw one of them.",
            number=number,
            correction=correction,
        )
        yield Announcement(text, f"/records/{record}", grave=True)


def same_readings(card: Card) -> list[Card]:
    """The newest other records that count and have these readings."""
    if not card.get("readings"):
        return []
    query = (
        sa.select(entries.c.card)
        .join_from(postings, entries, entries.c.position == postings.c.position)
        .where(postings.c.term == likeness_term(card["readings"]), entries.c.record + "" != card["id"])
    )
    return list(database().scalars(query.order_by(postings.c.position.desc()).limit(_MOST_SHOWN)))


def namesakes(key: str) -> ResponseReturnValue:
    """For an instrument's address that leaves out the customer: the instrument, or a choice of them."""
    keys = (
        sa.select(entries.c.instrument)
        .join_from(postings, entries, entries.c.position == postings.c.position)
        .where(postings.c.term == likeness_term(fields.printable(key)))
    )
    cards = catalogued().scalars(sa.select(instruments.c.card).where(instruments.c.key.in_(keys))).all()
    if not cards:
        abort(404)
    if len(cards) == 1:
        return redirect(url_for("registers.instrument", key=cards[0]["instrument"]))
    return render_template("namesakes.html", cards=sorted(cards, key=lambda card: card["customer"]))
