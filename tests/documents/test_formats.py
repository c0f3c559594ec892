"""DCC, XLSX and CSV, and what every format promises."""

import codecs
import copy
import csv
import functools
import importlib.util
import io
import random
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import pytest
from dcclib.validation import SchematronValidator
from lxml import etree

from sync.lab import documents
from tests.documents.test_pdf import GAUGE, PROCEDURES, drafted, expected, issued, record_of, whole

SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
DSI = {
    "N": r"\newton",
    "mm": r"\milli\metre",
    "mL": r"\milli\litre",
    "MPa": r"\mega\pascal",
    "min": r"\minute",
}


@functools.cache
def schema():
    folder = Path(importlib.util.find_spec("dcclib").origin).parent
    path = folder / "validation/schema/dcc/v3.3.0.xsd"
    return etree.XMLSchema(etree.parse(path, etree.XMLParser(no_network=True)))


@functools.cache
def rule_sets():
    """dcclib ships PTB's rules twice, compiled and as source, and the two are different editions."""
    source = Path(importlib.util.find_spec("dcclib").origin).parent / "validation/schema/dcc.sch"
    return SchematronValidator.for_dcc(), SchematronValidator.from_file(str(source))


def objections(root):
    """PTB's errors and warnings. dcclib's `is_valid` overlooks the rules that are written as reports."""
    xml, found = etree.tostring(root, encoding="unicode"), []
    for rules in rule_sets():
        report = etree.fromstring(rules.xslt_processor.transform_str(xml).encode())
        found += report.xpath("*[local-name()='failed-assert' or local-name()='successful-report']")
    return [" ".join("".join(each.itertext()).split()) for each in found if each.get("role") != "information"]


def dcc(content):
    root = etree.fromstring(documents.render(content, "dcc", "en"))
    schema().assertValid(root)
    assert objections(root) == []
    return root


def find(element, path):
    return element.xpath(path, namespaces=SPACES)


def cells(content, language="en"):
    book = openpyxl.load_workbook(io.BytesIO(documents.render(content, "xlsx", language)))
    return [[cell for row in sheet for cell in row if cell.value is not None] for sheet in book]


def lines(content, language="en"):
    written = documents.render(content, "csv", language)
    assert written.startswith(codecs.BOM_UTF8)
    return list(csv.reader(io.StringIO(written.decode("utf-8-sig"), newline="")))


def in_unit(unit):
    return record_of("clamp-published", lambda sheet: sheet["definition"]["items"][0].update(unit=unit))


@pytest.mark.parametrize("name", PROCEDURES)
def test_dcc_is_valid_and_holds_the_reported_figures_in_their_units(name):
    record = record_of(name, stage="as-found")
    points = find(dcc(issued(record, conformity="all")), "//dcc:result/dcc:data/dcc:list")
    for point, row, stored in zip(points, expected(name), record["results"], strict=True):
        if row["value"] is None:
            assert find(point, ".//si:real") == []
            assert find(point, ".//dcc:noQuantity/dcc:content/text()") == ["作废", "Void"]
            continue
        for key, ref in (("value", "measuredValue"), ("error", "measurementError")):
            found = find(point, f"string(dcc:quantity[@refType='basic_{ref}']/si:real/si:value)")
            assert found == row["reported"].get(key, "")
        assert set(find(point, ".//si:unit/text()")) == {DSI[row["unit"]]}
        assert set(find(point, ".//si:valueExpandedMU/text()")) == {row["reported"]["U"]}
        assert set(find(point, ".//si:coverageFactor/text()")) == {"2"}
        assert 0 <= stored["coverage"] - find(point, "number(.//si:coverageProbability)") < 0.01
        if row["verdict"] != "undecided":
            assert find(point, "string(.//dcc:conformity)") == (row["verdict"] or "")


