"""Keying in a number."""

import math

from edge.core import rounding
from edge.rig.panel.screen import Screen
from edge.rig.panel.widgets.base import Response, Widget
from edge.rig.scripts.readings import decimals_of
from edge.rig.session.prompts import Number
from sensors.buttons import Press

_REPEATS_A_DECADE = 12


def stride(prompt: Number, repeats: int) -> int:
    """Steps that a press moves: ten times more as the button is held, short of leaping across the range."""
    most = max(0, math.floor(math.log10((prompt.high - prompt.low) / prompt.step / 50)))
    return int(10 ** min(repeats // _REPEATS_A_DECADE, most))


class NumberWidget(Widget):
    prompt: Number

    def __init__(self, prompt: Number) -> None:
        super().__init__(prompt)
        self._decimals = decimals_of(prompt.step)
        self._count = round(prompt.start / prompt.step)
        self._move(0)

    @property
    def value(self) -> float:
        return round(self._count * self.prompt.step, self._decimals)

    def press(self, press: Press, now: float) -> Response | None:
        if press.button == "ok":
            return Response(self.value, {"keyed": True})
        self._move(stride(self.prompt, press.repeats) * (1 if press.button == "up" else -1))
        return None

    def screen(self, now: float, language: str) -> Screen:
        value = rounding.at_place(self.value, -self._decimals)
        return super().screen(now, language)._replace(value=value, unit=self.prompt.unit, mark="keyed")

    def _move(self, steps: int) -> None:
        low, high = (bound / self.prompt.step for bound in (self.prompt.low, self.prompt.high))
        self._count = max(math.ceil(low - 1e-6), min(math.floor(high + 1e-6), self._count + steps))
