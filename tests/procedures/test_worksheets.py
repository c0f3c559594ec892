"""Worksheets as people save them read like the clean file, or are refused with the cause."""

import csv
import datetime
import io
import json
import re
import tomllib

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.procedures.definitions import built_in_names, load_definition
from edge.procedures.templates import FORMATS, template
from edge.procedures.worksheets import evaluate_file, load_worksheet
from tests.support import EXAMPLES

CLEAN = (EXAMPLES / "clamp-published.csv").read_text()
TOML = (EXAMPLES / "clamp-published.toml").read_text()
RESULTS = evaluate_file(EXAMPLES / "clamp-published.toml")[1]["results"]
CHINESE = CLEAN.replace("item,nominal,series", "项目,标称值（N）,系列")
for english, chinese in {
    "force": "夹紧力",
    "plate_gap": "夹板间距",
    "indicated": "示值",
    "study": "重复性",
}.items():
    CHINESE = CHINESE.replace(english, chinese)
HEADER = "item,nominal,series,1,2,3\n"


def wide(text):
    return "".join(chr(ord(each) + 0xFEE0) if "!" <= each <= "~" else each for each in text)


def saved(folder, content, name="sheet.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def workbook(folder, text, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(text)):
        book.active.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in row])
    change(book.active)
    book.save(folder / "sheet.xlsx")
    return folder / "sheet.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        CHINESE.encode("utf-8-sig"),
        CHINESE.encode("gbk"),
        CHINESE.replace(",", "\t").encode("utf-16"),
        CHINESE.encode("utf-16-be"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
        wide(CLEAN),
        CLEAN.replace(".", "。"),
        CLEAN.upper().replace("_", " "),
        "夹紧力校准记录,,,\nTester, second floor\n\n,,,\n" + CLEAN.replace("\n", "\r\n,,\r\n"),
        CLEAN.replace("\n", "\r").replace(",", " , "),
        re.sub(r"(?m)^", ",", CLEAN),
        re.sub(r"(?m)^\w+,\d+,study", ",,study", CLEAN),
        CLEAN.replace(",10\n", ",10,备注\n").replace("49.8\n", "49.8,warm, dry\n"),
    ],
    ids=range(15),
)
def test_csv_variants(content, tmp_path):
    assert evaluate_file(saved(tmp_path, content), "clamp-tester")[1]["results"] == RESULTS


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.toml", ("# 记录\n" + TOML).encode("gbk")),
        ("a.TOML", TOML.upper().encode("utf-16")),
        ("a.toml", re.sub(r"\[\d.*\]", lambda found: wide(found[0]), TOML)),
        ("a.toml", TOML.replace("items.force", 'items."夹紧力"').replace("indicated", '"示值"')),
        ("a.json", json.dumps(tomllib.loads(TOML)).encode("utf-8-sig")),
    ],
    ids=range(5),
)
def test_toml_and_json_variants(name, content, tmp_path):
    assert evaluate_file(saved(tmp_path, content, name))[1]["results"] == RESULTS


def test_workbook_with_settings_above_the_header(tmp_path):
    def as_percentage(sheet):
        sheet["B4"].number_format = "0.0%"

    above = "校准记录\nprocedure,clamp-tester\n编号,1207\nitems.force.standard.mpe_percent,0.003\n\n"
    worksheet, outcome = evaluate_file(workbook(tmp_path, above + CHINESE, as_percentage))
    assert (outcome["results"], worksheet["instrument"]) == (RESULTS, {"serial": "1207"})


def test_users_text_is_kept_as_typed(tmp_path):
    above = 'instrument.serial,007\ninstrument.maker,"某厂（一分厂），=1+1"\n'
    instrument = load_worksheet(saved(tmp_path, above + wide(CLEAN)), "clamp-tester")["instrument"]
    assert instrument == {"serial": "007", "maker": "某厂（一分厂），=1+1"}


@pytest.mark.parametrize(
    ("value", "cause"),
    [(datetime.date(2026, 5, 3), "2026-05-03"), ("=1+49", "formula"), (True, "True"), ("#DIV/0!", "DIV")],
)
def test_workbook_cells_that_are_no_reading(value, cause, tmp_path):
    path = workbook(tmp_path, CLEAN, lambda sheet: sheet.cell(2, 6, value))
    with pytest.raises(InputError, match=f"row 2, reading 3.*{cause}"):
        load_worksheet(path, "clamp-tester")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "force,50,indicated,50.1,,50.3\nforce,50,reference,50,50.1,", "row 2: reading 2 is empty"),
        (HEADER + "force,50,indicated,50.1,50.3\nforce,50,reference,50,50.1,50", "unequal length"),
        (HEADER + "force,50,indicated,50,1,50,2,50,3", "decimal marks"),
        (HEADER + 'force,50,indicated,50.1,"50,200",50.3', "could mean 50200 or 50.200"),
        (HEADER.replace(",", ";") + "force;1.000;indicated;999;998", "could mean 1000"),
        (HEADER + "force,50,indicated,50.1,nan,50.3", "reading 2: must be a number"),
        (HEADER + "force,50,indicated,50,51\nforce,50,indicated,50,52", "row 3.*already"),
        (HEADER + "forse,50,indicated,50,51", "did you mean 'force'"),
        (HEADER + "force,50,indcated,50,51", "did you mean 'indicated'"),
        (HEADER + "force,,indicated,50,51", "nominal value is missing"),
        ("item,nominal,series,1,2,2\n", "given twice"),
        ("resolution,0.5\n" + CLEAN, "items.NAME.resolution"),
        ("enviroment.humidity,50\n" + CLEAN, "did you mean 'environment'"),
        ("items.force.standard.u,0.1\n" + CLEAN, "capital 'U'"),
        ("procedure,mortar-tester\n" + CLEAN, "names mortar-tester"),
        ("a,b\n1,2", "no header row"),
        (("instrument.maker,Müller\n" + CLEAN).encode("cp1252"), "save it as UTF-8"),
        (b"PK\x03\x04 torn", "not a readable"),
        (b"", "empty"),
        (b"1" * 5_300_000, "5 MB"),
        (HEADER + "force,50,indicated,1,2,3\n" * 33_334, "100,000 readings"),
    ],
    ids=range(21),
)
def test_tables_that_are_refused(content, cause, tmp_path):
    with pytest.raises(InputError, match=f"sheet.csv: .*{cause}"):
        evaluate_file(saved(tmp_path, content), "clamp-tester")


