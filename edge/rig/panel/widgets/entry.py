"""Entering a number or a name from left to right, a character at a time."""

from abc import ABC, abstractmethod

from edge.rig.panel.screen import Screen
from edge.rig.panel.widgets.base import Response, Widget
from edge.rig.session.prompts import Name, Prompt
from sensors.buttons import Press
from sync.i18n import Catalogue, Text

_ = Catalogue("entry")

DIGITS = "1234567890"
JUMP = 5  # places that a held button moves, once
HELD = 3  # repeats, or 0.6 s: a slow press is still a single step
_LONGEST_NAME = 64
_IN_VIEW = 13  # characters


class EntryWidget(Widget, ABC):
    """Up and down choose the next character, and OK takes it. OK with none chosen ends the entry."""

    def __init__(self, prompt: Prompt) -> None:
        super().__init__(prompt)
        self.taken = ""
        self.chosen = ""
        self.refusal: Text | None = None

    @property
    def text(self) -> str:
        """The entry as the screen shows it."""
        return self.taken + self.chosen

    @abstractmethod
    def characters(self) -> str:
        """What may come next, in the order in which Up offers it."""

    @abstractmethod
    def finish(self) -> Response | None:
        """The answer, unless the entry is refused."""

    def press(self, press: Press, now: float) -> Response | None:
        if press.button == "ok" and not self.chosen:
            return self.finish()
        if press.button == "ok":
            self.replace(self.text)
        elif press.repeats in (0, HELD):
            ring = ["", *self.characters()]
            places = JUMP - 1 if press.repeats else 1
            moved = ring.index(self.chosen) + (places if press.button == "up" else -places)
            self.chosen, self.refusal = ring[moved % len(ring)], None
        return None

    def step_back(self) -> bool:
        if not self.text:
            return False
        last = self.taken[-1:]
        self.replace(self.taken[:-1])
        if last in self.characters():  # a keyboard has characters that the buttons lack
            self.chosen = last
        return True

    def replace(self, text: str) -> None:
        """Put `text` in place of whatever has been entered."""
        self.taken, self.chosen, self.refusal = text, "", None

    def refuse(self, reason: Text) -> None:
        """Say why, and start again from blank."""
        self.replace("")
        self.refusal = reason

    def screen(self, now: float, language: str) -> Screen:
        value = self.taken + (self.chosen or "_")
        if len(value) > _IN_VIEW:
            value = "…" + value[1 - _IN_VIEW :]
        text = (self.refusal or self.prompt.text).said_in(language)
        screen = super().screen(now, language)
        return screen._replace(
            text=text, value=value, mark="keyed", cursor=bool(self.chosen), fault=bool(self.refusal)
        )


class NameWidget(EntryWidget):
    prompt: Name

    def characters(self) -> str:
        return DIGITS + "ABCDEFGHIJKLMNOPQRSTUVWXYZ./-"

    def finish(self) -> Response | None:
        name = self.taken.strip()
        if len(name) > _LONGEST_NAME:
            self.refuse(_("Too long: at most {count} characters", count=_LONGEST_NAME))
            return None
        return Response(name)
