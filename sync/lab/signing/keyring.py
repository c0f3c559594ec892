"""The lab's keys: the one in use, and the public halves of those before it."""

from datetime import datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa
from cryptography import x509

from sync.i18n import Catalogue
from sync.lab.db.schema import signing_keys
from sync.lab.fields import Refused
from sync.lab.official import profile
from sync.lab.settings import LabSettings
from sync.lab.signing import keys
from sync.lab.signing.keys import Key
from sync.lab.workflow.audit import AuditedTransaction, next_in
from sync.record import timestamp

_ = Catalogue("signing")

Origin = Literal["made", "uploaded", "configured"]


class Listed(NamedTuple):
    """What anyone may know of a key."""

    number: int
    fingerprint: str
    holder: str
    origin: Origin
    since: str
    retired: str | None
    expires: datetime
    chain: str


def listed(database: sa.Connection) -> list[Listed]:
    """Every key that the lab has used, newest first."""
    found = []
    for row in database.execute(sa.select(signing_keys).order_by(signing_keys.c.number.desc())):
        certificate = x509.load_pem_x509_certificates(row.chain.encode())[0]
        holder, expires = keys.plain_name(certificate.subject), certificate.not_valid_after_utc
        found.append(
            Listed(
                row.number, row.fingerprint, holder, row.origin, row.since, row.retired, expires, row.chain
            )
        )
    return found


def in_use(transaction: AuditedTransaction, settings: LabSettings) -> Key:
    """The key to sign with, made if there is none. Raises Refused if it cannot sign."""
    row = transaction.database.execute(
        sa.select(signing_keys).where(signing_keys.c.retired.is_(None))
    ).first()
    if settings.signing_key:
        key = keys.from_files(settings.signing_key, settings.signing_password_file, transaction.now)
        if row is None or (row.fingerprint, row.origin) != (keys.fingerprint(key.certificate), "configured"):
            _adopt(transaction, key, "configured")
        return key
    if row is None:
        return replace(transaction, settings)
    # Customers know the key by its fingerprint, so a lost line of configuration must not change it.
    if row.secret is None:
        raise Refused(
            _("The configuration names no signing_key any more. Name it again, or have the key replaced")
        )
    key = keys.stored(row.secret, row.chain)
    if cause := keys.out_of_date(key.certificate, transaction.now):
        raise Refused(_("{cause}. Check the lab's clock, or have the key replaced", cause=cause))
    return key


def replace(transaction: AuditedTransaction, settings: LabSettings, uploaded: Key | None = None) -> Key:
    """Retires the key in use, for the one that is given or else for a new one."""
    if settings.signing_key:
        raise Refused(_("The configuration names the signing key, so replace it there"))
    name = profile.identity(transaction.database, settings)["name"]["zh"]
    if not (uploaded or name):
        raise Refused(_("Set the lab's name first, since the key is made in that name"))
    key = uploaded or keys.make(name, transaction.now)
    _adopt(transaction, key, "uploaded" if uploaded else "made")
    return key


def _adopt(transaction: AuditedTransaction, key: Key, origin: Origin) -> None:
    database, now = transaction.database, timestamp(transaction.now)
    fingerprint = keys.fingerprint(key.certificate)
    current = signing_keys.c.retired.is_(None)
    if old := database.scalar(sa.select(signing_keys.c.fingerprint).where(current)):
        database.execute(signing_keys.update().where(current).values(retired=now, secret=None))
        transaction.note("key-retired", old)
    database.execute(
        signing_keys.insert().values(
            number=next_in(database, signing_keys.c.number),
            fingerprint=fingerprint,
            chain=key.chain,
            secret=None if origin == "configured" else key.secret,
            origin=origin,
            since=now,
        )
    )
    transaction.note("key-adopted", fingerprint, holder=keys.plain_name(key.certificate.subject))
