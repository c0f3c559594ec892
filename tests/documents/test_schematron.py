"""PTB's Schematron rules, which `dcc` applies to every file that it makes."""

import pytest

from tests.documents.test_formats import dcc, find, objections
from tests.documents.test_pdf import EXAMPLES, drafted, issued, record_of

SHEETS = sorted(path.stem for path in EXAMPLES.glob("*.toml") if not path.stem.endswith("-procedure"))


@pytest.mark.parametrize("name", SHEETS)
def test_every_example_passes_as_a_bare_draft_and_as_an_amendment(name):
    record = record_of(name)
    dcc(drafted(record, standards=[], method="", temperature=None, humidity=None))
    amended = issued(record, conformity="all") | {"supersedes": {"number": "C-9", "reason": "Typo"}}
    assert find(dcc(amended), "//dcc:usedSoftware//dcc:release/text()") == [f"v{record['software']}"]


@pytest.mark.parametrize(
    ("path", "objection"),
    [
        ("//dcc:influenceConditions", "Missing influence conditions"),
        ("//dcc:usedMethods", "Missing measurement methods"),
        ("//dcc:usedSoftware", "Software information missing"),
        ("//dcc:usedLangCodeISO639_1", "Invalid language code"),
    ],
)
def test_the_rules_can_fail(path, objection):
    root = dcc(issued(record_of("flask")))
    element = find(root, path)[0]
    element.getparent().remove(element)
    found = objections(root)
    assert any(each.startswith(objection) for each in found)
    assert any(not each.startswith(objection) for each in found)  # the compiled edition's words


@pytest.mark.parametrize(
    ("version", "release", "said"), [("1.2.0rc1", "v1.2.0", "1.2.0rc1"), (None, "v0", "not recorded")]
)
def test_a_version_that_the_rules_cannot_hold_is_described(version, release, said):
    (software,) = find(dcc(issued(record_of("flask", software=version))), "//dcc:usedSoftware/*")
    assert find(software, "dcc:release/text()") == [release]
    assert said in find(software, "string(dcc:description)")


@pytest.mark.parametrize(
    ("error", "limits", "word"),
    [
        (0.9, {"limit": 1}, "conditionalPass"),
        (-1, {"limit": 1}, "conditionalPass"),
        (1.1, {"limit": 1}, "conditionalFail"),
        (-1.1, {"limit": 1}, "conditionalFail"),
        (0.1, {"min": 0}, "conditionalPass"),
        (-0.1, {"min": 0}, "conditionalFail"),
        (-0.1, {"max": 0}, "conditionalPass"),
        (0.1, {"max": 0}, "conditionalFail"),
    ],
)
def test_an_undecided_result_is_conditional_on_the_side_where_it_lies(error, limits, word):
    def change(sheet):
        item = sheet["items"]["force"]
        item.pop("limit", None)
        item.pop("limit_percent", None)
        item.update(limits, resolution=2)
        item["points"] = [{"nominal": 50, "indicated": [50 + error] * 3, "reference": [50] * 3}]

    record = record_of("clamp-published", change)
    assert record["results"][0]["verdict"] == "undecided"
    point = find(dcc(issued(record, conformity="all")), "//dcc:list")[0]
    assert find(point, ".//dcc:conformity/text()") == [word]
