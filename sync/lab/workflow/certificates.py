"""Issuing: the next number and every document, made once and kept as bytes."""

import hashlib
import json
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from sync.domain.results import Recomputed
from sync.i18n import Catalogue, Text
from sync.lab import documents
from sync.lab.continuity import numbers
from sync.lab.db.schema import certificates, files, records, withdrawals
from sync.lab.documents.stages import LONGEST_REPAIR
from sync.lab.fields import Refused
from sync.lab.official import dressing, profile
from sync.lab.reports.sampling import is_report
from sync.lab.settings import LabSettings
from sync.lab.shapes import Details, Signatures, Standing
from sync.lab.signing import issuing
from sync.lab.workflow import corrections
from sync.lab.workflow.audit import AuditedTransaction, next_in
from sync.lab.workflow.typesetting import Proofs
from sync.record import Record, timestamp

_ = Catalogue("lab")

SPECIMENS = "SPECIMEN"
LANGUAGES = ("zh", "en")  # in which every certificate is issued
# A file's name: (kind of document, language)
FILES = {
    "zh.pdf": ("pdf", "zh"),
    "en.pdf": ("pdf", "en"),
    "raw-zh.pdf": ("raw", "zh"),
    "raw-en.pdf": ("raw", "en"),
    "dcc.xml": ("dcc", "en"),
    "zh.xlsx": ("xlsx", "zh"),
    "en.xlsx": ("xlsx", "en"),
    "zh.csv": ("csv", "zh"),
    "en.csv": ("csv", "en"),
}

_later = certificates.alias("later")
SUPERSEDED_BY = (
    sa.select(_later.c.number)
    .where(_later.c.supersedes == certificates.c.number)
    .scalar_subquery()
    .label("superseded_by")
)
_withdrawal = sa.select(withdrawals).where(withdrawals.c.certificate == certificates.c.number)
# Certificates with all that decides their standing. `withdrawn` is a time, or None.
WITH_STANDING = sa.select(
    certificates,
    SUPERSEDED_BY,
    _withdrawal.with_only_columns(withdrawals.c.time).scalar_subquery().label("withdrawn"),
    _withdrawal.with_only_columns(withdrawals.c.reason).scalar_subquery().label("withdrawal_reason"),
)


def issue(
    transaction: AuditedTransaction,
    record: Record,
    details: Details,
    signatures: Signatures,
    settings: LabSettings,
    recomputed: Recomputed | None = None,
    proofs: Proofs | None = None,
) -> str:
    """If any document fails, the transaction is undone and the number stays free."""
    lab = profile.identity(transaction.database, settings)
    if not (lab["name"]["en"] and lab["address"]["en"]):
        raise Refused(_("Set the lab's name and address under Profile, or under [lab] in the configuration"))
    simulated = record["source"] == "simulated"
    prefix = settings.report_prefix if is_report(record) else settings.certificate_prefix
    series = SPECIMENS if simulated else f"{prefix}{transaction.today.year}"
    serial = numbers.next_serial(transaction, series)
    number, earlier = f"{series}-{serial:05}", to_supersede(transaction.database, record)
    adjusted = adjustment_followed(transaction.database, record)
    content: documents.Content = documents.draft(details, lab, adjusted) | {
        "signatures": signatures,
        "status": "specimen" if simulated else "issued",
        "number": number,
        "issued": transaction.today.isoformat(),
        "supersedes": {"number": earlier, "reason": details["reason"]} if earlier else None,
    }
    proofs = proofs or Proofs()
    content["lookup"] = issuing.new_lookup(transaction, number, proofs.code, settings)
    if recomputed:
        content["recomputed"] = recomputed
    content["official"] = dressing.official(transaction.database, content, record, transaction.today)
    transaction.database.execute(
        certificates.insert().values(
            sequence=next_in(transaction.database, certificates.c.sequence),
            number=number,
            series=series,
            serial=serial,
            record=record["id"],
            supersedes=earlier,
            content=content,
        )
    )
    dressed = dressing.with_files(transaction.database, content)
    made = proofs.files_of(dressed, lambda: {name: render(dressed, record, name) for name in FILES})
    for name, data in issuing.with_signatures(transaction, made, FILES, content, record, settings).items():
        digest = hashlib.sha256(data).hexdigest()
        transaction.database.execute(
            files.insert().values(certificate=number, name=name, sha256=digest, content=data)
        )
    return number