def test_thousands_separators_where_the_file_shows_them(tmp_path):
    path = saved(tmp_path, HEADER + 'force,"1,000",indicated,"1,000.5",999.5')
    point = load_worksheet(path, "clamp-tester")["items"]["force"]["points"][0]
    assert point == {"nominal": 1000, "indicated": [1000.5, 999.5]}


@pytest.mark.parametrize("count", [100_001, 900_000])
def test_too_many_readings(count, tmp_path):
    sheet = TOML.replace("[50.08, 50.1, 50.12]", str([1] * count))
    with pytest.raises(InputError, match="100,000 readings"):
        load_worksheet(saved(tmp_path, sheet, "a.toml"))


@given(st.data(), st.sampled_from(["a.csv", "a.toml"]))
def test_a_damaged_file_never_crashes(tmp_path_factory, data, name):
    text = "items.force.study.s,1\nitems.force.study.dof,3\n" + CLEAN if name == "a.csv" else TOML
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.text(',;"[]{}.=-e019\n x', max_size=3))
    path = saved(tmp_path_factory.mktemp("damaged"), text[:at] + junk + text[at + 2 :], name)
    try:
        json.dumps(evaluate_file(path, "clamp-tester"), allow_nan=False)
    except InputError as error:
        assert name in str(error)


FILLING = {
    "minutes": [200, 215],
    "force": [10, 22],
    "water_temperature": [20, 20],
}


CONCRETE = {
    "minutes": [240, 270, 300, 330, 360, 390],
    "force": [100, 220, 460, 430, 800, 600],
    "area": [100, 100, 100, 50, 50, 20],
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", built_in_names())
def test_a_filled_template_covers_the_plan(name, form, tmp_path):
    sets = iter([3, 6])  # flexure or cubes, then the prisms' halves

    def readings(words):
        series = words.partition(" (")[0].lower().replace(" ", "_")
        if series == "loads":
            return [80, 81, 82, 80, 81, 82][: next(sets)]
        if name == "concrete-setting":
            return CONCRETE[series]
        return FILLING.get(series, [50, 51] if series == "mass" else [50, 51, 52])

    blank = template(load_definition(name), name, form)
    path = saved(tmp_path, blank, f"sheet.{form}")
    with pytest.raises(InputError, match="no readings"):
        load_worksheet(path)
    if form in ("toml", "json"):
        path.write_text(
            re.sub(r'(\w+)("?:| =) \[\]', lambda m: f"{m[1]}{m[2]} {readings(m[1])}", blank.decode())
        )
    elif form == "csv":
        path.write_text(
            re.sub(
                r"(?m)([\w ]+ \(\S+\)),,+\r$", lambda m: f"{m[1]},{str(readings(m[1]))[1:-1]}", blank.decode()
            )
        )
    else:
        book = openpyxl.load_workbook(path)
        header = next(row for row in book.active.iter_rows() if row[0].value == "Item")
        for row in book.active.iter_rows(min_row=header[0].row + 1):
            for cell, reading in zip(row[3:], readings(row[2].value) if row[2].value else (), strict=False):
                cell.value = reading
        book.save(path)
    _, outcome = evaluate_file(path)
    assert {warning["code"] for warning in outcome["warnings"]} <= {"likely-slip", "low-coverage"}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"gravimetric"', '"weighing"', "items.volume.kind: must be one of"),
        ("gradient", "gradiant", "items.volume.gradiant: unknown key; did you mean 'gradient'"),
        ("expansion = 10e-6", "", "items.volume.expansion: missing"),
        (', zh = "容量" }', " }", "items.volume.label.zh: missing"),
        ("min = 15", "min = 35", "conditions.temperature: .*min no more than max"),
        ("U = 0.004", "U = -1", "items.volume.standard.U: must not be negative"),
        ("[250]", "[]", "items.volume.nominals: give at least one"),
        ("[checks]", "[checks", "not valid TOML.*line 13"),
    ],
)
def test_mistakes_in_a_procedure_file(old, new, cause, tmp_path):
    saved(tmp_path, (EXAMPLES / "flask-procedure.toml").read_text().replace(old, new), "flask-procedure.toml")
    with pytest.raises(InputError, match=f"flask-procedure.toml: {cause}"):
        load_worksheet(saved(tmp_path, (EXAMPLES / "flask.toml").read_text(), "flask.toml"))
