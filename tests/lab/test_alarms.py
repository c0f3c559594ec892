"""Places and alarms, from rows to pages. Times are minutes after the place was set up."""

import random
import threading
from datetime import timedelta

import pytest

from sync.domain.places import PRESETS, Watch, outside, read_places
from sync.lab.alarms import book, places, watching
from sync.lab.monitoring.storing import store_rows
from sync.lab.workflow import accounts
from sync.record import timestamp

WATER = PRESETS["cement-water"].limits


class Bath:
    """Cement's water with a delay of 5 minutes, and a logger that takes a row a minute."""

    def __init__(self, desk, simulated=False):
        self.desk, self.start = desk, desk.now
        with desk.act() as act:
            self.id = places.save(act, None, "Bath <1>", "rig-1", WATER, 300, simulated)

    def at(self, minute):
        return self.start + timedelta(minutes=minute)

    def send(self, first, values, every=1, **cells):
        plain = {"clock_synced": True, "source": "rig", "temperature_status": "valid"}
        minutes = [first + index * every for index in range(len(values))]
        rows = [
            (minute // every, plain | {"time": timestamp(self.at(minute)), "temperature_c": value} | cells)
            for minute, value in zip(minutes, values, strict=True)
        ]
        self.desk.now = max(self.desk.now, self.at(minutes[-1]))
        assert not store_rows(self.desk.engine, "rig-1", "log", rows, self.desk.now).refused

    def wait(self, until, connected=True):
        watching.catch_up(self.desk.engine, self.desk.now)
        while self.desk.now < self.at(until):
            self.desk.now += timedelta(minutes=1)
            watching.judge_silence(self.desk.engine, self.desk.now, connected)

    def alarms(self):
        watching.catch_up(self.desk.engine, self.desk.now)
        with self.desk.engine.connect() as database:
            found = book.find(database)
        minute = timedelta(minutes=1)
        return [
            (a.kind, (a.start - self.start) / minute, a.end and (a.end - self.start) / minute) for a in found
        ]

    def events(self):
        return [body["event"] for body in self.desk.column("notices", "body")]


@pytest.mark.parametrize(
    ("preset", "index", "within", "beyond"),
    [
        ("cement-cabinet", 0, (19, 21), (18.99, 21.01)),
        ("cement-cabinet", 1, (90, 100), (89.9,)),
        ("concrete-room", 0, (18, 22), (17.99, 22.01)),
        ("concrete-room", 1, (95.1, 100), (95,)),
        ("cement-water", 0, (19, 21), (18.99, 21.01)),
    ],
)
def test_presets_are_the_standards(preset, index, within, beyond):
    limit = PRESETS[preset].limits[index]
    assert not any(outside(limit, value, value) for value in within)
    assert all(outside(limit, value, value) for value in beyond)


def test_hovering_at_a_limit_is_one_excursion():
    watch, values = Watch(300), [21.01, 20.99] * 50 + [20] * 10
    ended = [watch.judge(WATER[0], {"temperature_c": value}, 60 * n) for n, value in enumerate(values)]
    assert [(spell.start, spell.end) for spell in ended if spell] == [(0, 99 * 60)]


@pytest.mark.parametrize("change", [{"low": 22}, {"low": "19"}, {"quantity": []}, {"high": float("nan")}])
def test_unsound_limits_are_refused(change):
    with pytest.raises(ValueError, match="lower below the upper"):
        read_places({"places": [{"name": "Bath", "delay_s": 0, "limits": [WATER[0] | change]}]})


def test_an_excursion_is_raised_once_cleared_and_acknowledged(either_desk):
    desk, bath = either_desk, Bath(either_desk)
    bath.send(0, [20] * 3 + [22] * 4 + [20] * 10)
    assert bath.alarms() == []
    bath.send(17, [20.5] * 5, temperature_c_max=21.7)
    rivals = [threading.Thread(target=watching.catch_up, args=(desk.engine, desk.now)) for _ in range(3)]
    for rival in rivals:
        rival.start()
    for rival in rivals:
        rival.join()
    assert bath.alarms() == [("excursion", 17, None)]
    person = desk.person("calibrator")
    assert "reached 21.7 °C; the limits are 19 … 21 °C" in person.read("/")
    assert "Bath &lt;1&gt;" in person.get("/live").text
    bath.send(22, [20] * 5)
    assert bath.alarms() == [("excursion", 17, 22)]
    assert bath.events() == ["raised", "cleared"]
    assert person.post("/alarms", alarm=1, reason=" ").status_code == 400
    assert person.post("/alarms", alarm=1, reason="Heater stuck").status_code == 303
    assert person.post("/alarms", alarm=1, reason="Other words").status_code == 400
    assert "21.7" not in person.read("/")
    assert "Heater stuck" in person.read("/audit")
    assert "探头温度达到 21.7 °C" in person.read("/alarms?lang=zh")
    assert "已结束并确认" in person.read("/alarms")
    with desk.act() as act:
        (found,) = book.excursions(act.database, bath.id, bath.at(20), bath.at(60))
        assert (found.acknowledged_by, found.reason) == ("Calibrator Name", "Heater stuck")
        assert book.excursions(act.database, bath.id, bath.at(23), bath.at(60)) == []
        headers = {"Authorization": f"Bearer {accounts.add_token(act, 'lims')}"}
    (listed,) = person.get("/api/v1/alarms", headers=headers).json["items"]
    assert (listed["greatest"], listed["end"]) == (21.7, "2026-06-15T12:22:00.000Z")
    assert person.get("/api/v1/alarms?open=1", headers=headers).json["items"] == []


@pytest.mark.parametrize("seed", [1, 4])
def test_the_order_of_arrival_does_not_change_what_is_found(desk, seed):
    bath, chance = Bath(desk), random.Random(seed)
    values = [20] * 20 + [23] * 40 + [20] * 30 + [18] * 3 + [20] * 27 + [17] * 12 + [20] * 28
    firsts = list(range(0, len(values), 20))
    chance.shuffle(firsts)
    for first in firsts:
        bath.send(first, values[first : first + 20])
        bath.alarms()
    assert bath.alarms() == [("excursion", 20, 60), ("excursion", 120, 132)]


def test_late_rows_are_judged_by_the_limits_of_their_time(desk):
    bath = Bath(desk)
    desk.now = bath.at(30)
    form = {"name": "Bath", "delay": "5", "temperature_c-low": "15", "temperature_c-high": "２５"}
    assert desk.person("admin").post("/alarms/places/1", form).status_code == 303
    bath.send(0, [20] * 5 + [23] * 10 + [20] * 20 + [23] * 20)
    assert bath.alarms() == [("excursion", 5, 15)]
    page = desk.person("admin").read("/alarms/places/1")
    assert "19 … 21 °C" in page
    assert "15 … 25 °C" in page
    assert "15 … 25 °C" in desk.person("admin").read("/audit")


def test_retiring_a_place_does_not_claim_that_all_is_well(desk):
    bath = Bath(desk)
    bath.send(0, [23] * 11)
    bath.alarms()
    desk.person("admin").post("/alarms/places/1", action="retire")
    bath.wait(30)
    assert bath.alarms() == [("excursion", 0, 10)]
    assert "until the place was changed" in desk.person("admin").read("/")
    with desk.engine.connect() as database:
        assert places.by_rig(database) == {"rig-1": []}


@pytest.mark.parametrize(
    ("value", "cells", "kinds"),
    [
        (None, {"temperature_fault": "rtd-open"}, ["fault"]),
        (None, {}, ["fault"]),
        (None, {"temperature_fault": "in-use"}, []),
        (20, {"temperature_status": "expired"}, ["unverified"]),
        (25, {"temperature_status": "uncalibrated"}, ["excursion", "unverified"]),
        (25, {"source": "simulated"}, []),
    ],
)
def test_doubtful_rows(desk, value, cells, kinds):
    bath = Bath(desk)
    bath.send(0, [value] * 10, **cells)
    assert [alarm[0] for alarm in bath.alarms()] == kinds


def test_simulated_alarms_say_so(desk):
    bath = Bath(desk, simulated=True)
    bath.send(0, [25] * 10, source="simulated")
    bath.alarms()
    assert "(Simulated)" in desk.column("notices", "body")[0]["text"]["en"]
    assert "simulated" in desk.person("admin").read("/").lower()


@pytest.mark.parametrize("time", ["1970-01-01T00:{:02}:00.000Z", "2090-01-01T00:{:02}:00.000Z"])
def test_a_wrong_clock_hides_no_excursion(desk, time):
    bath = Bath(desk)
    for minute in range(1, 10):
        bath.send(minute, [25], time=time.format(minute), clock_synced=False)
        bath.wait(minute)
    assert [(kind, end) for kind, _, end in bath.alarms()] == [("excursion", None)]


def test_silence_goes_by_the_loggers_interval(desk):
    bath = Bath(desk)
    bath.send(0, [20] * 3, every=10)
    bath.wait(50)
    assert bath.alarms() == []
    bath.wait(55)
    assert bath.alarms() == [("silence", 20, None)]
    bath.send(60, [20], every=10)
    assert bath.alarms() == [("silence", 20, 60)]


def test_a_lab_that_is_cut_off_blames_no_logger(either_desk):
    bath = Bath(either_desk)
    bath.send(0, [20] * 3)
    bath.wait(3)
    bath.wait(30, connected=False)
    assert bath.alarms() == [("cut-off", 3, None)]
    assert "The lab is cut off from the broker" in either_desk.person("admin").read("/")
    bath.wait(35)
    assert bath.alarms() == [("cut-off", 3, 31)]
    bath.wait(40)
    assert ("silence", 2, None) in bath.alarms()


def test_setting_up_a_place(desk):
    form = {"name": "Room", "rig": "rig-2", "delay": "15", "preset": "concrete-room"}
    admin = desk.person("admin")
    assert desk.person("calibrator").post("/alarms/places", form).status_code == 403
    swapped = {"preset": "", "force_n-low": "2", "force_n-high": "1"}
    for slip in ({"rig": "a/#"}, {"delay": ""}, {"preset": ""}, {"force_n-low": "1"}, swapped):
        assert admin.post("/alarms/places", form | slip).status_code == 400
    assert admin.post("/alarms/places", form).status_code == 303
    assert admin.post("/alarms/places", form).status_code == 400
    assert "> 95 %" in admin.read("/alarms/places").replace("&gt;", ">")
