"""Sessions that release 0.1.0 left unfinished are resumed and finished."""

import json
import shutil

import pytest

from tests.released.frozen import RECORDS, RELEASE, as_released, copy_rig, read_json
from tests.rig.bench_rig import BenchRig

# session: how many results its record has in the end
RESULTS = {
    "adjustment-force": 0,
    "adjustment-temperature": 0,
    "bleeding-apparatus": 5,
    "cement-strength": 1,
    "clamp-tester": 6,
    "mortar-setting": 1,
    "mortar-tester": 8,
    "redone-and-skipped": 7,
    "study": 1,
    "work-order": 3,
}


def end_the_setting_test(rig):
    """The rig asks for the time again, and one more penetration takes each specimen past 0.7 MPa."""
    for minutes in (250, 252):
        rig.hands.key_in(minutes)
    for specimen in ("1", "2"):
        rig.hands.choose(specimen)
        rig.hands.capture(0)
        rig.hands.penetrate(24)


def finish(folder, name):
    shutil.copy(RELEASE / f"sessions/{name}.json", copy_rig(folder) / "simulated/session.json")
    with BenchRig(folder) as rig:
        assert rig.screen.title == "Resumed"
        rig.hands.choose("continue")
        if name == "mortar-setting":
            end_the_setting_test(rig)
        return rig.operator.finish()


def values_used(record, about):
    """The series of the record's worksheet or adjustment in which a reading belongs."""
    if record["kind"] == "measurement":
        points = record["worksheet"]["items"][about["item"]]["points"]
        return [value for point in points for value in point[about["series"]]]
    inputs = record["adjustment"]["inputs"]
    if about["item"] == "temperature":
        return inputs[about["series"]]
    cycle = inputs["cycles"][about["repeat"] - 1]
    values = cycle["zero" if about["series"] == "empty" else about["series"]]
    return values if isinstance(values, list) else [values]


def test_every_frozen_session_is_tried():
    assert {path.stem for path in (RELEASE / "sessions").iterdir()} == set(RESULTS)


@pytest.mark.parametrize("name", RESULTS)
def test_a_session_ends_in_a_record_that_holds_its_readings(tmp_path, command, name):
    session = read_json(f"sessions/{name}.json")
    record = finish(tmp_path, name)
    assert (record["id"], len(record["results"])) == (session["id"], RESULTS[name])
    assert record.get("job") == session["context"].get("job")
    assert bool(record.get("study")) == (name == "study")

    answers = sorted(session["entries"] + session["discarded"], key=lambda entry: entry["number"])
    readings = [entry for entry in answers if entry.get("about")]
    assert len(readings) >= 4
    for entry, kept in zip(readings, record["evidence"][: len(readings)], strict=True):
        taken = entry["about"] | entry["evidence"] | {"value": entry["value"], "time": entry["time"]}
        assert as_released(kept, taken) == taken
        if taken["series"] == "zero":  # a zero from before a restart is rightly taken again
            continue
        assert kept["redone"] == (entry in session["discarded"])
        if not kept["redone"] and taken["series"] != "clock":
            assert pytest.approx(entry["value"], abs=1e-9) in values_used(record, taken)

    assert json.loads(command("records", "list", "--json", "--data", tmp_path)) == [*RECORDS, record]
    command("records", "verify", "--data", tmp_path)


def test_the_setting_test_keeps_the_times_of_its_penetrations(tmp_path):
    record = finish(tmp_path, "mortar-setting")
    first, second = record["worksheet"]["items"]["setting_time"]["points"]
    # The clocks were set to 10 and 12 minutes; penetrations followed after 2 hours, then each half hour.
    assert first["minutes"] == pytest.approx([130, 160, 190, 250], abs=1)
    assert second["minutes"] == pytest.approx([132, 162, 192, 252], abs=1)


def test_the_room_and_the_skipped_point_are_remembered(tmp_path):
    room = finish(tmp_path / "room", "mortar-tester")["worksheet"]["environment"]
    assert (room["temperature"], room["humidity"]) == (21.5, 55)
    points = finish(tmp_path / "skip", "redone-and-skipped")["worksheet"]["items"]["force"]["points"]
    assert [point["nominal"] for point in points] == [20, 60, 80, 100]
    assert points[0]["reference"] == pytest.approx([20.1, 20.2, 19.9], abs=0.01)
