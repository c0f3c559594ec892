"""The PDFs, read back with poppler. Figures are those of the examples' expected files."""

import copy
import functools
import json
import re
import subprocess
from datetime import date
from pathlib import Path

import pytest

import edge.procedures
from edge.core.evaluation import evaluate
from edge.procedures.labels import labels_for
from edge.procedures.worksheets import load_worksheet
from edge.rig.equipment import standards
from edge.rig.equipment.settings import Standard
from edge.store.bodies import measurement
from sync.lab import details, documents
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import certificate
from sync.lab.settings import LabSettings
from sync.record import seal
from tests.support import program

EXAMPLES = Path(edge.procedures.__file__).parent / "examples"
PROCEDURES = ("bleeding-full", "mortar-full", "clamp-published", "cement-outliers", "setting-full")
LAB = LabSettings(
    name="Example Lab", name_zh="示例实验室", address="1 Lab Road", address_zh="实验路1号"
).identity
GAUGE = {
    "name": "Reference gauge",
    "serial": "G-77",
    "range": "(0–500) N",
    "accuracy": "class 0.1",
    "issuer": "Institute",
    "certificate": "LX-4512",
    "expires": "2027-04-11",
}
TYPED = {
    "customer": "Example Builders",
    "address": "88 Sample Street",
    "serial": "SN-007",
    "model": "ZK-100",
    "asset_id": "JC-017",
    "received": "2026-03-02",
    "date": "2026-03-04",
    "standards": [GAUGE],
}
ID = "0a1b2c3d-0000-4000-8000-000000000001"


@functools.cache
def _worksheet(name):
    return load_worksheet(EXAMPLES / f"{name}.toml")


def record_of(name, change=None, source="import", **rest):
    worksheet = copy.deepcopy(_worksheet(name))
    if change:
        change(worksheet)
    body = measurement(
        worksheet, evaluate(worksheet), labels_for(worksheet), source=source, clock_synced=True
    )
    body |= {"id": ID, "time": "2026-03-04T12:00:00.000Z"} | rest
    return seal(body, rig="rig-1", store=ID, seq=1, previous=None)


def drafted(record, **typed):
    return documents.draft(details.of_record(record) | TYPED | typed, LAB) | {"record": record}


def issued(record, **typed):
    signatures = {
        role: {"user": f"user-{day}", "name": f"{role}-1", "time": f"2026-03-0{day}T11:00:00.000Z"}
        for day, role in enumerate(("calibrator", "checker", "approver"), 5)
    }
    issue = {"status": "issued", "number": "C2026-00001", "issued": "2026-03-08", "signatures": signatures}
    return drafted(record, **typed) | issue


def expected(name):
    return json.loads((EXAMPLES / f"{name}.expected.json").read_text())["results"]


def poppler(tool, pdf, *words):
    return subprocess.run([program(tool), *words], input=pdf, capture_output=True, check=True).stdout.decode()


def pages(content, kind="pdf", language="en"):
    """Each page's text in the order in which it was set, with single spaces."""
    text = poppler("pdftotext", documents.render(content, kind, language), "-raw", "-", "-")
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def whole(content, kind="pdf", language="en"):
    return " ".join(pages(content, kind, language))


def tight(text):
    return "".join(text.split())


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize("name", PROCEDURES)
def test_every_page_is_identified_and_the_results_are_the_reported_ones(name, language):
    content = issued(record_of(name))
    for kind in ("raw", "pdf"):
        found = pages(content, kind, language)
        for at, page in enumerate(map(tight, found), 1):
            assert "C2026-00001" in page
            assert {"en": f"Page{at}of{len(found)}", "zh": f"第{at}页共{len(found)}页"}[language] in page
            assert ({"en": "Endofdocument", "zh": "以下空白"}[language] in page) == (at == len(found))
            assert not re.search("DRAFT|SPECIMEN|None,|U\\+", page)
    for row in expected(name):
        if row["value"] is not None:
            figures = [row["reported"].get(key) for key in ("value", "error")]
            before = re.escape(" ".join(filter(None, figures)))
            assert re.search(rf" {before}( \S+)? {re.escape(row['reported']['U'])} ", " ".join(found[1:]))


