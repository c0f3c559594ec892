"""The rig as a state machine: presses and the passing of time in, screens and records out."""

import logging
import math
import uuid
from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import Any

from edge.rig.equipment.channels import Channel
from edge.rig.equipment.live import live_text
from edge.rig.equipment.shapes import SensorName
from edge.rig.logger.alarm import Alarm
from edge.rig.panel import dialogs, reminders
from edge.rig.panel.menu import HOME, Menu, MenuChoice
from edge.rig.panel.preferences import Preferences
from edge.rig.panel.screen import Screen
from edge.rig.panel.widgets import widget_for
from edge.rig.panel.widgets.base import Response, Widget
from edge.rig.panel.widgets.choice import ChoiceWidget
from edge.rig.panel.zero_watch import ZeroWatch
from edge.rig.scripts.shapes import Task
from edge.rig.session.corrections import READINGS, apply, correcting, go_back
from edge.rig.session.entries import Moment
from edge.rig.session.prompts import Capture, Choice, Monitor, Prompt, Script, Survey
from edge.rig.session.replay import Session
from edge.rig.session.saved_session import SavedSession
from edge.rig.session.state_files import StateFiles
from edge.rig.session.waiting import Reminder, WaitingRoom, reminder_of
from edge.store import Store
from edge.store.store import Outsize
from sensors.buttons import Press
from sync.domain.record import Job, Record, Source
from sync.i18n import Catalogue, Text
from sync.record import timestamp

_ = Catalogue("panel")

log = logging.getLogger(__name__)

_PAGE_SECONDS = 3
_UNSEEN = 0.3  # seconds: an OK this soon after a new prompt was meant for the last one


