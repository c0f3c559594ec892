"""People, their passwords and logins, and the tokens of other programs."""

import functools
import hashlib
import re
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta

import sqlalchemy as sa
from werkzeug.security import check_password_hash, generate_password_hash

from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.db.schema import attempts, logins, tokens, trail, users
from sync.lab.fields import Refused
from sync.lab.shapes import Role
from sync.lab.workflow.audit import AuditedTransaction, Person, audited
from sync.record import timestamp

_ = Catalogue("lab")


ROLES: dict[Role, Text] = {
    "calibrator": _("calibrator"),
    "checker": _("checker"),
    "approver": _("approver"),
    "admin": _("administrator"),
}
SHORTEST_PASSWORD = 10
_LONGEST_PASSWORD = 200
_SCRYPT = "scrypt:32768:8:3"
_RENAMINGS = "(accounts)"  # one subject in the audit trail, so that its index finds them all
_LOGIN_LASTS = timedelta(hours=12)
_ATTEMPT_COUNTS_FOR = timedelta(minutes=15)
_ATTEMPTS_A_USER, _ATTEMPTS_AN_ADDRESS = 5, 30


class TooManyAttempts(Refused):
    """A name or an address must wait before it tries again."""


def add_user(
    transaction: AuditedTransaction, name: str, full_name: str, roles: Sequence[str], password: str
) -> None:
    """Makes an account. Names that are no role are passed over."""
    name = _name(name)
    if transaction.database.scalar(sa.select(users.c.name).where(users.c.name == name)):
        raise Refused(_("The account {name} exists already", name=name))
    full_name = _free_name(transaction.database, name, full_name)
    row = {"full_name": full_name, "roles": _roles(roles), "active": True}
    transaction.database.execute(users.insert().values(name=name, password=_hashed(password), **row))
    transaction.note("user-added", name, **row)


def people(database: sa.Connection) -> dict[str, set[str]]:
    """Every name that each account has had on certificates, made plain. Who shares one is one person."""
    found = database.execute(sa.select(users.c.name, users.c.full_name))
    names = {name: {fields.plain_name(full_name)} for name, full_name in found}
    renamings = sa.select(trail.c.detail).filter_by(subject=_RENAMINGS, action="user-renamed")
    for detail in database.scalars(renamings):
        names[detail["account"]].add(fields.plain_name(detail["changes"]["full_name"][0]))
    return names


def rename(transaction: AuditedTransaction, name: str, full_name: str) -> None:
    """Corrects the name on certificates. Signatures already given keep the name that they were given in."""
    name = _name(name)
    old = transaction.database.scalar(sa.select(users.c.full_name).where(users.c.name == name))
    if full_name.strip() != old:
        full_name = _free_name(transaction.database, name, full_name)
        _update(transaction, name, full_name=full_name)
        transaction.note("user-renamed", _RENAMINGS, account=name, changes={"full_name": [old, full_name]})


def change_user(transaction: AuditedTransaction, name: str, roles: Sequence[str], active: bool) -> None:
    """Accounts are switched off, never deleted: the audit trail names them."""
    name = _name(name)
    if not (active and "admin" in roles):
        if name == transaction.person.name:
            raise Refused(_("You cannot take away your own administrator's role"))
        # Read under the transaction's lock, since whoever asks may have just lost the role.
        able = transaction.database.execute(sa.select(users.c.name, users.c.roles).where(users.c.active))
        if [each.name for each in able if "admin" in each.roles] == [name]:
            raise Refused(_("{name} is the last administrator. Appoint another first", name=name))
    set_access(transaction, name, roles, active)


def set_access(transaction: AuditedTransaction, name: str, roles: Sequence[str], active: bool) -> None:
    """Spares no administrator: a restored backup must not bring back one who was switched off."""
    _update(transaction, name, roles=_roles(roles), active=active)
    transaction.note("user-changed", name, roles=_roles(roles), active=active)


def set_password(transaction: AuditedTransaction, name: str, password: str) -> None:
    """Also ends the account's logins, and forgets its failed attempts."""
    name = _name(name)
    _update(transaction, name, password=_hashed(password))
    transaction.database.execute(logins.delete().where(logins.c.user == name))
    transaction.database.execute(attempts.delete().where(attempts.c.user == name))
    transaction.note("password-changed", name)


