"""Layouts from real benches: each reads like the clean file, or is refused where it has two meanings."""

import pytest

from edge.core.errors import InputError
from edge.procedures.worksheets import evaluate_file, load_worksheet
from tests.procedures.test_worksheets import CLEAN, HEADER, RESULTS, TOML, saved, workbook
from tests.support import EXAMPLES

FIRST, SECOND = "force,50,indicated,50.1,50.2\n", "force,100,indicated,100.1,100.2\n"
NUMBERED = "序号," + HEADER


def loaded(folder, content):
    return load_worksheet(saved(folder, content), "clamp-tester")


@pytest.mark.parametrize(
    "content",
    [
        "校准记录 2026-05-03 10:30\n2026.05.03,一分厂\n校准日期,20260503\nReport,May 2026\n项目：地铁\n"
        + CLEAN,
        CLEAN + "校准员：,operator-1,核验员：,operator-2\nDate,2026-05-03\n",
        CLEAN.replace("nominal", "标称值/N")
        .replace("indicated", "示值（N）")
        .replace("plate_gap", "间距/mm"),
        CLEAN.replace("series,", "series,测量值（N）\n,,,"),
        "".join(f"{number or '序号'},{line}\n" for number, line in enumerate(CLEAN.splitlines())),
    ],
    ids=["titles", "signatures", "units", "two header rows", "row numbers"],
)
def test_reads_like_the_clean_file(content, tmp_path):
    assert evaluate_file(saved(tmp_path, content), "clamp-tester")[1]["results"] == RESULTS


def test_keys_above_the_header_are_never_taken_for_titles(tmp_path):
    above = "rounding,up\ncoverage,95%\n温度：20.5℃\n编号,A1,湿度(%RH),52\nitems.force.limit 2\n"
    sheet = loaded(tmp_path, above + CLEAN)
    assert (sheet["report"]["rounding"], sheet["report"]["coverage"]) == ("up", 0.95)
    assert sheet["environment"] == {"temperature": 20.5, "humidity": 52}
    assert (sheet["instrument"], sheet["items"]["force"]["limit"]) == ({"serial": "A1"}, 2)


def test_row_numbers_do_not_split_a_pair_but_point_numbers_split_repeats(tmp_path):
    pair = loaded(tmp_path, NUMBERED + "1," + FIRST + "2,force,50,reference,49,48")
    assert pair["items"]["force"]["points"] == [
        {"nominal": 50, "indicated": [50.1, 50.2], "reference": [49, 48]}
    ]
    assert len(loaded(tmp_path, NUMBERED + "1," + FIRST + "2," + FIRST)["items"]["force"]["points"]) == 2


@pytest.mark.parametrize("rows", ["force,,study,1,2\n" + FIRST + SECOND, FIRST + SECOND + "force,,study,1,2"])
def test_a_study_for_every_point(rows, tmp_path):
    assert loaded(tmp_path, HEADER + rows)["items"]["force"]["study"] == [1, 2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + FIRST + "force,,study,1,2\n" + SECOND + "force,,study,1,3", "row 3: is this study for"),
        (HEADER + FIRST + SECOND + ",,study,1,2", "row 4: is this study for"),
        (HEADER + FIRST + "force,500,study,1,2", "row 3: no readings have this study"),
        (NUMBERED + f"1,{FIRST}2,force,50,reference,49,48\n3,{FIRST}", "which rows pair up"),
        (HEADER + FIRST + "item,point,series,1,2,3\nforce,2,indicated,2,2", "nominal value is missing"),
        (HEADER + FIRST + "力值记录,100,indicated,99,98", "unknown item"),
        (HEADER.replace("nominal", "nominal (mL)") + FIRST, "the unit is N, not 'mL'"),
        (HEADER + FIRST.replace("indicated", "indicated/MPa"), "the unit is N, not 'MPa'"),
        (HEADER.replace("series,", "series,读数/mm\n,,,") + FIRST, "the unit is N, not 'mm'"),
        ("分辨力,0.5\n" + CLEAN, "items.NAME.resolution"),
        ("温度,20\n日期,2026-05-03,温度,31\n" + CLEAN, "given twice"),
        ("roundng,up\n" + CLEAN, "unknown key"),
        ("report.k,0.95\n" + CLEAN, "give coverage"),
        ("items.force.standard.U,1\nitems.force.standard.k,95\n" + CLEAN, "coverage factor"),
        (HEADER + "force,20,indicated\nforce,50,indicated,50.1", r"nominal 50\): one reading"),
    ],
    ids=range(15),
)
def test_two_meanings_are_refused(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        evaluate_file(saved(tmp_path, content), "clamp-tester")


def test_merged_cells_beside_a_sheet_of_other_data(tmp_path):
    def merge(sheet):
        for row in range(2, 14, 2):
            sheet.merge_cells(f"B{row}:B{row + 1}")
        sheet.parent.create_sheet("log").cell(1_000_000, 16_000, 1)

    assert evaluate_file(workbook(tmp_path, CLEAN, merge), "clamp-tester")[1]["results"] == RESULTS


def test_a_workbook_of_too_many_readings(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.procedures.files.MAX_READINGS", 50)
    with pytest.raises(InputError, match="limit of 50 readings"):
        load_worksheet(workbook(tmp_path, CLEAN), "clamp-tester")


def test_chinese_keys_without_quotes_in_toml(tmp_path):
    text = TOML.replace("items.force", "items.夹紧力").replace("indicated =", "示值 ＝")
    sheet, outcome = evaluate_file(saved(tmp_path, text.replace('"CT-0001"', "“甲一”"), "a.toml"))
    assert (outcome["results"], sheet["instrument"]) == (RESULTS, {"serial": "甲一"})


def test_a_label_that_two_items_share_names_neither(tmp_path):
    procedure = (EXAMPLES.parent / "builtin/mortar-tester.toml").read_text().replace("容器深度", "容器内径")
    own = saved(tmp_path, procedure, "own.toml")
    with pytest.raises(InputError, match="unknown item"):
        load_worksheet(saved(tmp_path, HEADER + "容器内径,140,readings,140,140"), str(own))