def adjustment_followed(database: sa.Connection, record: Record) -> bool:
    """Whether the lab holds an as-left record that follows this one, or the one that it corrects."""
    if record.get("stage") != "as-found":
        return False
    chain = corrections.corrected_by(database, record)
    first = chain[-1].record if chain else record
    latest = timestamp(datetime.fromisoformat(first["time"]) + LONGEST_REPAIR)
    procedure = sa.select(records.c.procedure).where(records.c.id == record["id"]).scalar_subquery()
    query = (
        sa.select(records.c.body)
        .where(records.c.time.between(first["time"], latest), records.c.procedure == procedure)
        .order_by(records.c.time, records.c.seq)
    )
    with database.execute(query) as rows:
        as_first_taken = record | {"time": first["time"], "seq": first["seq"], "id": first["id"]}
        return documents.adjustment_followed(as_first_taken, (json.loads(row.body) for row in rows))


def render(content: documents.Content, record: Record, name: str) -> bytes:
    """The file called `name` in FILES. Raises Refused if it cannot be made."""
    try:
        return documents.render(content | {"record": record}, *FILES[name])
    except documents.CannotRender as error:
        raise Refused(_explained(error)) from None


def hindrance(record: Record, details: Details) -> Text | None:
    """Why its documents could not be made, found before anyone signs."""
    try:
        documents.check(documents.draft(details, LabSettings().identity) | {"record": record})
    except documents.CannotRender as error:
        return _explained(error)
    return None


def _explained(error: documents.CannotRender) -> Text:
    return _("The document cannot be made: {cause}", cause=error)


def to_supersede(database: sa.Connection, record: Record) -> str | None:
    """The latest certificate of this record, or of one that it corrects. It may have been withdrawn."""
    for each in (record, *(earlier.record for earlier in corrections.corrected_by(database, record))):
        if issued := of_record(database, each["id"]):
            latest = issued[-1]
            while latest.superseded_by:  # by way of another correction of the same record
                latest = by_number(database, latest.superseded_by)
            return str(latest.number)
    return None


def of_record(database: sa.Connection, id: str) -> list[Any]:
    """A record's certificates, oldest first, as WITH_STANDING gives them."""
    query = WITH_STANDING.where(certificates.c.record == id)
    return list(database.execute(query.order_by(certificates.c.sequence)))


def by_number(database: sa.Connection, number: str) -> Any:
    """The certificate's row of WITH_STANDING, or None."""
    return database.execute(WITH_STANDING.where(certificates.c.number == number)).first()


def standing(certificate: Any) -> Standing:
    """Of a row of WITH_STANDING. One that was withdrawn stays so when another takes its place."""
    if certificate.withdrawn:
        return "withdrawn"
    return "superseded" if certificate.superseded_by else "in-force"


def file_name(certificate: Any, name: str) -> str:
    """What a download is called. The file cannot say that it is out of force, so its name does."""
    mark = {"in-force": "", "superseded": "SUPERSEDED-", "withdrawn": "WITHDRAWN-"}[standing(certificate)]
    return f"{mark}{certificate.number}-{name}"


def stored_file(database: sa.Connection, number: str, name: str) -> bytes | None:
    """A file exactly as it was issued."""
    found: bytes | None = database.scalar(
        sa.select(files.c.content).where(files.c.certificate == number, files.c.name == name)
    )
    return found