def test_dcc_describes_the_calibration_in_both_languages():
    content = issued(record_of("flask", stage="as-left")) | {
        "supersedes": {"number": "C-9", "reason": "Typo"}
    }
    root = dcc(content)
    for path, wanted in {
        "uniqueIdentifier": ["C2026-00001"],
        "receiptDate": ["2026-03-02"],
        "endPerformanceDate": ["2026-03-04"],
        "issueDate": ["2026-03-08"],
        "replacedUniqueIdentifier": ["C-9"],
        "contact/dcc:name/*": ["示例实验室", "Example Lab"],
        "person/dcc:name/*": ["calibrator-1", "checker-1", "approver-1"],
        "measuringEquipment//dcc:value": ["G-77", "LX-4512"],
        "influenceCondition//si:value": ["21.4", "45", "808"],
        "influenceCondition//si:unit": [r"\degreecelsius", r"\percent", r"\hecto\pascal"],
        "status": ["afterAdjustment"],
    }.items():
        assert find(root, f"//dcc:{path}/text()") == wanted
    assert find(root, "//dcc:declaration[contains(., 'JJF 1094')]")
    unjudged = dcc(issued(record_of("flask"), conformity="none"))
    assert not find(unjudged, "//dcc:conformity | //*[contains(text(), 'JJF 1094')]")


@pytest.mark.parametrize(
    ("unit", "of_value", "of_error"),
    [
        ("kN", r"\kilo\newton", None),
        ("mN", r"\milli\newton", None),
        ("MN", r"\mega\newton", None),
        ("kg", r"\kilogram", None),
        ("μm", r"\micro\metre", None),
        ("N·m", r"\newton\metre", None),
        ("g/cm³", r"\gram\centi\metre\tothe{-3}", None),
        ("°C", r"\degreecelsius", r"\kelvin"),
    ],
)
def test_a_labs_own_unit_in_dsi(unit, of_value, of_error):
    point = find(dcc(issued(in_unit(unit))), "//dcc:list")[0]
    assert find(point, ".//si:unit/text()") == [of_value] * 3 + [of_error or of_value]


@pytest.mark.parametrize("unit", ["kgf", "Nm", "mpa", "ML", "HRC", "格", r"\newton", "#text[x]"])
def test_an_unknown_unit_is_given_as_text(unit):
    content = issued(in_unit(unit))
    point, reported = find(dcc(content), "//dcc:list")[0], expected("clamp-published")[0]["reported"]
    assert find(point, ".//si:real") == []
    assert f"{reported['error']} {unit}; U = {reported['U']} {unit}, k = 2" in "".join(point.itertext())
    assert f"({unit})" in whole(content)


def test_a_bare_draft_is_a_valid_dcc():
    record = record_of("cement-published")
    blank = dict.fromkeys(("customer", "address", "serial", "model", "asset_id", "received", "method"), "")
    content = drafted(record, standards=[], **blank)
    content["lab"] = {part: {"en": "", "zh": ""} for part in ("name", "address")}
    assert find(dcc(content), "//dcc:uniqueIdentifier/text()") == [f"DRAFT-{record['id']}"]


@pytest.mark.parametrize("language", ["en", "zh"])
def test_marks_are_in_every_format(language):
    real, simulated = record_of("flask"), record_of("flask", source="simulated")
    for content, marks in (
        (issued(real), []),
        (drafted(real), ["DRAFT"]),
        (issued(simulated) | {"status": "specimen"}, ["SPECIMEN", "simulated"]),
        (drafted(simulated), ["DRAFT", "SPECIMEN", "simulated"]),
    ):
        texts = ["".join(dcc(content).itertext()), str(lines(content, language))]
        texts += [str([cell.value for cell in sheet]) for sheet in cells(content, language)]
        for text in texts:
            assert [mark for mark in ("DRAFT", "SPECIMEN", "simulated") if mark in text] == marks


@pytest.mark.parametrize("name", ["=1+1", "<b>", "#text[x]", "@SUM(A1)", "#N/A", "007", '吉林,"省"\n&院'])
def test_names_stay_text(name):
    content = issued(record_of("flask"), customer=name, standards=[GAUGE | {"range": name}])
    assert find(dcc(content), "//dcc:customer/dcc:name/dcc:content/text()") == [name]
    for sheet in cells(content):
        assert [cell.data_type for cell in sheet if cell.value == name] == ["s", "s"]
    assert ["Customer", "'" * (name[0] in "=@") + name] in lines(content)


