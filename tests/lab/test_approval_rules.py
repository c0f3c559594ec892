"""Who may take each step, and each date and figure of the details at its limit."""

import json
import re

import pytest

from sync.lab import details
from tests.lab.desk import CALIPER, DETAILS, make_record, words

pytestmark = pytest.mark.usefixtures("quick_documents")
GAUGE = {f"standard0-{key}": "Gauge" for key in ("name", "accuracy", "issuer", "certificate")}
EVERY_ROLE = ("calibrator", "checker", "approver")


def attempt(desk, person, page, action, reason="A reason"):
    """A request for a step, whether or not the page offers it to this person."""
    revisions = dict(zip(desk.column("reviews", "record"), desk.column("reviews", "revision"), strict=True))
    revision = revisions.get(page.rpartition("/")[2], 0)
    seen = re.findall(r'name="seen" value="(\w+)"', person.get(page).text)
    form = {"reason": reason, "revision": revision, "seen": seen}
    return person.post(page, shown=person.get("/records"), action=action, **form)


def test_each_step_and_detour_is_for_one_role(desk):
    page = desk.receive(make_record())
    desk.person("calibrator").post(page + "/details", DETAILS)
    checker = desk.person("checker")
    checker.post(page + "/details", DETAILS, shown=checker.get("/records"), revision=1)
    assert desk.column("reviews", "authors") == [["calibrator"]]
    for action, role, other, state in (
        ("set-aside", "calibrator", "approver", "set-aside"),
        ("take-up", "calibrator", "checker", "new"),
        ("sign", "calibrator", "checker", "signed"),
        ("return", "checker", "approver", "new"),
        ("sign", "calibrator", "approver", "signed"),
        ("check", "checker", "approver", "checked"),
        ("approve", "approver", "checker", "issued"),
        ("amend", "calibrator", "approver", "new"),
        ("drop-amendment", "calibrator", "checker", "issued"),
    ):
        assert "This step is for" in words(attempt(desk, desk.person(other), page, action)), action
        assert attempt(desk, desk.person(role), page, action).status_code == 303, action
        assert desk.column("reviews", "state") == [state]


def test_whoever_signed_amended_or_took_the_readings_never_checks(desk):
    signer, amender, operator = (desk.person(name, *EVERY_ROLE) for name in ("signer", "amender", "operator"))
    page, calibrator = desk.receive(make_record(operator="operator")), desk.person("calibrator")
    calibrator.post(page + "/details", DETAILS)
    for person, action in (
        (signer, "sign"),
        (desk.person("checker"), "check"),
        (desk.person("approver"), "approve"),
        (amender, "amend"),
    ):
        assert attempt(desk, person, page, action).status_code == 303
    assert desk.column("reviews", "signatures") == [{}]
    assert attempt(desk, calibrator, page, "sign").status_code == 303
    for person in (signer, amender, operator):
        assert "own work" in words(attempt(desk, person, page, "check"))


def test_an_amendment_has_its_own_files_and_dropping_the_next_returns_to_it(desk):
    page, calibrator = desk.signed(make_record()), desk.person("calibrator")
    attempt(desk, calibrator, page, "amend")
    calibrator.post(page + "/details", DETAILS, customer="Second", reason="Wrong customer")
    desk.sign(page)
    for unfit in (" ", "x" * 1001):
        assert attempt(desk, calibrator, page, "amend", unfit).status_code == 409
    assert attempt(desk, calibrator, page, "amend", "x" * 1000).status_code == 303
    assert attempt(desk, calibrator, page, "drop-amendment", "x" * 1001).status_code == 409
    assert attempt(desk, calibrator, page, "drop-amendment", "x" * 1000).status_code == 303
    assert [kept["customer"] for kept in desk.column("reviews", "details")] == ["Second"]
    # Here a document holds only its number, kind and language.
    assert calibrator.get("/certificates/C2026-00001/en.csv").text == repr(("C2026-00001", ("csv", "en")))
    assert calibrator.get("/certificates/C2026-00002/zh.csv").text == repr(("C2026-00002", ("csv", "zh")))


