"""A standard's last valid day, as the certificate judges it."""

from tests.lab.desk import CALIPER, make_record, pdf_text


def test_only_a_standard_past_its_last_day_is_a_deviation(desk):
    days = {"Caliper": "2026-03-02", "Gauge": "2026-03-01"}  # measured on 2 March
    used = [CALIPER | {"name": name, "certificate": name, "expires": day} for name, day in days.items()]
    desk.signed(make_record(standards=used))
    text = pdf_text(desk.person("approver").get("/certificates/C2026-00001/en.pdf"))
    assert "Gauge had expired on 2026-03-01" in text
    assert "Caliper had expired" not in text
    assert "Caliper: calibration expired" not in text