class Controller:
    """`wall` gives the time of day and whether it can be trusted."""

    def __init__(
        self,
        menu: Menu,
        store: Store,
        files: StateFiles,
        channels: Mapping[SensorName, Channel],
        source: Source,
        wall: Callable[[], tuple[datetime, bool]],
        language: str,
        now: float,
    ) -> None:
        self.menu = menu
        self.channels = channels
        self.sounds: list[str] = []  # for the service to take
        self.saved: list[Record] = []  # likewise
        self.save_error: OSError | None = None
        self.alarm: Alarm | None = None
        self.files = files
        self._store = store
        self._source = source
        self._wall = wall
        self._now = self._shown_at = now
        self._run = uuid.uuid4().hex
        self._overlay: ChoiceWidget | None = None
        self._unsaved: SavedSession | None = None
        self._corrected: SavedSession | None = None  # the session whose readings are being gone through
        self.waiting = WaitingRoom(files)
        self._clock_checked_at = now
        self._held: str | None = None
        self._zeros = ZeroWatch(channels)
        self._bell = reminders.Bell()
        self._recovering = False
        self._preferences = Preferences(files, language)
        self._ask(dialogs.broken)  # what stands if starting fails
        try:
            self._resume()
        except Exception:
            self.recover()

    @property
    def heeds_ok_at(self) -> float:
        """The monotonic time from which OK counts."""
        return self._now if self._overlay else self._shown_at + _UNSEEN

    @property
    def widget(self) -> Widget:
        """What has the buttons: a menu, or else the session's prompt."""
        return self._overlay or self._widget

    @property
    def work(self) -> SavedSession | None:
        """The task that has the panel."""
        return self.session if isinstance(self.session, SavedSession) else self._corrected

    @property
    def wanted(self) -> set[SensorName]:
        """The sensors that this step reads."""
        prompt = self._widget.prompt
        if isinstance(prompt, Monitor):
            return set(self.channels)
        if self.work and "balance" in self.work.context["standards"]:
            return set(self.channels)  # between weighings too, so that switching it off is noticed
        return {prompt.sensor} if isinstance(prompt, Capture) else set()

    @property
    def uses_probe(self) -> bool:
        """Whether the task at the panel has the PT100, which may then be in ice or in a vessel."""
        if self.work is None:
            return False
        context, prompt = self.work.context, self._widget.prompt
        if isinstance(prompt, Capture) and prompt.sensor == "temperature":
            return True
        return context.get("sensor") == "temperature" or "pt100" in context["standards"]

    def start(self, task: str) -> bool:
        """As if `task` were chosen from the home menu, if that is showing. A timed test makes way."""
        if self.work and self.work.timed and self.work.can_wait:
            self._leave(self.work)
        at_home = self.widget.prompt.id == HOME
        if at_home:
            self._answer(Response(task))
        return at_home

    def press(self, press: Press, now: float) -> None:
        """Act on a button."""
        self._now, self._recovering = now, False
        if not press.repeats:
            self._held = press.button
        # A held or jammed button counts only until the prompt changes or another is pressed.
        if press.button != self._held or (press.button == "ok" and now < self.heeds_ok_at):
            return
        if press.button == "back" and not press.repeats and self.alarm and self.alarm.sounding(now):
            self.alarm.silence(now)
            self._held = None
            return
        if press.button == "back":
            if not self.widget.step_back():
                self._back()
            return
        given = self.widget.press(press, now)
        if given and self._overlay:
            self._choose_from_menu(given.value)
        elif given:
            self._answer(given)

    def tick(self, now: float) -> bool:
        """True if the prompt has changed."""
        self._now = now
        if self._zeros.is_lost(self._widget.prompt) and not self._overlay:
            self.session.interrupt("stale")
            self._enter(self.session)
            return True
        if given := self._widget.tick(now):
            self._answer(given)
            return True
        if self._widget.sounds:
            self.sounds.append(self._widget.sounds.pop())
            self._shown_at = now - _UNSEEN  # so that its message starts from the first page
            return True
        if now < self._clock_checked_at + 1:
            return False
        self._clock_checked_at = now
        if self._bell.rings(self.reminders(now), self.widget, now - self._shown_at, now):
            self.sounds.append("due")
        elif self.alarm and self.alarm.sounding(now):
            quiet = reminders.at_a_reading(self.widget, now - self._shown_at, now)
            if not quiet and self.alarm.rings(now):
                self.sounds.append("alarm")
        return self._heed_the_clock()

    def reminders(self, now: float) -> list[Reminder]:
        """Of the waiting sessions, and of the one at the panel while it counts down."""
        own = [reminder_of(self.work, now)] if self.work and self.work.due is not None else []
        return own + self.waiting.reminders(now)

    def screen(self, now: float) -> Screen:
        """What to show, in the chosen language."""
        page = int((now - self._shown_at) / _PAGE_SECONDS)
        screen = self.widget.screen(now, self._preferences.language)._replace(page=page)
        if now < self._shown_at + reminders.TITLE_FOR:  # a new step's own title comes first
            return screen
        if self.alarm:
            screen = reminders.alarm_on(screen, self.alarm, now, self._preferences.language)
        return reminders.shown_on(screen, self.waiting.urgent(self._now), now, self._preferences.language)

    def receive_jobs(self, jobs: list[Job]) -> None:
        """Take the lab's open work orders."""
        news = self._preferences.receive_jobs(jobs)
        if news and isinstance(self._widget, ChoiceWidget) and self._widget.prompt.id == HOME:
            self._go_home(self._widget.key)

    def recover(self) -> None:
        """After an unexpected exception, which a restart would only meet again.

        The operator gets the session's options. If those fail too, the session is put aside.
        """
        log.exception("%s", _("software fault; please report it"))
        self.sounds.append("error")
        work, self._corrected = self._unsaved or self.work, None
        again, self._recovering = self._recovering, True
        if work and work.prompt and not again:
            try:
                self._enter(work)
                self._open_menu(dialogs.SOFTWARE_FAULT)
                return
            except Exception:
                log.exception("%s", _("the session cannot go on"))
        if work:
            self.waiting.sessions.pop(work.state["id"], None)
            work.put_aside("unreadable")
        self._unsaved = self.save_error = None
        self._ask(dialogs.broken)

    def _resume(self) -> None:
        whole = self.waiting.load(self._run, self._moment)
        try:
            work = SavedSession.resume(self._run, self.files, self._moment)
        except ValueError as error:
            log.error("%s", error)
            work, whole = None, False
        if not whole:
            if work:
                self.waiting.leave(work)
            self._ask(dialogs.unreadable)
            return
        if work is None:
            self._go_home()
            return
        self._enter(work)
        if self.session is work:
            self._open_menu(dialogs.RESUMED)

    def _heed_the_clock(self) -> bool:
        changed = [work for work in self.waiting.sessions.values() if work.heed_the_clock()]
        if changed and self._widget.prompt.id == HOME:
            self._go_home()
            return True
        if self.work is self.session and self.work and self.work.heed_the_clock():
            self._enter(self.work)
            return True
        return False

    def _moment(self) -> Moment:
        time, trusted = self._wall()
        return Moment(self._now, timestamp(time), trusted)

    def _today(self) -> date:
        return self._wall()[0].astimezone().date()

    def _go_home(self, start: str | None = None) -> None:
        self.menu.jobs = [
            job for job in self._preferences.open_jobs if not self.waiting.holds_order(job["id"])
        ]
        self.menu.last_operator = self._preferences.operator
        self.menu.tests_waiting = len(self.waiting.sessions)
        self.menu.equipment.history.refresh()
        self._ask(lambda: self.menu.script(self._today, start))

    def _ask(self, script: Callable[[], Script[Any]]) -> None:
        self._enter(Session(script, {}, self._run, self._moment))

    def _enter(self, session: Session) -> None:
        self.session = session
        self._overlay = None
        while isinstance(session.prompt, Survey):
            session.answer(self._survey(session.prompt))
        if isinstance(session, SavedSession):
            session.keep()
        prompt = session.prompt
        if isinstance(prompt, Capture) and prompt.sensor not in self.channels:
            self._show(dialogs.without_sensor(prompt))
        elif isinstance(prompt, Choice) and prompt.id == HOME:
            self._show(reminders.listed_in(prompt, self.waiting.reminders(self._now)))
        elif isinstance(prompt, Choice) and prompt.id == "save":
            self._show(dialogs.with_readings(prompt, session))
        elif prompt:
            self._show(prompt)
        elif isinstance(session, SavedSession):
            self._finish(session)
        elif self._corrected:
            self._end_correcting(self._corrected)
        else:
            self._begin(session.outcome)

    def _survey(self, prompt: Survey) -> dict[str, object]:
        from edge.rig.equipment.room import survey

        run, since = prompt.since or (self._run, self._now)
        # After a restart, all that the sensor remembers lies within the session.
        room = survey(self.channels, since if run == self._run else -math.inf, self._now)
        return {"room": room, "time": self._moment().time, "mark": [self._run, self._now]}

    def _show(self, prompt: Prompt) -> None:
        self._widget = widget_for(prompt, self.channels, self._now, self._live)
        self._shown_at = self._now
        self._held = None

    def _live(self, now: float) -> Text:
        return live_text(self.channels, self.menu.equipment.sensors(), now)

    def _answer(self, given: Response) -> None:
        prompt = self._widget.prompt
        if prompt.id == HOME and given.value.startswith(reminders.OPEN):
            self._zeros.doubt_all()
            self._enter(self.waiting.reopen(given.value.removeprefix(reminders.OPEN)))
            return
        if prompt.id == "save" and given.value == READINGS.key:
            self._choose_from_menu(given.value)
            return
        if isinstance(prompt, Capture):
            self.sounds.append("captured")
            self._zeros.note_taken(prompt)
        self.session.answer(given.value, given.evidence)
        self._enter(self.session)

    def _begin(self, task: MenuChoice) -> None:
        if self._unsaved:
            self._finish(self._unsaved)
        elif task is None:
            self._go_home()
        elif task == "language":
            self._preferences.switch_language()
            self._go_home("language")
        else:
            self._enter(SavedSession.begin(task, self._store, self._run, self.files, self._moment))

    def _finish(self, work: SavedSession) -> None:
        self._unsaved = None
        if work.outcome is None:
            work.abandon()
            self._go_home()
            return
        try:
            record = work.store_in(self._store, self._source, self._wall()[1])
        except Outsize as error:
            log.error("%s", error)
            work.put_aside("too-large")
            self.save_error = None
            self.sounds.append("error")
            self._ask(dialogs.too_large)
            return
        except OSError as error:
            log.error("%s", error)
            self._unsaved, self.save_error = work, error
            self.sounds.append("error")
            self._ask(lambda: dialogs.not_saved(str(self.save_error)))
            return
        self.save_error = None
        self.saved.append(record)
        self.sounds.append("saved")
        self._preferences.note_saved(record)
        self.menu.last_operator = record["operator"]
        self.menu.equipment.history.refresh()
        self._ask(lambda: self._after_saving(work, record))

    def _after_saving(self, work: SavedSession, record: Record) -> Script[Task | None]:
        if (yield dialogs.saved(record)).value == "ok":
            return None
        assert "plan" in work.context
        assert record["worksheet"]
        plan = work.context["plan"].copy()
        plan["sheet"] = {**plan["sheet"], "instrument": record["worksheet"]["instrument"]}
        return self.menu.calibration(plan, self._today(), record["job"], "as-left")

    def _back(self) -> None:
        if isinstance(self.widget, ChoiceWidget) and self.widget.close_pages():
            return
        if self._overlay:
            self._overlay = None
        elif isinstance(self.session, SavedSession) and (self.session.started or self._widget.prompt.exits):
            self._open_menu(dialogs.OPTIONS)
        elif isinstance(self.session, SavedSession):
            self._abort(self.session)
        elif last := self.session.last_step():
            self.session.return_to(last)
            self._enter(self.session)
        elif self._corrected:
            self._end_correcting(self._corrected)
        elif not self._unsaved:  # a finished record is never walked away from
            self._go_home()

    def _open_menu(self, title: Text) -> None:
        self._widget.pause()
        ways_out = []
        if self.work and self.work.can_wait:
            ways_out = [*map(reminders.jump_to, self.waiting.urgent(self._now)[:1]), dialogs.LEAVE]
        self._overlay = ChoiceWidget(dialogs.options(title, self.session, ways_out))

    def _choose_from_menu(self, key: str) -> None:
        self._overlay, work = None, self.work
        assert work
        if key == "abort":
            self._overlay = ChoiceWidget(dialogs.CONFIRM_ABORT)
        elif key == "discard":
            self._abort(work)
        elif key == dialogs.LEAVE.key:
            self._leave(work)
        elif key.startswith(reminders.OPEN):
            self._leave(work)
            self._answer(Response(key))
        elif key == READINGS.key:
            self._corrected = work
            self._ask(lambda: correcting(work, work.item_labels))
        elif key != "continue":
            if key in dialogs.EXITS:
                work.interrupt(key)
            else:
                go_back(work, to_reading=key == "redo")
            self._enter(work)

    def _end_correcting(self, work: SavedSession) -> None:
        apply(self.session, work)
        self._corrected = None
        self._enter(work)

    def _leave(self, work: SavedSession) -> None:
        self.waiting.leave(work)
        self._go_home()

    def _abort(self, work: SavedSession) -> None:
        work.abandon()
        self._go_home()
