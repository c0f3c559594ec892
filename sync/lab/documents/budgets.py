"""The uncertainty budgets of a raw record."""

from sync.lab.documents import blocks, results
from sync.lab.documents.checking import fixed, number, significant, text
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, with_unit
from sync.lab.fields import Table

_SHAPES = {"t": ("t", "t 分布"), "normal": ("normal", "正态"), "rectangular": ("rectangular", "均匀")}
_WIDTHS = (2.5, 1.7, 1.5, 0.9, 1.3, 1.5, 0.8, 1.3)


def outline(facts: Facts, groups: list[Group]) -> list[Table]:
    tables = [
        _budget(facts, group, row, cells)
        for group in groups
        for row, cells in zip(group.rows, group.cells, strict=True)
        if not results.is_void(row)
    ]
    if not tables:
        return []
    key = facts.say(
        "u: standard uncertainty; c: sensitivity coefficient; ν: degrees of freedom; share: of the variance. "
        "Of repeatability and resolution, only the larger is counted.",
        "u 为标准不确定度，c 为灵敏系数，ν 为自由度，占比按方差计。重复性与分辨力两项只计入较大者。",
    )
    return [
        blocks.title(facts.say("Uncertainty budgets", "不确定度分量汇总"), new_page=True),
        blocks.notes([key], small=True),
        *tables,
    ]


def _budget(facts: Facts, group: Group, row: Table, cells: dict[str, str]) -> Table:
    lines = [
        [
            facts.label("sources", term["source"]),
            " + ".join(
                facts.say(*_SHAPES.get(each, (each, each))) for each in text(term["distribution"]).split("+")
            ),
            significant(term["u"]),
            text(term["unit"]),
            significant(term["c"], 4),
            significant(term["contribution"]),
            _freedom(term["dof"]),
            fixed(100 * number(term["share"]), 1) if term["counted"] else facts.say("not counted", "未计入"),
        ]
        for term in row["budget"]
    ]
    combined = facts.say("Combined", "合成标准不确定度")
    lines.append([combined, *[" "] * 4, significant(row["u_c"]), _freedom(row["dof"]), " "])
    head = [
        facts.say("Source", "不确定度来源"),
        facts.say("Distribution", "分布"),
        "u",
        facts.say("Unit", "单位"),
        "c",
    ]
    head += [with_unit("|c| u", group.unit), "ν", facts.say("Share (%)", "占比 (%)")]
    where = (
        f" {cells['nominal']} {group.unit}"
        if "nominal" in cells
        else f" #{cells['point']}"
        if "point" in cells
        else ""
    )
    caption = facts.joined(group.label + where, f"U = {cells['U']} {group.unit}, k = {cells['k']}")
    return blocks.table(head, lines, _WIDTHS, (0, 1, 3), caption) | {"total": True}


def _freedom(dof: float | None) -> str:
    if dof is None:
        return "∞"
    return "> 9999" if number(dof) > 9999 else fixed(dof, 1).removesuffix(".0")
