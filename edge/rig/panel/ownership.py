"""The question that a rig asks when its card may be another rig's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from edge.rig.session.prompts import NO, Choice, Option, Prompt, Script, notice
from sync.i18n import Catalogue, Text

_ = Catalogue("identity")

Answer = Literal["same", "copy"]

_COPY = Option("copy", _("A copy: another rig"))
_SAME = Option("same", _("The same rig"))


@dataclass
class Question:
    """`note` stores the answer, after which the service must start afresh."""

    cause: Text
    renamed: bool
    note: Callable[[Answer], None]
    answered: bool = False

    def script(self) -> Script[None]:
        """Each answer is confirmed, with No offered first, so that hasty presses decide nothing."""
        chosen = yield Choice("identity", _("Which rig is this?"), self.cause, options=[_COPY, _SAME])
        answer: Answer = "same" if chosen.value == _SAME.key else "copy"
        if answer == "same":
            title, text = _SAME.label, _("Are the sensors the very ones that were adjusted?")
        elif self.renamed:
            title, text = _COPY.label, _("Start afresh? The old records are kept")
        else:
            title, text = _COPY.label, _("Start afresh? The old records are kept. Then rename this rig")
        if (yield Choice("identity/sure", title, text, options=[NO, Option("yes", _("Yes"))])).value != "yes":
            return
        try:
            self.note(answer)
        except OSError:
            yield from notice("identity/failed", _("Not saved"), _("The card is full or read-only"))
            return
        self.answered = True
        yield Prompt("identity/done", _("Starting again"))
