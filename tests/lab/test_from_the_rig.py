"""A record that the rig itself made, with a cell that it adjusted, becomes a traceable certificate."""

import contextlib
import dataclasses
from datetime import UTC, date, datetime, timedelta

from edge.app.hardware import simulated_hardware
from edge.rig.equipment.settings import Standard
from sync.lab.register import book
from sync.lab.workflow import certificates
from tests.lab.desk import DETAILS, REGISTER
from tests.rig import bench_rig


@contextlib.contextmanager
def as_real(*arguments, **options):
    with simulated_hardware(*arguments, **options) as hardware:
        yield dataclasses.replace(hardware, source="rig")


def test_an_adjusted_cell_is_traceable_through_its_weights(desk, tmp_path, monkeypatch):
    monkeypatch.setattr(bench_rig, "simulated_hardware", as_real)
    monkeypatch.setattr(certificates, "FILES", {"en.csv": ("csv", "en")})
    desk.now, expires = datetime.now(UTC) + timedelta(hours=1), date.today() + timedelta(300)
    weights = Standard("W-1", expires, mpe_percent=0.005, loads=(0.6, 1.5, 3, 7.5, 15))
    tools = {"micrometer": Standard("M-1", expires), "caliper": Standard("K-1", expires)}
    with bench_rig.BenchRig(tmp_path / "rig", bench_rig.with_standards(weights=weights, **tools)) as rig:
        adjustment = rig.perform("adjust/force")
        record = rig.perform("procedure/mortar-tester")
    form = {"name": "Weights", "serial": "W", "certificate": "W-1", "quantity": "weights", "unit": "kg"}
    form |= {"low": "0.5", "high": "15", "mpe_percent": "0.005", "issuer": "Institute"}
    with desk.act() as act:
        valid = {"calibrated": str(date.today() - timedelta(30)), "expires": str(expires)}
        book.enter(act, form | valid)
        for number in (1, 2):  # the caliper and the micrometer, whatever the year is
            book.renew(act, number, REGISTER[number - 1] | valid | {"reason": "x"})
    page, calibrator = desk.receive(record, adjustment), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS)
    desk.sign(page)
    issued = calibrator.get(f"/certificates/{desk.column('certificates', 'number')[0]}/en.csv").text
    assert "The results are metrologically traceable" in issued
