"""How the panel tells of waiting sessions and of alarms: in the home menu, in the title, and by sound."""

from dataclasses import replace

from edge.rig.logger.alarm import Alarm
from edge.rig.panel.screen import Screen
from edge.rig.panel.widgets.base import Widget
from edge.rig.session.prompts import Capture, Choice, Option
from edge.rig.session.waiting import Reminder
from sync.i18n import ENGLISH, Catalogue, Text

_ = Catalogue("panel")

OPEN = "waiting/"  # followed by a session's id, as an option's key
_SOUND_EVERY = 30  # seconds
_QUIET_AT_A_READING = 20  # seconds in which a beep could be taken for the reading's own
_TITLE_EVERY, TITLE_FOR = 6, 2


class Bell:
    """Decides when a reminder sounds."""

    def __init__(self) -> None:
        self._next = 0.0

    def rings(self, reminders: list[Reminder], widget: Widget, shown_for: float, now: float) -> bool:
        """It holds back while a reading is being taken."""
        if now < self._next or not any(each.urgent for each in reminders):
            return False
        if at_a_reading(widget, shown_for, now):
            return False
        self._next = now + _SOUND_EVERY
        return True


def at_a_reading(widget: Widget, shown_for: float, now: float) -> bool:
    """Whether a sound could be taken for a reading's own."""
    return isinstance(widget.prompt, Capture) and (
        shown_for < _QUIET_AT_A_READING or widget.screen(now, ENGLISH).mark == "armed"
    )


def listed_in(home: Choice, reminders: list[Reminder]) -> Choice:
    """The home menu, headed by the waiting sessions."""
    options = [Option(OPEN + each.id, _label(each), each.due) for each in reminders]
    return replace(home, options=[*options, *home.options])


def jump_to(reminder: Reminder) -> Option:
    """The option that leaves the present session for this one."""
    return Option(OPEN + reminder.id, _("Go to {name}", name=reminder.name))


def shown_on(screen: Screen, urgent: list[Reminder], now: float, language: str) -> Screen:
    """Only the title gives way, and only in turns, so the reading and the instruction stay in view."""
    if not urgent or now % _TITLE_EVERY >= TITLE_FOR:
        return screen
    first = urgent[0]
    title = _("DUE: {name}", name=first.name) if first.status == "due" else _label(first)
    if len(urgent) > 1:
        title = title.then(f"+{len(urgent) - 1}")
    return screen._replace(title=title.said_in(language))


def alarm_on(screen: Screen, alarm: Alarm, now: float, language: str) -> Screen:
    """The alarms take the title's turn after the reminders', one at a time, and then how to silence them."""
    turn, into = divmod(now - TITLE_FOR, _TITLE_EVERY)
    if alarm.titles and into < TITLE_FOR:
        return screen._replace(title=alarm.titles[int(turn) % len(alarm.titles)].said_in(language))
    if into < TITLE_FOR + 1 and alarm.sounding(now):
        return screen._replace(title=_("Back: silence").said_in(language))
    return screen


def _label(reminder: Reminder) -> Text:
    if reminder.status == "check":
        return _("{name}: check it!", name=reminder.name)
    if reminder.status == "paused":
        return _("{name}, paused", name=reminder.name)
    return reminder.name
