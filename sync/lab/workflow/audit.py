"""The audited transaction: what one person does, and its lines in the audit trail, commit together."""

import contextlib
import dataclasses
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, Literal

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab.db.connection import locked
from sync.lab.db.schema import trail
from sync.lab.shapes import Role
from sync.record import timestamp

_ = Catalogue("lab")

_WRITING_LOCK = 0x63616C6C6162

Action = Literal[
    "login",
    "login-failed",
    "logout",
    "user-added",
    "user-changed",
    "user-renamed",
    "password-changed",
    "token-added",
    "token-revoked",
    "letterhead-set",
    "picture-set",
    "signature-set",
    "mark-set",
    "scope-added",
    "scope-removed",
    "authorised",
    "role-opened",
    "checker-may-approve",
    "checker-may-not-approve",
    "font-added",
    "font-removed",
    "order-entered",
    "order-assigned",
    "order-cancelled",
    "order-closed",
    "order-changed",
    "customer-saved",
    "details",
    "sign",
    "check",
    "approve",
    "return",
    "amend",
    "drop-amendment",
    "set-aside",
    "take-up",
    "withdraw",
    "disposition",
    "remake",
    "record-made",
    "readings-entered",
    "download",
    "standard-entered",
    "standard-renewed",
    "standard-changed",
    "standard-retired",
    "place-set",
    "place-retired",
    "alarm-acknowledged",
    "webhook-set",
    "webhook-removed",
    "key-adopted",
    "key-retired",
    "restore-noticed",
    "restore-settled",
    "numbers-skipped",
    "records-given-up",
    "took-over",
]
ACTIONS: dict[Action, Text] = {
    "login": _("logged in"),
    "login-failed": _("failed to log in"),
    "logout": _("logged out"),
    "user-added": _("added an account"),
    "user-changed": _("changed an account"),
    "user-renamed": _("corrected an account's name"),
    "password-changed": _("changed a password"),
    "token-added": _("made an API token"),
    "token-revoked": _("revoked an API token"),
    "letterhead-set": _("changed the letterhead"),
    "picture-set": _("changed the logo or seal"),
    "signature-set": _("changed their signature image"),
    "mark-set": _("changed an accreditation mark"),
    "scope-added": _("added to the scope"),
    "scope-removed": _("removed from the scope"),
    "authorised": _("set a signatory's procedures"),
    "role-opened": _("lifted a role's limits by procedure"),
    "checker-may-approve": _("let the checker approve"),
    "checker-may-not-approve": _("stopped the checker approving"),
    "font-added": _("added a font"),
    "font-removed": _("removed a font"),
    "order-entered": _("entered a work order"),
    "order-assigned": _("reassigned a work order"),
    "order-cancelled": _("cancelled a work order"),
    "order-closed": _("closed a work order"),
    "order-changed": _("changed a work order"),
    "customer-saved": _("saved a customer"),
    "details": _("changed the details"),
    "sign": _("signed as calibrator"),
    "check": _("checked"),
    "approve": _("approved"),
    "return": _("sent it back"),
    "amend": _("began an amendment"),
    "drop-amendment": _("dropped the amendment"),
    "set-aside": _("set it aside"),
    "take-up": _("took it up again"),
    "withdraw": _("withdrew the certificate"),
    "disposition": _("noted a disposition"),
    "remake": _("had it recomputed as a new record"),
    "record-made": _("made a record in the lab"),
    "readings-entered": _("entered the readings"),
    "download": _("downloaded"),
    "standard-entered": _("registered a standard"),
    "standard-renewed": _("added a standard's certificate"),
    "standard-changed": _("corrected the register"),
    "standard-retired": _("retired a standard"),
    "place-set": _("set a place's limits"),
    "place-retired": _("retired a place"),
    "alarm-acknowledged": _("acknowledged an alarm"),
    "webhook-set": _("set the webhook"),
    "key-adopted": _("put a signing key into use"),
    "key-retired": _("retired a signing key"),
    "webhook-removed": _("removed the webhook"),
    "restore-noticed": _("found signs of a restore from a backup"),
    "restore-settled": _("confirmed numbers and access after a restore"),
    "numbers-skipped": _("skipped numbers that a restore lost"),
    "records-given-up": _("gave records up as lost"),
    "took-over": _("took over the rigs"),
}


def next_in(database: sa.Connection, column: sa.Column[Any], *conditions: Any) -> int:
    """Without gaps, unlike a database's own sequences, since it is undone with its transaction."""
    return int(database.scalar(sa.select(sa.func.max(column)).where(*conditions)) or 0) + 1


@dataclasses.dataclass(frozen=True)
class Person:
    """Whoever the audit trail names: an account, a token, the command line or the lab itself."""

    name: str
    full_name: str
    roles: tuple[Role, ...]


COMMAND_LINE = Person("(command line)", "", ("admin",))


@dataclasses.dataclass(frozen=True)
class AuditedTransaction:
    """An open transaction that knows who acts, and when."""

    database: sa.Connection
    person: Person
    now: datetime

    @property
    def today(self) -> date:
        """In the lab's time zone."""
        return self.now.astimezone().date()

    def note(self, action: Action, subject: str, **detail: object) -> None:
        """Adds a line to the audit trail."""
        row = {"time": timestamp(self.now), "user": self.person.name, "subject": subject, "detail": detail}
        self.database.execute(trail.insert().values(action=action, **row))


@contextlib.contextmanager
def audited(engine: sa.Engine, person: Person, now: datetime) -> Iterator[AuditedTransaction]:
    """Only one is open at a time, across processes. An error undoes it whole."""
    with locked(engine, _WRITING_LOCK) as database:
        yield AuditedTransaction(database, person, now)
