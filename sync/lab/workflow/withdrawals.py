"""Withdrawing a certificate. The certificate and its files stay as they were issued."""

from typing import Any

from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.catalogue import index
from sync.lab.db.schema import reviews, withdrawals
from sync.lab.fields import Refused
from sync.lab.workflow import certificates
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import timestamp

_ = Catalogue("reports")


def withdraw(transaction: AuditedTransaction, number: str, reason: str) -> None:
    """It cannot be undone, but the record can be issued anew. An amendment under way goes on."""
    if "approver" not in transaction.person.roles:
        raise Refused(_("Only an approver can withdraw a certificate"))
    certificate = certificates.by_number(transaction.database, number)
    if certificate is None or certificates.standing(certificate) != "in-force":
        raise Refused(_("{number} is not in force, so it cannot be withdrawn", number=number))
    reason = fields.text(reason, _("Reason"), required=True, longest=1000)
    take_out_of_force(transaction, certificate, reason)


def take_out_of_force(transaction: AuditedTransaction, certificate: Any, reason: str) -> None:
    """Withdraws a certificate that is in force, given as its row, whoever is acting."""
    database, number = transaction.database, certificate.number
    signed = {"time": timestamp(transaction.now), "user": transaction.person.name}
    database.execute(withdrawals.insert().values(certificate=number, reason=reason, **signed))
    at_rest = (reviews.c.record == certificate.record, reviews.c.state == "issued")
    database.execute(
        reviews.update().where(*at_rest).values(state="withdrawn", revision=reviews.c.revision + 1)
    )
    transaction.note("withdraw", number, reason=reason)
    index.refresh(transaction, [certificate.record])
