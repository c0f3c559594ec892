"""Translations live in the catalogues, where a translator can find them."""

import re

from tests.support import ROOT

CHINESE = re.compile("[\u3400-\u9fff]")
ALLOWED = {
    "edge/core/chinese.py": "generated from a catalogue, for boards that cannot read one",
    "edge/procedures/vocabulary.py": "words that people type in worksheets",
    "edge/procedures/spreadsheet/headers.py": "words that people type in worksheets",
    "edge/procedures/spreadsheet/preamble.py": "words that people type in worksheets",
    "edge/procedures/spreadsheet/sheets.py": "words that people type in worksheets",
    "sync/lab/fields.py": "dates as people type them",
    "sync/lab/history/periods.py": "months as people type them",
    "sync/lab/documents/outlines/raw.py": "the code of a published method",
    "edge/cli/commands/demo.py": "demo data",
    "edge/simulation/demo/curing_room.py": "demo data",
    "edge/simulation/demo/story.py": "demo data",
}


def test_chinese_is_inline_only_where_it_is_allowed():
    sources = [
        path
        for package in ("edge", "sensors", "sync")
        for path in (ROOT / package).rglob("*")
        if path.suffix in (".py", ".html", ".js", ".css")
    ]
    found = {path.relative_to(ROOT).as_posix() for path in sources if CHINESE.search(path.read_text("utf-8"))}
    assert found == set(ALLOWED)
