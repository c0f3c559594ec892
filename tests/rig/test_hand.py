"""A hand on a lever, a converter that spikes, and weights in place of the load cell."""

import dataclasses
import math
from random import Random

import pytest

from edge.core.evaluation import evaluate
from edge.procedures.worksheets import load_worksheet
from edge.rig.equipment import hand
from edge.rig.equipment.settings import LoadCell, Site
from edge.rig.equipment.spikes import Sample, SpikeFilter
from sensors.sim.world import Wander
from tests.rig.bench_rig import BenchRig

MORTAR = "procedure/mortar-tester"
FIRST = "force/1/1/reference"


def filtered(values):
    spikes = SpikeFilter(0.05)
    return [each.raw for at, value in enumerate(values) for each in spikes.passed(Sample(at, value, True))]


def force_row(tmp_path, point):
    path = tmp_path / "sheet.toml"
    path.write_text(f'procedure = "mortar-tester"\n[[items.force.points]]\nnominal = 100\n{point}\n')
    return evaluate(load_worksheet(path))["results"][0]


def last_value(rig):
    return rig.service.controller.session.last_reading()["value"]


@pytest.mark.parametrize("seed", range(20))
def test_spikes_alone_or_in_pairs_are_dropped_and_nothing_else(seed):
    random = Random(seed)
    true = [random.gauss(0.2 * min(step, 100), 0.003) for step in range(150)]
    hit = {start + extra for start in range(seed, 140, 29) for extra in range(random.choice((1, 2)))}
    seen = [value + random.uniform(5, 300) if step in hit else value for step, value in enumerate(true)]
    passed = filtered(seen)
    assert set(passed) <= set(true)
    assert len(passed) >= len(true) - len(hit) - 2


def test_a_real_step_is_followed_after_two_samples():
    assert filtered([0.0] * 10 + [50.0] * 2) == [0.0] * 10
    assert filtered([0.0] * 10 + [50.0] * 3) == [0.0] * 10 + [50.0] * 3


def test_a_spike_beyond_the_cells_limit_is_no_overload(rig):
    rig.bench.inject("hx711-spikes")
    rig.bench.load(490)
    channel = rig.service.controller.channels["force"]
    rig.hands.wait(12, lambda: channel.fault)
    assert channel.fault is None
    assert channel.rejected >= 3
    assert max(sample.raw for sample in channel.samples) == pytest.approx(0.012 + 2 * 490 / 500, abs=2e-4)


def test_the_force_is_that_at_the_press_whatever_it_sinks_to(rig):
    rig.bench.inject("unsteady-hand")
    rig.begin(MORTAR, FIRST)
    rig.bench.load(20)
    rig.hands.wait(2)
    rig.hands.tap("ok")
    rig.bench.load(16, resting=16)
    rig.hands.wait(3)
    assert last_value(rig) == pytest.approx(20, abs=0.6)


@pytest.mark.parametrize("sinks_for", [5, 45])
def test_ok_on_a_sinking_lever_lapses_seen_and_heard(rig, sinks_for, monkeypatch):
    rig.begin(MORTAR, FIRST)
    beeps = []
    monkeypatch.setattr(rig.service, "_beep", beeps.append)
    rig.bench.load(22.5)
    rig.hands.wait(2)
    for step in range(10 + sinks_for):
        rig.bench.load(22.5 - 0.25 * step)
        rig.hands.wait(0.1)
        if step == 9:
            rig.hands.tap("ok")
            assert rig.hands.service.controller.widget.armed
    rig.hands.wait(5)
    assert (rig.step, rig.screen.mark, beeps) == (FIRST, "stable", ["error"])
    assert rig.screen.text.startswith("Not taken")
    rig.hands.capture(20)
    assert last_value(rig) == pytest.approx(20, abs=0.02)


