"""The rig's own sensors and standards, and what they bring to later budgets."""

import dataclasses
import json
import math
import random
from datetime import UTC, date, datetime, timedelta

import pytest

from edge.core import adjustment
from edge.core.errors import InputError
from edge.rig.equipment.settings import Standard
from sensors.sim.bench import Cell, Probe
from tests.rig.bench_rig import BenchRig, with_standards
from tests.rig.coverage import covered
from tests.support import calrig

MORTAR = "procedure/mortar-tester"
NEXT_YEAR = date.today() + timedelta(300)


def codes(record):
    return [each["code"] for each in record["warnings"]]


def test_local_gravity_and_buoyancy():
    # Normal gravity of GRS 80 at the equator, 45° and the pole; then the free-air gradient.
    for latitude, normal in ((0, 9.780327), (45, 9.806199), (90, 9.832186)):
        assert adjustment.local_gravity(latitude, 0) == pytest.approx(normal, abs=2e-5)
    assert adjustment.local_gravity(25, 0) - adjustment.local_gravity(25, 1900) == pytest.approx(
        0.00586, abs=1e-5
    )
    assert adjustment.weight(10, 9.8, 1.2) == pytest.approx(97.9853)


def worked_inputs():
    """A cell of exactly 100 N per mV/V, read 0.01 N high then low, with 0.05 N of hysteresis."""
    cycles = [
        {"zero": 0.5, "up": [0.6 + e, 0.7 + e, 0.8 + e], "down": [0.6005, 0.7002], "zero_return": 0.5003}
        for e in (1e-4, 0, -1e-4)
    ]
    weights = {"masses": [1, 2, 3], "gravity": 10, "gravity_u": 0.001, "air_density": 0}
    return weights | {"weights": {"mpe_percent": 0.03}, "stability_percent": 0.06, "cycles": cycles}


def test_force_budget_worked_by_hand():
    fit = adjustment.fit_sensor("force", worked_inputs())
    assert adjustment.corrected(fit, 0.75) == pytest.approx(25, abs=1e-3)
    found = {term.name: term.u for term in adjustment.budget("force", fit, 20)}
    root3 = math.sqrt(3)
    wanted = {"hysteresis": 0.05 / root3, "repeatability": 0.01, "zero_drift": 0.03 / root3}
    wanted |= {"weights": math.hypot(0.006 / root3, 0.002), "stability": 0.012 / root3}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, rel=2e-3)
    assert 0 < found["fit"] < 0.01
    assert adjustment.standard_at("force", fit, 20)["U"] == pytest.approx(
        2 * math.hypot(*found.values()), rel=0.01
    )


def test_a_cell_that_ignores_the_weights_is_not_adjusted():
    inputs = worked_inputs()
    inputs["cycles"][1]["up"][2] = 0.69
    with pytest.raises(InputError, match="does not follow"):
        adjustment.fit_sensor("force", inputs)


@pytest.mark.parametrize("capacity", [150, 2000])
def test_an_adjusted_cell_reads_true_and_enters_the_budget(tmp_path, capacity):
    cell = Cell(capacity=capacity, gain_error=0.04, nonlinearity=0.002, hysteresis=0.0002)
    with BenchRig(tmp_path, cell=cell) as rig:
        assert rig.perform(MORTAR)["results"][4]["reference"] > 103
        adjusted = rig.perform("adjust/force")
        (tmp_path / "simulated/history.json").unlink()
        rig.restart()
        record = rig.perform(MORTAR)
    assert (adjusted["kind"], adjusted["standards"][0]["role"]) == ("adjustment", "weights")
    for row in record["results"][:5]:
        assert abs(row["error"]) < row["U"]
        assert row["budget"][2]["u"] > 0.0002 * capacity * 0.8 / math.sqrt(3)
    standard = record["standards"][0]
    assert (standard["adjustment"], standard["expires"]) == (
        adjusted["id"],
        adjusted["adjustment"]["expires"],
    )
    assert standard["traced_to"] == adjusted["standards"]
    assert ("standard-inadequate" in codes(record)) == (capacity == 2000)


def test_a_wrong_weight_is_queried(tmp_path):
    with BenchRig(tmp_path) as rig:
        rig.hands.choose("adjust/force")
        rig.go_to("force/3/1/up")
        rig.hands.capture(rig.hands.prompt.expected - 9.8)
        assert rig.step == "force/3/1/up?"


