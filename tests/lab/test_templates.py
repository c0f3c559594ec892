"""The templates stay readable, and serve a language that records know nothing of."""

import re
import shutil

import pytest

from sync import i18n
from tests.lab.desk import make_record
from tests.support import ROOT

TEMPLATES = sorted((ROOT / "sync/lab/web/templates").glob("*.html"))


def test_lines_are_short_and_hold_one_statement():
    assert TEMPLATES
    for path in TEMPLATES:
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1):
            assert len(line) <= 120, f"{path.name}:{number}"
            assert len(re.findall(r"\{%-? (?!endblock)", line)) <= 1, f"{path.name}:{number}"


@pytest.fixture
def german(tmp_path, monkeypatch):
    folder = tmp_path / "i18n"
    shutil.copytree(ROOT / "sync/i18n/zh", folder / "zh")
    (folder / "de").mkdir()
    (folder / "de/domain.po").write_text('msgid "English"\nmsgstr "Deutsch"\n')
    (folder / "de/lab.po").write_text('msgid "Raw readings"\nmsgstr "Rohwerte <roh>"\n')
    monkeypatch.setattr(i18n, "FOLDER", str(folder))
    i18n.languages.cache_clear()
    yield
    i18n.languages.cache_clear()
    i18n._translations.cache_clear()


def test_a_new_language_is_offered_and_falls_back_to_english(desk, german):
    page, reader = desk.receive(make_record()), desk.person("checker")
    assert re.findall(r'href="\?lang=(\w+)"[^>]*>(\w+)', reader.get(page).text) == [
        ("de", "Deutsch"),
        ("zh", "中文"),
    ]
    shown = reader.get(page + "?lang=de").text
    assert "Rohwerte &lt;roh&gt;" in shown
    assert "Needle diameter" in shown
    assert f"{page}/draft/en.pdf" in shown
    assert "/de.pdf" not in shown
