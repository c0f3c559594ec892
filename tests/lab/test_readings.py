import itertools
import json
import random
import statistics
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from edge.cli.commands.lab.files import back_up
from sync.lab.db.connection import open_database
from sync.lab.monitoring import queries
from sync.lab.monitoring.queries import Logger
from sync.lab.monitoring.storing import CONFLICT, store_rows
from sync.record import timestamp
from tests.lab.test_api import client_with_token

START = datetime(2026, 6, 1, tzinfo=UTC)
NOW = datetime(2026, 6, 15, 12, tzinfo=UTC)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
EVER = (EPOCH, datetime(2100, 1, 1, tzinfo=UTC))
ROOM = Logger("room")


def at(minutes, origin=START):
    return origin + timedelta(minutes=minutes)


def row(moment, **cells):
    return {"time": timestamp(moment), "clock_synced": True, "source": "rig", "temperature_c": 20.0} | cells


def run(origin, count, synced=True, **first):
    rows = [row(at(minute, origin), clock_synced=synced) for minute in range(count)]
    return [rows[0] | first, *rows[1:]]


def send(desk, rows, log="a", first=1, received=NOW):
    return store_rows(desk.engine, "room", log, list(enumerate(rows, first)), received)


def ask(desk, query, *arguments, logger=ROOM):
    with desk.engine.connect() as connection:
        found = query(connection, logger, *arguments)
        return list(found) if query is queries.rows else found


def filled(cells):
    return {key: value for key, value in cells.items() if value is not None}


def test_rows_in_any_order_from_several_collectors_are_kept_once_and_summarised(either_desk):
    desk, rng, rows, minute = either_desk, random.Random(1), [], 0
    for _ in range(900):
        stalled = rng.random() < 0.01
        minute += rng.choice([25, 300, 1500]) if stalled else 5
        mean = round(rng.gauss(20, 1), 4)
        cells = {"temperature_c": mean, "temperature_c_mean": mean, "temperature_c_max": mean + rng.random()}
        if rng.random() < 0.05:
            cells = {"temperature_c": None, "temperature_fault": rng.choice(["rtd-open", "in-use"])}
        status = "expired" if rng.random() < 0.005 else "valid"
        rows.append(row(at(minute), **cells, temperature_status=status, gap="stall" if stalled else None))
    rows[7] |= {"co2_ppm": 412, "note": "砂\0\ud800"}
    batches = [(low, rows[low : low + rng.randint(60, 120)]) for low in range(0, 900, 60)] * 2
    rng.shuffle(batches)
    with ThreadPoolExecutor(3) as pool:
        receipts = list(pool.map(lambda batch: send(desk, batch[1], first=batch[0] + 1), batches))
    assert sorted(number for each in receipts for number in each.new) == list(range(1, 901))
    assert not any(each.refused for each in receipts)
    assert [filled(each.row) for each in ask(desk, queries.rows, *EVER)] == list(map(filled, rows))

    timed = [(datetime.fromisoformat(each["time"]), each) for each in rows]
    spans = [(at(low), at(low + rng.uniform(1600, 9000))) for low in range(3, minute - 100, 900)]
    for start, end in [EVER, *spans]:
        inside = [(moment, each) for moment, each in timed if start <= moment < end]
        sound = [each for _, each in inside if each["temperature_c"]]
        gaps = [(a, b) for (a, _), (b, _) in itertools.pairwise(inside) if b - a > timedelta(minutes=5)]
        whole = ask(desk, queries.summary, start, end)
        figures = whole.quantities["temperature"]
        assert (whole.count, whole.untrusted, whole.gaps) == (len(inside), 0, len(gaps))
        assert whole.gap_seconds == sum((b - a).total_seconds() for a, b in gaps)
        assert ask(desk, queries.gaps, start, end) == gaps
        assert figures.mean == pytest.approx(statistics.mean(each["temperature_c"] for each in sound))
        assert figures.least == min(each["temperature_c"] for each in sound)
        assert figures.greatest == max(each["temperature_c_max"] for each in sound)
        assert figures.faults == sum(each.get("temperature_fault") == "rtd-open" for _, each in inside)
        assert figures.status == min(each["temperature_status"] for _, each in inside)