def test_a_correction_takes_over_the_details_except_where_it_says_something_new(desk):
    first = make_record(instrument={"serial": "A-1", "model": "Old"})
    desk.signed(first, serial="Mended", model="Typed", maker="Works")
    page = desk.receive(make_record(instrument={"serial": "A-1", "model": "New"}, supersedes=first["id"]))
    text = desk.person("calibrator").read(page)
    for wanted in ("Serial number Mended", "Model New", "Maker Works", "reason for the amendment"):
        assert wanted in text


def test_a_corrected_record_goes_no_further_and_hands_on_its_standards(desk):
    first = make_record()
    old = desk.signed(first, upto="sign")
    page = desk.receive(make_record(supersedes=first["id"], standards=[]))
    assert attempt(desk, desk.person("checker"), old, "check").status_code == 409
    assert "Caliper K-1" in desk.person("checker").read(page)


def test_everything_may_happen_on_one_day(desk):
    """The item is received, measured and signed on its standard's last valid day."""
    page = desk.receive(make_record(standards=[], clock_synced=False))
    calibrator = desk.person("calibrator")
    today = DETAILS | GAUGE | dict.fromkeys(("received", "date", "standard0-expires"), "2026-06-15")
    for changes, cause in (
        ({"standard0-expires": "2026-06-14"}, "had expired"),
        ({"received": "2026-06-16"}, "before it was received"),
        ({"date": "2026-06-16", "standard0-expires": "2026-06-16"}, "in the future"),
    ):
        calibrator.post(page + "/details", today | changes)
        assert cause in words(calibrator.post(page, action="sign"))
    calibrator.post(page + "/details", today)
    assert calibrator.post(page, action="sign", reason="Borrowed").status_code == 303


def test_a_recorded_standard_is_good_on_its_last_day(desk):
    calibrator = desk.person("calibrator")
    for certificate, expires, good in (("LAST-DAY", "2026-03-02", True), ("DAY-AFTER", "2026-03-01", False)):
        page = desk.receive(
            make_record(standards=[CALIPER | {"certificate": certificate, "expires": expires}])
        )
        assert ("had expired" not in calibrator.read(page)) == good


def test_a_rigs_standard_expires_today_and_has_expired_tomorrow(desk):
    days = {"Yesterday's": "2026-06-14", "Today's": "2026-06-15"}
    state = {"standards": [{"label": {"en": name}, "expires": day} for name, day in days.items()]}
    desk.dispatcher.fleet.hear("calrig/v1/a/state", json.dumps(state).encode(), desk.now)
    text = desk.person("checker").read("/live")
    assert "Yesterday's expired" in text
    assert "Today's expires" in text


def test_the_range_of_each_typed_figure(desk):
    path, calibrator = desk.receive(make_record("mortar-published")) + "/details", desk.person("calibrator")
    for key, low, high in (("temperature", -40, 80), ("humidity", 0, 100), ("interval", 1, 240)):
        for figure, status in ((low - 1, 400), (low, 303), (high, 303), (high + 1, 400)):
            assert calibrator.post(path, DETAILS | {key: str(figure)}).status_code == status, (key, figure)


def test_a_typed_room_temperature_on_the_methods_limit_is_within_it(desk):
    record = make_record("mortar-published")
    limits = record["worksheet"]["definition"]["conditions"]["temperature"]
    page, calibrator = desk.receive(record), desk.person("calibrator")
    for end, beyond in (("min", -0.1), ("max", 0.1)):
        for step in (0, beyond):
            calibrator.post(page + "/details", DETAILS, temperature=str(limits[end] + step))
            assert ("outside the method's conditions" in calibrator.read(page)) == bool(step)


@pytest.mark.parametrize(("months", "kept"), [(0, None), (1, 1), (240, 240), (241, None)])
def test_the_interval_that_a_procedure_may_suggest(months, kept):
    record = make_record()
    record["worksheet"] = record["worksheet"] | {"definition": {"interval_months": months}}
    assert details.usual_interval(record) == kept


@pytest.mark.parametrize(
    ("day", "months", "due"),
    [("2026-03-02", 12, "2027-03-02"), ("2026-01-31", 11, "2026-12-31"), ("2027-12-31", 2, "2028-02-29")],
)
def test_when_an_instrument_is_due(day, months, due):
    assert details.months_after(day, months) == due
