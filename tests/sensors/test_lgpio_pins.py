"""The drivers on lgpio alone, whose calls go to simulated pins. `make test-pi` tries the real lgpio."""

import sys

import pytest
from pytest import approx

from sensors import gpio as wiring
from sensors.buttons import Buttons
from sensors.faults import SensorFault
from sensors.hx711 import HX711
from sensors.lgpio_pins import LgpioPins
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from tests.sensors.support import read


class Lgpio:
    SET_PULL_UP, SET_PULL_NONE = 32, 128
    exceptions = True

    def __init__(self, pins, labels):
        self.pins, self.labels, self.open, self.modes = pins, labels, set(), {}
        pins.setmode(pins.BCM)

    def gpiochip_open(self, number):
        self.open.add(number)
        return number

    def gpiochip_close(self, chip):
        self.open.remove(chip)

    def gpio_get_chip_info(self, chip):
        return [0, 54, f"gpiochip{chip}", self.labels[chip]]

    def gpio_claim_input(self, _chip, pin, flags):
        pull = self.pins.PUD_UP if flags == self.SET_PULL_UP else self.pins.PUD_OFF
        self.pins.setup(pin, self.pins.IN, pull_up_down=pull)
        self.modes[pin] = 0x100

    def gpio_claim_output(self, _chip, pin, level, _flags):
        self.pins.setup(pin, self.pins.OUT, initial=level)
        self.modes[pin] = 0x202

    def gpio_get_mode(self, _chip, pin):
        return self.modes[pin]

    def gpio_read(self, _chip, pin):
        return self.pins.input(pin)

    def gpio_write(self, _chip, pin, level):
        self.pins.output(pin, level)
        return 0


@pytest.fixture
def board(tmp_path, monkeypatch):
    def with_chips(labels):
        clock = VirtualClock()
        bench = Bench(clock)
        lgpio = Lgpio(bench.gpio, labels)
        for number in labels:
            (tmp_path / f"gpiochip{number}").touch()
        monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
        monkeypatch.setitem(sys.modules, "lgpio", lgpio)
        monkeypatch.setattr(wiring, "LgpioPins", lambda: LgpioPins(tmp_path))
        return clock, bench, lgpio

    return with_chips


def test_the_drivers_work_on_the_headers_chip(board):
    clock, bench, lgpio = board({0: "gpio-brcmstb@107d508500", 4: "pinctrl-rp1"})
    gpio = wiring.open_gpio()
    cell = HX711(gpio, wiring.HX711_DATA_PIN, wiring.HX711_CLOCK_PIN, clock)
    buttons = Buttons(gpio, wiring.BUTTON_PINS, clock)
    bench.load(-250)
    bench.press("ok")
    assert read(cell, clock, 1)[-1] == approx(-0.988, abs=1e-4)  # as through rpi-lgpio
    assert (buttons.poll(), lgpio.open) == ([("ok", 0)], {4})
    gpio.cleanup()
    assert not lgpio.open


def test_another_computers_pins_are_left_alone(board):
    _clock, _bench, lgpio = board({0: "INT34C6:00"})
    with pytest.raises(SensorFault, match="on a Raspberry Pi"):
        wiring.open_gpio()
    assert not lgpio.open
