"""Intermediate checks at the panel, on sensors that hold and on sensors that have drifted."""

import json
import shutil
from datetime import UTC, date, datetime, timedelta

import pytest

from edge.cli.commands.doctor.rig_checks import validity
from edge.core.evaluation import evaluate
from edge.rig.equipment import standards
from edge.rig.equipment.settings import Standard
from edge.rig.session.prompts import Capture
from edge.store.audit import disagreement
from tests.rig.bench_rig import BenchRig, with_standards

BALANCE = Standard("B-1", date(2099, 1, 1), mpe=0.5)


@pytest.fixture(scope="module")
def adjusted(tmp_path_factory):
    data = tmp_path_factory.mktemp("adjusted")
    with BenchRig(data) as rig:
        rig.perform("adjust/force")
        rig.perform("adjust/temperature")
    return data


@pytest.fixture
def rig(adjusted, tmp_path):
    with BenchRig(shutil.copytree(adjusted, tmp_path / "data"), with_standards(balance=BALANCE)) as rig:
        yield rig


def begin(rig, sensor):
    rig.service.last_record = None
    rig.hands.choose("check")
    rig.hands.choose(sensor)


def finish(rig, off=0.0):
    while rig.service.last_record is None:
        prompt = rig.hands.prompt
        assert isinstance(prompt, Capture), prompt
        rig.hands.capture(0 if prompt.about["series"] == "zero" else prompt.expected + off)
    rig.shown = str(rig.hands.prompt.title)
    rig.hands.choose("ok")
    return rig.service.last_record


def check(rig, sensor, off=0.0):
    begin(rig, sensor)
    return finish(rig, off)


def standing(rig, role):
    return rig.service.controller.menu.equipment.standard(role, date.today())


# 10 kg at 43.9° N and 220 m, where g is 9.8045 m/s², less the air's buoyancy.
@pytest.mark.parametrize(("sensor", "true"), [("force", 98.031), ("temperature", 0), ("mass", 2000)])
def test_a_sound_sensor_passes_within_a_minute_and_its_record_recomputes(rig, sensor, true):
    started = rig.clock.monotonic()
    record = check(rig, sensor)
    assert rig.clock.monotonic() - started < 60
    (row,) = record["results"]
    assert (row["verdict"], rig.shown, record["warnings"]) == ("pass", "Check passed", [])
    assert row["reference"] == pytest.approx(true, abs=0.005)
    assert disagreement(json.loads(json.dumps(record)), evaluate) is None


def test_a_wrong_weight_is_queried_and_its_redo_stays_in_the_evidence(rig):
    begin(rig, "force")
    rig.hands.capture(0)
    rig.hands.capture(49)
    assert "far from" in str(rig.hands.prompt.text)
    rig.hands.choose("redo")
    record = finish(rig)
    assert rig.shown == "Check passed"
    assert any(each["redone"] and round(each["value"]) == 49 for each in record["evidence"])


def test_a_probe_that_is_not_in_ice_is_queried(rig):
    begin(rig, "temperature")
    rig.hands.capture(21)
    assert "far from" in str(rig.hands.prompt.text)


def test_a_failure_blocks_that_sensor_alone_until_two_checks_pass(rig):
    check(rig, "force", off=1)
    assert rig.shown == "Check FAILED"
    (rig.config.data / "simulated" / "history.json").unlink()
    rig.restart()
    assert [standing(rig, role)["status"] for role in ("load_cell", "pt100")] == ["check-failed", "valid"]
    findings = validity(rig.service.controller.menu.equipment, date.today())
    assert any("failed its intermediate check" in str(each.detail) for each in findings)
    rig.begin("procedure/mortar-tester", "standard/load_cell")
    assert "failed its intermediate check" in str(rig.hands.prompt.text)
    rig.hands.choose("stop")
    check(rig, "force")
    assert (rig.shown, standing(rig, "load_cell")["status"]) == ("Passed; still blocked", "check-failed")
    record = check(rig, "force")
    assert [each["code"] for each in record["warnings"]] == ["check-lifted"]
    assert standing(rig, "load_cell")["status"] == "valid"
    assert standing(rig, "load_cell")["fit"]["stability_percent"] == pytest.approx(100 / 98.03, rel=0.03)


def test_a_swing_between_checks_fails_and_a_new_certificate_lifts_the_block(rig):
    check(rig, "mass", off=0.4)
    record = check(rig, "mass", off=-0.4)
    assert [row["verdict"] for row in record["results"]] == ["pass", "fail"]
    assert standing(rig, "balance")["status"] == "check-failed"
    rig.change = with_standards(balance=Standard("B-2", date(2099, 1, 1), mpe=0.5))
    rig.restart()
    assert standing(rig, "balance")["status"] == "valid"


def test_drift_beyond_the_claim_widens_budgets_but_not_the_limit(rig):
    def variance():
        return (standards.figures_at(standing(rig, "load_cell"), 400)["U"] / 2) ** 2

    before = variance()
    records = [check(rig, "force", off) for off in (0.01, 0.02, 0.035, 0.035)]
    stabilities = [each["check"]["stability"] for each in records]
    seen = stabilities[-1]["observed"]
    assert stabilities[1] == {"claimed": 0.02, "observed": None, "unit": "%"}
    assert seen == pytest.approx(100 * 0.035 / 98.03, rel=0.2)
    assert variance() - before == pytest.approx(((4 * seen) ** 2 - 0.08**2) / 3, rel=0.05)
    assert len({each["results"][0]["limit"] for each in records}) == 1


def test_a_corrected_balance_is_held_to_its_u_and_its_drift_enters_budgets(rig):
    rig.change = with_standards(balance=Standard("B-3", date(2099, 1, 1), U=0.3, correction=-0.1))
    rig.restart()
    *_earlier, record = [check(rig, "mass", off) for off in (0.1, 0.2, 0.3)]
    error, change = record["results"]
    assert (error["error"], change["limit"]) == (pytest.approx(0.2, abs=0.011), 0.3)
    assert standing(rig, "balance")["figures"]["mpe_percent"] == pytest.approx(100 * 0.2 / 2000, rel=0.1)


def test_the_menu_says_when_checks_are_due(rig):
    rig.today = datetime.now(UTC) + timedelta(31)
    rig.restart()
    assert str(rig.hands.prompt.options[0].label) == "Checks due: 2"
    check(rig, "force")
    assert str(rig.hands.prompt.options[0].label) == "Checks due: 1"
