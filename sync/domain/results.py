"""The shapes of results and warnings. docs/worksheets.md explains each key."""

from typing import Literal, NotRequired, Required, TypedDict

from sync.domain.worksheet import KindName, Label

Verdict = Literal["pass", "fail", "undecided", "void"]
WarningCode = Literal[
    "air-density",
    "borderline",
    "cell-queried",
    "cell-unread",
    "check-failed",
    "environment",
    "few-points",
    "few-readings",
    "fills-disagree",
    "likely-slip",
    "low-coverage",
    "missing-item",
    "not-monotonic",
    "outlier-dropped",
    "scatter",
    "uncorrected-standard",
    "standard-inadequate",
    "adjustment-queried",
    "check-blocked",
    "check-lifted",
    "standard-overridden",
    "void",
    "reading-gap",
    "wrong-age",
]


class ResultWarning(TypedDict):
    code: WarningCode
    message: str
    message_zh: str
    item: NotRequired[str]


class BudgetRow(TypedDict):
    source: str
    unit: str
    distribution: str
    u: float
    c: float
    contribution: float
    dof: float | None
    counted: bool
    share: float
    label: NotRequired[Label]


class Reported(TypedDict):
    """The rounded result."""

    value: str
    U: str
    error: NotRequired[str]


class Shown(TypedDict, total=False):
    """A row's other figures, rounded to match."""

    k: str
    nominal: str
    reference: str
    at: str
    limit: str
    min: str
    max: str
    U_percent: str
    error_percent_fs: str


class Finding(TypedDict, total=False):
    """A characteristic at one value. Its own value is None where the readings are too few."""

    name: Required[str]
    at: Required[float]
    unit: Required[str]
    value: Required[float | None]
    verdict: Required[Verdict | None]
    shown: Required[Shown]
    reported: dict[Literal["value", "U"], str]
    u_c: float
    dof: float | None
    k: float
    U: float
    coverage: float
    intercept: float
    slope: float
    limit: float
    min: float
    max: float


class MonteCarlo(TypedDict):
    trials: int
    u: float | None
    probability: float
    interval: list[float]
    coverage: float
    p_conformity: NotRequired[float]


class Figures(TypedDict, total=False):
    """What a kind works out from a point's readings, besides the value."""

    n: int
    nominal: float
    reference: float
    error: float
    repeats: list[float]  # a formula's result for each
    volumes: list[float]
    K: float
    water_temperature: float
    air_density: float
    strengths: list[float]
    dropped: list[int]
    times: list[float]
    threshold: float


class Measured(Figures):
    """The figures of a result that is not void."""

    value: float


class Row(Figures, total=False):
    """One result. A void row has only the required keys, and its value is None."""

    item: Required[str]
    kind: Required[KindName]
    point: Required[int]
    unit: Required[str]
    value: Required[float | None]
    verdict: Required[Verdict | None]
    u_c: float
    dof: float | None
    k: float
    U: float
    U_percent: float
    error_percent_fs: float
    coverage: float
    budget: list[BudgetRow]
    reported: Reported
    shown: Shown
    limit: float
    min: float
    max: float
    limit_on: Literal["value", "error"]
    error_min: float
    error_max: float
    characteristics: list[Finding]
    own_verdict: Verdict | None  # against the row's own limit, where a characteristic changed `verdict`
    advisory: bool
    p_conformity: float
    monte_carlo: MonteCarlo


class Outcome(TypedDict):
    """What the core makes of a worksheet."""

    procedure: str
    results: list[Row]
    warnings: list[ResultWarning]


class ChangedRow(TypedDict):
    """A row, by its index, with the reported U and the verdict that a later version gives it."""

    row: int
    U: str
    verdict: Verdict | None


class Recomputed(TypedDict):
    """How a later version corrects an intact record."""

    version: str
    changes: list[ChangedRow]
