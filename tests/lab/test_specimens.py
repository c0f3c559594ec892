"""Sets and curves other than cement's and mortar's, on the lab's pages and in its documents."""

import pytest

from sync.lab import documents
from tests.documents.test_pdf import issued, record_of
from tests.lab.desk import DETAILS, make_record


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
        assert [words for words in wanted if words not in text] == []
        assert "reaches 0.5 MPa" not in text


def test_an_order_carries_the_age_and_the_moulding_date(desk):
    clerk = desk.person("clerk", "calibrator")
    desk.receive(make_record())
    form = DETAILS | {"rig": "r1", "age": "28", "moulded": "2026/3/3", "min-strength": "42.5"}
    response = clerk.post("/orders/new?procedure=cement-strength", form)
    assert "Age (days) 28 Moulding date 2026-03-03" in clerk.read(response.headers["location"])
