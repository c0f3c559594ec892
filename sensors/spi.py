"""SPI buses, with the kernel driving chip select. Each driver sets the mode and speed it needs."""

import struct
from array import array
from fcntl import ioctl
from io import FileIO
from typing import Protocol

from sensors.faults import SensorFault
from sync.i18n import Catalogue

_ = Catalogue("sensors")

# From linux/spi/spidev.h.
_MESSAGE = 0x40206B00
_READ_MODE, _WRITE_MODE = 0x80016B01, 0x40016B01
_READ_SPEED, _WRITE_SPEED = 0x80046B04, 0x40046B04
_CLOCK_BITS = 0b11
# Addresses to send from and receive into, and the length. Zeros leave the rest as the device is set.
_TRANSFER = struct.Struct("=QQI12x")


class SpiDev(Protocol):
    """The part of spidev.SpiDev that the drivers use."""

    mode: int
    max_speed_hz: int

    def xfer2(self, data: list[int], /) -> list[int]: ...

    def close(self) -> None: ...


class KernelSpi:
    """A device of Linux's spidev driver. The package of that name would need a compiler."""

    def __init__(self, path: str) -> None:
        self._file = FileIO(path, "r+")

    @property
    def mode(self) -> int:
        return self._setting(_READ_MODE, "B") & _CLOCK_BITS

    @mode.setter
    def mode(self, mode: int) -> None:
        others = self._setting(_READ_MODE, "B") & ~_CLOCK_BITS  # such as the chip select's polarity
        ioctl(self._file, _WRITE_MODE, array("B", [others | mode]))

    @property
    def max_speed_hz(self) -> int:
        return self._setting(_READ_SPEED, "I")

    @max_speed_hz.setter
    def max_speed_hz(self, hertz: int) -> None:
        ioctl(self._file, _WRITE_SPEED, array("I", [hertz]))

    def xfer2(self, data: list[int], /) -> list[int]:
        """Send the bytes under one chip select, and return those received meanwhile."""
        sent, received = array("B", data), array("B", bytes(len(data)))
        transfer = _TRANSFER.pack(sent.buffer_info()[0], received.buffer_info()[0], len(data))
        ioctl(self._file, _MESSAGE, transfer)
        return received.tolist()

    def close(self) -> None:
        self._file.close()

    def _setting(self, request: int, typecode: str) -> int:
        value = array(typecode, [0])
        ioctl(self._file, request, value)
        return int(value[0])


def open_spi(bus: int = 0, device: int = 0) -> SpiDev:
    """Open a bus's device, or raise SensorFault."""
    path = f"/dev/spidev{bus}.{device}"
    try:
        return KernelSpi(path)
    except OSError as error:
        raise SensorFault("spi-unavailable", "spi", f"{path}: {error.strerror}") from error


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
