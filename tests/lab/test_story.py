"""Order, calibrate, check, approve, download: the demo, in Chromium."""

import re
import subprocess

from playwright.sync_api import expect

from tests.lab.browsing import Demo
from tests.support import calrig, program


def calibrate(panel, serial):
    def shows(words):
        expect(panel.locator("#screen")).to_have_attribute("alt", re.compile(words))

    def press(*names):
        for name in names:
            panel.get_by_role("button", name=name, exact=True).click()

    shows(f"#2 {serial}")
    shows("> Bleeding")
    for step, names in (
        (f"> #2 {serial}", ["Up"]),
        ("As found", ["OK"]),
        ("Load cell", ["OK"]),
        ("Room temperature", ["OK"]),
    ):
        press(*names)
        shows(step)
    for typed, step in (("20.1", "Relative humidity"), ("55", "1/3")):
        panel.keyboard.type(typed)
        shows(typed)
        press("OK")
        shows(step)
    for repeat in (1, 2, 3):
        shows(f"{repeat}/3.*\nTake the load off")
        press("Unload or empty")
        shows(r"● +0\.0")
        press("OK")
        shows(f"{repeat}/3.*\nGo until")
        press("Load or fill")
        shows(r"● +(39|40)\.")
        press("OK")
        yield
    for step in (r"Error[\s\S]*PASS", "Finished", "Saved"):
        shows(step)
        press("OK")


def test_from_work_order_to_pdf(tmp_path):
    with Demo() as demo:
        desk = demo.log_in("calibrator")
        expect(desk.locator(".rig", has_text="bench-2")).to_contain_text(
            re.compile(r"rtd-open[\s\S]*Caliper expires")
        )
        expect(desk.locator(".rig", has_text="field-kit")).to_contain_text("Offline")

        desk.get_by_role("link", name="New work order").click()
        desk.get_by_role("link", name="Mortar setting-time tester").click()
        typed = {
            "customer": "<b>长春</b> #text[x]",
            "address": "=1+1",
            "serial": "E2E-1",
            "points-force": "40",
        }
        for name in ("needle_diameter", "container_diameter", "container_depth"):
            typed[f"points-{name}"] = ""
        for name, value in typed.items():
            desk.fill(f"[name={name}]", value)
        desk.select_option("[name=rig]", "bench-1")
        desk.get_by_role("button", name="Send to the rig").click()
        expect(desk.locator("h1")).to_contain_text("#2 Open")

        checker = demo.log_in("checker", 820, 1180)
        desk.goto("/simulator")
        for _ in calibrate(desk, "E2E-1"):
            expect(checker.locator(".rig", has_text="bench-1")).to_contain_text("Force 40 N")

        desk.goto("/orders/2")
        expect(desk.locator("h1")).to_contain_text("Done")
        desk.locator("table a").click()
        expect(desk.get_by_role("button", name="Sign as calibrator")).to_be_visible()
        for reason in desk.get_by_label("Why it can be signed all the same").all():
            reason.fill("A demonstration")
        desk.get_by_role("button", name="Sign as calibrator").click()
        checker.locator(".queues > div", has_text="To check").get_by_text("E2E-1").click()  # no reload
        error, address = checker.locator(".figures strong").first.inner_text(), checker.url
        checker.get_by_role("button", name="Sign as checker").click()
        expect(checker.get_by_role("status")).to_contain_text("E2E-1")
        approver = demo.log_in("approver", locale="zh-CN")
        approver.goto(address.replace("/queue/check/", "/records/"))
        approver.get_by_role("button", name="批准并签发").evaluate(
            "button => { button.click(); setTimeout(() => button.click(), 50); }"
        )
        with approver.expect_download() as started:
            approver.get_by_role("link", name="PDF", exact=True).click()
        started.value.save_as(tmp_path / "certificate.pdf")
        expect(approver.get_by_role("alert")).to_have_count(0)  # the second click was not sent

        for path in ("/", "/orders", "/records", "/certificates", "/instruments", "/standards", approver.url):
            checker.goto(path)
            assert checker.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert demo.complaints == []
        assert all(url.startswith(demo.address) for url in demo.requests)

        checker.goto("/")
        demo.process.terminate()
        expect(checker.locator("#lost")).to_be_visible()
        assert demo.process.wait(60) == 0
    text = subprocess.check_output([program("pdftotext"), tmp_path / "certificate.pdf", "-"], text=True)
    for wanted in ("校准证书", "SPECIMEN-00005", "<b>长春</b>#text[x]", "=1+1", "Demochecker", "20.1", error):
        assert wanted in "".join(text.split())


def test_the_demo_keeps_out_of_a_real_lab(tmp_path):
    calrig("lab", "token", "add", "lims", "--data", tmp_path)
    done = calrig("demo", "--data", tmp_path)
    assert (done.returncode, "new folder" in done.stderr) == (2, True)
