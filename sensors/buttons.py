"""Push buttons to ground, polled and debounced here because the GPIO libraries disagree on how."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from sensors.clock import Clock
from sensors.gpio import BUTTON_PINS, GPIO, claim
from sync.i18n import Catalogue

_ = Catalogue("sensors")

_REPEATING = ("up", "down")
_RELEASE = 0.025  # open for this long is a release, not a bounce
_FIRST_REPEAT = 0.4
_REPEAT = 0.1


class Press(NamedTuple):
    button: str
    repeats: int


@dataclass
class _Button:
    pin: int
    held: bool
    closed_at: float
    repeat_at: float = inf
    repeats: int = 0


class Buttons:
    def __init__(self, gpio: GPIO, pins: dict[str, int], clock: Clock) -> None:
        if unknown := pins.keys() - BUTTON_PINS.keys():
            raise ValueError(
                _(
                    "unknown button {name}: choose from {choices}",
                    name=repr(min(unknown)),
                    choices=", ".join(BUTTON_PINS),
                )
            )
        if len(set(pins.values())) < len(pins):
            raise ValueError(_("each button needs a pin of its own"))
        self._gpio = gpio
        self._clock = clock
        for pin in pins.values():
            claim(gpio, pin, output=False)
        clock.sleep(0.001)  # for the pull-ups to charge the wires
        # A button that is closed from the start may be jammed: it counts only once it has opened.
        self._buttons = {
            name: _Button(pin, held=not gpio.input(pin), closed_at=clock.monotonic())
            for name, pin in pins.items()
        }

    def poll(self) -> list[Press]:
        now = self._clock.monotonic()
        presses = []
        for name, button in self._buttons.items():
            # Read twice, so that a spike from a nearby motor is no press.
            if self._gpio.input(button.pin) or self._gpio.input(button.pin):
                if now - button.closed_at >= _RELEASE:
                    button.held = False
                continue
            button.closed_at = now
            if not button.held:
                button.held, button.repeats = True, 0
                button.repeat_at = now + _FIRST_REPEAT if name in _REPEATING else inf
                presses.append(Press(name, 0))
            elif now >= button.repeat_at:
                button.repeats += 1
                button.repeat_at = max(button.repeat_at + _REPEAT, now + _REPEAT / 2)
                presses.append(Press(name, button.repeats))
        return presses