@pytest.mark.parametrize(
    ("language", "wanted"),
    [
        (
            "en",
            "Calibration Certificate|Example Lab|Place of calibration 1 Lab Road|Date received 2026-03-02|"
            "Date of calibration 2026-03-04|Date of issue 2026-03-08|"
            "JJF(吉) 140-2024, Calibration specification|"
            "Temperature 20.9 °C|Relative humidity 48 %|only to the item|only in full|As left|"
            "within 12 months, by 2027-03-04|Traceability is not established for|"
            "Calibrated by Checked by Approved by",
        ),
        (
            "zh",
            "校准证书|示例实验室|校准地点 实验路1号|接收日期 2026-03-02|校准日期 2026-03-04|"
            "签发日期 2026-03-08|"
            "JJF(吉) 140-2024《水泥浆体|温度 20.9 °C|仅对所校准的器具|不得部分复制|"
            "调整后|校准员 核验员 批准人|"
            "校准结果 Results of calibration|"
            "校准点 (mL) 实际容量平均值 (mL) 容量示值误差 (mL) 扩展不确定度 U (mL)",
        ),
    ],
)
def test_a_certificate_holds_what_section_8_lists(language, wanted):
    text = tight(whole(issued(record_of("bleeding-full", stage="as-left"), interval=12), language=language))
    shared = ["Example Builders", "88 Sample Street", "SN-007", "ZK-100", "JC-017", *GAUGE.values()]
    shared += ["calibrator-1 checker-1 approver-1", "2026-03-05", "2026-03-06", "2026-03-07"]
    assert [words for words in wanted.split("|") + shared if tight(words) not in text] == []


def test_fonts_are_embedded_and_none_is_the_machines():
    content = issued(record_of("mortar-full"), customer="示例 Пример ∑")
    lines = poppler("pdffonts", documents.render(content, "pdf", "zh"), "-").splitlines()[2:]
    assert any("NotoSerifSC" in line for line in lines)
    for line in lines:
        assert re.match(r"\w{6}\+(Noto(Sans|Serif)SC|Libertinus|DejaVuSansMono|NewCM).* yes yes yes ", line)


@pytest.mark.parametrize("kind", ["pdf", "raw"])
@pytest.mark.parametrize("language", ["en", "zh"])
def test_drafts_and_simulations_say_so_on_every_page(kind, language):
    real, simulated = record_of("setting-full"), record_of("setting-full", source="simulated")
    for content, marks in (
        (drafted(real), {"DRAFT"}),
        (drafted(simulated), {"DRAFT", "SPECIMEN", "simulated"}),
        (issued(simulated), {"SPECIMEN", "simulated"}),  # whatever status it was given
    ):
        for page in pages(content, kind, language):
            assert set(re.findall("DRAFT|SPECIMEN|simulated", page)) == marks


@pytest.mark.parametrize(
    ("name", "conformity", "stated"),
    [
        ("mortar-full", "binding", True),
        ("mortar-full", "none", False),
        ("bleeding-full", "binding", False),
        ("bleeding-full", "all", True),
        ("clamp-published", "all", False),
    ],
)
def test_a_verdict_never_comes_without_its_rule(name, conformity, stated):
    text = whole(issued(record_of(name), conformity=conformity))
    assert ("JJF 1094" in text) == ("Verdict" in text) == stated
    verdicts = [row["verdict"].title() for row in expected(name) if stated]
    assert re.findall(r"\b(?:Pass|Fail|Undecided)\b", text) == verdicts
    assert ("advisory" in text) == (name == "bleeding-full" and stated)


def test_each_row_has_its_own_k_and_coverage():
    def three_readings(worksheet):
        point = {"nominal": 20, "indicated": [19, 20, 21]}
        worksheet["items"] = {"force": worksheet["items"]["force"] | {"points": [point]}}

    def at_95(worksheet):
        three_readings(worksheet)
        worksheet["report"]["coverage"] = 0.95

    # u = 1/√3 with two degrees of freedom: k = 2 covers 2/√6 = 81.6 %, and 95 % needs k = 4.30.
    text = whole(issued(record_of("mortar-full", three_readings)))
    assert " 1.2 2 81 " in text
    assert "95" not in text
    assert "Full scale (FS): 100 N" in text
    assert " 2.5 4.30 95 " in whole(issued(record_of("mortar-full", at_95)))


def test_figures_are_never_rounded_again():
    record = record_of("bleeding-full")
    record["results"][0]["reported"] = {"value": "123.4500", "error": "-7.000", "U": "0.98765"}
    assert " 200 123.4500 -7.000 0.98765 2 " in whole(issued(record))


def test_a_report_shows_sample_void_set_and_dropped_specimen():
    text = whole(issued(record_of("cement-outliers"), name="P·O 42.5", condition="Sealed", interval=12))
    for words in ("Test Report", "Sample P·O 42.5", "Sealed", "as it was received", " 3 Void ", "[66.0]"):
        assert words in text
    assert "Strength #3: void" in text
    assert not re.search("Certificate no|Recalibration", text)


def test_the_resistance_curve_is_drawn_where_the_readings_lie():
    content = issued(record_of("setting-full"))
    assert "Penetration resistance against time" in whole(content)
    (curve,) = [
        each for each in certificate.outline(Facts(content, "en"))["blocks"] if each["type"] == "curve"
    ]
    (left, right), (low, high) = ([float(curve[axis][at][1]) for at in (0, -1)] for axis in ("across", "up"))
    x, y = curve["lines"][0]["points"][-1]
    assert (left + x * (right - left), low + y * (high - low)) == pytest.approx((325, 21.9 / 30))
    assert low + curve["thresholds"][0][0] * (high - low) == pytest.approx(0.5)


