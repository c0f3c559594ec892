"""A formula's record in the lab's page and in each document."""

import pytest

from edge.core.evaluation import evaluate
from edge.procedures.labels import labels_for
from sync.lab import documents
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import certificate, raw
from tests.documents.test_pdf import issued
from tests.lab.desk import make_record
from tests.procedures.test_formulas import INPUTS, STRESS, sheet

MARKED = INPUTS | {"F": INPUTS["F"] | {"label": {"en": "<b>Force</b>", "zh": "力"}}}
CASES = {
    "with nominal values": ([{"nominal": n, "F": [n, n + 1], "d": 3} for n in (10, 20)], {"limit": 2}),
    "without": ([{"F": [10, 11], "d": 3, "D": 2}, {"F": 12, "d": 3}], {"min": 1}),
}


def record_of(case):
    points, limit = CASES[case]
    worksheet = sheet(points, inputs=MARKED, **limit)
    outcome = evaluate(worksheet)
    figures = {key: outcome[key] for key in ("results", "warnings")}
    return make_record("caliper", worksheet=worksheet, labels=labels_for(worksheet), **figures)


@pytest.mark.parametrize("case", CASES)
def test_the_page_and_the_documents_show_the_formula_and_its_inputs_as_text(case, desk):
    record = record_of(case)
    value = record["results"][0]["reported"]["value"]
    page = desk.person("checker").get(desk.receive(record)).text
    assert STRESS in page and value in page
    assert "&lt;b&gt;Force" in page and "<b>Force" not in page
    content = issued(record)
    for module in (certificate, raw):
        written = str(module.outline(Facts(content, "en")))
        assert STRESS in written and "<b>Force</b>" in written and value in written
    dcc = documents.render(content, "dcc", "en").decode()
    assert STRESS in dcc and "basic_conformity" in dcc
