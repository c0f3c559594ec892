"""The configuration's tables for the devices that speak Modbus RTU."""

from dataclasses import dataclass
from typing import Literal

from sync.i18n import Catalogue

_ = Catalogue("panel")

_MOST_REGISTERS = 125  # in one request


def _require_within(key: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(_("{key}: must be from {low:g} to {high:g}", key=key, low=low, high=high))


@dataclass(frozen=True)
class ModbusDevice:
    """How to reach a device, and how it writes numbers."""

    port: str | None = None
    baud: int = 9600
    framing: Literal["8N1", "8N2", "8E1", "8O1"] = "8N1"
    unit_id: int = 1
    function: Literal[3, 4] = 3
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int16"
    word_order: Literal["high-first", "low-first"] = "high-first"
    timeout: float = 0.25  # s

    def __post_init__(self) -> None:
        _require_within("unit_id", self.unit_id, 1, 247)
        _require_within("timeout", self.timeout, 0.05, 1)

    @property
    def width(self) -> int:
        """How many registers a number takes."""
        return 1 if self.type.endswith("16") else 2

    def _check_number(self, prefix: str, register: int | None, scale: float | None) -> None:
        if register is None or not scale:
            key = prefix + ("register" if register is None else "scale")
            raise ValueError(_("{key}: take it from the device's manual", key=key))
        _require_within(prefix + "register", register, 0, 0x10000 - self.width)


@dataclass(frozen=True)
class Transmitter(ModbusDevice):
    """No two makes agree, so the register and the scale have no default."""

    register: int | None = None
    scale: float | None = None  # N for each count
    offset: float = 0.0  # N
    capacity: float = 500.0  # N
    steady_within: float = 0.1  # N

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.port:
            self._check_number("", self.register, self.scale)
        for key, value in (("capacity", self.capacity), ("steady_within", self.steady_within)):
            if value <= 0:
                raise ValueError(_("{key}: must be above 0", key=key))


@dataclass(frozen=True)
class RoomSensor(ModbusDevice):
    """The defaults are the XY-MD02's."""

    function: Literal[3, 4] = 4
    temperature_register: int = 1
    temperature_scale: float = 0.1
    temperature_offset: float = 0.0
    humidity_register: int = 2
    humidity_scale: float = 0.1
    humidity_offset: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_number("temperature_", self.temperature_register, self.temperature_scale)
        self._check_number("humidity_", self.humidity_register, self.humidity_scale)
        apart = abs(self.humidity_register - self.temperature_register)
        low, high = self.width, _MOST_REGISTERS - self.width
        if not low <= apart <= high:
            raise ValueError(
                _("humidity_register: must lie {low} to {high} from temperature_register", low=low, high=high)
            )
