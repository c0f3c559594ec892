"""The shapes of the sensors and standards that a session keeps in its file."""

from typing import Literal, NotRequired, TypedDict

from sync.domain.adjustment import Correction, Fit
from sync.domain.record import StandardStatus, StandardUsed
from sync.domain.worksheet import Accuracy, Label, RoomKey

SensorName = Literal["force", "temperature", "mass", "room_temperature", "room_humidity"]
# The conditions that a room sensor measures, each with its channel and its standard's role.
ROOM_SENSORS: dict[RoomKey, tuple[SensorName, str]] = {
    "temperature": ("room_temperature", "room_thermometer"),
    "humidity": ("room_humidity", "hygrometer"),
}


class Sensor(TypedDict):
    """The standard's role, the correction of the raw signal, and the band that a steady reading stays in."""

    role: str
    fit: Correction
    band: float


Sensors = dict[SensorName, Sensor]


class Surveyed(TypedDict, total=False):
    """One of the room's channels, uncorrected. What is not known is left out."""

    value: float  # the mean of the last `count` readings
    count: int
    drift: float  # per hour
    minutes: int  # how many one-minute means the next three rest on
    lowest: float
    highest: float
    fastest: float  # drift
    fault: str


RoomSurvey = dict[RoomKey, Surveyed]


class StandardSummary(TypedDict):
    """What the rig's MQTT state says of a standard."""

    role: str
    label: Label
    certificate: str | None
    expires: str | None
    status: StandardStatus


class StandardInUse(StandardSummary):
    """A standard with its uncertainty: `figures` from a certificate, or the `fit` of an adjustment."""

    name: str
    serial: str | None
    range: str | None
    accuracy: str | None
    issuer: str | None
    adjustment: str | None
    figures: Accuracy | None
    fit: Fit | None
    correction: NotRequired[float | list[list[float]]]
    traced_to: NotRequired[list[StandardUsed]]
