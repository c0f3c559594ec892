"""The shape of a calibration of one of the rig's own sensors. docs/standards.md explains the method."""

from typing import Literal, TypedDict

from sync.domain.worksheet import Accuracy, Spread

AdjustedSensor = Literal["force", "temperature"]


class Correction(TypedDict):
    """A polynomial in the raw signal less `origin`."""

    origin: float
    coefficients: list[float]


class Fit(Correction, total=False):
    """A correction with what is uncertain about it."""

    covariance: list[list[float]]
    dof: float
    range: list[float]
    # Of a load cell.
    loads: list[float]
    lack_of_fit: float
    hysteresis: float
    repeatability: Spread
    zero_drift: float
    weights_relative_u: float
    stability_percent: float
    # Of a thermometer.
    s: float
    reference_u: float
    bath: float
    stability: float
    self_heating: float  # °C; belongs to the probe's use, so no adjustment's record has it


class Cycle(TypedDict):
    """A load cell's signal in mV/V. Both `up` and `down` are in order of rising mass."""

    zero: float
    up: list[float]
    down: list[float]
    zero_return: float


class FitInputs(TypedDict, total=False):
    """All that a fit is made from, so that it can be made again."""

    wiring: dict[str, float]
    # Of a load cell.
    cycles: list[Cycle]
    masses: list[float]
    mass_corrections: list[float]  # kg, from the weights' certificate
    weights: Accuracy
    gravity: float
    gravity_u: float
    air_density: float
    stability_percent: float
    # Of a thermometer.
    read: list[float]
    true: list[float]  # with the reference's correction
    reference: Accuracy
    bath: float
    stability: float


class Adjustment(TypedDict):
    sensor: AdjustedSensor
    inputs: FitInputs
    fit: Fit
    expires: str
