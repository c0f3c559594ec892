"""Translations live in the catalogues, where a translator can find them."""

import re

from tests.support import ROOT

CHINESE = re.compile("[\u3400-\u9fff]")
ALLOWED = {
    "edge/core/chinese.py": "generated from a catalogue, for boards that cannot read one",
    "edge/procedures/vocabulary.py": "words that people type in worksheets",
    "edge/procedures/spreadsheet/": "words that people type in worksheets",
    "edge/procedures/books/display.py": "the name of a number format in Chinese Excel",
    "sync/lab/ordering/pasted.py": "headings that people paste",
    "sync/lab/fields.py": "dates as people type them",
    "sync/lab/history/periods.py": "months as people type them",
    "sync/lab/documents/outlines/raw.py": "the code of a published method",
    "edge/cli/commands/demo.py": "demo data",
    "edge/simulation/demo/": "demo data",
}


def test_chinese_is_inline_only_where_it_is_allowed():
    sources = [
        path
        for package in ("edge", "sensors", "sync")
        for path in (ROOT / package).rglob("*")
        if path.suffix in (".py", ".html", ".js", ".css")
    ]
    found = {path.relative_to(ROOT).as_posix() for path in sources if CHINESE.search(path.read_text("utf-8"))}
    assert {path for path in found if not path.startswith(tuple(ALLOWED))} == set()
    assert all(any(path.startswith(place) for path in found) for place in ALLOWED)
