"""The shape of all that a document is made from."""

from typing import Literal, NotRequired, TypedDict

from sync.domain.record import Record
from sync.domain.results import Recomputed
from sync.lab.official.shapes import Official
from sync.lab.shapes import Details, LabIdentity, Signatures


class Supersedes(TypedDict):
    """The document that an amendment withdraws."""

    number: str
    reason: str


class Lookup(TypedDict):
    """How a reader asks whether a certificate is in force."""

    code: str
    address: str  # the lab's public one, or empty


class Content(TypedDict):
    """The lab stores this without the record, which is added for rendering."""

    status: Literal["draft", "issued", "specimen"]
    number: str | None
    issued: str | None
    supersedes: Supersedes | None
    lab: LabIdentity
    details: Details
    signatures: Signatures
    # Whether an adjustment followed. Content stored without it states the record's stage regardless.
    adjusted: NotRequired[bool]
    recomputed: NotRequired[Recomputed]
    official: NotRequired[Official]
    files: NotRequired[dict[str, bytes]]  # the pictures and fonts that `official` names; never stored here
    lookup: NotRequired[Lookup]
    record: NotRequired[Record]
