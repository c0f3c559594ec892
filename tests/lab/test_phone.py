"""Every kind of page that the demo links to, on a phone, in Chinese."""

import re
from urllib.parse import urlsplit

from tests.lab.browsing import Demo
from tests.support import ROOT

FAULTS = (ROOT / "tests/lab/phone_faults.js").read_text("utf-8")
LINKS = "[...document.querySelectorAll('a[href^=\"/\"]')].map((a) => [a.getAttribute('href'), a.textContent])"


def kind_of(address, words):
    """Pages that differ only in an id are one kind, except that each procedure's record is its own."""
    path = urlsplit(address).path
    kind = re.sub(r"/[^/]*\d[^/]*", "/*", path)
    is_titled = kind == "/records/*" and not re.search(r"\d{4}|[0-9a-f]{8}", words)
    return kind, words.strip() if is_titled else ""


def crawl(page, seen):
    waiting = ["/"]
    while waiting:
        address = waiting.pop(0)
        status = page.goto(address).status
        assert status == 200, address
        yield address
        for link, words in page.evaluate(LINKS):
            kind = kind_of(link, words)
            if kind not in seen and not re.search(r"\.[a-z]{3,4}$", kind[0]):
                seen.add(kind)
                waiting.append(link)


def test_every_page_fits_a_phone():
    faults, seen = {}, set()
    with Demo() as demo:
        for name in ("calibrator", "admin"):
            page = demo.log_in(name, 390, 844, "zh-CN")
            faults |= {address: page.evaluate(FAULTS) for address in crawl(page, seen)}
    assert {"/accounts", "/orders/new", "/history", "/recovery"} <= set(faults)
    assert {address: found for address, found in faults.items() if found} == {}