def test_spreadsheets_keep_trailing_zeros_and_chinese():
    content, reported = issued(record_of("mortar-full")), expected("mortar-full")[0]["reported"]
    figures = [(cell.value, cell.number_format) for cell in cells(content, "zh")[0] if cell.data_type == "n"]
    assert figures[:4] == [(20, "0"), (20, "0.000"), (20, "0.000"), (0, "0.000")]
    row = [
        "20",
        "20.000",
        reported["value"],
        reported["error"],
        "0.000",
        reported["U"],
        "2",
        "95",
        "±1",
        "合格",
    ]
    assert row in lines(content, "zh")


def test_the_same_content_gives_the_same_bytes_in_any_thread():
    contents = [issued(record_of("setting-full")), drafted(record_of("flask"))]
    before = copy.deepcopy(contents)
    jobs = [(content, kind, "zh") for kind in documents.KINDS for content in contents]
    alone = [documents.render(*job) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: documents.render(*job), jobs * 2)) == alone * 2
    assert contents == before
    # The present time is nowhere in them.
    assert b"/CreationDate(D:20260308000000" in alone[0].replace(b" ", b"")
    with zipfile.ZipFile(io.BytesIO(documents.render(contents[0], "xlsx", "zh"))) as book:
        assert {entry.date_time[0] for entry in book.infolist()} == {1980}
        assert book.read("docProps/core.xml").count(b"2026-03-08T00:00:00Z") == 2


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield value, key, (*path, key)
            yield from places(value[key], (*path, key))


def test_malformed_contents_give_a_document_or_cannot_render():
    chance, refused, made = random.Random(6), 0, 0
    junk = [
        None,
        "",
        " ",
        "x\0\ud800",
        -1,
        0,
        1e308,
        10**400,
        float("nan"),
        True,
        [],
        {},
        [[]],
        [{}],
        {"en": {}},
    ]
    originals = [issued(record_of(name)) for name in (*PROCEDURES, "flask")]
    for turn in range(400):
        content = copy.deepcopy(chance.choice(originals))
        holder, key, _ = chance.choice([place for place in places(content) if "sources" not in place[2]])
        holder[key] = chance.choice(junk)
        for kind in ("dcc", "csv", *[["pdf", "raw", "xlsx"][turn // 10 % 3]] * (turn % 10 == 0)):
            try:
                written = documents.render(content, kind, chance.choice(documents.LANGUAGES))
            except documents.CannotRender:
                refused += 1
                continue
            made += 1
            if kind == "dcc":
                schema().assertValid(etree.fromstring(written))
    assert min(refused, made) > 100


@pytest.mark.parametrize("kind", documents.KINDS)
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: content["record"].update(kind="adjustment"), "only a measurement"),
        (lambda content: content["record"]["results"][0].pop("reported"), "reported"),
        (lambda content: content["record"]["results"][0]["reported"].update(U=0.2), "not a decimal"),
        (lambda content: content["record"].update(results=content["record"]["results"] * 201), "200 results"),
        (lambda content: content["record"]["worksheet"]["items"]["volume"].update(study=[1] * 5001), "5,000"),
        (lambda content: content["details"].update(standards=[GAUGE] * 101), "100 standards"),
        (lambda content: content["details"].update(customer="x" * 2001), "2,000 characters"),
        (lambda content: content.update(number=None), "needs its number"),
    ],
)
def test_refusals_name_their_cause(kind, change, cause):
    content = issued(record_of("flask"))
    change(content)
    with pytest.raises(documents.CannotRender, match=cause):
        documents.render(content, kind, "en")


@pytest.mark.parametrize(("kind", "language"), [("docx", "en"), ("pdf", "de")])
def test_an_unknown_kind_or_language_is_refused(kind, language):
    with pytest.raises(documents.CannotRender, match="choose"):
        documents.render(issued(record_of("flask")), kind, language)


def test_importing_loads_no_heavy_library():
    heavy = "{'flask', 'sqlalchemy', 'typst', 'openpyxl', 'edge'}"
    code = f"import sys, sync.lab.documents; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_workbook_prints_near_its_full_size_with_its_tables_whole():
    written = documents.render(drafted(record_of("bleeding-full")), "xlsx", "en")
    for sheet in openpyxl.load_workbook(io.BytesIO(written)):
        points = 5.25 * sum(column.width for column in sheet.column_dimensions.values())
        assert points * 0.8 < 595 - 2 * 36  # A4, less its margins
        assert sheet.row_breaks.brk
        assert all(sheet.cell(each.id + 1, 1).value is None for each in sheet.row_breaks.brk)