def test_an_adjusted_probe_reads_true(tmp_path):
    with BenchRig(tmp_path, probe=Probe(offset=0.45, slope_error=0.01)) as rig:
        rig.hands.choose("adjust/temperature")
        while rig.step != "saved":
            rig.hands.key_in(25) if rig.step.endswith("/true") else rig.operator.respond()
        rig.hands.tap("ok")
        row = rig.perform("procedure/bleeding-apparatus")["results"][0]
    assert row["water_temperature"] == pytest.approx(25, abs=0.02)
    own = math.sqrt(row["budget"][7]["u"] ** 2 - 0.3**2 / 3)
    assert own == pytest.approx(math.hypot(0.05, 0.03, 0.02, 0.034, 0.03) / math.sqrt(3), rel=0.05)


def test_an_uncalibrated_cell_blocks_unless_overridden(tmp_path):
    with BenchRig(tmp_path, with_standards(load_cell=None)) as rig:
        rig.hands.choose(MORTAR)
        rig.hands.choose("as-found")
        rig.hands.choose("sensor")
        assert rig.screen.text == "Load cell: not calibrated"
        rig.hands.tap("ok")
        assert rig.step == "home"
        for key in (MORTAR, "as-found", "sensor", "override"):
            rig.hands.choose(key)
        record = rig.operator.finish()
    assert [each["overridden"] for each in record["standards"]] == [True, False, False]
    assert codes(record) == ["standard-overridden", "standard-inadequate"]
    assert (record["results"][4]["reported"]["U"], record["results"][4]["verdict"]) == ("17", "undecided")


def test_expiry_range_and_a_broken_chain_block(tmp_path):
    def blocked(task):
        rig.hands.choose(task)
        rig.hands.choose("as-found")
        rig.hands.choose("sensor")
        text = rig.screen.text if rig.step.startswith("standard/") else None
        rig.hands.from_menu("abort")
        rig.hands.choose("discard")
        return text

    weights = Standard("W-1", NEXT_YEAR, mpe_percent=0.005, loads=(2, 5, 10))
    caliper = Standard("C-1", NEXT_YEAR, mpe=0.02)
    with BenchRig(tmp_path, with_standards(weights=weights, caliper=caliper)) as rig:
        rig.perform("adjust/force")
        assert blocked("procedure/clamp-tester") == "Load cell: not calibrated over this range"
        assert rig.perform(MORTAR)["results"][-1]["budget"][2]["u"] == pytest.approx(0.02 / math.sqrt(3))
        rig.today = datetime.now(UTC) + timedelta(302)
        assert blocked(MORTAR) == "Caliper: calibration expired"
        rig.today += timedelta(70)
        assert blocked(MORTAR) == "Load cell: calibration expired"
        rig.hands.choose("adjust/force")
        rig.hands.choose("override")
        rig.service.last_record = None
        rig.operator.finish()
        rig.hands.tap("ok")
        assert blocked(MORTAR) == "Load cell: not calibrated"


def test_the_configuration_must_describe_the_weights(tmp_path):
    done = calrig("adjust", "force", "--data", tmp_path)
    assert (done.returncode, "[standards.weights]" in done.stderr) == (2, True)
    with BenchRig(tmp_path, lambda setup: dataclasses.replace(setup, site=type(setup.site)())) as rig:
        rig.hands.choose("adjust/force")
        assert "[site]" in rig.screen.text


def test_a_simulated_adjustment_never_serves_a_real_rig(tmp_path):
    def status(*words):
        return json.loads(calrig("adjust", "status", "--json", "--data", tmp_path, *words).stdout)[0][
            "status"
        ]

    assert "hysteresis" in calrig("adjust", "force", "--simulate", "--data", tmp_path).stdout
    assert (status("--simulate"), status()) == ("valid", "uncalibrated")
    assert calrig("records", "verify", "--data", tmp_path).returncode == 0


def test_the_true_error_lies_within_u_on_an_adjusted_rig(tmp_path):
    outcomes = [hit for seed in range(2) for hit in covered(tmp_path / str(seed), random.Random(seed))]
    assert len(outcomes) == 10
    assert sum(outcomes) / len(outcomes) >= 0.9
