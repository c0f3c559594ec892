"""Runs in the emulator alone: with and without rpi-lgpio, the fast path drives a spare pin."""

from RPi import GPIO

from sensors.fast_pin import for_frame
from sensors.gpio import claim
from sensors.lgpio_pins import LgpioPins

CLOCK, DATA = 26, 16

for gpio in (GPIO, LgpioPins()):
    claim(gpio, CLOCK, output=True)
    claim(gpio, DATA, output=False)
    lines = for_frame(gpio, CLOCK, DATA)
    assert lines.write_clock.func.__module__ == "lgpio", lines
    for level in (1, 0):
        lines.write_clock(level)
        assert gpio.input(CLOCK) == level
    assert lines.read_data() == gpio.input(DATA)
    gpio.cleanup()
