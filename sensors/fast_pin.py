"""The quickest way to clock bits in on pins that were set up through the RPi.GPIO API.

rpi-lgpio checks its arguments and asks the kernel for the pin's mode at every call, which on a small Pi takes
longer than an HX711's clock may stay high. The lgpio call beneath it takes about a twentieth of that.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from sensors.gpio import GPIO

_HELD_AS_INPUT, _HELD_AS_OUTPUT = 1 << 8, 1 << 9  # in the reply of lgpio.gpio_get_mode


class Lines(NamedTuple):
    write_clock: Callable[[int], object]
    read_data: Callable[[], int]


def for_frame(gpio: GPIO, clock_pin: int, data_pin: int) -> Lines:
    """The calls for one frame on two BCM pins. Ask for each frame, since a handle can be closed.

    Any library but rpi-lgpio, or an rpi-lgpio that is built differently, is driven through its API.
    """
    # A cold first call is slow, so either path spends one while the clock is low.
    with suppress(Exception):  # lgpio's own error derives from Exception alone
        if (lines := _direct(gpio, clock_pin, data_pin)) and lines.write_clock(0) == 0:
            return lines
    gpio.output(clock_pin, 0)
    return Lines(partial(gpio.output, clock_pin), partial(gpio.input, data_pin))


def _direct(shim: Any, clock_pin: int, data_pin: int) -> Lines | None:
    """The handle is rpi-lgpio's own, so it is on the right chip for any model of Pi."""
    lgpio, handle = shim.lgpio, shim._chip
    if not lgpio.exceptions:  # an error's code would pass for a bit
        return None
    # lgpio would claim a line that it is asked to use, so make sure that these are ours already.
    clock_held = lgpio.gpio_get_mode(handle, clock_pin) & _HELD_AS_OUTPUT
    data_held = lgpio.gpio_get_mode(handle, data_pin) & _HELD_AS_INPUT
    if not (clock_held and data_held):
        return None
    return Lines(partial(lgpio.gpio_write, handle, clock_pin), partial(lgpio.gpio_read, handle, data_pin))
