"""Adjustments by careless hands, and on cells that bend in ways that a quadratic cannot follow."""

import math
import random
from datetime import date

import pytest

from edge.core import adjustment
from edge.rig.equipment import standards
from edge.rig.scripts import adjustments, misfits
from edge.rig.session.prompts import Answer, Choice
from sensors.sim.bench import Cell
from tests.rig.bench_rig import BenchRig

USUAL = [2, 5, 10, 20, 50]
NEWTONS = 9.8 * (1 - 1.2 / 8000)  # of a kilogram
BENDS = {  # each peaks at about 1
    "bow": lambda x: 4 * x * (1 - x),
    "s": lambda x: math.sin(2 * math.pi * x),
    "late": lambda x: 6.75 * x * x * (1 - x),
    "early": lambda x: 9.48 * x * (1 - x) ** 3,
}


def signal(kilograms, bend="bow", size=3e-4, gain=1):
    x = kilograms * NEWTONS / 500
    return 0.012 + 2 * gain * (x + size * BENDS[bend](x))


def run(sensor, inputs, read, previous=None, reply="redo"):
    """The saved content, the queries and the readings asked for. `read` is told if a query has come."""
    context = {"sensor": sensor, "inputs": inputs, "band": 2e-4, "standards": {}, "expires": "2030-01-01"}
    script = adjustments.adjust(context | {"operators": [], "operator": None, "previous": previous})
    queries, asked, prompt = [], [], next(script)
    try:
        while len(asked) < 200:
            if not isinstance(prompt, Choice):
                asked.append(prompt.id)
                value = read(prompt.about, bool(queries))
            elif prompt.id.startswith("fit/"):
                queries.append(str(prompt.text))
                value = reply
            else:
                value = "keep" if prompt.id.endswith("?") else prompt.options[0].key
            prompt = script.send(Answer(value, len(asked), 0, {}))
    except StopIteration as end:
        return end.value.content, queries, asked
    raise AssertionError(queries)


def weigh(masses, slip=lambda about: 0, seed=0, previous=None, reply="redo", **cell):
    rng = random.Random(seed)
    inputs = {"masses": masses, "gravity": 9.8, "gravity_u": 0.0005, "air_density": 1.2}
    inputs |= {"weights": {"mpe_percent": 0.005}, "stability_percent": 0.02}
    inputs |= {"wiring": {"capacity": 500, "rated_output": 2}}

    def read(about, warned):
        mass = 0 if about["series"] == "zero" else about["mass"] + (0 if warned else slip(about))
        return signal(mass, **cell) + rng.gauss(0, 1.2e-5)

    return run("force", inputs, read, previous, reply)


def bathe(slip=lambda about: 0, previous=None, offset=0.3):
    def read(about, warned):
        true = 0 if about["point"] == 1 else 25
        shown = true if about["series"] == "true" else true * 1.004 + offset + 0.02 * about["repeat"]
        return shown + (0 if warned else slip(about))

    return run("temperature", {"reference": {"U": 0.04}, "bath": 0.03, "stability": 0.03}, read, previous)


def fit_of(outcome):
    return outcome[0]["adjustment"]["fit"]


@pytest.mark.parametrize("masses", [USUAL, [40, 45, 50]])
def test_a_kilogram_amiss_at_any_one_step_is_named_and_only_that_step_is_redone(masses):
    steps = misfits.load_steps(masses)
    for cycle in (1, 2, 3):
        for step, (_series, mass) in enumerate(steps, 1):
            wrong = {(step, cycle): -1 if mass else 1}
            outcome = weigh(
                masses, lambda about, wrong=wrong: wrong.get((about["point"], about["repeat"]), 0)
            )
            _content, (query,), asked = outcome
            assert query.startswith(f"Cycle {cycle}, step {step}: {mass} kg weighs as")
            assert float(query.split()[-2]) == pytest.approx(mass + wrong[step, cycle], abs=0.06)
            assert len(asked) == 3 * len(steps) + (2 if mass else 1)
            assert adjustment.corrected(fit_of(outcome), signal(50)) == pytest.approx(50 * NEWTONS, abs=0.03)


@pytest.mark.parametrize("masses", [USUAL, [40, 45, 50]])
def test_a_load_that_is_short_in_every_cycle_is_named_once(masses):
    for load in masses:
        content, (query,), _asked = weigh(masses, lambda about, load=load: -(about["mass"] == load))
        assert f"readings: {load} kg weighs as" in query
        assert content["warnings"] == []


