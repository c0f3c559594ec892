"""The shapes of a procedure and of a resolved worksheet. docs/procedures.md explains each key."""

from typing import Literal, NotRequired, Required, TypedDict

KindName = Literal["indication", "dimension", "gravimetric", "formula", "strength", "setting"]
SeriesName = Literal[
    "indicated",
    "reference",
    "falling_indicated",
    "falling_reference",
    "readings",
    "mass",
    "water_temperature",
    "loads",
    "strengths",
    "minutes",
    "force",
]
Decision = Literal["jjf1094", "simple", "guard-band"]
RoomKey = Literal["temperature", "humidity", "pressure", "drift"]
InstrumentKey = Literal["serial", "model", "maker", "name", "asset_id", "material", "type", "condition"]


class Label(TypedDict):
    """A name as records and procedure files carry it."""

    en: str
    zh: str


class Accuracy(TypedDict, total=False):
    """What a standard's specification or certificate says of it."""

    mpe: float
    mpe_percent: float
    U: float
    U_percent: float
    k: float
    # Added to its readings: one number, or rising [reading, correction] pairs.
    correction: float | list[list[float]]


class Stated(Accuracy, total=False):
    """The uncertainty keys of a term that a lab states itself."""

    label: Label
    u: float
    u_percent: float
    resolution: float
    dof: float
    distribution: Literal["rectangular", "triangular", "arcsine"]


class AddedTerm(Stated, total=False):
    """A row that a lab adds to a budget, with its sensitivity."""

    c: float


class FormulaInput(Stated, total=False):
    """A name in a formula. With a `value` it is a constant, and without one a series."""

    name: Required[str]
    unit: Required[str]
    value: float
    sensor: Literal["force", "temperature", "mass"]
    tool: str


class Spread(TypedDict):
    """A standard deviation known from earlier work."""

    s: float
    dof: float


Study = list[float] | list[list[float]] | Spread


# A limit that holds from one nominal value to another. It is spelt so because "from" is a keyword.
LimitRange = TypedDict(
    "LimitRange",
    {
        "from": float,
        "to": float,
        "limit": float,
        "limit_percent": float,
        "limit_percent_fs": float,
        "limit_combine": Literal["sum", "larger", "smaller"],
        "min": float,
        "max": float,
    },
    total=False,
)


class Characteristic(TypedDict, total=False):
    """A figure that a procedure asks for across a point's readings or an item's points."""

    name: Required[str]
    label: Required[Label]
    figure: Required[Literal["error", "range", "reversibility", "line"]]
    relative: bool
    at: list[float]
    correction: bool
    limit: float
    limit_ranges: list[LimitRange]
    min: float
    max: float


class Settings(TypedDict, total=False):
    """These cascade from procedure to item to point. The kind says which of them apply."""

    standard: Accuracy
    standards: dict[str, Accuracy]  # by the name of the formula's input that each one read
    study: Study
    pool: bool
    terms: dict[str, AddedTerm]
    resolution: float
    limit: float
    limit_percent_fs: float
    limit_percent: float
    limit_combine: Literal["sum", "larger", "smaller"]
    limit_ranges: list[LimitRange]
    min: float
    max: float
    full_scale: float
    advisory: bool
    unsteadiness: float
    reverse_error: bool
    thermometer: Accuracy
    gradient: float
    expansion: float
    air_density: float | Literal["measured"]
    fill_agreement: float
    area: float | list[float]  # a list has a needle's area at each reading
    side: float
    span: float
    age: float  # days
    moulded: str  # a date in ISO form, as is the next
    tested: str


class Point(Settings, total=False):
    """One point's readings, with any settings of its own."""

    nominal: float
    indicated: list[float]
    reference: list[float]
    falling_indicated: list[float]
    falling_reference: list[float]
    readings: list[float]
    mass: list[float]
    water_temperature: float | list[float]
    loads: list[float]
    strengths: list[float]
    minutes: list[float]
    force: list[float]


class FullPoint(Point, total=False):
    """A point as a kind's arithmetic gets it, with all that it inherits from its item and the report."""

    planned: "ItemDefinition"
    result: int  # the number of the result that is being worked out
    unit: str
    repeatability: Literal["bessel", "range"]
    formula: str
    inputs: list[FormulaInput]
    given: dict[str, float | list[float]]  # the point's figures for those inputs


class Item(Settings):
    """An item as measured."""

    points: list[Point]


class SetRules(TypedDict):
    """How a set of specimens gives one result."""

    count: int
    screen: Literal["mean", "median", "range"]
    within: float  # a percentage of the mean or median; for a range, in the item's unit
    fewest: NotRequired[int]
    round_each: NotRequired[bool]


class Threshold(TypedDict):
    resistance: float
    label: NotRequired[Label]


class CurveRules(TypedDict):
    """How a curve of resistance is taken and read, in MPa and minutes."""

    thresholds: list[Threshold]
    end: float
    first_after: int
    intervals: list[list[float]]  # [from MPa, minutes]
    area_tolerance: float
    needles: NotRequired[list[list[float]]]  # [from MPa, mm²]
    fit_from: NotRequired[float]
    fewest_readings: NotRequired[int]
    step: NotRequired[int]


class ItemDefinition(Settings, total=False):
    """An item as its procedure plans it."""

    name: Required[str]
    kind: Required[KindName]
    unit: Required[str]
    label: Required[Label]
    min_points: Required[int]
    aliases: list[str]
    prompt: Label
    tool: str
    nominals: list[float]
    repeats: int
    key_in: bool
    tare_each_fill: bool
    optional: bool
    specimens: SetRules
    shape: Literal["area", "cube", "beam"]
    size_factors: list[list[float]]  # [side in mm, factor]
    ages: list[float]
    curve: CurveRules
    characteristics: list[Characteristic]
    formula: str
    inputs: list[FormulaInput]


class Bounds(TypedDict, total=False):
    min: float
    max: float


class Conditions(TypedDict, total=False):
    """What a procedure asks of the room."""

    temperature: Bounds
    humidity: Bounds
    pressure: Bounds
    drift: Bounds
    water_from_room: float


class ChecklistEntry(TypedDict):
    name: str
    label: Label


class Report(TypedDict, total=False):
    """How results are reported. A resolved worksheet has every key, but only one of `k` and `coverage`."""

    digits: int
    rounding: Literal["half-even", "up"]
    repeatability: Literal["bessel", "range"]
    k: float | Literal["auto"]
    coverage: float
    decision: Decision
    guard_band: float


class Definition(TypedDict):
    """A procedure file, checked and with its defaults filled in."""

    name: str
    title: Label
    short_title: Label
    aliases: NotRequired[list[str]]
    method: NotRequired[str]
    method_title: NotRequired[Label]
    document: Literal["certificate", "report"]
    interval_months: NotRequired[int]
    conditions: Conditions
    checks: list[ChecklistEntry]
    report: Report
    items: list[ItemDefinition]


class Worksheet(TypedDict):
    """Readings with all that is needed to evaluate them, whatever procedures are installed."""

    procedure: str
    definition: Definition
    instrument: dict[InstrumentKey, str]
    checks: dict[str, bool]
    environment: dict[RoomKey, float]
    report: Report
    items: dict[str, Item]
