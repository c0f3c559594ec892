"""A lab's day in Chromium: three people take records from arrival to downloaded certificates."""

import contextlib
import io
import itertools
import zipfile

from playwright.sync_api import expect, sync_playwright

from sync.lab.server import _serving
from sync.lab.settings import LabSettings
from tests.lab.desk import make_record
from tests.support import program

expect.set_options(timeout=30_000)

_MINUTES = itertools.count()
PEOPLE = ("calibrator", "checker", "approver")
# The page itself reports each press of a key or a button, so nothing that the test does goes uncounted.
COUNTING = """
for (const name of ["pointerdown", "keydown"]) addEventListener(name, () => console.debug("action"), true);
"""


def ordered_record(serial, job="day", **changes):
    customer = {"name": "某某检测公司", "address": "2 Test Street"}
    ordered = {"id": job, "customer": customer, "received": "2026-03-01"}
    changes.setdefault("time", f"2026-03-02T12:{next(_MINUTES) % 60:02}:00.000Z")
    return make_record(instrument={"serial": serial, "name": "砂浆凝结时间测定仪"}, job=ordered, **changes)


class Office(contextlib.ExitStack):
    """A desk's lab served on loopback, with a page on Today for each person."""

    def __init__(self, desk, locale="en-GB"):
        super().__init__()
        self.actions, self.complaints, self.pages = 0, [], {}
        address = self.enter_context(_serving(desk.app, LabSettings(port=0)))
        browser = self.enter_context(sync_playwright()).chromium.launch(executable_path=program("chromium"))
        self.callback(browser.close)
        for name in PEOPLE:
            context = browser.new_context(base_url=address, locale=locale)
            login = desk.person(name).client.get_cookie("calrig-login")
            context.add_cookies([{"name": login.key, "value": login.value, "url": address}])
            context.add_init_script(COUNTING)
            page = self.pages[name] = context.new_page()
            page.on("console", self._hear)
            page.on("pageerror", lambda error: self.complaints.append(error.message))
            page.goto("/")

    def _hear(self, message):
        if message.text == "action":
            self.actions += 1
        elif message.type == "error":
            self.complaints.append(message.text)

    def sign_all(self, name, serials):
        page = self.pages[name]
        expect(page.locator("#waiting")).to_have_text(str(len(serials)))
        page.click("nav a[href='/queue']")
        for serial in serials:
            expect(page.locator(".draft")).to_contain_text(serial)
            expect(page.locator("#sign")).to_be_enabled()
            page.keyboard.press("s")
            if (name, serial) == ("calibrator", serials[0]):  # the low coverage of each record needs a reason
                page.keyboard.type("As agreed")
                expect(page.locator("#sign")).to_be_enabled()
                page.keyboard.press("Control+Enter")
        expect(page.locator("#waiting")).to_have_text("0")

    def download(self):
        page = self.pages["approver"]
        page.click("main a[href='/batches']")
        with page.expect_download() as started:
            page.click("main button.primary")
        return zipfile.ZipFile(io.BytesIO(started.value.path().read_bytes()))

    def work_through(self, serials):
        for name in PEOPLE:
            self.sign_all(name, serials)
        return self.download()
