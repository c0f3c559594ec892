"""What every widget has, and the one that only shows live values."""

from collections.abc import Callable
from typing import Any, NamedTuple

from edge.rig.panel.screen import Screen
from edge.rig.session.prompts import Prompt
from sensors.buttons import Press
from sync.domain.record import Evidence
from sync.i18n import Text


class Response(NamedTuple):
    """A widget's answer to its prompt."""

    value: Any
    evidence: Evidence | None = None


class Widget:
    """Shows a prompt, and takes no answer."""

    light = "ready"

    def __init__(self, prompt: Prompt) -> None:
        self.prompt = prompt
        self.sounds: list[str] = []  # for the controller to take

    def press(self, press: Press, now: float) -> Response | None:
        """The answer, if this press gives one."""
        return None

    def tick(self, now: float) -> Response | None:
        """The answer, if the passing of time gives one."""
        return None

    def step_back(self) -> bool:
        """True if the widget has a use of its own for Back."""
        return False

    def pause(self) -> None:
        """A menu has opened over this widget."""

    def screen(self, now: float, language: str) -> Screen:
        """What to show at this moment."""
        return Screen(self.prompt.title.said_in(language), self.prompt.text.said_in(language))


class MonitorWidget(Widget):
    def __init__(self, prompt: Prompt, lines: Callable[[float], Text]) -> None:
        super().__init__(prompt)
        self._lines = lines

    def press(self, press: Press, now: float) -> Response | None:
        return Response("ok") if press.button == "ok" else None

    def screen(self, now: float, language: str) -> Screen:
        return super().screen(now, language)._replace(text=self._lines(now).said_in(language))
