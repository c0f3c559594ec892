"""The shapes of what a script starts from, which its session's file keeps, and of what it ends with."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, NotRequired, Required, TypedDict, final

from edge.rig.equipment.drift import Checked
from edge.rig.equipment.shapes import SensorName, Sensors, StandardInUse
from sync.domain.adjustment import AdjustedSensor, Adjustment, Fit, FitInputs
from sync.domain.checks import Check
from sync.domain.record import Evidence, Job, Labels, Stage, StandardUsed, StudyTaken, StudyUsed
from sync.domain.results import Outcome, ResultWarning
from sync.domain.worksheet import (
    Accuracy,
    Definition,
    InstrumentKey,
    Point,
    Report,
    RoomKey,
    SeriesName,
    Settings,
    Worksheet,
)


class WeightsOffered(TypedDict):
    """The rig's weights: the unit that they are marked in, and the force of one such unit at the site."""

    standard: StandardInUse
    unit: Literal["kg", "N"]
    newtons_each: float


class Load(TypedDict):
    """The weights for one point: their marked total, and their force in the item's unit."""

    marked: float
    unit: Literal["kg", "N"]
    force: float


class Take(TypedDict):
    """How a point is taken. A plan made from a worksheet also knows its readings' step and size."""

    repeats: int | None
    key_in: bool
    series: SeriesName  # where the kind has a choice of them
    in_turn: NotRequired[bool]  # one tare serves a run of marks; a plan without the key tares for each fill
    step: NotRequired[float]
    largest: NotRequired[float]
    falling: NotRequired[int]  # how many of the repeats are read again under a falling load
    weights: NotRequired[Load]
    varied: NotRequired[list[str]]  # a formula's constants that are asked for at each repeat


class PlannedPoint(Point, total=False):
    take: Required[Take]


class PlannedItem(Settings):
    points: list[PlannedPoint]


class SheetHead(TypedDict):
    """A worksheet apart from its items."""

    instrument: dict[InstrumentKey, str]
    report: Report
    method: NotRequired[str]
    checks: NotRequired[dict[str, bool]]
    environment: NotRequired[dict[RoomKey, float]]


class Plan(TypedDict):
    """A worksheet without its readings."""

    definition: Definition
    sheet: SheetHead
    items: dict[str, PlannedItem]
    room: dict[RoomKey, float]  # the conditions to ask for, with the step of each
    local_air: NotRequired[list[str]]  # the items whose air density the rig works out
    study: NotRequired[bool]  # a repeatability study
    fixed: NotRequired[bool]  # made from a worksheet, so nothing is added to it


class People(TypedDict):
    """Who may be working, and who worked last."""

    operators: list[str]
    operator: str | None


@final
class CalibrationContext(People):
    plan: Plan
    sensors: Sensors
    standards: dict[str, StandardInUse]
    job: Job | None
    stage: Stage
    studies: list[StudyUsed]
    weights: NotRequired[WeightsOffered]
    room_standards: NotRequired[dict[RoomKey, StandardInUse]]
    ask_serial: NotRequired[bool]
    altitude: NotRequired[float | None]


class AdjustmentPlan(TypedDict):
    sensor: AdjustedSensor
    inputs: FitInputs
    band: float
    standards: dict[str, StandardInUse]
    expires: str
    previous: NotRequired[Fit | None]  # of the adjustment that this one replaces


@final
class AdjustmentContext(People, AdjustmentPlan):
    pass


class CheckReference(TypedDict):
    """The weight or the ice point. All but `kilograms` is in the sensor's unit."""

    kilograms: float
    nominal: float
    true: float
    figures: Accuracy


class CheckPlan(TypedDict):
    sensor: SensorName
    role: str
    sensors: Sensors
    standards: dict[str, StandardInUse]  # the one to be checked comes first
    reference: CheckReference
    allowed: float  # how far it may change
    claimed: float  # its stability
    earlier: list[Checked]
    days: int


@final
class CheckContext(People, CheckPlan):
    pass


TaskName = Literal["calibrate", "adjust", "check"]


class Task(NamedTuple):
    """A script's name, and all that the script may know."""

    name: TaskName
    context: CalibrationContext | AdjustmentContext | CheckContext


class Measured(TypedDict):
    """What a record takes from a calibration's worksheet."""

    worksheet: Worksheet
    outcome: Outcome
    labels: Labels
    standards: list[StandardUsed]
    studies: list[StudyUsed]
    study: NotRequired[StudyTaken]
    check: NotRequired[Check]


@final
class MeasurementContent(Measured):
    operator: str | None
    stage: Stage | None
    job: Job | None


@final
class AdjustmentContent(TypedDict):
    adjustment: Adjustment
    labels: Labels
    warnings: list[ResultWarning]
    standards: list[StandardUsed]
    operator: str | None


class Finished(NamedTuple):
    """A record's content, and the numbers of the answers that it rests on."""

    content: MeasurementContent | AdjustmentContent
    answers: set[int]
    evidence: Sequence[Evidence] = ()  # of what the rig measured unasked
