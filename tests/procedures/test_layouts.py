"""The same readings as different clerks lay them out: read rightly, or refused or reported, never misread."""

import random

import openpyxl
import pytest

from edge.core.errors import InputError
from edge.procedures.worksheets import examine_file

CLAMP, MORTAR, BLEEDING, CEMENT = "clamp-tester", "mortar-tester", "bleeding-apparatus", "cement-strength"
A, B = [50.3, 49.5, 50.6], [100.3, 99.5, 99.3]
FORCE = {"force": [{"nominal": 50, "indicated": A}, {"nominal": 100, "indicated": B}]}
GAP = {"plate_gap": [{"nominal": 50, "readings": [50.08, 50.1, 50.12]}]}
PUSH = {"force": [{"nominal": 100, "reference": B}]}
FILLS = {
    "volume": [
        {"nominal": 200, "mass": [200.3, 200.2], "water_temperature": 20.4},
        {"nominal": 400, "mass": [400.1, 400.2], "water_temperature": 20.4},
    ]
}
SIX = "80,81,82,80,81,83"
LOADS = {"strength": [{"loads": [80, 81, 82, 80, 81, 83]}]}
ROWS = "50,50.3,49.5,50.6;100,100.3,99.5,99.3"
TABLE = "校准点,1,2,3;" + ROWS
KILO = "0.05,0.0503,0.0495,0.0506;0.1,0.1003,0.0995,0.0993"
DOWN = "1,50.3,100.3;2,49.5,99.5;3,50.6,99.3"


def examined(folder, text, procedure=CLAMP):
    (folder / "a.csv").write_text(text.replace(";", "\n"), encoding="utf-8")
    return examine_file(folder / "a.csv", procedure)


def points(found):
    return {name: item["points"] for name, item in found.worksheet["items"].items()}


def doubts(found):
    return " ".join(each["message"] for each in found.outcome["warnings"] if each["code"].startswith("cell-"))


