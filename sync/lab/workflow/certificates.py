"""Issuing: the next number and every document, made once and kept as bytes."""

import hashlib
from typing import Any

import sqlalchemy as sa

from sync.i18n import said
from sync.lab import documents
from sync.lab.db.schema import certificates, files
from sync.lab.fields import Both, Refused, Table
from sync.lab.settings import LabSettings
from sync.lab.workflow import corrections
from sync.lab.workflow.audit import Act, next_in
from sync.record import Record

SPECIMENS = "SPECIMEN"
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


def issue(act: Act, record: Record, details: Table, signatures: Table, settings: LabSettings) -> str:
    """If any document fails, the transaction is undone and the number stays free."""
    if not all(settings.identity[part]["en"] for part in ("name", "address")):
        raise Refused(
            "Set the lab's name and address under [lab] in the configuration, and restart the lab",
            "请在配置文件的 [lab] 中填写实验室的 name 和 address，并重新启动",
        )
    simulated = record["source"] == "simulated"
    series = SPECIMENS if simulated else f"{settings.certificate_prefix}{act.today.year}"
    serial = next_in(act.database, certificates.c.serial, certificates.c.series == series)
    number, earlier = f"{series}-{serial:05}", to_supersede(act.database, record)
    content = documents.draft(details, settings.identity) | {
        "signatures": signatures,
        "status": "specimen" if simulated else "issued",
        "number": number,
        "issued": act.today.isoformat(),
        "supersedes": earlier and {"number": earlier, "reason": details["reason"]},
    }
    act.database.execute(
        certificates.insert().values(
            sequence=next_in(act.database, certificates.c.sequence),
            number=number,
            series=series,
            serial=serial,
            record=record["id"],
            supersedes=earlier,
            content=content,
        )
    )
    for name in FILES:
        data = render(content, record, name)
        digest = hashlib.sha256(data).hexdigest()
        act.database.execute(
            files.insert().values(certificate=number, name=name, sha256=digest, content=data)
        )
    return number


def render(content: Table, record: Record, name: str) -> bytes:
    try:
        return documents.render(content | {"record": record}, *FILES[name])
    except documents.CannotRender as error:
        raise Refused(*_explained(error)) from None


def hindrance(record: Record, details: Table) -> Both | None:
    """Why its documents could not be made, found before anyone signs."""
    try:
        documents.check(documents.draft(details, LabSettings().identity) | {"record": record})
    except documents.CannotRender as error:
        return _explained(error)
    return None


def _explained(error: documents.CannotRender) -> Both:
    return f"The document cannot be made: {error}", f"无法生成文件：{said(error, 'zh')}"


def to_supersede(database: sa.Connection, record: Record) -> str | None:
    """The certificate in force for this record, or for one that it corrects."""
    for each in (record, *(earlier.record for earlier in corrections.corrected_by(database, record))):
        if issued := of_record(database, each["id"]):
            latest = issued[-1]
            while latest.superseded_by:  # by way of another correction of the same record
                latest = by_number(database, latest.superseded_by)
            return str(latest.number)
    return None


def of_record(database: sa.Connection, id: str) -> list[Any]:
    query = sa.select(certificates, SUPERSEDED_BY).where(certificates.c.record == id)
    return list(database.execute(query.order_by(certificates.c.sequence)))


def by_number(database: sa.Connection, number: str) -> Any:
    return database.execute(
        sa.select(certificates, SUPERSEDED_BY).where(certificates.c.number == number)
    ).first()


def stored_file(database: sa.Connection, number: str, name: str) -> bytes | None:
    found: bytes | None = database.scalar(
        sa.select(files.c.content).where(files.c.certificate == number, files.c.name == name)
    )
    return found
