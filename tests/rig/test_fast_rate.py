"""The rig on a small Pi's slow pins, with an HX711 that is set to 80 samples/s and may run at 94."""

import contextlib
import dataclasses
import math

import pytest
from pytest import approx

from edge.rig.equipment.push import Push
from edge.rig.logger.files import LogSettings
from tests.bench.logger import LoggingRig
from tests.rig.bench_rig import BenchRig


def at_80(setup):
    return dataclasses.replace(setup, cell=dataclasses.replace(setup.cell, rate=80))


def newtons(raw):
    return (raw - 0.012) * 250


def delivered(channel, clock, tick, seconds):
    """Every sample that reaches the channel while the loop turns."""
    began = clock.monotonic()
    samples = set()
    while clock.monotonic() < began + seconds:
        tick()
        samples.update(channel.samples)
    return sorted(sample for sample in samples if sample.at >= began)


class SlowDisplay:
    """Takes as long as four of an OLED's eight pages do at 400 kHz."""

    clock = None

    def show(self, screen):
        if self.clock:
            self.clock.sleep(0.012)


@pytest.fixture
def fast(tmp_path):
    with BenchRig(tmp_path, at_80, rate=94) as rig:
        rig.bench.inject("slow-gpio")
        yield rig


@pytest.mark.parametrize("rate", [69, 80, 94])
def test_the_service_delivers_nine_conversions_in_ten(tmp_path, rate):
    display = SlowDisplay()
    with BenchRig(tmp_path, at_80, [display], rate=rate) as rig:
        display.clock = rig.clock
        rig.bench.inject("slow-gpio")
        rig.bench.load(250)
        rig.hands.wait(1)
        samples = delivered(rig.service.controller.channels["force"], rig.clock, rig.service.tick, 8)
    assert len(samples) >= 0.9 * 8 * rate
    assert [newtons(each.raw) for each in samples] == approx([250] * len(samples), abs=0.05)


@pytest.mark.parametrize("rate", [80, 94])
def test_the_logger_delivers_every_conversion(tmp_path, rate):
    sent = []
    with contextlib.ExitStack() as stack:
        rig = LoggingRig(stack, tmp_path, LogSettings(1), sent.append, change=at_80, rate=rate)
        rig.bench.inject("slow-gpio")
        rig.bench.load(250)
        rig.run(1)
        samples = delivered(rig.logger._channels["force"], rig.clock, rig.logger.tick, 3)
    assert len(samples) == approx(3 * rate, abs=2)
    assert [row["force_n"] for row in sent[-3:]] == approx([250] * 3, abs=0.05)


def test_spikes_are_dropped_and_a_load_is_judged_over_three_quarters_of_a_second(fast):
    channel = fast.service.controller.channels["force"]
    fast.bench.inject("hx711-spikes")
    fast.hands.wait(1)
    fast.bench.load(100)
    fast.hands.wait(0.7)
    assert channel.settled(fast.clock.monotonic(), newtons, 0.05) is None
    fast.hands.wait(2.3)
    for ago in (0, 1):  # a press is judged by the readings before it, which the buffer must still hold
        value, evidence = channel.settled(fast.clock.monotonic() - ago, newtons, 0.05)
        assert value == approx(100, abs=0.005)
        assert evidence["count"] == approx(0.75 * 94 * 29 / 30, abs=3)
    assert channel.spikes == approx(4 * 94 / 30, abs=2)


def test_a_push_keeps_its_peak_its_time_and_its_trace(fast):
    fast.bench.inject("hx711-spikes")
    began = fast.clock.monotonic()

    def press_and_tick():
        elapsed = fast.clock.monotonic() - began
        fast.bench.load(20 * math.sin(math.pi * elapsed / 4) if elapsed < 4 else 0)
        fast.service.tick()

    push = Push(0.05)
    for sample in delivered(fast.service.controller.channels["force"], fast.clock, press_and_tick, 5):
        push.add(sample.at, newtons(sample.raw))
    push.finish()
    evidence = push.evidence()
    assert push.peak.newtons == approx(20, abs=0.05)
    assert evidence["push_seconds"] == approx(4 / math.pi * math.asin(0.98), abs=0.15)
    assert len(evidence["trace"]) == approx(4 / 0.2, abs=1)
    assert None not in evidence["trace"]
    assert not evidence["doubtful"]
