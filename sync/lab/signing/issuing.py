"""What issuing adds to a certificate: its code, and the signatures of its PDFs."""

from sync.lab.db.schema import certificate_codes
from sync.lab.documents import Content
from sync.lab.documents.content import Lookup
from sync.lab.settings import LabSettings
from sync.lab.signing import attachments, keyring, keys
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import Record


def new_lookup(transaction: AuditedTransaction, number: str, code: str, settings: LabSettings) -> Lookup:
    """Gives the certificate its code."""
    transaction.database.execute(certificate_codes.insert().values(code=code, certificate=number))
    return {"code": code, "address": settings.public_address.rstrip("/")}


def with_signatures(
    transaction: AuditedTransaction,
    made: dict[str, bytes],
    kinds: dict[str, tuple[str, str]],
    content: Content,
    record: Record,
    settings: LabSettings,
) -> dict[str, bytes]:
    """The files that were `made`, each PDF signed. `kinds` has each name's kind and language."""
    from sync.lab.signing.signature import signed  # pyHanko is slow to load

    key = keyring.in_use(transaction, settings)
    fingerprint, shared = keys.fingerprint(key.certificate), record if settings.attach_record else None
    files = dict(made)
    for name in made:
        if name.endswith(".pdf"):
            attached = attachments.of_document(content, shared, made["dcc.xml"], *kinds[name], fingerprint)
            files[name] = signed(made[name], attached, key, transaction.now)
    return files
