"""The part of the RPi.GPIO API that the drivers use, and the default wiring in BCM numbers."""

from importlib import import_module
from typing import Protocol, cast

from sensors.faults import SensorFault
from sensors.lgpio_pins import LgpioPins
from sync.i18n import Catalogue

_ = Catalogue("sensors")

# Clear of I2C (2, 3), SPI0 (7 to 11), the UART (14, 15) and SPI1 (18 to 21).
HX711_DATA_PIN = 5
HX711_CLOCK_PIN = 6
BUTTON_PINS = {"ok": 17, "back": 27, "up": 22, "down": 23}
LED_PIN = 24
BUZZER_PIN = 25


class GPIO(Protocol):
    BCM: int
    IN: int
    OUT: int
    PUD_UP: int

    def setmode(self, mode: int, /) -> None: ...

    def setup(self, pin: int, direction: int, /, pull_up_down: int = ..., initial: int = ...) -> None: ...

    def input(self, pin: int, /) -> int: ...

    def output(self, pin: int, level: int, /) -> None: ...

    def cleanup(self) -> None: ...


def open_gpio() -> GPIO:
    """The Pi's own pins, through rpi-lgpio or RPi.GPIO, or else through lgpio alone."""
    try:
        gpio = _library()
        gpio.setmode(gpio.BCM)
    except Exception as error:  # lgpio's own error derives from Exception alone
        raise SensorFault("gpio-unavailable", "gpio", str(error)) from error
    return gpio


def _library() -> GPIO:
    try:
        return cast(GPIO, import_module("RPi.GPIO"))
    except ModuleNotFoundError:
        return LgpioPins()


def claim(gpio: GPIO, pin: int, *, output: bool) -> None:
    """Make a pin an output that starts low, or an input with a pull-up."""
    if pin not in range(28):
        raise ValueError(_("pin {pin} is not on the header: use a BCM number from 0 to 27", pin=repr(pin)))
    try:
        gpio.setmode(gpio.BCM)
        if output:
            gpio.setup(pin, gpio.OUT, initial=0)
        else:
            gpio.setup(pin, gpio.IN, pull_up_down=gpio.PUD_UP)
    except Exception as error:
        raise SensorFault("gpio-unavailable", "gpio", f"pin {pin}: {error}") from error
