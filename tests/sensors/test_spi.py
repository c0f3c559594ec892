"""The SPI device, against a stand-in for the kernel that is laid out from linux/spi/spidev.h."""

import ctypes

import pytest

from sensors import spi
from sensors.faults import SensorFault

WRITE, READ = 1, 2
CS_HIGH = 0x04


class Transfer(ctypes.Structure):
    _fields_ = (
        ("tx_buf", ctypes.c_uint64),
        ("rx_buf", ctypes.c_uint64),
        ("len", ctypes.c_uint32),
        ("speed_hz", ctypes.c_uint32),
        ("delay_usecs", ctypes.c_uint16),
        ("bits_per_word", ctypes.c_uint8),
        ("cs_change", ctypes.c_uint8),
        ("rest", ctypes.c_uint8 * 4),
    )


class Kernel:
    """Answers each byte with its complement. Request 0 is a message, 1 the mode and 4 the speed."""

    def __init__(self):
        self.settings = {1: bytes([CS_HIGH | 2]), 4: bytes(4)}

    def ioctl(self, _file, request, argument):
        direction, size, number = request >> 30, request >> 16 & 0x3FFF, request & 0xFF
        memory = memoryview(argument).cast("B")
        assert (chr(request >> 8 & 0xFF), size) == ("k", len(memory))
        if (direction, number) == (WRITE, 0):
            transfer = Transfer.from_buffer_copy(memory)
            assert (size, transfer.speed_hz, transfer.cs_change) == (ctypes.sizeof(Transfer), 0, 0)
            answer = bytes(byte ^ 0xFF for byte in ctypes.string_at(transfer.tx_buf, transfer.len))
            ctypes.memmove(transfer.rx_buf, answer, transfer.len)
        elif direction == READ:
            memory[:] = self.settings[number]
        else:
            assert (direction, size) == (WRITE, len(self.settings[number]))
            self.settings[number] = bytes(memory)


@pytest.fixture
def device(tmp_path):
    (tmp_path / "spidev").touch()
    opened = spi.KernelSpi(str(tmp_path / "spidev"))
    yield opened
    opened.close()


def test_settings_and_transfers_reach_the_kernel(device, monkeypatch):
    kernel = Kernel()
    monkeypatch.setattr(spi, "ioctl", kernel.ioctl)
    spi.configure(device, 1, 500_000)
    assert kernel.settings == {1: bytes([CS_HIGH | 1]), 4: bytes(ctypes.c_uint32(500_000))}
    assert (device.mode, device.max_speed_hz) == (1, 500_000)
    assert device.xfer2([0x00, 0xAA, 0x81]) == [0xFF, 0x55, 0x7E]


def test_a_file_that_is_no_bus_gives_no_bytes(device):
    with pytest.raises(OSError):
        device.xfer2([0])
    with pytest.raises(ValueError, match="refuses mode 1"):
        spi.configure(device, 1, 500_000)


def test_a_missing_bus_names_the_remedy(tmp_path, monkeypatch):
    kernel_spi = spi.KernelSpi
    monkeypatch.setattr(spi, "KernelSpi", lambda path: kernel_spi(f"{tmp_path}{path}"))
    with pytest.raises(SensorFault, match=r"config\.txt") as fault:
        spi.open_spi(1, 2)
    assert "/dev/spidev1.2" in str(fault.value)