@pytest.mark.parametrize(
    ("procedure", "text", "wanted"),
    [
        (CLAMP, "校准点(N),第一次,第二次,第三次;" + ROWS, FORCE),
        (CLAMP, "Nominal / N,Reading 1,Reading 2,Reading 3;" + ROWS, FORCE),
        (CLAMP, "标准值/N,示值1,示值2,示值3;" + ROWS, FORCE),
        (CLAMP, "校准点,示值(N);,1,2,3;" + ROWS, FORCE),
        (CLAMP, "校准点(N),示值(N);" + ROWS, FORCE),
        (CLAMP, "校准点,1,2,3;N,N,N,N;" + ROWS, FORCE),
        (CLAMP, "序号,校准点,1,2,3;1,50,50.3,49.5,50.6;2,100,100.3,99.5,99.3", FORCE),
        (CLAMP, "校准点/kN,1,2,3;" + KILO, FORCE),
        (CLAMP, "单位,kN;校准点,1,2,3;" + KILO, FORCE),
        (CLAMP, "校准点,1,2,3;" + KILO + ";注：单位为kN", FORCE),
        (CLAMP, "夹紧力（kN）;校准点,1,2,3;" + KILO, FORCE),
        (CLAMP, "校准点,单位,1,2,3;0.05,kN,0.0503,0.0495,0.0506;100,N,100.3,99.5,99.3", FORCE),
        (CLAMP, "次数,50N,100N;" + DOWN + ";平均值,50.13,99.70;示值误差,0.13,-0.30", FORCE),
        (CLAMP, "测量次数,校准点(N);,50,100;" + DOWN, FORCE),
        (CLAMP, "校准点(N),50,100;第1次,50.3,100.3;第2次,49.5,99.5;第3次,50.6,99.3", FORCE),
        (CLAMP, "校准点,50,,,100;次数,1,2,3,1,2,3;示值,50.3,49.5,50.6,100.3,99.5,99.3", FORCE),
        (CLAMP, "校准点,次数,示值;50,1,50.3;,2,49.5;,3,50.6;100,1,100.3;,2,99.5;,3,99.3", FORCE),
        (CLAMP, "序号,校准点,示值;1,50,50.3;2,100,100.3;3,50,49.5;4,100,99.5;5,50,50.6;6,100,99.3", FORCE),
        (CLAMP, f"一、夹紧力;{TABLE};;二、夹板间距;标称值,1,2,3;50,50.08,50.10,50.12", FORCE | GAP),
        (CLAMP, f"{TABLE};;标称值/cm,1,2,3;5,5.008,5.010,5.012", FORCE | GAP),
        (CLAMP, f"{TABLE};夹板间距;50,50.08,50.10,50.12", FORCE | GAP),
        (
            CLAMP,
            "夹紧力,,,,,夹板间距;校准点,1,2,3,,校准点,1,2,3;50,50.3,49.5,50.6,,50,50.08,50.1,50.12;100,100.3,99.5,99.3",
            FORCE | GAP,
        ),
        (CLAMP, "序号(i),1,2,3;测 量 值 (mm),50.08,50.10,50.12", GAP),
        (CLAMP, "夹板间距(mm),50.08,50.10,50.12", GAP),
        (MORTAR, "仪器示值(N),标准值1,标准值2,标准值3;100,100.3,99.5,99.3", PUSH),
        (MORTAR, "项目,标称值,实测值,,,平均值,结论;,,1,2,3;试验力,100,100.3,99.5,99.3,99.7,合格", PUSH),
        (BLEEDING, "校准点,质量1,质量2,水温;200,200.3,200.2,20.4;400,400.1,400.2,20.4", FILLS),
        (BLEEDING, "校准点(L),0.2,,0.4;质量(kg),0.2003,0.2002,0.4001,0.4002;水温,20.4℃", FILLS),
        (BLEEDING, "水温：20.4℃;校准点,实测质量(g);200,200.3,200.2;400,400.1,400.2", FILLS),
        (
            CLAMP,
            "校准点/N,进程,,,回程;,1,2,3,1,2,3;50,50.3,49.5,50.6,100.3,99.5,99.3",
            {"force": [{"nominal": 50, "indicated": A, "falling_indicated": B}]},
        ),
        (
            CEMENT,
            f"组号,抗折荷载(kN),,,抗压荷载(kN);,1,2,3,1,2,3,4,5,6;1,3,3.1,3.2,{SIX}",
            LOADS | {"flexural": [{"loads": [3, 3.1, 3.2]}]},
        ),
        (CEMENT, f"试件,1,2,3,4,5,6;破坏荷载(kN),{SIX}", LOADS),
        (CEMENT, "抗压强度;序号,荷载/N;1,80000;2,81000;3,82000;4,80000;5,81000;6,83000", LOADS),
        (CEMENT, f"试件,1,2,3,4,5,6;荷载(kN),{SIX};抗压强度(MPa),50.0,50.6,51.2,50.0,50.6,51.9", LOADS),
        (
            "mortar-setting",
            "试样,时间(min),贯入力(N);1,200,10;,215,22;2,200,11;,215,23",
            {"setting_time": [{"minutes": [200, 215], "force": force} for force in ([10, 22], [11, 23])]},
        ),
    ],
)
def test_layouts(procedure, text, wanted, tmp_path):
    found = examined(tmp_path, text, procedure)
    assert (points(found), doubts(found)) == (wanted, "")