@pytest.mark.parametrize("hours", [1, 6, 24, 24 * 31, 24 * 366 * 6])
def test_no_scale_loses_a_peak_or_a_gap(desk, hours):
    rows = run(START, 50)
    rows[13]["temperature_c_max"] = 31.5
    send(desk, rows[:20])
    send(desk, rows[23:], first=24)

    def seen():
        found = ask(desk, queries.buckets, START, START + timedelta(hours=hours))
        between = sum(not later.follows(earlier) for earlier, later in itertools.pairwise(found))
        peak = max(each.quantities["temperature"].greatest for each in found)
        return sum(each.count for each in found), peak, between + sum(each.gaps for each in found)

    assert seen() == (47, 31.5, 1)
    send(desk, rows)
    assert seen() == (50, 31.5, 0)


@pytest.mark.parametrize("minutes", [1, 60, 480])
def test_a_new_file_at_midnight_is_no_gap(desk, minutes):
    send(desk, [row(at(-minutes * back)) for back in (3, 2, 1)])
    send(desk, [row(at(minutes * step)) for step in range(3)], log="b")
    assert ask(desk, queries.gaps, *EVER) == []


def test_a_malformed_row_is_refused_with_its_cause_and_harms_nothing(desk):
    faults = [
        ({"time": "2026-06-01 08:00"}, "time:"),
        ({"time": None}, "time:"),
        ({"temperature_c": "20"}, "temperature_c: must be a number"),
        ({"temperature_c": True}, "temperature_c: must be a number"),
        ({"force_n_max": float("nan")}, "force_n_max: must be finite"),
        ({"force_n": 10**400}, "force_n: must be finite"),
        ({"clock_synced": "true"}, "clock_synced:"),
        ({"source": "elsewhere"}, "source:"),
        ({"gap": "x" * 201}, "gap: at most"),
        ({"added": [1]}, "added:"),
    ]
    receipt = send(desk, [row(START), *(row(at(1), **cells) for cells, _ in faults), [], row(at(2))])
    assert receipt.new == [1, 13]
    assert all(receipt.refused[number].startswith(cause) for number, (_, cause) in enumerate(faults, 2))
    assert send(desk, [row(START, temperature_c=21)]) == ([], {1: CONFLICT})
    assert [each.row["temperature_c"] for each in ask(desk, queries.rows, *EVER)] == [20, 20]
    for log, first in (("\0", 1), ("a", -1), ("a", 2**64)):
        with pytest.raises(ValueError, match="must be"):
            send(desk, [row(START)], log, first)


@pytest.mark.parametrize("wrong", [EPOCH, at(-3000), datetime(2099, 1, 1, tzinfo=UTC)])
@pytest.mark.parametrize(("log", "first"), [("a", 151), ("b", 1)])
def test_a_clock_that_is_put_right_places_the_rows_before_it(desk, wrong, log, first):
    early = run(wrong, 150, synced=False, gap="start")
    send(desk, early[:100])
    send(desk, early[100:], first=101)
    assert not any(each.at > NOW or each.at < at(-3000) for each in ask(desk, queries.rows, *EVER))
    send(desk, run(at(150), 10, gap="clock-jump", gap_s=60.0), log, first)
    found = ask(desk, queries.rows, *EVER)
    assert [(each.at, each.trusted) for each in found] == [(at(step), step >= 150) for step in range(160)]
    assert [each.row["time"] for each in found[:150]] == [each["time"] for each in early]
    whole = ask(desk, queries.summary, *EVER)
    assert (whole.first, whole.count, whole.untrusted, whole.gaps) == (START, 160, 150, 0)


@pytest.mark.parametrize("wrong", [EPOCH, at(-3000)])
def test_live_rows_with_a_wrong_clock_are_placed_at_their_arrival(desk, wrong):
    for step, each in enumerate(run(wrong, 4, synced=False, gap="start")):
        send(desk, [each], first=step + 1, received=at(step))
    assert [each.at for each in ask(desk, queries.rows, *EVER)] == [at(step) for step in range(4)]
    assert ask(desk, queries.summary, *EVER).count == 4


