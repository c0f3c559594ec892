"""The configuration's tables for the rig's parts, its site and its standards."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from sensors import gpio


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise ValueError(message)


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
        for key in ("capacity", "rated_output", "valid_days", "steady_within"):
            _require(getattr(self, key) is None or getattr(self, key) > 0, f"{key}: must be above 0")
        _require(self.valid_days <= 3650, "valid_days: must be at most 3650")
        _require(self.stability_percent >= 0, "stability_percent: must not be negative")

    @property
    def band(self) -> float:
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

    def __post_init__(self) -> None:
        _require(0 < self.valid_days <= 3650, "valid_days: must be from 1 to 3650")
        _require(self.stability >= 0 and self.bath >= 0, "stability and bath: must not be negative")


@dataclass(frozen=True)
class Balance:
    port: str | None = None
    protocol: Literal["mt-sics", "sbi", "and"] = "mt-sics"
    baud: int | None = None
    framing: str | None = None


@dataclass(frozen=True)
class Gauge:
    port: str | None = None
    baud: int | None = None
    framing: str | None = None
    steady_within: float = 0.1  # N

    def __post_init__(self) -> None:
        _require(self.steady_within > 0, "steady_within: must be above 0")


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


@dataclass(frozen=True)
class Site:
    latitude: float | None = None  # degrees
    altitude: float | None = None  # m
    gravity: float | None = None  # m/s², from a survey
    gravity_u: float = 0.0001

    def __post_init__(self) -> None:
        _require(self.latitude is None or abs(self.latitude) <= 90, "latitude: must be from -90 to 90")
        _require(
            self.altitude is None or -500 <= self.altitude <= 6000, "altitude: must be from -500 to 6000 m"
        )
        _require(
            self.gravity is None or 9.76 <= self.gravity <= 9.84, "gravity: must be from 9.76 to 9.84 m/s²"
        )
        _require(0 <= self.gravity_u <= 0.01, "gravity_u: must be from 0 to 0.01 m/s²")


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
    loads: tuple[float, ...] = ()  # kg; of the weights alone

    def __post_init__(self) -> None:
        _require(bool(self.certificate.strip()), "certificate: give its number")
        for key, figure in self.figures.items():
            _require(figure > 0, f"{key}: must be above 0")
        _require(list(self.figures) != ["k"], "k: goes with U or U_percent")
        rising = all(low < high for low, high in zip((0, *self.loads), self.loads, strict=False))
        _require(rising, "loads: give the total of each load in kg, lightest first")

    @property
    def figures(self) -> dict[str, float]:
        keys = ("mpe", "mpe_percent", "U", "U_percent", "k")
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