@pytest.mark.parametrize(
    ("text", "instrument", "environment"),
    [
        ("器具编号：A1  型号：B 2  温度：21℃", {"serial": "A1", "model": "B 2"}, {"temperature": 21}),
        ("器具编号,,型号,B2", {"model": "B2"}, {}),
        ("器具编号：,校准员：,甲", {}, {}),
        ("器具编号,,校准员,甲", {}, {}),
        ("器具编号,/,相对湿度：,%", {}, {}),
        ("出厂编号,型号,温度(℃);007,2.10,21", {"serial": "007", "model": "2.10"}, {"temperature": 21}),
        ("气压(kPa),100.2,湿度,52%RH", {}, {"pressure": 1002, "humidity": 52}),
        ("温度,21,℃,湿度,52,%", {}, {"temperature": 21, "humidity": 52}),
        ("环境条件：温度：21℃ 湿度：52%", {}, {"temperature": 21, "humidity": 52}),
        ("环境条件,温度 21℃,湿度 52%", {}, {"temperature": 21, "humidity": 52}),
        ("Serial No.: X-1,Manufacturer: Acme Ltd", {"serial": "X-1", "maker": "Acme Ltd"}, {}),
        ("名称,编号,测量范围,有效期至;测力仪,S-1,500N,2027-01-01;编号,A1", {"serial": "A1"}, {}),
    ],
)
@pytest.mark.parametrize("below", [False, True])
def test_pairs_anywhere(text, instrument, environment, below, tmp_path):
    found = examined(tmp_path, f"{TABLE};{text}" if below else f"{text};{TABLE}")
    assert (found.worksheet["instrument"], found.worksheet["environment"]) == (instrument, environment)
    assert (points(found), doubts(found)) == (FORCE, "")


def test_particulars_of_specimens(tmp_path):
    text = "龄期：28d,成型日期：2026年3月3日,边长,10cm;组号,荷载1,荷载2,荷载3;1,400,410,405"
    item = examined(tmp_path, text, "concrete-strength").worksheet["items"]["strength"]
    assert (item["age"], item["moulded"], item["side"]) == (28, "2026-03-03", 100)


@pytest.mark.parametrize(
    ("procedure", "text", "words"),
    [
        (
            CLAMP,
            "校准点/N,1,2,3,平均值;50,50.3,49.5,50.6,50.31",
            "E2 “50.31”: calrig works this out as 50.1333",
        ),
        (CLAMP, "校准点/N,1,2,3,误差;50,50.3,49.5,50.6,-0.13", "E2 “-0.13”"),
        (CLAMP, "校准点/N,1,2,3,修正后;50,50.3,49.5,50.6,50.2", "E2 “50.2”"),
        (CLAMP, "校准点/N,1,2,3;50,50.3,49.5,0", "D2 “0”: a reading of zero"),
        (CLAMP, "夹紧力;校准点,1,2,3;" + KILO, "far from the nominal values"),
        (CLAMP, "校准点,示值/kgf;" + ROWS, "has no unit"),
        (CLAMP, TABLE + ";备注：第二点作废", "A4"),
        (CLAMP, TABLE + ";标准器,测力仪,编号,S-1", "D4 “S-1”"),
        (CLAMP, "校准结果(kN);" + TABLE, "A1"),
        (CLAMP, "校准点/N,1,2,备注;50,50.3,49.5,kgf", "D2"),
        (CLAMP, "量程,0~500N;" + TABLE, "B1"),
        (CLAMP, "零点,0.4;" + TABLE, "B1 “0.4”"),
        (CLAMP, "外观检查,不合格;" + TABLE, "B1"),
    ],
)
def test_reported(procedure, text, words, tmp_path):
    assert words in doubts(examined(tmp_path, text, procedure))


