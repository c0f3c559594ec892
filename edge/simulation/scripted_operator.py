"""A scripted operator, who performs a worksheet or an adjustment on the simulated rig in virtual time."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from edge.app.assembly import assembled, wall
from edge.app.config import Config
from edge.app.errors import Failure
from edge.app.hardware import simulated_hardware
from edge.core.errors import InputError
from edge.rig.equipment.shapes import SensorName
from edge.rig.panel import dialogs
from edge.rig.scripts import plans
from edge.rig.scripts.kinds import STEPS
from edge.rig.session.prompts import Capture, Choice, Name, Number, Peak
from edge.simulation.bench_actions import BenchActions
from edge.store import Store
from sensors.sim.bench import Bench, Cell
from sensors.sim.clock import VirtualClock
from sync.domain.kinds import SENSOR_UNITS
from sync.domain.record import Record
from sync.domain.worksheet import ItemDefinition, Worksheet
from sync.i18n import Catalogue, Text

_ = Catalogue("simulation")

_LEAD = 12  # seconds from choosing a specimen to its peak
_BATH = 25.0  # °C


class ScriptedOperator:
    """Answers each prompt from a resolved worksheet; without one, as the prompt expects."""

    def __init__(self, hands: BenchActions, worksheet: Worksheet | None = None) -> None:
        self._hands = hands
        self._worksheet = worksheet
        self._watered: dict[tuple[str, int], float] = {}
        self._penetrations: dict[tuple[str, int], int] = {}

    def perform(self, task: str) -> Record:
        """Choose `task` from the home menu, and go on until its record is saved."""
        self._hands.service.last_record = None
        self._hands.choose(task)
        return self.finish()

    def finish(self) -> Record:
        """Go on until a record is saved."""
        while self._hands.service.last_record is None:
            self.respond()
        return self._hands.service.last_record

    def respond(self) -> None:
        """Answer the prompt that is showing."""
        hands, prompt = self._hands, self._hands.prompt
        if prompt.id.startswith(("environment.", "checks.")) and not prompt.id.endswith("?"):
            self._condition(*prompt.id.split(".", 1))
        elif isinstance(prompt, Choice):
            self._decide(prompt)
        elif isinstance(prompt, Name):
            hands.spell("")
        elif isinstance(prompt, Peak):
            hands.penetrate(self._reading(prompt))
        elif isinstance(prompt, Capture):
            hands.capture(self._reading(prompt))
        elif isinstance(prompt, Number):
            hands.key_in(self._reading(prompt))
            if prompt.about["series"] == "clock":
                self._watered[prompt.about["item"], prompt.about["point"]] = hands.service.clock.monotonic()

    def _condition(self, section: str, name: str) -> None:
        given: Mapping[Any, float] = {}
        if self._worksheet:
            given = self._worksheet["checks"] if section == "checks" else self._worksheet["environment"]
        value = given.get(name)
        if value is None:
            self._hands.from_menu("skip")
        elif isinstance(value, bool):
            self._hands.choose("yes" if value else "no")
        else:
            self._hands.key_in(value)

    def _decide(self, prompt: Choice) -> None:
        keys = [option.key for option in prompt.options]
        if error := self._hands.service.controller.save_error:
            raise error
        if prompt.title == dialogs.SOFTWARE_FAULT:
            raise Failure(_("the session met a software fault; please report it"))
        if "finish" in keys:
            self._next_specimen(prompt.id.rpartition("/")[0])
        elif "end" in keys:
            self._hands.choose("end")
        elif "keep" in keys:
            self._hands.choose("keep")
        elif keys[0] in ("redo", "stop", "drop", "ok") or prompt.id == "home":
            raise InputError(
                _("the rig cannot perform this: {title}: {text}", title=prompt.title, text=prompt.text)
            )
        else:
            self._hands.tap("ok")

    def _next_specimen(self, item: str) -> None:
        assert self._worksheet
        ahead = []
        for number, point in enumerate(self._worksheet["items"][item]["points"], 1):
            done = self._penetrations.get((item, number), 0)
            if done < len(point["minutes"]):
                ahead.append((self._watered[item, number] + 60 * point["minutes"][done], number))
        if not ahead:
            self._hands.choose("finish")
            return
        due, number = min(ahead)
        clock = self._hands.service.clock
        clock.sleep(max(0.0, due - _LEAD - clock.monotonic()))
        self._penetrations[item, number] = self._penetrations.get((item, number), 0) + 1
        self._hands.choose(str(number))

    def _reading(self, prompt: Capture | Number) -> float:
        about = prompt.about
        if about["series"] in ("zero", "clock"):
            return 0
        if self._worksheet is None:
            if about["item"] == "temperature":
                return 0 if about["point"] == 1 else _BATH
            if isinstance(prompt, Number):
                return next(each for each in (prompt.expected, prompt.start, prompt.low) if each is not None)
            return _BATH if prompt.expected is None else prompt.expected
        point: Mapping[str, Any] = self._worksheet["items"][about["item"]]["points"][about["point"] - 1]
        values = point.get(about["series"], point.get("nominal", 0))
        index = (self._penetrations.get((about["item"], about["point"])) or about["repeat"]) - 1
        return float(values[index] if isinstance(values, list) else values)


def perform(
    config: Config,
    worksheet: Worksheet | None,
    task: str = "plan",
    faults: Sequence[str] = (),
    calendar: Callable[[], tuple[datetime, bool]] = wall,
) -> tuple[Record, Text | str | None]:
    """The stored record, and why the lab has not confirmed it, if a broker was given."""
    Store(config.data, config.rig).last_seq()  # an unreadable store is named now, not inside the session
    clock = VirtualClock()
    plan = plans.from_worksheet(worksheet) if worksheet else None
    bench = _bench_for(worksheet, clock)
    for fault in faults:
        bench.inject(fault)
    items = plans.planned_items(plan) if plan else []
    tools = tuple(item["tool"] for item in items if "tool" in item)
    tools += tuple(each["tool"] for item in items for each in item.get("inputs", ()) if "tool" in each)
    config = dataclasses.replace(config, operators=config.operators[:1])
    with (
        simulated_hardware(bench, clock, tools) as hardware,
        assembled(config, hardware, plan=plan, resumable=False, calendar=calendar) as rig,
    ):
        record = ScriptedOperator(BenchActions(rig.service, bench), worksheet).perform(task)
        if not config.tables.get("broker", {}).get("url") or rig.uplink.offer():
            return record, None
        return record, rig.uplink.problem or _("the lab has not confirmed it yet")


def _sensed_inputs(item: ItemDefinition, worksheet: Worksheet | None) -> Iterator[tuple[SensorName, float]]:
    """The size of each reading that a formula takes from a sensor, in that sensor's unit."""
    measured = worksheet["items"].get(item["name"]) if worksheet else None
    points: Sequence[Mapping[str, Any]] = measured["points"] if measured else []
    for each in item.get("inputs", ()):
        for point in points if "sensor" in each else ():
            given = point[each["name"]]
            for value in given if isinstance(given, list) else [given]:
                yield each["sensor"], abs(value) * SENSOR_UNITS[each["sensor"]][each["unit"]]


def _bench_for(worksheet: Worksheet | None, clock: VirtualClock) -> Bench:
    """With a cell and a balance large enough for the work."""
    largest: dict[SensorName | None, float] = {"force": 400.0, "mass": 20_000.0}
    for item in worksheet["definition"]["items"] if worksheet else ():
        for name, size in _sensed_inputs(item, worksheet):
            largest[name] = max(largest.get(name, 0), size)
        sensor, per_unit = STEPS[item["kind"]].sensed(item)
        if not worksheet or sensor not in largest or item["name"] not in worksheet["items"]:
            continue
        for point in worksheet["items"][item["name"]]["points"]:
            values = point.get("reference") or point.get("force") or point.get("mass") or [point["nominal"]]
            largest[sensor] = max(largest[sensor], *(abs(value) * per_unit for value in values))
    # A larger cell is a quieter one here, so that the noise in newtons stays the same.
    cell = Cell(capacity=1.25 * largest["force"], noise=Cell.noise * 400 / largest["force"])
    return Bench(clock, cell=cell, balance_capacity=1.6 * largest["mass"])
