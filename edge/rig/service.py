"""The loop that joins buttons, sensors, display and uplink to the controller."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Protocol

from edge import __version__
from edge.rig.equipment import live, standards
from edge.rig.logger.duty import BesidePanel
from edge.rig.panel.controller import Controller
from edge.rig.panel.screen import Screen
from edge.rig.panel.typed_lines import TERMINAL, TypedLines
from sensors.buttons import Buttons
from sensors.clock import Clock
from sensors.keyboards import Keyboards, Keystroke
from sensors.parts import Accessory
from sensors.signals import Signals
from sync.domain.record import Record, Source
from sync.record import timestamp
from sync.uplink import Uplink

TICK = 0.01  # seconds
_REDRAW = 0.25
_REPORT = 1.0


class Display(Protocol):
    def show(self, screen: Screen) -> None: ...


class Service:
    def __init__(
        self,
        controller: Controller,
        buttons: Accessory[Buttons],
        signals: Accessory[Signals],
        displays: Sequence[Display],
        uplink: Uplink,
        clock: Clock,
        wall: Callable[[], tuple[datetime, bool]],
        source: Source,
    ) -> None:
        self.controller = controller
        self.clock = clock
        self.screen = Screen("")
        self.last_record: Record | None = None
        self._buttons = buttons
        self.keyboards: Keyboards | None = None
        self.watch: BesidePanel | None = None
        self.lines = TypedLines(controller)
        self._typed: list[Keystroke] = []
        self._signals = signals
        self._displays = displays
        self._uplink = uplink
        self._wall = wall
        self._source = source
        self._redraw_at = self._report_at = clock.monotonic()

    def tick(self) -> None:
        """One turn of the loop, with its sleep."""
        controller, now = self.controller, self.clock.monotonic()
        wanted = controller.wanted
        for name, channel in controller.channels.items():
            # The balance is asked only when needed: it may be switched off the rest of the time.
            if name != "mass" or name in wanted:
                channel.poll(now, name in wanted)
        presses = self._buttons.use(Buttons.poll) or []
        strokes, self._typed = self._typed + (self.keyboards.poll() if self.keyboards else []), []
        try:
            for stroke in strokes:
                self.lines.take(stroke, now)
            for press in presses:
                self.lines.press(press, now)
            due = controller.tick(now) or presses or strokes or now >= self._redraw_at
            screen = controller.screen(now) if due else None
        except Exception:
            controller.recover()
            screen = controller.screen(now)
        if screen:
            self._redraw(screen, now)
        while controller.sounds:
            self._beep(controller.sounds.pop())
        while controller.saved:
            self.last_record = controller.saved.pop()
            self._uplink.wake()
        self._signals.use(Signals.poll)
        if self.watch:
            self.watch.observe(now, controller.uses_probe)
        if now >= self._report_at:
            self._report(now)
        interval = live.poll_interval(controller.channels, TICK)
        self.clock.sleep(max(0.001, now + interval - self.clock.monotonic()))

    def press(self, key: str) -> None:
        """A button's name or a key, from the terminal rather than the pins."""
        self._typed.append(Keystroke("enter" if key == "ok" else key, self.clock.monotonic(), TERMINAL))

    def _redraw(self, screen: Screen, now: float) -> None:
        self._redraw_at = now + _REDRAW
        was_faulty = self.screen.fault
        self.screen = screen._replace(status=self._status())
        if self.screen.fault and not was_faulty:
            self._beep("error")
        light = self._light()
        self._signals.use(lambda signals: signals.show(light))
        for display in self._displays:
            display.show(self.screen)

    def _beep(self, kind: str) -> None:
        self._signals.use(lambda signals: signals.beep(kind))

    def _status(self) -> str:
        marks = []
        if self._source == "simulated":
            marks.append("SIM")
        if backlog := self._uplink.backlog:
            marks.append(f"↑{backlog}")
        if self.controller.files.trouble:
            marks.append("!")
        return " ".join(marks)

    def _light(self) -> str:
        if self.controller.save_error:
            return "fault"
        # During work the light says when to press, and the title and the buzzer tell of an alarm.
        if self.watch and self.watch.alarm.titles and not self.controller.work:
            return "fault"
        return self.controller.widget.light if self.controller.work else "idle"

    def _report(self, now: float) -> None:
        self._report_at = now + _REPORT
        controller = self.controller
        if self._uplink.jobs is not None:
            controller.receive_jobs(self._uplink.jobs)
        if not self._uplink.connected:
            return
        moment, synced = self._wall()
        equipment, prompt = controller.menu.equipment, controller.widget.prompt
        known = equipment.standards(moment.astimezone().date())
        self._uplink.publish_state(
            {
                "step": prompt.id,
                "step_label": prompt.title.label(),
                "step_text": prompt.text.label(),
                "waiting": [each.for_state(now) for each in controller.reminders(now)],
                "sensors": live.health(controller.channels),
                "clock_synced": synced,
                "source": self._source,
                "software": __version__,
                "disk": str(controller.save_error or controller.files.trouble or "ok"),
                "procedures": list(controller.menu.procedures),
                "standards": [standards.for_state(each) for each in known],
            }
        )
        readings = live.telemetry(controller.channels, equipment.sensors(), now)
        self._uplink.publish_telemetry({"time": timestamp(moment), "source": self._source, **readings})
