"""Parts that are absent, fail and come back, and a probe that warms itself."""

import dataclasses
from contextlib import ExitStack
from datetime import date
from statistics import mean

import pytest

from edge.core import adjustment
from sensors.parts import TroubleLog
from sensors.pt100 import PT100
from sensors.sim.bench import LED_PIN, Bench, Probe
from sensors.sim.clock import VirtualClock
from tests.bench.parts import BrokenRig, held
from tests.rig.bench_rig import BenchRig
from tests.rig.test_display import lit, picture


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.mark.parametrize(("program", "force"), [("service", "gpio"), ("logger", "spi"), ("logger", "gauge")])
def test_broken_parts_leak_nothing_and_are_used_when_they_return(stack, tmp_path, caplog, program, force):
    caplog.set_level("ERROR")  # or the lines themselves would be kept
    rig = BrokenRig(stack, tmp_path, program, force)
    for hour in range(3):
        rig.hour(hour, 8)
    first = held()
    for hour in range(3):
        rig.hour(hour, 120)
    last = held()
    assert last.objects - first.objects < 100
    assert last.files - first.files <= 3  # the uplink may be trying the broker
    assert (last.threads, last.exit_hooks) == (first.threads, first.exit_hooks)
    rig.bench.load(100)
    rig.set("working")
    rig.run(7)
    now = rig.clock.monotonic()
    assert rig.channels["temperature"].latest(now) == pytest.approx(20, abs=0.07)
    assert rig.channels["force"].latest(now) == pytest.approx(100 if force == "gauge" else 0.412, rel=0.01)


def test_a_panel_that_was_absent_at_the_start_comes_to_life(stack, tmp_path, caplog):
    rig, flashes = BrokenRig(stack, tmp_path, "service"), []
    rig.bench.gpio.sinks[LED_PIN] = flashes.append
    rig.run(5)
    assert caplog.text.count("the display does not answer") == 1
    rig.set("working")
    rig.run(3)
    rig.bench.press("down")
    rig.run(0.2)
    assert rig.loop.screen.selected == 1
    assert rig.glass.lit() == lit(picture(rig.loop.screen))
    assert any(flashes)


def test_a_screen_that_lost_power_unnoticed_is_set_up_and_redrawn(stack, tmp_path):
    rig = BrokenRig(stack, tmp_path, "service")
    rig.set("working")
    rig.run(4)
    rig.glass.power_on()
    rig.run(20)
    assert rig.glass.lit() == lit(picture(rig.loop.screen)) != set()


def test_a_flapping_part_logs_a_line_an_hour_and_ends_on_the_truth(caplog):
    clock = VirtualClock()
    troubles = TroubleLog("probe", clock)
    for turn in range(24 * 60):
        troubles.note(None if turn % 2 else "open", "it is open")
        clock.sleep(60)
    assert 24 <= len(caplog.records) <= 34
    clock.sleep(3600)
    troubles.note("short", "it is shorted")
    assert caplog.messages[-1] == "it is shorted"


# 2 V across 430 Ω and 107.79 Ω put 1.49 mW into the probe; at full speed it flows for 90 ms in 250.
@pytest.mark.parametrize(("in_air", "kelvins_per_milliwatt"), [(True, 0.4), (False, 0.02)])
def test_a_probe_read_at_full_speed_warms_itself(in_air, kelvins_per_milliwatt):
    clock, values = VirtualClock(), []
    probe = PT100(Bench(clock, probe=Probe(in_air=in_air)).pt100_spi, clock)
    while clock.monotonic() < 80:
        values.append(probe.poll())
        clock.sleep(0.01)
    error = mean(value for value in values[-3000:] if value) - 20
    assert error == pytest.approx(1.49 * 0.35 * kelvins_per_milliwatt, rel=0.1, abs=0.005)


def test_the_rig_keeps_self_heating_within_its_budget_in_air(tmp_path):
    def in_air(setup):
        return dataclasses.replace(setup, thermometer=dataclasses.replace(setup.thermometer, medium="air"))

    with BenchRig(tmp_path) as rig:
        record = rig.perform("adjust/temperature")
    assert "self_heating" not in record["adjustment"]["fit"]
    with BenchRig(tmp_path, in_air, probe=Probe(in_air=True)) as rig:
        channel = rig.service.controller.channels["temperature"]
        errors = {}
        for wanted in (False, True):
            for _ in range(6000):
                channel.poll(rig.clock.monotonic(), wanted)
                rig.clock.sleep(0.01)
            errors[wanted] = mean(sample.raw for sample in list(channel.samples)[-25:]) - 20
        window = channel.window(rig.clock.monotonic())
        fit = rig.service.controller.menu.equipment.standard("pt100", date.today())["fit"]
    terms = {term.name: term.u for term in adjustment.budget("temperature", fit, 20)}
    assert 0.02 < errors[False] < 0.06 < errors[True] < terms["self_heating"] * 3**0.5 < 0.13
    assert 4.4 < window[-1].at - window[0].at < 5
