"""The shapes of what the lab keeps beside a record: its details, its signatures and who issues it."""

from typing import Literal, NotRequired, TypedDict

from sync.domain.record import Sampling, StandardUsed
from sync.domain.worksheet import InstrumentKey, Label
from sync.lab.history.shapes import Curing
from sync.lab.register.shapes import Tie

SigningRole = Literal["calibrator", "checker", "approver"]
Role = Literal[SigningRole, "admin"]
ReviewState = Literal["new", "signed", "checked", "issued", "withdrawn", "set-aside"]
Standing = Literal["in-force", "superseded", "withdrawn"]
OrderState = Literal["open", "closed", "cancelled"]
Conformity = Literal["binding", "all", "none"]

DateKey = Literal["received", "date"]
ConditionKey = Literal["temperature", "humidity"]
TextKey = Literal[InstrumentKey, DateKey, "customer", "address", "method", "place", "remarks", "reason"]
DetailKey = Literal[TextKey, ConditionKey, "interval", "conformity", "standards"]
StandardKey = Literal["name", "serial", "range", "accuracy", "issuer", "certificate", "expires"]


class AddedStandard(TypedDict):
    """A standard that someone typed in, because the record does not name it."""

    name: str
    serial: str
    range: str
    accuracy: str
    issuer: str
    certificate: str
    expires: str


class Details(TypedDict):
    """What is not known is empty text, or None for a number. Dates are ISO 8601."""

    customer: str
    address: str
    name: str
    serial: str
    model: str
    maker: str
    asset_id: str
    condition: str
    material: str
    type: str
    received: str
    date: str
    method: str
    place: str
    temperature: float | None
    humidity: float | None
    interval: int | None
    conformity: Conformity
    remarks: str
    reason: str
    standards: list[AddedStandard]
    # Of the record that this one corrects.
    carried_standards: list[StandardUsed]
    # Only where a strength report cites its curing.
    curing: NotRequired[Curing]
    # Only of a test report.
    sampling: NotRequired[Sampling]
    # The register's number of the standard that a person chose, by the key of the need.
    picks: NotRequired[dict[str, int]]
    # They follow the register until the first signature. Without them, no item is traceable.
    ties: NotRequired[list[Tie]]


class Accepted(TypedDict):
    """A concern, in the words that the signer saw."""

    code: str
    text: Label
    printed: bool


class Signature(TypedDict):
    user: str
    name: str
    time: str
    # The concerns that this signer was the first to meet, and why they signed all the same.
    accepted: NotRequired[list[Accepted]]
    reason: NotRequired[str]


Signatures = dict[SigningRole, Signature]


class LabIdentity(TypedDict):
    name: Label
    address: Label
    country: str
