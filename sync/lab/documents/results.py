"""The results as columns of text. No figure is rounded here: each is the row's own string."""

import itertools
import math
from typing import NamedTuple

from sync.lab.documents.checking import figure, number, plain, short
from sync.lab.documents.facts import Facts
from sync.lab.fields import Table

_NAMES = {
    "point": ("Set", "组号"),
    "nominal": ("Nominal value", "标称值"),
    "reference": ("Reference value", "标准值"),
    "value": ("Mean measured", "实测平均值"),
    "error": ("Error", "误差"),
    "error_percent_fs": ("Error", "引用误差"),
    "U": ("Expanded uncertainty U", "扩展不确定度 U"),
    "U_percent": ("Relative U", "相对扩展不确定度"),
    "k": ("k", "k"),
    "p": ("p", "p"),
    "limit": ("MPE", "最大允许误差"),
    "verdict": ("Verdict", "结论"),
}
_POINT = ("Calibration point", "校准点")
_OF_KIND = {
    "indication": {
        "nominal": _POINT,
        "value": ("Mean indication", "示值平均值"),
        "error": ("Error", "示值误差"),
    },
    "dimension": {},
    "gravimetric": {
        "nominal": _POINT,
        "value": ("Mean actual volume", "实际容量平均值"),
        "error": ("Error of indication", "容量示值误差"),
    },
    "strength": {"value": ("Compressive strength", "抗压强度")},
    "setting": {"value": ("Setting time", "凝结时间")},
}
_UNITS = {"point": "", "error_percent_fs": "% FS", "U_percent": "%", "k": "", "p": "%", "verdict": ""}
MEANINGS = {
    "indication": ("Error = indication − reference value.", "示值误差 = 示值 − 标准值。"),
    "dimension": ("Error = measured value − nominal value.", "误差 = 实测值 − 标称值。"),
    "reversed": ("Error = nominal value − measured value.", "误差 = 标称值 − 实测值。"),
    "gravimetric": (
        "Volumes are at 20 °C. Error = calibration point − actual volume.",
        "容量均为 20 °C 时的值。容量示值误差 = 校准点 − 实际容量。",
    ),
    "strength": ("Each result is the mean of the specimens kept.", "每组结果为保留试件的平均值。"),
    "setting": (
        "Counted from adding water until the resistance reaches 0.5 MPa; the mean of the specimens.",
        "自加水起至贯入阻力达到 0.5 MPa 的时间，取各试样的平均值。",
    ),
}
_VERDICTS = {"pass": ("Pass", "合格"), "fail": ("Fail", "不合格"), "undecided": ("Undecided", "待定")}
_VOID = ("Void", "作废")


class Group(NamedTuple):
    """Neighbouring rows of one item. `cells` has each row's text under the keys of `columns`."""

    label: str
    kind: str
    unit: str
    meaning: str
    columns: dict[str, tuple[str, str]]  # name and unit
    rows: list[Table]
    cells: list[dict[str, str]]


def groups(facts: Facts) -> list[Group]:
    def sort(row: Table) -> tuple[str, str, str, bool]:
        return row["item"], row["kind"], short(row["unit"]), bool(facts.point(row).get("reverse_error"))

    found = []
    for (item, kind, unit, reverse), members in itertools.groupby(facts.record["results"], sort):
        rows = list(members)
        cells = [_cells(facts, row) for row in rows]
        columns = {
            key: (facts.say(*name), _UNITS.get(key, unit))
            for key, name in (_NAMES | _OF_KIND[kind]).items()
            if any(key in each for each in cells)
        }
        meaning = facts.say(*MEANINGS["reversed" if reverse else kind])
        scales = {facts.point(row).get("full_scale") for row in rows} - {None}
        if "error_percent_fs" in columns and scales:
            listed = f"{', '.join(map(plain, sorted(scales, key=number)))} {unit}"
            meaning += facts.say(f" Full scale (FS): {listed}.", f"满量程（FS）：{listed}。")
        if any("limit" in each and row.get("advisory") for row, each in zip(rows, cells, strict=True)):
            meaning += facts.say(" The MPE is advisory.", "最大允许误差为参考性指标。")
        found.append(Group(facts.named(facts.item(item)["label"]), kind, unit, meaning, columns, rows, cells))
    return found


def is_void(row: Table) -> bool:
    return row.get("verdict") == "void" or row["value"] is None


def is_judged(facts: Facts, row: Table) -> bool:
    if is_void(row) or row.get("verdict") is None:
        return False
    return {"binding": not row.get("advisory"), "all": True, "none": False}[facts.details["conformity"]]


def with_unit(name: str, unit: str, between: str = " ") -> str:
    return f"{name}{between}({unit})" if unit else name


def _cells(facts: Facts, row: Table) -> dict[str, str]:
    cells = {"point": plain(row["point"])} if row["kind"] == "strength" else {}
    if is_void(row):
        return cells | {"value": facts.say(*_VOID)}
    reported, shown = row["reported"], row["shown"]
    cells |= {"value": figure(reported["value"]), "U": figure(reported["U"]), "k": figure(shown["k"])}
    if "nominal" in row:
        cells |= {"nominal": figure(shown["nominal"]), "error": figure(reported["error"])}
    cells |= {
        key: figure(shown[key]) for key in ("reference", "error_percent_fs", "U_percent") if key in shown
    }
    if not 0 <= number(row["coverage"]) <= 1 or float(cells["k"]) <= 0 or float(cells["U"]) <= 0:
        raise ValueError("an uncertainty, its k or its coverage is impossible")
    # Downward, so that no coverage is overstated.
    cells["p"] = str(min(99, math.floor(row["coverage"] * 100 + 1e-6)))
    if is_judged(facts, row):
        cells |= {"limit": "±" + figure(shown["limit"]), "verdict": facts.say(*_VERDICTS[row["verdict"]])}
    return cells
