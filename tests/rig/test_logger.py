import contextlib
import csv
import errno
import os
import shutil
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.rig.logger.files import LogFiles, LogSettings
from sensors.sim.bench import Cell
from sync.domain.readings import COLUMNS
from tests.bench.logger import START, LoggingRig, days_of_logging
from tests.store.samples import filled
from tests.support import calrig

DAY = "2026-03-01"


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:

        def started(settings=None, **options):
            sent = []
            rig = LoggingRig(stack, tmp_path, settings or LogSettings(), sent.append, **options)
            rig.sent = sent
            return rig

        yield started


def rows(rig):
    found = [
        row for path in sorted(rig.folder.iterdir()) for row in csv.DictReader(path.read_text().splitlines())
    ]
    assert all(list(row) == list(COLUMNS) and None not in row.values() for row in found)
    return found


def gaps(rig):
    return [(row["gap"], row["gap_s"] and round(float(row["gap_s"]))) for row in rows(rig) if row["gap"]]


@pytest.mark.parametrize("interval", [1, 10])
def test_rows_hold_the_bench_and_keep_time(start, interval):
    rig = start(LogSettings(interval))
    rig.bench.load(250)
    rig.bench.water(23.5)
    rig.run(20 * interval)
    found = rows(rig)
    times = [datetime.fromisoformat(row["time"]).timestamp() for row in found]
    assert [time - times[0] for time in times] == pytest.approx([n * interval for n in range(20)], abs=0.03)
    for row in found[3:]:
        assert (float(row["force_n"]), float(row["temperature_c"])) == pytest.approx((250, 23.5), abs=0.06)
    flags = ("force_adjusted", "force_status", "clock_synced", "source")
    assert [found[-1][key] for key in flags] == ["false", "uncalibrated", "true", "simulated"]
    assert gaps(rig) == [("start", "")]
    assert [each["force_n"] for each in rig.sent] == [float(row["force_n"]) for row in found]


def test_an_adjustment_corrects_the_value_and_expires(start, tmp_path):
    rig = start(start=datetime.now(UTC))
    rig.equipment.factory.clear()
    rig.bench.load(200)
    rig.run(3)
    assert rig.sent[-1]["force_n"] == pytest.approx(200 + Cell.zero_offset * 250, abs=0.05)
    assert calrig("adjust", "force", "--simulate", "--data", tmp_path).returncode == 0
    rig.run(62)
    assert rig.sent[-1]["force_n"] == pytest.approx(200, abs=0.05)
    assert (rig.sent[-1]["force_adjusted"], rig.sent[-1]["force_status"]) == (True, "valid")
    rig.bench.load(560)
    rig.run(2)
    assert rig.sent[-1]["force_status"] == "out-of-range"
    rig.start += timedelta(days=400)
    rig.run(2)
    assert rig.sent[-1]["force_status"] == "expired"


@pytest.mark.parametrize("interval", [1, 10])
@pytest.mark.parametrize("fault", ["hx711-missing", "hx711-stuck-low", "overload", "rtd-open", "rtd-short"])
def test_a_fault_is_marked_and_the_sensor_returns(start, fault, interval):
    keys = ["force_n", "temperature_c"]
    sensor, (lost, other) = ("temperature", keys[::-1]) if "rtd" in fault else ("force", keys)
    rig = start(LogSettings(interval))
    rig.run(3)
    rig.bench.inject(fault)
    rig.run(2)
    rig.bench.load(30)
    rig.bench.water(30)
    before = len(rig.sent)
    rig.run(20)
    assert {(row[lost], row[f"{sensor}_fault"]) for row in rows(rig)[before:]} == {("", fault)}
    assert all(lost not in each and other in each for each in rig.sent[before:])
    assert rig.sent[-1][f"{sensor}_fault"] == fault
    rig.bench.repair(fault)
    rig.run(20)
    assert all(each[lost] == pytest.approx(30, abs=0.06) for each in rig.sent[before:] if lost in each)
    assert (lost in rig.sent[-1], f"{sensor}_fault" in rig.sent[-1]) == (True, False)


def test_a_sample_is_never_logged_twice(start):
    rig = start(LogSettings(0.1))
    rig.run(10)
    assert len(rig.sent) > 90
    assert 13 <= sum("temperature_c" in each for each in rig.sent) <= 20  # under two conversions a second


