"""The shapes of a registered standard, and of an item's tie to one. Dates are ISO 8601."""

from typing import Literal, TypedDict

from sync.domain.worksheet import Accuracy, Label

Quantity = Literal[
    "force", "weights", "mass", "length", "temperature", "volume", "pressure", "time", "humidity", "other"
]


class Certificate(TypedDict):
    """It holds on both of its days, and between them."""

    number: str
    issuer: str
    calibrated: str
    expires: str


class Registered(TypedDict):
    """Its range and figures are in `unit`."""

    name: str
    serial: str
    quantity: Quantity
    unit: str
    low: float
    high: float
    figures: Accuracy
    certificates: list[Certificate]  # oldest first
    retired: str  # the first day out of use, or empty text


class Cited(TypedDict):
    """A standard and one of its certificates, as text."""

    name: str
    serial: str
    range: str
    accuracy: str
    issuer: str
    certificate: str
    expires: str


class Tie(TypedDict):
    """What stands behind one measured quantity of an item. It holds if it has no problem."""

    need: str
    item: str
    label: Label
    standards: list[Cited]  # as the register had them
    problem: Label | None
    disagreements: list[Label]  # between the rig's copy and the register
