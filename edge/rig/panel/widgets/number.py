"""Keying in a number."""

import re

from edge.core import rounding
from edge.rig.panel.screen import Screen
from edge.rig.panel.widgets.base import Response
from edge.rig.panel.widgets.entry import DIGITS, EntryWidget
from edge.rig.scripts.readings import decimals_of
from edge.rig.session.prompts import Number
from sync.i18n import Catalogue, Text

_ = Catalogue("entry")

_NUMBER = re.compile(r"([-+]?) *([0-9]{1,12}\.?[0-9]{0,12}|\.[0-9]{1,12})")


class NumberWidget(EntryWidget):
    """No digit is more than three presses away, so five with a sign and a point take at most 25."""

    prompt: Number

    def __init__(self, prompt: Number) -> None:
        super().__init__(prompt)
        self._default = ""
        if prompt.start is not None:
            figure = rounding.at_place(prompt.start, -decimals_of(prompt.step))
            if prompt.low <= float(figure) <= prompt.high:
                self._default = figure

    def characters(self) -> str:
        if not self.taken and self.prompt.low < 0:
            return DIGITS + "-"
        return DIGITS if "." in self.taken else DIGITS + "."

    def finish(self) -> Response | None:
        if not self.taken and self._default:
            return Response(float(self._default), {"keyed": True, "untouched": True})
        prompt = self.prompt
        # A caliper may send a plus sign, padding, a decimal comma and its unit.
        figure = self.taken.strip().removesuffix(prompt.unit).strip().replace(",", ".")
        match = _NUMBER.fullmatch(figure)
        if not self.taken:
            self.refusal = self.refusal or _("Up and down choose a digit; OK takes it")
        elif not match:
            self.refuse(_("Not a number: {entry}", entry=self.taken[:16]))
        elif prompt.low <= float(match[1] + match[2]) <= prompt.high:
            return Response(float(match[1] + match[2]) or 0.0, {"keyed": True})  # never -0.0
        else:
            low, high = rounding.plain(prompt.low), rounding.plain(prompt.high)
            self.refuse(_("{entry} is outside\n{low} to {high}", entry=figure, low=low, high=high))
        return None

    def refuse(self, reason: Text) -> None:
        super().refuse(reason)
        self._default = ""  # or one more OK would take it in place of what was meant

    def screen(self, now: float, language: str) -> Screen:
        screen = super().screen(now, language)._replace(unit=self.prompt.unit)
        return screen._replace(value=self._default) if self._default and not self.text else screen
