"""The shapes of a record and of a work order. docs/records.md and docs/protocol.md explain each key."""

from typing import Literal, NotRequired, Required, TypedDict

from sync.domain.adjustment import Adjustment
from sync.domain.checks import Check
from sync.domain.results import ResultWarning, Row, Verdict
from sync.domain.worksheet import InstrumentKey, Label, Report, Settings, Worksheet

RecordKind = Literal["measurement", "adjustment"]
Source = Literal["rig", "import", "simulated"]
Stage = Literal["as-found", "as-left"]
StandardStatus = Literal["valid", "uncalibrated", "expired", "out-of-range", "check-failed"]
SamplingKey = Literal[
    "project", "part", "witness", "witness_employer", "batch", "mark", "grade", "sample_age"
]
Sampling = dict[SamplingKey, str]


class Customer(TypedDict):
    name: str
    address: str


class Job(TypedDict, total=False):
    """A work order as it travels to a rig, and back in the record."""

    id: Required[str]
    number: int
    procedure: str
    customer: Customer
    instrument: dict[InstrumentKey, str]
    received: str
    method: str
    points: dict[str, list[float]]
    settings: dict[str, Settings]
    report: Report  # the decision rule alone
    # The rig only carries these two, for the lab's documents.
    sampling: Sampling
    interval: int  # months, if the customer asks to have it printed


class StandardUsed(TypedDict):
    """A standard as it stood when it was used."""

    role: str
    name: str
    label: Label
    serial: str | None
    range: str | None
    accuracy: str | None
    certificate: str | None
    issuer: str | None
    expires: str | None
    status: StandardStatus
    adjustment: str | None
    overridden: bool
    traced_to: list["StandardUsed"]
    correction: NotRequired[float | list[list[float]]]  # from its certificate, in its own unit


class Evidence(TypedDict, total=False):
    """How one reading was taken."""

    item: str
    point: int
    repeat: int
    series: str
    unit: str
    sensor: str
    mass: float
    value: float
    time: str
    redone: bool
    keyed: bool
    untouched: bool  # the offered value was accepted without a digit being entered
    count: int
    spread: float
    s: float
    unsteadiness: float
    rejected: int
    peak_age: float
    doubtful: bool
    area: float
    push_seconds: float
    trace: list[float | None]
    trace_step: float
    queried: str  # the doubt, in English, in spite of which the operator kept it


class StudyTaken(TypedDict):
    """The readings of a repeatability study, in the record that made it."""

    item: str
    nominal: float
    values: list[float]


class StudyUsed(TypedDict):
    """An earlier study that a calibration relied on."""

    procedure: str
    item: str
    nominal: NotRequired[float]
    s: float
    dof: float
    record: str
    date: str
    pairs: NotRequired[list[str]]  # the setting tests that it pools; `record` is the latest


class Labels(TypedDict, total=False):
    """Every name in a record, so that a subscriber needs nothing else to show it."""

    procedure: Required[Label]
    items: dict[str, Label]
    checks: dict[str, Label]
    series: dict[str, Label]
    sources: dict[str, Label]
    verdicts: dict[Verdict, Label]


class Remade(TypedDict):
    """When, and for whom, the lab recomputed a record. `rig` made the one that this supersedes."""

    time: str
    by: str
    rig: str


class _Content(TypedDict):
    kind: RecordKind
    source: Source
    clock_synced: bool
    software: str
    labels: Labels
    operator: str | None
    job: Job | None
    stage: Stage | None
    supersedes: str | None
    standards: list[StandardUsed]
    evidence: list[Evidence]
    worksheet: Worksheet | None
    results: list[Row]
    warnings: list[ResultWarning]
    adjustment: NotRequired[Adjustment]
    study: NotRequired[StudyTaken]
    check: NotRequired[Check]
    remade: NotRequired[Remade]
    studies: NotRequired[list[StudyUsed]]


class Body(_Content, total=False):
    """What a caller gives the store, which chooses the id and the time unless they are here."""

    id: str
    time: str


class Record(_Content):
    """A body in its envelope, which places it in a store's chain."""

    format: int
    id: str
    time: str
    rig: str
    store: str
    seq: int
    previous: str | None
    previous_seq: NotRequired[int]
    hash: str
