"""A row of a rig's log: what its sensors read over one interval."""

from typing import Literal, NamedTuple, Required, TypedDict

from sync.domain.record import Source, StandardStatus

Gap = Literal["start", "restart", "stall", "clock-jump", "disk", "quota"]
Quantity = Literal["force", "temperature", "room_temperature", "room_humidity"]

NO_READING = "no-reading"
# In a fault column, but no fault: a calibration had the probe for some or all of the interval.
IN_USE = "in-use"


class LogRow(TypedDict, total=False):
    """Its keys are in the order of the file's columns. An empty cell is None, or an absent key.

    The mean, least and greatest are of the sound samples since the row before. Beside a fault they stand
    for a part of the interval only, and the single value is empty.
    """

    time: Required[str]
    force_n: float | None
    temperature_c: float | None
    force_fault: str | None
    temperature_fault: str | None
    force_adjusted: bool
    temperature_adjusted: bool
    force_status: StandardStatus
    temperature_status: StandardStatus
    gap: str
    gap_s: float | None
    clock_synced: Required[bool]
    source: Required[Source]
    force_n_mean: float | None
    force_n_min: float | None
    force_n_max: float | None
    temperature_c_mean: float | None
    temperature_c_min: float | None
    temperature_c_max: float | None
    room_temperature_c: float | None
    room_temperature_c_mean: float | None
    room_temperature_c_min: float | None
    room_temperature_c_max: float | None
    room_temperature_fault: str | None
    room_temperature_status: StandardStatus
    room_humidity_percent: float | None
    room_humidity_percent_mean: float | None
    room_humidity_percent_min: float | None
    room_humidity_percent_max: float | None
    room_humidity_fault: str | None
    room_humidity_status: StandardStatus


class Columns(NamedTuple):
    """The keys under which a row holds one quantity."""

    value: str
    mean: str
    least: str
    greatest: str
    fault: str
    status: str


def _columns(quantity: Quantity, unit: str) -> Columns:
    value = f"{quantity}_{unit}"
    return Columns(
        value, f"{value}_mean", f"{value}_min", f"{value}_max", f"{quantity}_fault", f"{quantity}_status"
    )


COLUMNS = tuple(LogRow.__annotations__)
QUANTITIES: dict[Quantity, Columns] = {
    "force": _columns("force", "n"),
    "temperature": _columns("temperature", "c"),
    "room_temperature": _columns("room_temperature", "c"),
    "room_humidity": _columns("room_humidity", "percent"),
}
UNITS: dict[Quantity, str] = {
    "force": "N",
    "temperature": "°C",
    "room_temperature": "°C",
    "room_humidity": "%RH",
}
