"""A new kind or a new language needs no change in the documents."""

import pytest

from sync.domain.kinds import KINDS
from sync.i18n import Text, said
from sync.lab import documents
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import certificate, raw
from tests.documents.test_pdf import PROCEDURES, issued, record_of


def outlines(content, language="en"):
    return [module.outline(Facts(content, language)) for module in (certificate, raw)]


@pytest.mark.parametrize("name", PROCEDURES)
def test_a_kind_is_known_by_its_entry_and_not_by_its_name(name, monkeypatch):
    content = issued(record_of(name))
    before = outlines(content), documents.render(content, "dcc", "en")
    for row in content["record"]["results"]:
        monkeypatch.setitem(KINDS, "new " + row["kind"], KINDS[row["kind"]])
        row["kind"] = "new " + row["kind"]
    assert (outlines(content), documents.render(content, "dcc", "en")) == before


def test_headings_and_meaning_come_from_the_registry(monkeypatch):
    own = {"headings": {"value": Text.of("Mean gap")}, "meaning": Text.of("Gaps are cold.")}
    monkeypatch.setitem(KINDS, "dimension", KINDS["dimension"]._replace(**own))
    written = documents.render(issued(record_of("mortar-full")), "csv", "en").decode()
    assert "Mean gap (mm)" in written
    assert "Gaps are cold." in written


@pytest.mark.parametrize(("recorded", "shown"), [({"threshold": 3.5}, 3.5), ({}, 0.5)])
def test_the_curve_shows_the_rows_own_threshold(recorded, shown):
    record = record_of("setting-full")
    record["results"][0].pop("threshold", None)
    record["results"][0].update(recorded)
    (curve,) = [block for block in outlines(issued(record))[0]["blocks"] if block["type"] == "curve"]
    ((height, words),) = curve["thresholds"]
    assert words == f"{shown} MPa"
    assert height * float(curve["up"][-1][1]) == pytest.approx(shown)


def test_a_label_that_the_record_lacks_in_a_language_is_english():
    facts = Facts(issued(record_of("bleeding-full")), "de")
    assert (facts.label("series", "mass"), facts.lab("name")) == ("Mass", "Example Lab")


def test_a_refusal_is_said_in_the_readers_language():
    with pytest.raises(documents.CannotRender) as refusal:
        documents.check(issued(record_of("flask"), customer=["a list"]))
    assert str(refusal.value).endswith("a list stands where text belongs")
    assert said(refusal.value, "zh").endswith("应为文字之处出现了 list")
