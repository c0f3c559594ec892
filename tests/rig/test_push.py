"""Finding the peak of a push, and judging it against the curve so far."""

from random import Random

import pytest

from edge.rig.equipment.push import Push
from edge.rig.equipment.spikes import Sample, SpikeFilter
from edge.rig.scripts.kinds.hardening import MORTAR, outlook
from sync.lab.web import plots
from sync.lab.web.traces import traces_of

BAND = 0.05


def pushed(forces, rate=10):
    spikes, push = SpikeFilter(BAND), Push(BAND)
    for index, force in enumerate(forces):
        for sample in spikes.passed(Sample(index / rate, force, True)):
            push.add(sample.at, sample.raw)
    push.finish()
    return push


def ramp(peak, samples=100):
    return [0.0] * 10 + [peak * step / samples for step in range(1, samples + 1)]


@pytest.mark.parametrize("peak", [1.5, 15, 60, 350])
@pytest.mark.parametrize("rate", [10, 80])
def test_a_sharp_peak_is_kept(peak, rate):
    push = pushed(ramp(peak, 10 * rate) + [0.0] * 10, rate)
    assert push.peak.newtons == pytest.approx(peak, abs=0.05)
    assert push.evidence()["push_seconds"] == pytest.approx(10, abs=1.1)


def test_stray_samples_are_never_the_peak():
    random = Random(1)
    for _ in range(300):
        forces = [force + random.gauss(0, 0.003) for force in ramp(15) + [15] * 6 + [0] * 20]
        first = random.randrange(95, len(forces) - 3)
        for index in {first, first + random.choice([0, 1, 2])}:
            forces[index] += random.choice([0.7, 2, 12, 300])
        assert pushed(forces).peak.newtons == pytest.approx(15, abs=0.05)


def test_a_trace_is_bounded_however_long_the_wait_and_the_push():
    push = pushed([0.0] * 11_000 + ramp(15, 500) + [15.0] * 200 + [0.0] * 11_000)
    trace = push.evidence()["trace"]
    assert len(trace) <= 80
    assert max(trace) == 15


def test_few_sound_readings_are_doubted_and_a_stray_of_12_newtons_is():
    random = Random(2)
    doubted = []
    for _ in range(200):
        doubling, curve = random.uniform(35, 90), []
        for minute in range(120, 400, 30):
            resistance = 0.05 * 2 ** ((minute - 120) / doubling) * random.gauss(1, 0.08)
            expected = outlook(MORTAR, curve, minute)
            doubted.append(not expected.low <= resistance <= expected.high)
            if len(curve) > 2 and resistance < 0.3:
                assert resistance + 12 / 30 > expected.high
            curve.append((minute, resistance))
            if resistance > 0.7:
                break
    assert sum(doubted) / len(doubted) < 0.01


@pytest.mark.parametrize(
    "flaw",
    [
        {"trace": "high"},
        {"trace": [None, "1", {}, float("nan"), 10**400]},
        {"trace": []},
        {"trace_step": 0},
        {"trace_step": None},
        {"point": [1]},
    ],
)
def test_the_lab_plots_the_sound_traces_and_leaves_out_the_rest(flaw):
    sound = {"item": "t", "point": 1, "repeat": "<b>", "trace": [0, None, 2.5, 1], "trace_step": 0.2}
    (trace,) = traces_of([sound, sound | flaw], "t")[1]
    assert trace.points == [(0, 0), (0.4, 2.5), (pytest.approx(0.6), 1)]
    assert "&lt;b&gt;: 2.50 N" in plots.pushes([trace], "s", "N")