def verify(engine: sa.Engine, name: str, password: str, address: str, now: datetime) -> Person:
    """The attempt is counted before it is tried, so that guesses made in parallel count too."""
    name = fields.printable(fields.folded(name).strip(), 64)
    with audited(engine, Person("", "", ()), now) as transaction:
        database = transaction.database
        database.execute(attempts.delete().where(attempts.c.time < timestamp(now - _ATTEMPT_COUNTS_FOR)))
        made = database.execute(
            sa.select(attempts).where((attempts.c.user == name) | (attempts.c.address == address))
        ).all()
        if sum(each.user == name for each in made) >= _ATTEMPTS_A_USER or len(made) >= _ATTEMPTS_AN_ADDRESS:
            raise TooManyAttempts(_("Too many attempts. Try again in 15 minutes"))
        database.execute(attempts.insert().values(user=name, address=address, time=timestamp(now)))
        user = database.execute(sa.select(users).where(users.c.name == name)).first()
    right = check_password_hash(user.password if user else _decoy(), password[: _LONGEST_PASSWORD + 1])
    # A name that is no account may be a password typed in the wrong box.
    with audited(engine, _person(user) if user else Person("(unknown)", "", ()), now) as transaction:
        if user and user.active and right:
            transaction.database.execute(attempts.delete().where(attempts.c.user == name))
            return transaction.person
        transaction.note("login-failed", transaction.person.name, address=address)
    raise Refused(_("Wrong name or password"))


def log_in(transaction: AuditedTransaction, address: str) -> str:
    """The secret for the browser's cookie."""
    secret = secrets.token_urlsafe(32)
    transaction.database.execute(logins.delete().where(logins.c.expires < timestamp(transaction.now)))
    expires = timestamp(transaction.now + _LOGIN_LASTS)
    transaction.database.execute(
        logins.insert().values(digest=_digest(secret), user=transaction.person.name, expires=expires)
    )
    transaction.note("login", transaction.person.name, address=address)
    return secret


def log_out(transaction: AuditedTransaction, secret: str) -> None:
    """Ends the login that has this secret."""
    transaction.database.execute(logins.delete().where(logins.c.digest == _digest(secret)))
    transaction.note("logout", transaction.person.name)


def logged_in(database: sa.Connection, secret: str, now: datetime) -> Person | None:
    """Whose cookie this is, while its login lasts and the account is active."""
    query = sa.select(users).join(logins, logins.c.user == users.c.name)
    valid = (logins.c.digest == _digest(secret), logins.c.expires > timestamp(now), users.c.active)
    user = database.execute(query.where(*valid)).first()
    return _person(user) if user else None


def add_token(transaction: AuditedTransaction, name: str) -> str:
    """The new token's secret, of which only a digest is kept."""
    name = _name(name)
    if transaction.database.scalar(sa.select(tokens.c.name).where(tokens.c.name == name)):
        raise Refused(_("The token {name} exists already", name=name))
    secret = secrets.token_urlsafe(32)
    transaction.database.execute(
        tokens.insert().values(name=name, digest=_digest(secret), created=timestamp(transaction.now))
    )
    transaction.note("token-added", name)
    return secret


def revoke_token(transaction: AuditedTransaction, name: str) -> None:
    """Deletes the token, so that its next request is refused."""
    if not transaction.database.execute(tokens.delete().where(tokens.c.name == _name(name))).rowcount:
        raise Refused(_("There is no token {name}", name=name))
    transaction.note("token-revoked", _name(name))


def token_name(database: sa.Connection, secret: str) -> str | None:
    """The name of the token that has this secret, if any has."""
    name: str | None = database.scalar(sa.select(tokens.c.name).where(tokens.c.digest == _digest(secret)))
    return name


def _free_name(database: sa.Connection, name: str, full_name: str) -> str:
    full_name = fields.text(full_name, _("Name on certificates"), required=True, longest=60)
    for other, known_as in database.execute(sa.select(users.c.name, users.c.full_name)).all():
        if other != name and fields.plain_name(known_as) == fields.plain_name(full_name):
            raise Refused(
                _(
                    "The account {name} has this name already. For another person, add something that "
                    "tells them apart",
                    name=other,
                ),
                _("Name on certificates"),
            )
    return full_name


def _update(transaction: AuditedTransaction, name: str, **values: object) -> None:
    if not transaction.database.execute(
        users.update().where(users.c.name == _name(name)).values(**values)
    ).rowcount:
        raise Refused(_("There is no account {name}", name=name))


def _name(name: str) -> str:
    name = fields.folded(name).strip()
    if not re.fullmatch(r"\w[\w.-]{0,39}", name):
        raise Refused(_("A name is 1 to 40 letters, digits, '.', '-' or '_'"))
    return name


def _roles(roles: Sequence[str]) -> list[Role]:
    return [role for role in ROLES if role in roles]


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD:
        raise Refused(
            _("A password has {least} to {most} characters", least=SHORTEST_PASSWORD, most=_LONGEST_PASSWORD)
        )
    return generate_password_hash(password, _SCRYPT)


@functools.cache
def _decoy() -> str:
    """Makes a wrong name take as long as a wrong password."""
    return _hashed(secrets.token_urlsafe())


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _person(user: sa.Row[tuple[object, ...]]) -> Person:
    return Person(user.name, user.full_name, tuple(user.roles))
