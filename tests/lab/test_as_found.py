"""A certificate says "as found" only where an adjustment followed."""

import pytest
import sqlalchemy as sa

from sync.lab import documents
from sync.lab.db.schema import certificates
from sync.lab.documents.facts import Facts
from tests.lab.desk import make_record


def calibration(day, stage, serial="A-1"):
    return make_record(instrument={"serial": serial}, stage=stage, time=f"2026-{day}T12:00:00.000Z")


@pytest.mark.parametrize(
    ("later", "stated"),
    [
        ([], ""),
        ([("03-03", "as-left")], "As found"),
        ([("03-03", "as-left", "B-2")], ""),
        ([("03-01", "as-left"), ("05-01", "as-left")], ""),
        ([("03-03", "as-found"), ("03-04", "as-left")], ""),
    ],
)
def test_as_found_needs_an_as_left_of_the_same_instrument_next(desk, quick_documents, later, stated):
    record = calibration("03-02", "as-found")
    for each in later:
        desk.receive(calibration(*each))
    desk.signed(record)
    with desk.engine.connect() as database:
        content = database.scalar(sa.select(certificates.c.content)) | {"record": record}
    assert Facts(content, "en").stage == stated
    del content["adjusted"]  # as the first release stored it
    assert Facts(content, "en").stage == "As found"


def test_an_unnamed_instrument_is_known_by_its_bench_and_visit():
    found = calibration("03-02", "as-found", "")
    left = calibration("03-02", "as-left", "") | {"seq": 2}
    assert not documents.adjustment_followed(found, [left])
    assert documents.adjustment_followed(found, [left | {"store": found["store"]}])
