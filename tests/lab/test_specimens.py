"""Sets and curves other than cement's and mortar's, on the lab's pages and in its documents."""

import pytest

from sync.lab import documents
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import certificate
from tests.documents.test_pdf import issued, record_of
from tests.lab.desk import DETAILS, make_record, words


@pytest.mark.parametrize(
    ("sheet", "wanted"),
    [
        ("concrete-setting", ["Initial set", "Final set", "3.5 / 28 MPa"]),
        ("concrete-cubes", ["median", "age 28 d, moulded 2026-03-03"]),
        ("cement-flexure", ["Flexural strength", "age 3 d"]),
    ],
)
def test_each_test_has_its_own_words(desk, sheet, wanted):
    page = desk.person("checker").read(desk.receive(make_record(sheet)))
    texts = [documents.render(issued(record_of(sheet)), kind, "en").decode() for kind in ("csv", "dcc")]
    for text in (page, *texts):
        assert [each for each in wanted if each not in text] == []
        assert "reaches 0.5 MPa" not in text


def test_an_order_carries_the_age_and_the_moulding_date(desk):
    clerk = desk.person("clerk", "calibrator")
    desk.hear("r1", "cement-strength")
    form = DETAILS | {"rig": "r1", "age": "28", "moulded": "2026/3/3", "min-strength": "42.5"}
    path = "/orders/new?procedure=cement-strength"
    response = clerk.post(path, form, clerk.get(path))
    assert response.location, words(response)
    assert "Age (days) 28 Moulding date 2026-03-03" in clerk.read(response.location)


@pytest.mark.parametrize(("date", "noted"), [("2026-03-31", False), ("2026-04-02", True)])
def test_the_reports_date_checks_an_age_that_has_no_date_of_test(date, noted):
    record = record_of("concrete-cubes", lambda sheet: sheet["items"]["strength"].pop("tested"))
    facts = Facts(issued(record, date=date), "en")
    written = str(certificate.outline(facts))
    assert ("30 d after moulding" in written) == noted
    assert "Set 3: cubes of 100 mm, with a size factor of 0.95" in written
