"""Choosing from a list."""

import math

from edge.rig.panel.screen import Screen
from edge.rig.panel.widgets.base import Response, Widget
from edge.rig.session.prompts import NOTHING, Choice
from sensors.buttons import Press
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_PAGE_SECONDS = 3


class ChoiceWidget(Widget):
    prompt: Choice

    def __init__(self, prompt: Choice) -> None:
        super().__init__(prompt)
        keys = [option.key for option in prompt.options]
        self.selected = keys.index(prompt.start) if prompt.start in keys else 0
        self._reading: int | None = None  # which of the selected option's pages is open
        self._opened_at = 0.0

    @property
    def key(self) -> str:
        return self.prompt.options[self.selected].key

    def press(self, press: Press, now: float) -> Response | None:
        pages = self.prompt.options[self.selected].pages
        if self._reading is not None:
            turned = self._reading + (-1 if press.button == "up" else 1)
            self._reading, self._opened_at = turned if 0 <= turned < len(pages) else None, now
            return None
        if press.button == "ok" and pages:
            self._reading, self._opened_at = 0, now
            return None
        if press.button == "ok":
            return Response(self.key)
        moved = self.selected + (1 if press.button == "down" else -1)
        if not press.repeats or 0 <= moved < len(self.prompt.options):  # a held button stops at the end
            self.selected = moved % len(self.prompt.options)
        return None

    def close_pages(self) -> bool:
        """Return to the list. False if it was showing already."""
        was_open, self._reading = self._reading is not None, None
        return was_open

    def screen(self, now: float, language: str) -> Screen:
        if self._reading is not None:
            option = self.prompt.options[self.selected]
            title = option.label.then(f"{self._reading + 1}/{len(option.pages)}").said_in(language)
            page = int((now - self._opened_at) / _PAGE_SECONDS)
            return Screen(title, option.pages[self._reading].said_in(language), own_page=page)
        labels = tuple(
            option.label.then(_countdown(option.due, now)).said_in(language) for option in self.prompt.options
        )
        return super().screen(now, language)._replace(options=labels, selected=self.selected)


def _countdown(due: float | None, now: float) -> Text:
    if due is None:
        return NOTHING
    left = math.ceil(due - now)
    if left <= 0:
        return _("is due!")
    time = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02}"
    return _("in {time}", time=time)
