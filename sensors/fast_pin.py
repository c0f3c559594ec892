"""The quickest way to drive an output that was set up through the RPi.GPIO API.

rpi-lgpio checks its arguments and asks the kernel for the pin's mode at every call, which on a small Pi takes
longer than an HX711's clock may stay high. The lgpio call beneath it takes about a twentieth of that.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from sensors.gpio import GPIO

_HELD_AS_OUTPUT = 1 << 9  # in the reply of lgpio.gpio_get_mode


def lowered(gpio: GPIO, pin: int) -> Callable[[int], object]:
    """Set a BCM pin low, and return a function that sets its level. Call this before each burst of pulses.

    The handle is rpi-lgpio's own, so it is on the right chip for any model of Pi. Any other library, or an
    rpi-lgpio that is built differently, is driven through its API.
    The first write proves the path and, as a cold call is slow, warms it while the line is low.
    """
    shim: Any = gpio
    with suppress(Exception):  # lgpio's own error derives from Exception alone
        lgpio, handle = shim.lgpio, shim._chip
        # lgpio would claim a line that is written to, so make sure that this one is ours already.
        mode = lgpio.gpio_get_mode(handle, pin)
        if mode > 0 and mode & _HELD_AS_OUTPUT:
            direct = partial(lgpio.gpio_write, handle, pin)
            if direct(0) == 0:
                return direct
    through_api = partial(gpio.output, pin)
    through_api(0)
    return through_api
