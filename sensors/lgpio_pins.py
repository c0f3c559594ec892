"""The drivers' part of the RPi.GPIO API on lgpio alone, which is all that pip installs from Python 3.13."""

from importlib import import_module
from pathlib import Path

# The chip's number differs between models and kernels, but its label does not.
_HEADER_LABELS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")


class LgpioPins:
    """The header's pins, in BCM numbers. `lgpio` and `_chip` are named as in rpi-lgpio, for `fast_pin`."""

    BCM, OUT, IN, PUD_UP = 11, 0, 1, 22

    def __init__(self, devices: Path = Path("/dev")) -> None:
        self.lgpio = import_module("lgpio")
        self._devices = devices
        self._chip: int | None = None

    def setmode(self, mode: int, /) -> None:
        if self._chip is None:
            self._chip = self._open_header()

    def setup(self, pin: int, direction: int, /, pull_up_down: int = 0, initial: int = 0) -> None:
        if direction == self.OUT:
            self.lgpio.gpio_claim_output(self._chip, pin, initial, self.lgpio.SET_PULL_NONE)
        else:
            pull = self.lgpio.SET_PULL_UP if pull_up_down == self.PUD_UP else self.lgpio.SET_PULL_NONE
            self.lgpio.gpio_claim_input(self._chip, pin, pull)

    def input(self, pin: int, /) -> int:
        return int(self.lgpio.gpio_read(self._chip, pin))

    def output(self, pin: int, level: int, /) -> None:
        self.lgpio.gpio_write(self._chip, pin, int(level))

    def cleanup(self) -> None:
        chip, self._chip = self._chip, None
        if chip is not None:
            self.lgpio.gpiochip_close(chip)

    def _open_header(self) -> int:
        for device in sorted(self._devices.glob("gpiochip*")):
            chip = int(self.lgpio.gpiochip_open(int(device.name.removeprefix("gpiochip"))))
            if self.lgpio.gpio_get_chip_info(chip)[-1] in _HEADER_LABELS:
                return chip
            self.lgpio.gpiochip_close(chip)
        raise FileNotFoundError(self._devices / "gpiochip*")
