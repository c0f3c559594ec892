"""A whole rig on the simulated bench, for tests to operate."""

import contextlib
import dataclasses
from datetime import UTC, datetime

from edge.app.assembly import assembled
from edge.app.config import Config
from edge.app.hardware import simulated_hardware
from edge.simulation.bench_actions import BenchActions
from edge.simulation.scripted_operator import ScriptedOperator
from edge.store import Store
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock


class BenchRig:
    """`change` edits the rig's Setup, and `world` goes to the Bench. `restart` is a power cut."""

    def __init__(self, data, change=lambda setup: setup, displays=(), config=None, **world):
        self.config = dataclasses.replace(Config("rig", data, "en", (), (), None, {}), **config or {})
        self.store = Store(data, "rig")
        self.today = None
        self.clock_synced = True
        self.change, self._displays, self._world = change, displays, world
        self._stack = contextlib.ExitStack()
        self.restart()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._stack.close()

    def restart(self):
        self._stack.close()
        self.clock = VirtualClock()
        self.bench = Bench(self.clock, **self._world)
        hardware = self._stack.enter_context(simulated_hardware(self.bench, self.clock, change=self.change))
        rig = assembled(
            self.config,
            hardware,
            self._displays,
            calendar=lambda: (self.today or datetime.now(UTC), self.clock_synced),
        )
        self.service = self._stack.enter_context(rig).service
        self.hands = BenchActions(self.service, self.bench)
        self.operator = ScriptedOperator(self.hands)
        self.hands.wait(0.3)

    @property
    def screen(self):
        self.hands.wait(0.3)
        return self.service.screen

    @property
    def step(self):
        return self.hands.prompt.id

    def go_to(self, step):
        """Carry on as expected until the prompt with this id."""
        while self.step != step:
            self.operator.respond()

    def begin(self, task, step):
        self.hands.choose(task)
        self.go_to(step)

    def perform(self, task):
        record = self.operator.perform(task)
        self.hands.choose("ok")
        return record

    def save_what_there_is(self):
        while self.step != "save":
            if "skip-item" in self.hands.prompt.exits:
                self.hands.from_menu("skip-item")
            else:
                self.operator.respond()
        self.service.last_record = None
        return self.operator.finish()


def with_standards(**changes):
    """Each role is replaced by the given standard, or left unregistered for None."""

    def change(setup):
        merged = setup.standards | changes
        return dataclasses.replace(setup, standards={role: each for role, each in merged.items() if each})

    return change
