"""Forms read what people type and keep it; names can be corrected; an administrator always remains."""

import random
import threading
from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from sync.i18n import Text
from sync.lab import fields
from sync.lab.workflow import accounts
from sync.lab.workflow.audit import Person, audited
from tests.lab.desk import DETAILS, PASSWORD, make_record, words
from tests.support import program

LABEL = Text.of("Field")


def number(typed, unit=""):
    return fields.number(typed, LABEL, -1e7, 1e7, unit)


def test_numbers_and_dates_as_people_type_them():
    for typed in ("20,5", "20.5℃", "20.5 °C", "２０．５", "２０，５度", "20。5", "+20.50c"):
        assert number(typed, "°C") == number(typed, "℃") == 20.5, typed
    assert [number(each, "%RH") for each in ("52%", "52%RH", "５２％", "52 % rh")] == [52] * 4
    assert [number(each) for each in ("0,125", ".5", "−3", "1,000.5", "")] == [0.125, 0.5, -3, 1000.5, None]
    assert fields.numbers("20N, 40 N、６０", LABEL, 0, 100, "N") == [20, 40, 60]
    for typed in ("2026年12月18日", "20261218", "２０２６/１２/１８", "2026 年 12 月 18 号", "2026.12.18"):
        assert fields.day(typed, LABEL) == "2026-12-18", typed


def test_any_figure_is_read_rightly_or_refused():
    chance = random.Random(15)
    for _ in range(500):
        places = chance.randint(1, 4)
        written = f"{chance.uniform(-2000, 2000):.{places}f}"
        try:
            assert number(written.replace(".", ",") + " mm", "mm") == float(written)
        except fields.Refused:
            assert places == 3 and 1 <= abs(float(written)) < 1000


@pytest.mark.parametrize(
    ("typed", "unit", "cause"),
    [
        ("1,000", "", "write 1000 or 1.000"),
        ("68°F", "°C", "in °C, not in °F"),
        ("5 kN", "N", "in N, not in kN"),
        ("5 mPa", "MPa", "not in mPa"),
        ("10²", "", "without ²"),
        ("1e3", "", "without e3"),
        ("20 5", "", "must be a number"),
        ("20,5,1", "", "must be a number"),
        ("20-25", "°C", "must be a number"),
        (",", "", "must be a number"),
    ],
)
def test_a_doubtful_number_is_refused(typed, unit, cause):
    with pytest.raises(fields.Refused, match=cause):
        number(typed, unit)


def test_a_doubtful_date_is_refused():
    for typed, cause in (("01/02/2026", "order open"), ("2026111", "write a date"), ("20260230", "calendar")):
        with pytest.raises(fields.Refused, match=cause):
            fields.day(typed, LABEL)


def test_an_administrator_always_remains(desk):
    admin = desk.person("admin")
    for name in ("Admin", " ａｄｍｉｎ "):
        assert "your own" in words(admin.post("/accounts", action="change", name=name, active="on"))
    desk.person("second", "admin")
    admin.post("/accounts", action="change", name="second", active="on")
    # The second's request had passed the check of roles before it was demoted.
    for roles, active in (([], True), (["admin"], False)):
        with (
            pytest.raises(fields.Refused, match="last administrator"),
            audited(desk.engine, Person("second", "", ("admin",)), desk.now) as late,
        ):
            accounts.change_user(late, "Admin", roles, active)
    assert admin.get("/accounts").status_code == 200


def test_a_corrected_name_leaves_signatures_and_own_work_as_they_were(desk):
    def rename(name, full_name):
        form = {"action": "change", "roles": name, "active": "on"}
        return desk.person("admin").post("/accounts", form, name=name, full_name=full_name)

    checker = desk.person("checker")
    page = desk.signed(make_record(operator="Checker Name"), upto="sign")
    assert "has this name already" in words(rename("checker", "calibrator name"))
    assert [rename(*each).status_code for each in (("checker", "王芳"), ("calibrator", "李明"))] == [200, 200]
    assert "Checker Name 王芳" in checker.read("/audit")
    assert desk.column("reviews", "signatures")[0]["calibrator"]["name"] == "Calibrator Name"
    assert "their own work" in words(checker.post(page, action="check", revision=2))


@pytest.fixture
def tab(desk):
    server = make_server("127.0.0.1", 0, desk.app, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        yield browser.new_page(base_url=f"http://127.0.0.1:{server.port}", locale="en-GB")
        browser.close()
    server.shutdown()
    server.server_close()


def test_what_was_typed_is_never_lost(desk, tab):
    def send():
        with tab.expect_navigation():
            tab.click("main button.primary")

    def log_in(name):
        tab.fill("[name=name]", name)
        tab.fill("[name=password]", PASSWORD)
        send()

    desk.person("calibrator")
    colleague = desk.person("colleague", "calibrator")
    form = desk.receive(make_record()) + "/details"
    customer, notice = tab.locator("[name=customer]"), tab.locator("#kept")
    tab.goto(form)
    log_in("calibrator")

    customer.fill("甲公司")
    tab.fill("[name=received]", "2026年3月1日")
    colleague.post(form, DETAILS | {"customer": "乙公司", "received": ""})
    send()
    expect(notice).to_contain_text("Customer: — → 乙公司")
    expect(tab.locator("[name=address]")).to_have_value(DETAILS["address"])

    desk.now += timedelta(hours=13)
    send()
    expect(notice.get_by_text("Log in again")).to_be_visible()
    log_in("calibrator")
    expect(customer).to_have_value("甲公司")

    tab.evaluate("document.querySelector('main [name=csrf]').value = 'stale'")
    send()
    tab.click("#reopen")
    expect(customer).to_have_value("甲公司")
    assert desk.column("reviews", "revision") == [1]
    send()
    expect(notice).to_be_hidden()
    [saved] = desk.column("reviews", "details")
    assert [saved[key] for key in ("customer", "received", "address")] == [
        "甲公司",
        "2026-03-01",
        "2 Test Street",
    ]

    tab.goto(form)
    customer.fill("丙公司")
    desk.now += timedelta(hours=13)
    send()
    log_in("colleague")
    expect(customer).to_have_value("甲公司")
    assert tab.evaluate("sessionStorage.length") == 0

    tab.goto("/account")
    for name in ("password", "new", "again"):
        tab.fill(f"[name={name}]", f"secret of {name}")
    desk.now += timedelta(hours=13)
    send()
    assert tab.evaluate("sessionStorage.length") == 0