def test_deviations_and_the_chain_of_standards():
    today = date(2026, 3, 4)
    weights = standards.registered("weights", Standard("W-1", date(2025, 1, 1)), today)
    cell = standards.registered("load_cell", Standard("ADJ-1", date(2027, 1, 1)), today)
    caliper = standards.uncalibrated("caliper")
    used = [cell | {"traced_to": [standards.for_record(weights)]}, caliper]
    record = record_of(
        "edges",
        standards=[standards.for_record(each) for each in used],
        warnings=standards.override_warnings(used),
    )
    content = issued(record, temperature=31, place="Site 4", remarks="Pan bent")
    text = whole(content)
    for words in (
        "Weights (calibrates: Load cell)",
        "W-1",
        "Weights: calibration expired",
        "31 is outside the method's conditions",
        "Traceability is not established",
        "Place of calibration Site 4",
        "Remarks Pan bent",
    ):
        assert words in text
    assert text.count("Caliper: not calibrated") == 1
    assert not re.search("metrologically traceable|Recalibration", text)
    assert "游标卡尺：未经校准，操作员仍予使用" in tight(whole(content, language="zh"))


def test_a_standard_that_had_expired_by_the_date_typed_in_is_a_deviation():
    assert "Reference gauge: calibration expired" in whole(issued(record_of("flask"), date="2027-04-12"))


def test_an_amendment_names_what_it_supersedes():
    content = issued(record_of("flask")) | {"supersedes": {"number": "C2025-00009", "reason": "Wrong model"}}
    assert re.search("supersedes C2025-00009.*Wrong model", pages(content)[0])


def test_the_raw_record_has_readings_checks_redone_readings_and_budgets():
    reading = {"item": "volume", "point": 1, "repeat": 2, "series": "mass", "unit": "g"}
    evidence = [reading | {"value": 199.87, "redone": True}, reading | {"value": 177.77, "redone": False}]
    record = record_of("bleeding-full", lambda sheet: sheet["checks"].update(clean=False), evidence=evidence)
    text = whole(issued(record), "raw")
    for words in (
        "Mass (g) #1 200.31 400.12 599.37 800.20 1001.66",
        "K(t) at the mean (mL/g) 1.00287",  # annex C at 20.2 °C
        "No water clings to the wall Not met",
        "4 h in the room Not recorded",
        "Volume 1 2 Mass 199.87 g",
        "802.51, 802.54, 802.60",
        "Balance rectangular 0.0866 g",  # 0.15/√3
        "not counted",
        record["hash"],
    ):
        assert words in text
    assert "177.77" not in text
    assert text.count("Combined") == 5


@pytest.mark.parametrize("kind", ["pdf", "raw"])
def test_markup_stays_text_and_no_character_vanishes(kind):
    names = ["=1+1", "<b>", "#text[x]", '$x$ *y* \\u{41} @z // "q" --']
    text = whole(issued(record_of("flask"), customer=" ".join(names), address="𠮷田😀\ue000\u202e"), kind)
    assert " ".join(names) in text
    assert "[U+20BB7]田[U+1F600][U+E000][U+202E]" in tight(text)
    assert "Unicode number" in text


@pytest.mark.parametrize("kind", ["pdf", "raw"])
def test_long_names_and_lists_stay_on_the_paper(kind):
    def many(worksheet):
        points = [{"nominal": 1000 + at, "indicated": [1000.1 + at, 1000.3 + at]} for at in range(45)]
        worksheet["items"]["force"]["points"] = points

    listed = [GAUGE | {"name": "Ж" * 200, "certificate": f"CERT-{at:03}"} for at in range(12)]
    content = issued(record_of("mortar-full", many), customer="Щ" * 500, remarks="Ю\n" * 90, standards=listed)
    pdf = documents.render(content, kind, "en")
    text = poppler("pdftotext", pdf, "-raw", "-", "-")
    assert [text.count(letter) for letter in "ЖЩЮ"] == [2400, 500, 90]
    assert all(f"CERT-{at:03}" in text for at in range(12))
    assert all(f"{1000 + at}.2" in text for at in range(45))
    for page in text.split("\f"):
        assert "CERT-" not in page or "Valid to" in page
    boxes = re.findall(r'xMax="(.*?)" yMax="(.*?)">[ЖЩЮ]', poppler("pdftotext", pdf, "-bbox", "-", "-"))
    # A4 less its margins of 20 mm, in points
    assert max(float(x) for x, _ in boxes) < 540
    assert max(float(y) for _, y in boxes) < 788


@pytest.mark.parametrize("name", ["setting-full", "clamp-published"])
def test_the_last_page_holds_more_than_the_closing_notes(name):
    pdf = documents.render(drafted(record_of(name)), "pdf", "en")
    text = subprocess.check_output([program("pdftotext"), "-", "-"], input=pdf).decode()
    cover, *_middle, last = text.split("\f")[:-1]
    assert "Approved by" in cover
    assert re.search("Expanded|Penetration resistance", last)
