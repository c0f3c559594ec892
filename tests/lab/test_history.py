"""The history's pages, files and monthly record, and a strength report's citation of its curing."""

import csv
import io
import random
import re
import time
import uuid
from datetime import UTC, datetime, timedelta

import pytest
from openpyxl import load_workbook

from sync.domain.places import PRESETS
from sync.lab import documents
from sync.lab.alarms import book, places, watching
from sync.lab.history import chart, export, periods, subjects, survey, wording
from sync.lab.history.periods import Period
from sync.lab.monitoring.storing import store_rows
from sync.lab.workflow import reviews
from sync.lab.workflow.audit import COMMAND_LINE, audited
from sync.record import timestamp
from tests.lab.desk import DETAILS, SETTINGS, make_record, pdf_text, words

START = datetime(2026, 3, 2, 16, tzinfo=UTC)  # 3 March begins in China
HOURS = 40
KEPT = "every reading was within the limits"
CITING = DETAILS | {"moulded": "2026-03-03"}
TESTED = {"time": "2026-03-04T02:00:00.000Z"}


@pytest.fixture(autouse=True)
def china(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CST-8")
        time.tzset()
        yield
    time.tzset()


class Bath:
    """A place logged once an hour at 20 °C, whose rows are numbered by the hour."""

    def __init__(self, desk, since=START, source="rig"):
        self.desk, self.source, self.log = desk, source, str(uuid.uuid4())
        with audited(desk.engine, COMMAND_LINE, since) as act:
            limits = PRESETS["cement-water"].limits
            self.id = places.save(act, None, "Bath <1>", "tank", limits, 900, source == "simulated")
        self.page = f"/history/places/{self.id}"

    def logs(self, hours=range(HOURS), changes=()):
        sound = {
            "clock_synced": True,
            "source": self.source,
            "temperature_c": 20.0,
            "temperature_status": "valid",
        }
        rows = [
            (at + 1, sound | {"time": timestamp(START + timedelta(hours=at))} | dict(changes).get(at, {}))
            for at in hours
        ]
        assert not store_rows(self.desk.engine, "tank", self.log, rows, self.desk.now).refused
        watching.catch_up(self.desk.engine, self.desk.now)
        return self

    def plotted(self, first, last):
        period = Period(START.timestamp() + first * 3600, START.timestamp() + last * 3600)
        with self.desk.engine.connect() as database:
            subject = subjects.place(database, str(self.id))
            found = survey.findings(database, subject, period, 3)
            return found, chart.timelines(database, subject, period, found, "en")[0]


def without(*missing):
    return [at for at in range(HOURS) if at not in missing]


def cite(desk, bath, record=None, **typed):
    page = desk.receive(record or make_record("cement-outliers", **TESTED))
    return page, desk.person("calibrator").post(page + "/details", CITING | typed, curing=bath.id)


@pytest.mark.parametrize("seed", range(2))
def test_no_line_crosses_a_gap_and_no_peak_is_lost_at_any_span(desk, seed):
    chance = random.Random(seed)
    missing = chance.sample(range(2, HOURS - 2), 5)
    peaks = {at: {"temperature_c_max": 20 + chance.random()} for at in range(HOURS)}
    bath = Bath(desk).logs(without(*missing), peaks)
    for length in (24, 170, 700, 9000):
        first = missing[0] - chance.randrange(1, length)
        found, plot = bath.plotted(first, first + length)
        for hour in (at for at in missing if first < at < first + length):
            x = (hour - first) / length
            assert not any(run["mean"][0][0] < x < run["mean"][-1][0] for run in plot["runs"])
            assert any(kind == "gap" and left <= x <= right for kind, left, right, *_ in plot["shades"])
        held = [peaks[at]["temperature_c_max"] for at in without(*missing) if first <= at < first + length]
        assert found["ranges"][0]["greatest"] == max(held)
        assert all(0 <= y <= 1 for run in plot["runs"] for _, y in run["band"])


def test_each_kind_of_doubt_is_shown_and_each_limit_for_its_own_time(desk):
    changes = {
        3: {"temperature_c": None, "temperature_fault": "rtd-open"},
        6: {"temperature_status": "expired"},
        9: {"temperature_status": "uncalibrated"},
        12: {"clock_synced": False},
    }
    bath = Bath(desk).logs(range(24), changes)
    with audited(desk.engine, COMMAND_LINE, START + timedelta(hours=18)) as act:
        places.save(
            act, bath.id, "Bath <1>", "tank", [{"quantity": "temperature_c", "low": 5, "high": None}], 0
        )
    _, plot = bath.plotted(0, 24)
    assert {kind: round(right * 24) for kind, _, right, *_ in plot["shades"]} == {
        "fault": 3,
        "expired": 6,
        "uncalibrated": 9,
        "clock": 12,
    }
    assert [limit[:2] for limit in plot["limits"]] == [(0, 0.75), (0, 0.75), (0.75, 1)]
    assert [name for _, name in plot["across"]][:3] == ["03-03", "03:00", "06:00"]
    reader = desk.person("checker")
    for page in (bath.page, "/history/loggers/tank"):
        shown = reader.read(page + "?from=2026-03-03&to=2026-03-03")
        assert "Sensor not calibrated" in shown
        assert "Last row 2026-03-03 23:00, 103 d 21 h ago" in shown
    assert "Bath &lt;1&gt;" in reader.get("/history").text
    assert reader.get("/history/loggers/tank?simulated=1").status_code == 404
    for query in ("from=soon", "from=2026-03-04&to=2026-03-02", "to=2999-01-01", "from=1980-01-01"):
        assert reader.get(f"{bath.page}?{query}").status_code == 400
    for query in ("span=years", "from=2030-01-01&to=2030-01-02", "to=1971-01-01&span=years"):
        assert reader.get(f"{bath.page}?{query}").status_code == 200


def test_every_span_has_a_readable_time_axis():
    chance = random.Random(1)
    for _ in range(300):
        start = 1.7e9 + chance.random() * 1e8
        period = Period(start, start + 600 * 10 ** (6 * chance.random()))
        assert 2 <= len(periods.ticks(period)) <= 9


def test_a_figure_just_outside_a_limit_is_never_rounded_into_it():
    assert wording.extremes({"least": 18.999, "greatest": 21.001}) == ("18.99", "21.01")
    assert wording.extremes({"least": 19.1, "greatest": 20.1}) == ("19.10", "20.10")


def test_exports_hold_the_periods_rows_and_keep_text_as_text(desk, monkeypatch):
    bath = Bath(desk).logs(range(26), {1: {"temperature_c": None, "temperature_fault": "=1+1"}})
    reader, query = desk.person("checker"), "?from=2026-03-03&to=2026-03-03"
    text = reader.get(f"{bath.page}/export.csv{query}").data.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert (len(rows), rows[0]["lab_time"]) == (24, "2026-03-03 00:00:00+08:00")
    assert (rows[0]["temperature_c"], rows[1]["temperature_fault"]) == ("20.0", "'=1+1")
    sheet = load_workbook(io.BytesIO(reader.get(f"{bath.page}/export.xlsx{query}").data)).active
    assert sheet["A3"].value == datetime(2026, 3, 3, 1)
    assert [cell.data_type for cell in sheet[3] if cell.value == "=1+1"] == ["s"]
    monkeypatch.setitem(export.MOST_ROWS, "xlsx", 23)
    assert "This period has 24 rows" in words(reader.get(f"{bath.page}/export.xlsx{query}"))


def test_the_monthly_record(desk):
    bath = Bath(desk).logs(without(*range(31, 36)), {4: {"temperature_c": 23.0}})
    with desk.act() as act:
        (alarm,) = book.excursions(act.database, bath.id, START, desk.now)
        book.acknowledge(act, alarm.number, "#heater *stuck*")
    reader = desk.person("checker")
    text = pdf_text(reader.get(f"{bath.page}/record.pdf?month=2026-03&in=en"))
    # 3 March's mean is (23 + 23 × 20) / 24, and 4 March has the 9 h up to 06:00 and from 12:00 to 15:00.
    for wanted in ("20.12", "23.00*", "37.5", "#heater *stuck*", "2026-03-04 06:00", "Recorded by"):
        assert wanted in text
    assert KEPT not in text
    for month in ("2026-13", "2026-07", ""):
        assert reader.get(f"{bath.page}/record.pdf?month={month}").status_code == 400


@pytest.mark.parametrize(
    ("hours", "change", "late", "said"),
    [
        (without(), {}, 0, KEPT),
        (without(26), {}, 0, "Gap, 2026-03-04 01:00 to 2026-03-04 03:00"),
        (range(5, HOURS), {}, 0, "Gap, 2026-03-03 00:00 to 2026-03-03 05:00"),
        (range(20), {}, 0, "Gap, 2026-03-03 19:00 to 2026-03-04 10:00."),
        (without(), {"temperature_status": "uncalibrated"}, 0, "not calibrated"),
        (without(), {"temperature_fault": "rtd-open"}, 0, "a fault or no reading: 1"),
        (without(), {"clock_synced": False}, 0, "unsynchronised clock: 1"),
        (without(), {"temperature_c_max": 21.001}, 0, "20.00 … 21.01 °C"),
        (without(), {}, 1, "no limits were set"),
    ],
)
def test_only_a_whole_sound_log_is_said_to_keep_the_limits(desk, hours, change, late, said):
    page, _ = cite(desk, Bath(desk, START + timedelta(late)).logs(hours, {9: change}))
    shown = desk.person("calibrator").read(page)
    assert said in shown
    assert (KEPT in shown) == (said == KEPT)


def test_what_a_signer_saw_is_what_is_issued(desk):
    bath = Bath(desk).logs(without(20, 30))
    (page, _), clerk = cite(desk, bath), desk.person("calibrator")
    shown = clerk.get(page)
    bath.logs([20])
    assert "curing log has changed" in words(clerk.post(page, shown=shown, action="sign"))
    clerk.post(page + "/details", CITING, curing=bath.id)
    desk.sign(page, "sign")
    bath.logs([30], {30: {"temperature_c": 30.0}})
    assert desk.person("checker").post(page, action="check").status_code == 303
    with desk.engine.connect() as database:
        review = reviews.load(database, page.rpartition("/")[2])
    content = documents.draft(review.details, SETTINGS.identity) | {"record": review.record}
    texts = [documents.render(content, kind, "en").decode() for kind in ("csv", "dcc")]
    book = load_workbook(io.BytesIO(documents.render(content, "xlsx", "en")))
    for text in (clerk.read(page), *texts, *(str(list(sheet.values)) for sheet in book)):
        assert "Gaps in the log: 1, 2 h 0 min in all" in text
        assert "20.00 … 20.00 °C" in text


def test_a_real_report_cannot_cite_simulated_rows(desk):
    page, response = cite(desk, Bath(desk, source="simulated").logs(range(5)))
    assert "Only a simulated record can cite simulated rows" in words(response)
    assert "Curing conditions" not in desk.person("calibrator").read(page + "/details")


def test_the_details_give_a_moulding_date_that_the_record_lacks(desk):
    bath, record = Bath(desk).logs(), make_record("cement-outliers", **TESTED)
    for typed, refusal in (("", "must be filled in"), ("2026-04-01", "must not be after the test")):
        assert refusal in words(cite(desk, bath, record, moulded=typed)[1])
    page, _ = cite(desk, bath, record, moulded="2026/3/3")
    clerk = desk.person("calibrator")
    assert "2026-03-03 00:00 to 2026-03-04 10:00 (UTC+08:00)" in clerk.read(page)
    assert re.search(rf'value="{bath.id}" selected', clerk.get(page + "/details").text)
    clerk.post(page + "/details", DETAILS)
    assert "Curing conditions" not in clerk.read(page)
    cubes, _ = cite(
        desk, bath, make_record("concrete-cubes", time="2026-03-31T02:00:00.000Z"), moulded="2026-03-20"
    )
    assert "2026-03-03 00:00 to 2026-03-31 10:00 (UTC+08:00)" in clerk.read(cubes)
