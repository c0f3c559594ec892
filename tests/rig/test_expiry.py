"""A standard is good through the whole of its last valid day, and not a day longer."""

from datetime import date

import pytest

from edge.core.adjustment import fit_sensor
from edge.rig.equipment import standards
from edge.rig.equipment.settings import Standard
from tests.core.test_adjustment import FORCE

LAST_DAY = date(2026, 12, 31)
DAYS = [(date(2026, 12, 30), "valid"), (LAST_DAY, "valid"), (date(2027, 1, 1), "expired")]


@pytest.mark.parametrize(("today", "status"), DAYS)
def test_a_certified_standard(today, status):
    standard = standards.registered("caliper", Standard("K-1", LAST_DAY), today)
    assert standard["status"] == status
    assert standards.for_record(standard)["overridden"] == (status == "expired")


@pytest.mark.parametrize(("today", "status"), DAYS)
def test_an_adjusted_sensor(today, status):
    made = {"sensor": "force", "fit": fit_sensor("force", FORCE), "expires": LAST_DAY.isoformat()}
    record = {"id": "0123456789", "rig": "rig-1", "standards": [], "adjustment": made}
    assert standards.adjusted("load_cell", record, today)["status"] == status
