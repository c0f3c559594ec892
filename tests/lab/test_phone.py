"""Every kind of page that the demo links to, on a phone, in Chinese."""

import re
from urllib.parse import parse_qs, urlsplit

from tests.lab.browsing import Demo
from tests.support import ROOT

FAULTS = (ROOT / "tests/lab/phone_faults.js").read_text("utf-8")
LINKS = """[...document.querySelectorAll("a[href]:not([lang])")]
  .filter((link) => link.origin === location.origin)
  .map((link) => [link.pathname + link.search, link.closest("td") ? link.textContent : ""])"""


def kind_of(address, words):
    """Pages that differ only in an id or a filter are one kind. Each procedure's pages are their own."""
    parts = urlsplit(address)
    path = re.sub(r"/[^/.]*\d[^/.]*", "/*", parts.path)
    is_titled = path == "/records/*" and not re.search(r"\d", words)
    return path, words.strip() if is_titled else "", *parse_qs(parts.query).get("procedure", ())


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
