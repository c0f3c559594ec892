"""SPI buses, with the kernel driving chip select. Each driver sets the mode and speed it needs."""

from importlib import import_module
from typing import Protocol, cast

from sensors.faults import SensorFault
from sync.i18n import Catalogue

_ = Catalogue("sensors")


class SpiDev(Protocol):
    """The part of spidev.SpiDev that the drivers use."""

    mode: int
    max_speed_hz: int

    def xfer2(self, data: list[int], /) -> list[int]: ...

    def close(self) -> None: ...


def open_spi(bus: int = 0, device: int = 0) -> SpiDev:
    """Open a bus's device, or raise SensorFault."""
    try:
        spi = import_module("spidev").SpiDev()
        spi.open(bus, device)
    except (ImportError, OSError) as error:
        raise SensorFault("spi-unavailable", "spi", f"/dev/spidev{bus}.{device}: {error}") from error
    return cast(SpiDev, spi)


def configure(spi: SpiDev, mode: int, hertz: int) -> None:
    """Set the bus's mode and speed, or raise ValueError if it refuses them."""
    try:
        spi.mode = mode
        spi.max_speed_hz = hertz
    except OSError as error:
        raise ValueError(
            _(
                "this SPI bus refuses mode {mode} at {hertz} Hz ({error}): use SPI0",
                mode=mode,
                hertz=hertz,
                error=error,
            )
        ) from error
