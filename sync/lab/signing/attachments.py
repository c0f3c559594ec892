"""The files that an issued PDF carries."""

import json
from typing import Any, NotRequired, TypedDict

from sync.lab.documents import Content
from sync.record import Record, encode

DCC = "dcc.xml"
RECORD = "record.json"
STATEMENT = "certificate.json"


class Statement(TypedDict):
    """Which document this is, and what its pages were made from besides the record."""

    format: int
    number: str | None
    status: str
    document: str  # "pdf" for a certificate or a report, or "raw"
    language: str
    key: str  # the fingerprint of the key that signs it
    content: NotRequired[Content]  # present exactly if the record is


def of_document(
    content: Content, record: Record | None, dcc: bytes, kind: str, language: str, fingerprint: str
) -> dict[str, bytes]:
    """By name. A lab that withholds its records gives none."""
    statement: Statement = {
        "format": 1,
        "number": content["number"],
        "status": content["status"],
        "document": kind,
        "language": language,
        "key": fingerprint,
    }
    attached = {DCC: dcc}
    if record:
        statement["content"] = _without_accounts(content)
        attached[RECORD] = encode(record)
    return attached | {STATEMENT: json.dumps(statement, ensure_ascii=False, indent=1).encode()}


def _without_accounts(content: Content) -> Content:
    """A customer learns neither the names that people log in with nor their notes to each other."""
    public: Any = dict(content)
    given: Any = content["signatures"]
    public["signatures"] = {
        role: {"user": "", "name": each["name"], "time": each["time"]} for role, each in given.items()
    }
    cleared: Content = public
    return cleared
