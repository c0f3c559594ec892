"""Keystrokes gathered into lines. A line is used whole, on the screen where it began, or not at all."""

from dataclasses import dataclass

from edge.rig.panel.controller import Controller
from edge.rig.panel.menu import HOME
from edge.rig.panel.widgets.base import Widget
from edge.rig.panel.widgets.entry import EntryWidget
from sensors.buttons import Press
from sensors.keyboards import LOST, Keystroke
from sync.i18n import Catalogue

_ = Catalogue("entry")

TERMINAL = "terminal"
_PAUSE = 1.0  # seconds: no scanner or caliper waits this long within a line
_ECHO = 0.3  # seconds: an Enter this soon after a line's end is the rest of its CR LF
_ARRIVING = 0.1  # seconds after a character, in which more may follow
_LONGEST = 100  # characters kept, which is more than any entry accepts


@dataclass
class _Line:
    widget: Widget
    at: float
    text: str = ""
    spoiled: bool = False


class TypedLines:
    """Each device has a line of its own, so two of them never make one number."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._lines: dict[str, _Line] = {}
        self._ended: dict[str, float] = {}
        self._quiet_at = 0.0

    def is_open(self, device: str) -> bool:
        """Whether this device has begun a line that awaits its Enter."""
        return device in self._lines

    def press(self, press: Press, now: float) -> None:
        """Pass a button on, unless it would cut in half a line that is still coming in."""
        if not self._lines or now >= self._quiet_at:
            self._edit(press, now)

    def take(self, stroke: Keystroke, now: float) -> None:
        """Act on a key."""
        line, widget = self._line_of(stroke), self._controller.widget
        if stroke.key in ("enter", "tab"):
            self._end(line, stroke, now)
        elif stroke.key == LOST:
            if line and line.widget is widget and isinstance(widget, EntryWidget):
                widget.refuse(_("Keys were lost. Enter it again"))
            self._lines[stroke.device] = _Line(widget, stroke.at, spoiled=True)
        elif len(stroke.key) == 1:
            self._add(line, stroke, now)
        elif stroke.key == "erase" and isinstance(widget, EntryWidget) and widget.text:
            widget.replace(widget.text[:-1])
            self._lines[stroke.device] = _Line(widget, stroke.at, widget.text)
        else:
            self._edit(Press("back" if stroke.key == "erase" else stroke.key, 0), now)

    def _edit(self, press: Press, now: float) -> None:
        self._controller.press(press, now)
        for line in self._lines.values():
            if isinstance(line.widget, EntryWidget):
                line.text = line.widget.text

    def _line_of(self, stroke: Keystroke) -> _Line | None:
        """The line that this key continues."""
        line, widget = self._lines.get(stroke.device), self._controller.widget
        if line is None:
            return None
        paused, line.at = abs(stroke.at - line.at) > _PAUSE, stroke.at
        if not paused:
            line.spoiled = line.spoiled or line.widget is not widget
        elif line.widget is not widget or (line.spoiled and stroke.key != "enter"):
            del self._lines[stroke.device]
            return None
        elif isinstance(widget, EntryWidget):
            line.text = widget.text  # a person goes on from what the screen shows
        return line

    def _add(self, line: _Line | None, stroke: Keystroke, now: float) -> None:
        controller, widget = self._controller, self._controller.widget
        if line is None:
            wanted = isinstance(widget, EntryWidget) or widget.prompt.id == HOME
            line = _Line(widget, stroke.at, spoiled=not wanted or now < controller.heeds_ok_at)
            self._lines[stroke.device] = line
        self._quiet_at = now + _ARRIVING
        line.text = (line.text + stroke.key)[:_LONGEST]
        if not line.spoiled and isinstance(widget, EntryWidget):
            widget.replace(line.text)

    def _end(self, line: _Line | None, stroke: Keystroke, now: float) -> None:
        controller, widget = self._controller, self._controller.widget
        if line is None:
            ended = self._ended.get(stroke.device)
            if stroke.key == "enter" and (ended is None or abs(stroke.at - ended) > _ECHO):
                controller.press(Press("ok", 0), now)
            return
        del self._lines[stroke.device]
        self._ended[stroke.device] = stroke.at
        if not line.spoiled and isinstance(widget, EntryWidget):
            widget.replace(line.text)
            controller.press(Press("ok", 0), now)
        elif line.spoiled or not self._start_order(line.text):
            controller.sounds.append("error")

    def _start_order(self, scanned: str) -> bool:
        """Begin the one open work order that has this number or serial number."""
        wanted, found = scanned.strip().casefold(), []
        for job in self._controller.menu.jobs:
            instrument = job.get("instrument")
            serial = instrument.get("serial") if isinstance(instrument, dict) else None
            if wanted in [str(name).casefold() for name in (job.get("number") or job["id"], serial) if name]:
                found.append(job)
        return len(found) == 1 and self._controller.start(f"job/{found[0]['id']}")