def test_stall_clock_jump_and_restart(start):
    rig = start()
    rig.run(3)
    rig.bench.load(100)
    rig.clock.sleep(30)
    before = len(rig.sent)
    rig.run(3)
    assert {round(each.get("force_n", 100)) for each in rig.sent[before:]} == {100}
    assert len(rig.sent) - before <= 4  # no rows are made up for the stall
    rig.start -= timedelta(days=2)
    rig.run(2)
    again = start(start=datetime.fromisoformat(rig.sent[-1]["time"]) + timedelta(seconds=99.4))
    again.run(2)
    untrusted = start()
    untrusted.synced = False
    untrusted.run(2)
    assert gaps(rig) == [("start", ""), ("stall", 30), ("clock-jump", 1), ("restart", 100), ("restart", "")]


def test_the_disk_fills_vanishes_and_returns(start, monkeypatch, caplog):
    rig = start()
    rig.run(3)
    write = os.write
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", lambda descriptor, data: write(descriptor, data[:28]))
        rig.run(5)
    assert (rig.sent[-1]["disk"], "force_n" in rig.sent[-1]) == (os.strerror(errno.ENOSPC), True)
    assert caplog.text.count("cannot write") == 1
    rig.run(2)
    assert (gaps(rig), rig.sent[-1]["disk"]) == ([("start", ""), ("disk", 6)], "ok")
    shutil.rmtree(rig.folder)
    rig.run(2)
    assert len(rows(rig)) == 2


def test_each_day_has_its_file(start):
    rig = start(start=START - timedelta(seconds=3))
    rig.run(6)
    assert sorted(os.listdir(rig.folder)) == ["log-00000001-2026-02-28.csv", "log-00000002-2026-03-01.csv"]


@given(cut=st.integers(0, 18), zeros=st.sampled_from([b"", bytes(4096), bytes(9) + b"4,5\n"]))
def test_whatever_a_power_cut_leaves_only_whole_rows_remain(tmp_path_factory, cut, zeros):
    path = tmp_path_factory.mktemp("log") / f"log-00000001-{DAY}.csv"
    lines = [b"a,b\n", b"1,2.25\n", b"2,3.75\n"]
    path.write_bytes(b"".join(lines)[:cut] + zeros)
    LogFiles(path.parent, "ab", LogSettings()).append(["9", "9"], DAY, 0)
    assert path.read_bytes() == b"".join(lines[: 1 + (cut >= 11) + (cut >= 18)]) + b"9,9\n"


def test_the_quota_deletes_only_the_oldest_of_its_own(tmp_path):
    filled(tmp_path, 2)
    folder = tmp_path / "log"
    folder.mkdir()
    (folder / "log-notes.csv").write_text("mine")
    (folder / f"log-00000000-{DAY}.csv").symlink_to(next((tmp_path / "records").glob("*.json")))
    others = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    files = LogFiles(folder, ["n"], LogSettings(quota_mb=0.004, keep_free_mb=0))
    for number in range(300):
        files.append([f"{number:049}"], DAY if number < 250 else "1970-01-01", 0)
        own = sorted(set(folder.iterdir()) - set(others))
        assert sum(path.stat().st_size for path in own) <= 4000
    kept = [int(line) for path in own for line in path.read_text().split()[1:]]
    assert (kept, len(kept) > 55) == (list(range(kept[0], 300)), True)
    assert {path: path.read_bytes() for path in others} == others


def test_room_is_left_for_records(tmp_path):
    room = 15_000

    def free(folder):
        return room - sum(path.stat().st_size for path in folder.iterdir())

    files = LogFiles(tmp_path, ["n"], LogSettings(file_mb=0.001, keep_free_mb=0.01), free)
    for number in range(300):
        files.append([f"{number:049}"], DAY, 0)
        assert free(tmp_path) >= 10_000
    room, before = 9_000, free(tmp_path) - 6_000  # something else took more than the log could give back
    with pytest.raises(OSError, match="kept for records"):
        files.append(["0"], DAY, 0)
    assert free(tmp_path) == before


def test_memory_is_flat(tmp_path, caplog):
    caplog.set_level("ERROR")
    days = list(days_of_logging(3, 6, tmp_path, quota_mb=0.01))
    (first_rows, first_blocks, *_), (last_rows, last_blocks, _, used) = days[0], days[-1]
    assert (last_rows - first_rows >= 288, used <= 10_000) == (True, True)
    assert last_blocks - first_blocks < 200  # one object kept for each row would be 288