@pytest.mark.parametrize(
    ("procedure", "text", "words"),
    [
        (CLAMP, "校准点,1,2,3;50,50.3,49.5,50.6", "which item.*force.*plate_gap"),
        (CLAMP, "次数,1,2,3;1,50.3,49.5,50.6;2,50,50,50", "nominal value or the number"),
        (CLAMP, "校准点/N,示值/kN;" + ROWS, "state the unit of each"),
        (CLAMP, "单位：MPa;" + TABLE, "not 'MPa'"),
        (CLAMP, "校准点/N,1,2;50,50.3mm,50.1", "the unit is"),
        (CLAMP, "校准点/N,标准值,示值;50,50.1,/;,/,50.2;,50,50.3;,50.2,50.1", "pair up"),
        (CEMENT, f"组号,1,2,3,4,5,6;1,{SIX}", "which series.*loads.*strengths"),
        (CEMENT, "试件,1,2,3;荷载,3.1,3.2,3.3", "which item"),
    ],
)
def test_the_choice_is_named(procedure, text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        examined(tmp_path, text, procedure)


def test_merged_hidden_and_struck_cells(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["校准点/N", "示值"], [None, 1, 2, 3, 4], [50, *A], [75, 1, 2, 3], [100, 9, *B]):
        sheet.append(row)
    sheet.merge_cells("A1:A2")
    sheet.merge_cells("B1:E1")
    sheet["A4"].font = sheet["B5"].font = openpyxl.styles.Font(strike=True)
    sheet.row_dimensions[3].hidden = True
    book.save(tmp_path / "a.xlsx")
    found = examine_file(tmp_path / "a.xlsx", CLAMP)
    assert points(found) == FORCE
    reported = {cell.address for cell in found.cells if cell.fate == "reported"}
    assert reported == {"A3", "B3", "C3", "D3", "A4", "B4", "C4", "D4", "B5"}


def laid_out(chance, readings):
    """One of five layouts, in N or kN, with its unit in one of four places."""
    unit, size = chance.choice([("N", 1), ("kN", 1000)])
    where = chance.choice(["above", "below", "header", "cells"])
    label = chance.choice(["校准点", "标称值", "Nominal"]) + (f"({unit})" if where == "header" else "")
    table = [
        [f"{value / size:.6g}{unit if where == 'cells' else ''}" for value in (nominal, *values)]
        for nominal, values in readings.items()
    ]
    count = len(table[0]) - 1
    names = [chance.choice(["第{}次", "示值{}", "Reading {}"]).format(at + 1) for at in range(count)]
    rows = chance.choice(
        [
            [[label, *names], *table],
            list(map(list, zip([label, *names], *table, strict=True))),
            [[label, "示值"], *([row[0], cell] for row in table for cell in row[1:])],
            [["项目", label, "系列", *range(1, count + 1)],
             *(["力", row[0], "示值", *row[1:]] for row in table)],
            [[label, *(c for row in table for c in [row[0], *[""] * (count - 1)])],
             ["示值", *(cell for row in table for cell in row[1:])]],
        ]
    )  # fmt: skip
    rows = [[f"单位：{unit}"], *rows] if where == "above" else rows
    rows += [[f"单位：{unit}"]] if where == "below" else []
    for extra in chance.sample(
        [["校准记录"], [], ["温度：", 21], ["校准员：甲", "", "日期", "2026-03-02"]], 2
    ):
        rows.insert(chance.choice([0, len(rows)]), extra)
    margin = [""] * chance.randrange(3)
    return [[*margin, *row] for row in rows]


@pytest.mark.parametrize("spoilt", [False, True])
def test_random_layouts_are_never_misread(spoilt, tmp_path):
    for seed in range(60):
        chance = random.Random(seed)
        count = chance.randint(2, 5)
        nominals = sorted(chance.sample([50, 100, 150, 200, 300], chance.randint(2, 5)))
        readings = {at: [round(at + chance.uniform(-1, 1), 1) for _ in range(count)] for at in nominals}
        rows = laid_out(chance, readings)
        if spoilt:  # a word that nobody knows takes the place of any one cell
            row = chance.choice([row for row in rows if any(row)])
            row[chance.choice([at for at, cell in enumerate(row) if cell != ""])] = "某某"
        text = ";".join(",".join(map(str, row)) for row in rows)
        try:
            found = examined(tmp_path, text)
        except InputError:
            assert spoilt, text
            continue
        wanted = {"force": [{"nominal": at, "indicated": values} for at, values in readings.items()]}
        assert points(found) == wanted or (spoilt and doubts(found)), text
        assert spoilt or not doubts(found), text
        assert len(found.cells) == sum(cell != "" for row in rows for cell in row)