def test_two_starts_in_1970_keep_their_order_and_never_pass_for_trusted(desk):
    send(desk, run(EPOCH, 5, synced=True, gap="start"))
    send(desk, run(EPOCH, 5, synced=False, gap="restart"), log="b")
    found = ask(desk, queries.rows, at(-60, NOW), at(1, NOW))
    assert [(each.arrival, each.trusted) for each in found] == [(number, False) for number in range(1, 11)]


def test_an_hour_that_a_trusted_clock_repeats_is_kept_twice_and_marked(desk):
    send(desk, run(START, 120) + run(at(60), 90, gap="clock-jump", gap_s=60.0))
    found = ask(desk, queries.rows, *EVER)
    assert [each.at for each in found if not each.trusted] == sorted(2 * [at(m) for m in range(60, 120)])
    whole = ask(desk, queries.summary, *EVER)
    assert (whole.count, whole.untrusted, whole.gaps) == (210, 120, 0)


def test_simulated_rows_stay_apart_and_a_backup_holds_both(desk, tmp_path):
    send(desk, [row(START), row(at(1), source="simulated", temperature_c=99)])
    back_up(desk.engine, Namespace(output=tmp_path / "copy.sqlite3"))
    with open_database(tmp_path, f"sqlite:///{tmp_path}/copy.sqlite3") as copy, copy.connect() as connection:
        whole = [queries.summary(connection, logger, *EVER) for logger in queries.loggers(connection)]
        assert queries.held(connection, "room", ["a", "b"]) == {"a": 2, "b": 0}
    assert [each.quantities["temperature"].mean for each in whole] == [20, 99]


def test_the_api_pages_in_order_of_arrival_and_filters_by_time(either_desk):
    desk, client, rows = either_desk, client_with_token(either_desk), run(START, 400)

    def read(path):
        items = []
        while path:
            page = client.get(path).json
            items, path = items + page["items"], page["next"]
        return items, page["after"]

    send(desk, rows[70:399], first=71)
    early, after = read("/api/v1/readings?rig=room&limit=200")
    send(desk, rows[399:], first=400)
    send(desk, rows)
    late, _ = read(f"/api/v1/readings?rig=room&after={after}")
    assert [filled(each) for each in early + late] == [
        each | {"placed": each["time"], "time_trusted": True} for each in rows[70:] + rows[:70]
    ]
    assert early[0]["force_n"] is None
    some, _ = read("/api/v1/readings?rig=room&limit=2&from=2026-06-01T09:08+08:00&to=2026-06-01T01:13Z")
    assert [each["time"][14:16] for each in some] == ["10", "11", "12", "08", "09"]
    assert read("/api/v1/readings?rig=other") == ([], 0)
    for query in ("", "rig=%00", "rig=room&from=soon", "rig=room&limit=0"):
        assert client.get(f"/api/v1/readings?{query}").status_code == 400


def test_a_stopped_logger_shows_its_last_value_with_its_age_and_its_sensors_status(desk):
    statuses = {"temperature_status": "expired", "room_humidity_status": "uncalibrated"}
    send(desk, [row(at(-180, NOW), temperature_c=20.4, room_humidity_percent=96.5, **statuses)])
    client, reader = client_with_token(desk), desk.person("checker")
    (rig,) = client.get("/api/v1/rigs").json["items"]
    assert (rig["status"], rig["age"], rig["readings"]["temperature_c"]) == ("offline", 10800, 20.4)
    assert rig["sensor_status"] == {"temperature": "expired", "room_humidity": "uncalibrated"}
    text = reader.read("/live")
    for wanted in (
        "Read 3 h ago",
        "96.5 %RH",
        "Temperature: calibration expired",
        "humidity: not calibrated",
    ):
        assert wanted in text
    live = {"temperature_c": 21, "temperature_adjusted": True, "temperature_status": "valid"}
    desk.dispatcher.fleet.hear("calrig/v1/room/telemetry", json.dumps(live).encode(), at(-1, NOW))
    (rig,) = client.get("/api/v1/rigs").json["items"]
    assert (rig["status"], rig["age"], rig["readings"]["temperature_c"]) == ("logging", 60, 21)
