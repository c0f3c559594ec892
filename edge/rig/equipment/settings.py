"""The configuration's tables for the rig's parts, its site and its standards."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal

from sensors import gpio
from sensors.line_format import LineFormat
from sensors.protocols import GRAMS, Dialect, described
from sync.domain.worksheet import Accuracy
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

AccuracyKey = Literal["mpe", "mpe_percent", "U", "U_percent", "k"]


def _require(holds: bool, message: Text) -> None:
    if not holds:
        raise ValueError(message)


def _require_positive(**values: float | None) -> None:
    for key, value in values.items():
        _require(value is None or value > 0, _("{key}: must be above 0", key=key))


@dataclass(frozen=True)
class LoadCell:
    enabled: bool = True
    capacity: float = 500.0  # N
    rated_output: float = 2.0  # mV/V
    steady_within: float | None = None  # N
    interface: Literal["gpio", "spi"] = "gpio"
    data_pin: int = gpio.HX711_DATA_PIN
    clock_pin: int = gpio.HX711_CLOCK_PIN
    spi_bus: int = 1
    spi_device: int = 0
    gain: Literal[128, 64, 32] = 128
    rate: Literal[10, 80] = 10
    valid_days: int = 365
    stability_percent: float = 0.02

    def __post_init__(self) -> None:
        _require_positive(
            capacity=self.capacity,
            rated_output=self.rated_output,
            valid_days=self.valid_days,
            steady_within=self.steady_within,
        )
        _require(self.valid_days <= 3650, _("valid_days: must be at most 3650"))
        _require(self.stability_percent >= 0, _("stability_percent: must not be negative"))

    @property
    def band(self) -> float:
        """How far, in newtons, a steady reading may wander."""
        return self.steady_within or self.capacity * 1e-4


@dataclass(frozen=True)
class Thermometer:
    enabled: bool = True
    spi_bus: int = 0
    spi_device: int = 0
    wires: Literal[2, 3, 4] = 4
    mains: Literal[50, 60] = 50
    reference_ohms: float = 430.0
    nominal_ohms: float = 100.0
    lead_ohms: float = 0.0
    valid_days: int = 365
    stability: float = 0.03  # °C
    bath: float = 0.03  # °C between probe and reference
    medium: Literal["water", "air"] = "water"  # what the probe is used in

    def __post_init__(self) -> None:
        _require(0 < self.valid_days <= 3650, _("valid_days: must be from 1 to 3650"))
        _require(self.stability >= 0 and self.bath >= 0, _("stability and bath: must not be negative"))


@dataclass(frozen=True)
class Balance:
    port: str | None = None
    protocol: Literal[
        "mt-sics", "sbi", "and", "indicator", "ohaus", "gg", "us-solid", "analytical", "custom"
    ] = "mt-sics"
    baud: int | None = None
    framing: str | None = None
    request: str | None = None  # empty for a balance that streams
    ending: Literal["CRLF", "CR", "LF"] | None = None
    line: str | None = None
    unit: str | None = None
    stable: tuple[str, ...] = ()
    unstable: tuple[str, ...] = ()
    overload: tuple[str, ...] = ()
    steady_within: float | None = None  # g

    def __post_init__(self) -> None:
        _require_positive(steady_within=self.steady_within)
        _require(self.unit in (None, *GRAMS), _("unit: must be one of {choices}", choices=", ".join(GRAMS)))
        _require(all(map(str.strip, self.overload)), _("overload: a word must not be blank"))
        words = self.unit or self.stable or self.unstable or self.overload
        _require(bool(self.line or not words), _("line: is needed by unit, stable, unstable and overload"))
        self.dialect()

    def dialect(self) -> Dialect:
        """How this balance talks."""
        line = (
            LineFormat(self.line, self.unit, self.stable, self.unstable, self.overload) if self.line else None
        )
        return described(self.protocol, line, self.request, self.ending, self.steady_within)


@dataclass(frozen=True)
class Gauge:
    port: str | None = None
    baud: int | None = None
    framing: str | None = None
    steady_within: float = 0.1  # N

    def __post_init__(self) -> None:
        _require_positive(steady_within=self.steady_within)


@dataclass(frozen=True)
class Panel:
    display: Literal["ssd1306", "sh1106", "none"] = "ssd1306"
    i2c_bus: int = 1
    i2c_address: int = 0x3C
    upside_down: bool = False
    ok: int = gpio.BUTTON_PINS["ok"]
    back: int = gpio.BUTTON_PINS["back"]
    up: int = gpio.BUTTON_PINS["up"]
    down: int = gpio.BUTTON_PINS["down"]
    led: int | None = None
    buzzer: int | None = None
    keyboards: str = "/dev/input"


@dataclass(frozen=True)
class Site:
    latitude: float | None = None  # degrees
    altitude: float | None = None  # m
    gravity: float | None = None  # m/s², from a survey
    gravity_u: float = 0.0001

    def __post_init__(self) -> None:
        _require(self.latitude is None or abs(self.latitude) <= 90, _("latitude: must be from -90 to 90"))
        _require(
            self.altitude is None or -500 <= self.altitude <= 6000, _("altitude: must be from -500 to 6000 m")
        )
        _require(
            self.gravity is None or 9.76 <= self.gravity <= 9.84, _("gravity: must be from 9.76 to 9.84 m/s²")
        )
        _require(0 <= self.gravity_u <= 0.01, _("gravity_u: must be from 0 to 0.01 m/s²"))


@dataclass(frozen=True)
class Checks:
    days: int = 30  # between intermediate checks
    force_kg: float | None = None
    balance_kg: float | None = None

    def __post_init__(self) -> None:
        _require_positive(days=self.days, force_kg=self.force_kg, balance_kg=self.balance_kg)
        _require(self.days <= 3650, _("days: must be at most 3650"))


@dataclass(frozen=True)
class Standard:
    """A certified instrument. Without figures of its own, the procedure's apply."""

    certificate: str
    expires: date
    name: str = ""
    serial: str = ""
    issuer: str = ""
    range: str = ""
    mpe: float | None = None
    mpe_percent: float | None = None
    U: float | None = None
    U_percent: float | None = None
    k: float | None = None
    correction: float | tuple[tuple[float, ...], ...] | None = None  # or rows of reading and correction
    loads: tuple[float, ...] = ()  # kg; of the weights alone
    marked_in: Literal["kg", "N"] = "kg"  # likewise

    def __post_init__(self) -> None:
        _require(bool(self.certificate.strip()), _("certificate: give its number"))
        _require_positive(
            mpe=self.mpe, mpe_percent=self.mpe_percent, U=self.U, U_percent=self.U_percent, k=self.k
        )
        _require(list(self.figures) != ["k"], _("k: goes with U or U_percent"))
        rising = all(low < high for low, high in zip((0, *self.loads), self.loads, strict=False))
        _require(rising, _("loads: give the total of each load in kg, lightest first"))
        if isinstance(rows := self.correction, tuple):
            in_pairs = len(rows) >= 2 and all(len(row) == 2 for row in rows)
            _require(
                in_pairs and all(low[0] < high[0] for low, high in pairwise(rows)),
                _("correction: give a number, or two or more [reading, correction] by rising reading"),
            )

    @property
    def figures(self) -> Accuracy:
        """Those of its figures that were given."""
        given: dict[AccuracyKey, float | None] = {
            "mpe": self.mpe,
            "mpe_percent": self.mpe_percent,
            "U": self.U,
            "U_percent": self.U_percent,
            "k": self.k,
        }
        figures: Accuracy = {}
        for key, figure in given.items():
            if figure is not None:
                figures[key] = figure
        return figures

    @property
    def corrected_figures(self) -> Accuracy:
        """Its figures with its correction, as a worksheet gives them."""
        if isinstance(self.correction, tuple):
            return self.figures | {"correction": [list(row) for row in self.correction]}
        return self.figures if self.correction is None else self.figures | {"correction": self.correction}
