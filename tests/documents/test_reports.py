"""What a test report states, when an interval is printed, and the digits of readings."""

import copy
import random

import pytest

from sync.lab import details, documents
from sync.lab.documents import digits
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import raw
from tests.lab.desk import SETTINGS, make_record
from tests.lab.reporting import cubes

SAMPLING = {
    "project": "River bridge",
    "part": "Pier 3",
    "witness": "Li Ming",
    "witness_employer": "Supervision Ltd",
    "batch": "100 m³",
    "mark": "Seal 77 intact",
    "grade": "C25",
}
MEETS, FAILS = "meet the limits stated", "does not meet"
GOOD, VOID = (675, 675, 675), (400, 675, 950)


def content(record, **given):
    return documents.draft(details.of_record(record) | given, SETTINGS.identity) | {"record": record}


def written(record, kind="csv", **given):
    return documents.render(content(record, **given), kind, "en").decode()


def raw_record(record):
    return str(raw.outline(Facts(content(record), "en")))


def test_every_format_states_the_sampling_and_the_records_own_age():
    record = cubes(25, job={"id": "j", "sampling": SAMPLING | {"sample_age": "7 d"}})
    for words in (written(record), written(record, "dcc"), raw_record(record)):
        for expected in (*SAMPLING.values(), "28 d", "Strength ≥ 25 MPa", MEETS):
            assert expected in words
        assert "7 d" not in words
    assert "Witness" not in written(make_record()) and "Conclusion" not in written(make_record())


@pytest.mark.parametrize(
    ("record", "conformity", "expected"),
    [
        (lambda: cubes(35), "binding", FAILS),
        (lambda: cubes(25, loads=(GOOD, (450, 450, 450))), "binding", FAILS),
        (lambda: cubes(29.9, decision="guard-band"), "binding", "cannot be decided"),
        (lambda: cubes(25, loads=(GOOD, VOID)), "binding", "not established"),
        (lambda: cubes(25, warnings=[{"code": "check-failed", "message": "x"}]), "all", "not established"),
        (lambda: cubes(35), "none", "No statement of conformity"),
        (lambda: cubes(None), "binding", "No statement of conformity"),
    ],
)
def test_the_conclusion_follows_the_verdicts(record, conformity, expected):
    words = written(record(), conformity=conformity)
    assert expected in words and MEETS not in words


def test_an_interval_is_printed_only_when_asked_for():
    usual = copy.deepcopy(make_record())
    usual["worksheet"]["definition"]["interval_months"] = 12
    assert "Recalibration" not in written(usual)
    assert "within 6 months" in written(make_record(job={"id": "j", "interval": 6}))
    assert "within 24 months" in written(make_record(), interval=24)


def with_water(value, **evidence):
    record = copy.deepcopy(make_record("bleeding-full"))
    name = next(row["item"] for row in record["results"] if row["kind"] == "gravimetric")
    for point in record["worksheet"]["items"][name]["points"]:
        point["water_temperature"] = value
    record["evidence"] = [{"item": name, "series": "water_temperature", "value": value, **evidence}]
    return record, name


@pytest.mark.parametrize(
    ("value", "evidence", "expected"),
    [
        (19.9961, {"sensor": "temperature"}, "20.0"),
        (20, {"keyed": True}, "20.0"),
        (19.96, {"keyed": True}, "19.96"),
    ],
)
def test_water_is_written_as_a_thermometer_of_0_2_degrees_reads_it(value, evidence, expected):
    record, _name = with_water(value, **evidence)
    assert f"'{expected} °C'" in raw_record(record) and "19.9961" not in raw_record(record)


def test_the_room_keeps_its_tenths():
    assert "20.0 °C" in written(make_record(), temperature=20)
    assert "20.25 °C" in written(make_record(), temperature=20.25)


def test_no_keyed_digit_is_lost():
    record, name = with_water(20)
    writer, chance = digits.Digits(record), random.Random(9)
    for series in ("mass", "water_temperature", "force", "loads", "indicated") * 40:
        values = [round(chance.uniform(-50, 900), chance.randrange(6)) for _ in range(3)]
        assert [float(each) for each in writer.written(name, series, {}, values)] == values
    assert writer.written(name, "mass", {"resolution": 0.01}, [10, 9.5]) == ["10.00", "9.50"]
