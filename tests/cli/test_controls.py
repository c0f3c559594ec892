"""The simulator's keys reach the rig however unevenly its loop turns."""

from types import SimpleNamespace

import pytest

from edge.simulation.bench_actions import BenchActions
from edge.simulation.manual_controls import ManualControls
from sensors.buttons import Buttons
from sensors.gpio import BUTTON_PINS
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock


@pytest.mark.parametrize("turn", [0.01, 0.07, 0.5])
@pytest.mark.parametrize("actions", [["up"], ["hold-up", "release"]])
def test_each_press_counts_once_on_a_busy_computer(turn, actions):
    clock = VirtualClock()
    bench = Bench(clock)
    buttons = Buttons(bench.gpio, BUTTON_PINS, clock)
    controls = ManualControls(BenchActions(SimpleNamespace(clock=clock), bench))
    for action in actions * 20:
        controls.send(action)
    presses = []
    for _ in range(500):
        controls.act()
        presses += buttons.poll()
        clock.sleep(turn)
    assert presses == [("up", 0)] * 20