def test_an_armed_zero_does_not_take_a_load_that_came_later(rig):
    rig.begin(MORTAR, "force/1/1/zero")
    rig.bench.load(3)
    rig.hands.wait(1)
    rig.bench.load(0)
    rig.hands.wait(0.5)
    rig.hands.tap("ok")
    rig.hands.wait(0.2)
    rig.bench.load(20)
    rig.hands.wait(3)
    assert rig.step == "force/1/1/zero"
    assert rig.screen.text.startswith("Not taken")


def test_unsteadiness_reaches_the_evidence_and_the_budget(rig):
    rig.bench.inject("unsteady-hand")
    rig.begin(MORTAR, "force/2/1/zero")
    record = rig.save_what_there_is()
    each = [taken["unsteadiness"] for taken in record["evidence"] if taken["series"] == "reference"]
    (point,) = record["worksheet"]["items"]["force"]["points"]
    assert point["unsteadiness"] == pytest.approx(math.sqrt(sum(w * w for w in each) / 3), abs=1e-4)
    assert "unsteadiness" in [term["source"] for term in record["results"][0]["budget"]]
    assert evaluate(record["worksheet"])["results"] == record["results"]


@pytest.mark.parametrize(
    ("unsteadiness", "counted", "s"), [(0.3, "unsteadiness", 0.3), (0.05, "repeatability", 0.1)]
)
def test_unsteadiness_is_not_counted_twice(tmp_path, unsteadiness, counted, s):
    row = force_row(tmp_path, f"reference = [99.9, 100.0, 100.1]\nunsteadiness = {unsteadiness}")
    assert {term["source"] for term in row["budget"] if term["counted"]} == {counted, "standard"}
    assert row["U"] == pytest.approx(2 * math.sqrt(s**2 / 3 + 0.1**2 / 3))


def test_the_spread_covers_a_wandering_hand_about_19_times_in_20():
    wander, covered = Wander(Random(1), 0.2, 0.5), 0
    for trial in range(2000):
        windows = [
            [wander.at(100 * trial + 10 * repeat + step / 10) for step in range(10)] for repeat in range(3)
        ]
        taken = [hand.at_press(values) for values in windows]
        own = [hand.evidence(values, hand.at_press(values))["unsteadiness"] for values in windows]
        error = sum(taken) / 3
        variance = max(sum(w * w for w in own) / 3, sum((value - error) ** 2 for value in taken) / 2)
        covered += abs(error) <= 2 * math.sqrt(variance / 3)
    assert 0.92 < covered / 2000 < 0.98


def weights_only(site, **weights):
    def change(setup):
        standards = setup.standards | {"weights": dataclasses.replace(setup.standards["weights"], **weights)}
        return dataclasses.replace(setup, cell=LoadCell(enabled=False), site=site, standards=standards)

    return change


@pytest.mark.parametrize(
    ("change", "stated", "force"),
    [
        (weights_only(Site(gravity=9.8015, altitude=0)), "2 kg", 2 * 9.8015 * (1 - 1.2 / 8000)),
        (weights_only(Site(), marked_in="N"), "20 N", 20),
    ],
)
def test_a_rig_without_a_load_cell_calibrates_by_weights(tmp_path, change, stated, force):
    with BenchRig(tmp_path, change) as rig:
        rig.begin(MORTAR, "force-standard")
        rig.hands.choose("weights")
        rig.go_to("force/1/1/indicated")
        assert stated in rig.screen.text
        for shown in (19.8, 19.9, 19.7):
            rig.hands.key_in(shown)
        record = rig.save_what_there_is()
    (row,) = record["results"]
    assert (row["reference"], row["error"]) == pytest.approx((force, 19.8 - force))
    assert [each["role"] for each in record["standards"]] == ["weights"]


def test_weights_of_unknown_force_are_not_offered(tmp_path):
    with BenchRig(tmp_path, weights_only(Site())) as rig:
        rig.hands.choose(MORTAR)
        assert "weights" not in rig.service.controller.session.context
