"""Run the GPIO drivers on the real rpi-lgpio. Only lgpio's calls into the kernel go to simulated pins.

The calls take as long as on a Zero 2 W: 3 µs in lgpio, and 60 µs through rpi-lgpio.
"""

import json

import lgpio

from sensors.buttons import Buttons
from sensors.gpio import BUTTON_PINS, HX711_CLOCK_PIN, HX711_DATA_PIN, LED_PIN, open_gpio
from sensors.hx711 import HX711
from sensors.signals import Signals
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from tests.sensors.support import read, watch

clock = VirtualClock()
bench = Bench(clock)
pins = bench.gpio
pins.setmode(pins.BCM)
modes = {}
chips_written = set()
FIRST_HANDLE = 100


def claim_input(_chip, pin, flags):
    pins.setup(pin, pins.IN, pull_up_down=pins.PUD_UP if flags & lgpio.SET_PULL_UP else pins.PUD_OFF)
    modes[pin] = 0x100
    return 0


def claim_output(_chip, pin, level, _flags):
    pins.setup(pin, pins.OUT, initial=level)
    modes[pin] = 0x202
    return 0


def taking(seconds, function):
    def call(*arguments):
        clock.spend(seconds)
        return function(*arguments)

    return call


def write(handle, pin, level):
    chips_written.add(handle - FIRST_HANDLE)
    pins.output(pin, level)
    return 0


lgpio.gpiochip_open = lambda number: FIRST_HANDLE + number
lgpio.gpio_claim_input = claim_input
lgpio.gpio_claim_output = claim_output
lgpio.gpio_free = lambda _chip, pin: modes.pop(pin, 0)
lgpio.gpio_get_mode = lambda _chip, pin: modes.get(pin, 0)
lgpio.gpio_read = taking(3e-6, lambda _chip, pin: pins.input(pin))
lgpio.gpio_write = taking(3e-6, write)

gpio = open_gpio()
gpio.output, gpio.input = taking(57e-6, gpio.output), taking(57e-6, gpio.input)
cell = HX711(gpio, HX711_DATA_PIN, HX711_CLOCK_PIN, clock)
buttons = Buttons(gpio, BUTTON_PINS, clock)
Signals(gpio, LED_PIN, None, clock).show("ready")
bench.load(-250)
bench.press("ok")
seen = {"value": read(cell, clock, 1)[-1], "presses": buttons.poll(), "led": pins.input(LED_PIN)}
seen |= {"pulse": cell.pulse, "chips": sorted(chips_written)}
bench.inject("hx711-missing")
print(json.dumps({**seen, "fault": watch(cell, clock, 2)[1][-1], "module": gpio.__name__}))