def test_a_kept_misfit_is_a_warning():
    content, queries, _asked = weigh(USUAL, lambda about: -(about["mass"] == 50), reply="keep", size=0)
    assert queries == ["3 readings: 50 kg weighs as 49.00 kg"]
    assert [each["code"] for each in content["warnings"]] == ["adjustment-queried"]


def test_a_change_from_the_last_adjustment_is_queried_but_its_allowed_ageing_is_not():
    previous = fit_of(weigh(USUAL, size=0))
    assert weigh(USUAL, previous=previous, size=0, gain=1.0002)[1] == []
    queries = weigh(USUAL, previous=previous, size=0, gain=0.98, reply="keep")[1]
    assert queries == ["By the last adjustment, 50 kg weighs as 49.00 kg"]


@pytest.mark.parametrize(
    "masses", [USUAL, [40, 45, 50], [1, 2, 50], [10, 25, 50], [5, 45, 50], [2, 6, 17, 50]]
)
@pytest.mark.parametrize("bend", BENDS)
def test_honest_weights_draw_no_query_and_errors_stay_within_u_over_the_claimed_range(masses, bend):
    for seed, size in enumerate((3e-4, -3e-4)):
        content, queries, _asked = weigh(masses, seed=seed, bend=bend, size=size)
        assert queries == []
        cell = standards.adjusted("load_cell", content | {"id": "x", "rig": "r"}, date(2029, 1, 1))
        claimed = [mass for mass in range(1, 51) if standards.covers(cell, mass * NEWTONS)]
        assert set(masses) <= set(claimed)
        for mass in claimed:
            read, zero = (adjustment.corrected(cell["fit"], signal(each, bend, size)) for each in (mass, 0))
            assert abs(read - zero - mass * NEWTONS) <= standards.figures_at(cell, mass * NEWTONS)["U"], mass


def test_heavy_loads_alone_claim_nothing_lower_down():
    record = weigh([40, 45, 50])[0] | {"id": "x", "rig": "r"}
    cell = standards.adjusted("load_cell", record, date(2029, 1, 1))
    assert cell["range"] == "(391.9–489.9) N"
    assert [standards.covers(cell, force) for force in (0, 20, 300, 400)] == [True, False, False, True]


@pytest.mark.parametrize(
    ("slip", "query", "redone"),
    [
        (lambda at: 0.5 * (at["series"] == "true" and at["repeat"] == 2), "Bath 1, 2/3 is 0.48 °C", 2),
        (lambda at: -1.0 * (at["series"] == "true"), "Reference mistyped?", 6),
        (lambda at: 1.2 * (at["point"] == 1), "Is it mostly ice?", 3),
    ],
)
def test_a_slip_in_the_baths_is_named_and_redone(slip, query, redone):
    outcome = bathe(slip)
    assert query in outcome[1][0]
    assert (len(outcome[1]), len(outcome[2])) == (1, 9 + redone)
    assert adjustment.corrected(fit_of(outcome), 25.44) == pytest.approx(25, abs=0.01)


def test_a_slightly_warm_ice_bath_shows_against_the_last_adjustment():
    previous = fit_of(bathe())
    assert bathe(previous=previous, offset=0.33)[1] == []
    queries = bathe(lambda about: 0.4 * (about["point"] == 1), previous)[1]
    assert queries == ["Ice point is 0.40 °C from the last adjustment"]


def test_on_the_bench_a_redone_step_survives_a_power_cut_and_keeps_the_old_reading(tmp_path):
    with BenchRig(tmp_path, cell=Cell(nonlinearity=3e-4, hysteresis=2e-4)) as rig:
        rig.begin("adjust/force", "force/6/2/up")
        rig.hands.capture(rig.hands.prompt.expected * 49 / 50)
        rig.go_to("fit/load-50?")
        rig.hands.choose("redo")
        rig.restart()
        rig.hands.choose("continue")
        record = rig.operator.finish()
    (old,) = [each for each in record["evidence"] if each.get("redone")]
    assert (old["point"], old["repeat"], record["warnings"]) == (6, 2, [])
    assert record["adjustment"]["fit"]["lack_of_fit"] < 0.02
