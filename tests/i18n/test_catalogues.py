"""Text is said in the reader's language, and the check notices a catalogue that has fallen behind."""

import gettext
import io
import re
from pathlib import Path

import pytest
from babel.messages import Catalog, mofile, pofile
from hypothesis import given
from hypothesis import strategies as st

from sync import i18n
from sync.domain.names import VERDICTS
from sync.i18n import Catalogue, Text, said, update
from sync.i18n.po import read_catalogue


def compiled(path):
    """By Babel and the standard library alone."""
    packed = io.BytesIO()
    with open(path, "rb") as file:
        mofile.write_mo(packed, pofile.read_po(file))
    packed.seek(0)
    return gettext.GNUTranslations(packed)


@pytest.mark.parametrize("path", sorted(Path(i18n.FOLDER).glob("*/*.po")), ids=lambda path: path.name)
def test_each_catalogue_reads_as_its_compiled_form(path):
    wanted = {key: words for key, words in compiled(path)._catalog.items() if key}
    assert wanted and read_catalogue(str(path))._catalog == wanted


WORDS = st.text(st.sampled_from('ab 中文"\\\n\t#{}%'), min_size=1, max_size=120)


@given(WORDS, WORDS, st.none() | WORDS)
def test_any_message_survives_an_editors_wrapping(tmp_path_factory, english, translation, context):
    catalog = Catalog(locale="zh")
    catalog.add(english, translation, context=context)
    path = tmp_path_factory.getbasetemp() / "wrapped.po"
    with path.open("wb") as file:
        pofile.write_po(file, catalog, width=30)
    read = read_catalogue(str(path))
    assert (read.pgettext(context, english) if context else read.gettext(english)) == translation


def test_plural_rules_and_fuzzy_entries(tmp_path):
    catalog = Catalog(locale="pl")
    catalog.add(("file", "files"), ("plik", "pliki", "plików"))
    catalog.add("guess", "zgadywać", flags=["fuzzy"])
    with (tmp_path / "pl.po").open("wb") as file:
        pofile.write_po(file, catalog)
    read = read_catalogue(str(tmp_path / "pl.po"))
    assert [read.ngettext("file", "files", count) for count in (1, 3, 5)] == ["plik", "pliki", "plików"]
    assert read.gettext("guess") == "guess"


def test_values_follow_the_language_and_are_never_formatted_again():
    cause = ValueError(VERDICTS["fail"])
    text = Catalogue("none")("{who}: {cause}, {size:.1f}", who={"en": "{x}", "zh": "甲"}, cause=cause, size=2)
    assert (str(text), said(OSError(text), "zh")) == ("{x}: fail, 2.0", "甲: 不合格, 2.0")
    assert Text.join("/", [VERDICTS["pass"], "", "N"]).label() == {"en": "pass/N", "zh": "合格/N"}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "sync/i18n").mkdir(parents=True)
    (tmp_path / "sync/a.py").write_text('_ = Catalogue("a")\n_("{count} kg", count=1)\n')
    assert update.main([], tmp_path) == 1
    path = tmp_path / "sync/i18n/zh/a.po"
    path.write_text(re.sub(r'msgstr ""\n$', 'msgstr "{count} 千克"\n', path.read_text("utf-8")), "utf-8")
    assert update.main(["--check"], tmp_path) == 0
    return tmp_path


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("sync/a.py", "count=1)", 'count=1), _("New")', "not translated: 'New'"),
        ("sync/a.py", '_("{count} kg", count=1)', "", "stale"),
        ("sync/a.py", '"a"', '"b"', "no module names this domain"),
        ("sync/i18n/zh/a.po", "{count} 千克", "{number} 千克", "other fields"),
        ("sync/i18n/zh/a.po", "#, python", "#, fuzzy, python", "not translated"),
    ],
)
def test_the_check_fails(project, capsys, file, old, new, complaint):
    capsys.readouterr()
    (project / file).write_text((project / file).read_text("utf-8").replace(old, new), "utf-8")
    assert update.main(["--check"], project) == 1
    assert complaint in capsys.readouterr().err
