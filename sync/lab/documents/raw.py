"""The outline of a raw record, after annex A of JJF(吉) 140-2024: readings with a column for each point."""

import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

from sync.lab.documents import blocks, budgets, parts, results, specimens, statements
from sync.lab.documents.checking import fixed, plain, text
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, with_unit
from sync.lab.fields import Table

_POINTS_ACROSS = 5
_SERIES = ("indicated", "reference", "readings", "mass", "water_temperature")
_UNITS = {"mass": "g", "water_temperature": "°C"}
_SOURCES = {
    "rig": ("Taken on the rig", "装置采集"),
    "import": ("Imported from a worksheet", "由工作表导入"),
    "simulated": ("Simulated", "模拟"),
}


def outline(facts: Facts) -> Table:
    title = facts.either(("Calibration Record", "校准原始记录"), ("Test Record", "检测原始记录"))
    groups = results.groups(facts)
    body = [
        blocks.title(title),
        *_particulars(facts),
        blocks.notes(statements.amendment(facts)),
        *parts.standards(facts),
        *parts.checklist(facts),
        *(block for group in groups for block in _readings(facts, group)),
        blocks.notes(statements.uncertainty(facts) + statements.decision_rule(facts), small=True),
        *_redone(facts),
        *parts.deviations(facts),
        *budgets.outline(facts, groups),
        *_origin(facts),
    ]
    return parts.document(facts, title, body)


def _particulars(facts: Facts) -> list[Table]:
    signed = [(role, f"{name}\n{when}".strip()) for role, name, when in facts.signatures]
    wide = [(facts.say("Record", "记录编号"), text(facts.record["id"])), parts.number(facts)]
    wide += parts.described(facts, "customer", "address", "name", "maker")
    paired = parts.described(facts, "serial", "model", "asset_id", "condition", "type", "material")
    return [
        blocks.fields(wide, boxed=True),
        blocks.fields(paired, 2, boxed=True),
        blocks.fields(parts.described(facts, "method", "place"), boxed=True),
        blocks.fields(
            [*parts.described(facts, "received", "date"), *parts.room(facts), *parts.stage(facts)],
            2,
            boxed=True,
        ),
        blocks.fields(signed, 3, boxed=True),
    ]


def _readings(facts: Facts, group: Group) -> Iterator[Table]:
    if group.kind == "setting":
        yield from _penetrations(facts, group)
    elif group.kind == "strength":
        yield from specimens.strengths(facts, group)
    elif group.kind == "gravimetric":
        yield from _vessel(facts, group)
    for start in range(0, len(group.rows), _POINTS_ACROSS):
        rows, cells = (each[start : start + _POINTS_ACROSS] for each in (group.rows, group.cells))
        first = "nominal" if "nominal" in group.columns else "point"
        head = [with_unit(*group.columns.get(first, (facts.say("Result", "结果"), "")))]
        head += [each.get(first, group.label) for each in cells]
        lines = list(_series(facts, group, rows))
        for key, column in group.columns.items():
            if key != first:
                lines.append([with_unit(*column), *(each.get(key, "") for each in cells)])
        yield blocks.table(head, lines, (2.3, *[_POINTS_ACROSS / len(rows)] * len(rows)), (0,), group.label)
    remarks = [group.meaning]
    both = {"indicated", "reference"}
    if group.kind == "indication" and any(both - set(facts.point(row)) for row in group.rows):
        remarks.append(
            facts.say(
                "A series not listed was held at the calibration point.",
                "未列出的示值或标准值即为校准点的值。",
            )
        )
    yield blocks.notes(remarks, small=True)
    yield from _studies(facts, group)


def _vessel(facts: Facts, group: Group) -> Iterator[Table]:
    largest = max((cells["nominal"] for cells in group.cells), key=float)
    waters = [each for row in group.rows for each in _listed(facts.point(row)["water_temperature"])]
    span = " – ".join(dict.fromkeys(specimens.aligned([min(waters), max(waters)])))
    pairs = [
        (facts.say("Top nominal volume", "标称容量（最大点）"), f"{largest} {group.unit}"),
        (facts.say("Water temperature", "纯水温度"), f"{span} °C"),
    ]
    yield blocks.heading(facts.say("Weighing", "衡量法"))
    yield blocks.fields(pairs, 2, boxed=True)


def _series(facts: Facts, group: Group, rows: list[Table]) -> Iterator[list[str]]:
    """A line for each reading of each series, and for what is worked out from it."""
    points = [facts.point(row) for row in rows]
    named: dict[str, list[list[str]]] = {}
    for key in _SERIES:
        columns = [_listed(point.get(key, [])) for point in points]
        written = iter(specimens.aligned([reading for column in columns for reading in column]))
        if any(columns):
            name = with_unit(facts.label("series", key), _UNITS.get(key, group.unit))
            named[name] = [[next(written) for _ in column] for column in columns]
    if group.kind == "gravimetric":
        named[facts.say("Air density (g/cm³)", "空气密度 (g/cm³)")] = [
            [fixed(row["air_density"], 6)] for row in rows
        ]
        named[facts.say("K(t) at the mean (mL/g)", "平均水温下的 K(t) (mL/g)")] = [
            [fixed(row["K"], 6)] for row in rows
        ]
        named[facts.say("Actual volume (mL)", "实际容量 (mL)")] = [_finer(row, "volumes") for row in rows]
    elif group.kind == "setting":
        named[facts.say("Specimen's time (min)", "试样凝结时间 (min)")] = [
            _finer(row, "times") for row in rows
        ]
    for name, texts in named.items():
        lines = list(itertools.zip_longest(*texts, fillvalue=""))
        for at, line in enumerate(lines, 1):
            yield [f"{name}  #{at}" if len(lines) > 1 else name, *line]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _finer(row: Table, key: str) -> list[str]:
    """Intermediate figures keep one place more than the result."""
    return [fixed(each, len(row["reported"]["value"].partition(".")[2]) + 1) for each in row.get(key, [])]


def _penetrations(facts: Facts, group: Group) -> Iterator[Table]:
    points = facts.points(group.rows[0]["item"])
    head, columns = [], []
    for at, point in enumerate(points, 1):
        names = (
            ("Time (min)", "时间 (min)"),
            ("Force (N)", "贯入力 (N)"),
            ("Resistance (MPa)", "贯入阻力 (MPa)"),
        )
        head += [f"{specimens.name(facts, at)}\n{facts.say(*name)}" for name in names]
        columns += [specimens.aligned(point["minutes"]), specimens.aligned(point["force"])]
        columns.append([fixed(resistance, 3) for _, resistance in specimens.resistances(point)])
    area = plain(points[0]["area"])
    caption = facts.say(f"Penetrations, with a needle of {area} mm²", f"贯入读数（试针面积 {area} mm²）")
    yield blocks.table(head, itertools.zip_longest(*columns, fillvalue=""), caption=caption)
    yield specimens.curve(facts, group)


def _studies(facts: Facts, group: Group) -> Iterator[Table]:
    users: dict[tuple[str, ...], list[str]] = {}
    written: dict[int, tuple[str, ...]] = {}  # so that a study which many points share is written once
    for row, cells in zip(group.rows, group.cells, strict=True):
        if study := facts.point(row).get("study"):
            if id(study) not in written:
                written[id(study)] = tuple(_study(study))
            users.setdefault(written[id(study)], []).append(cells.get("nominal") or plain(row["point"]))
    rows = [
        [" " if at else ", ".join(points), line]
        for lines, points in users.items()
        for at, line in enumerate(lines)
    ]
    head = [
        facts.say("Used at", "适用的点"),
        with_unit(facts.say("Readings, or s and ν", "读数，或 s 与 ν"), group.unit),
    ]
    if rows:
        caption = facts.joined(group.label, facts.say("repeatability study", "重复性试验"))
        yield blocks.table(head, rows, (1, 4), (0, 1), caption)


def _study(study: Any) -> Iterator[str]:
    """A line for each series; a long one goes on after a comma, since a spreadsheet's cell has a limit."""
    if isinstance(study, dict):
        yield f"s = {plain(study['s'])}, ν = {plain(study['dof'])}"
        return
    for series in study if isinstance(study[0], list) else [study]:
        yield from textwrap.wrap(", ".join(specimens.aligned(series)), 1000, break_on_hyphens=False)


def _redone(facts: Facts) -> list[Table]:
    own = {"zero": ("Zero", "零点"), "clock": ("Clock", "计时")}
    rows = [
        [
            facts.label("items", each["item"]),
            text(each.get("point")),
            text(each.get("repeat")),
            facts.say(*own[each["series"]])
            if each["series"] in own
            else facts.label("series", each["series"]),
            f"{plain(each['value'])} {text(each.get('unit'))}",
            _moment(each.get("time")),
        ]
        for each in facts.record.get("evidence") or []
        if each.get("redone")
    ]
    names = [("Item", "项目"), ("Point no.", "点序号"), ("Repeat", "次序"), ("Reading", "读数类别")]
    names += [("Value", "数值"), ("Time (UTC)", "时间 (UTC)")]
    caption = facts.say("Readings redone or set aside, and not used", "已重测或弃用的读数（未参与计算）")
    head = [facts.say(*name) for name in names]
    return [blocks.table(head, rows, (2, 1, 1, 2, 1.6, 2.4), (0, 3, 5), caption)] if rows else []


def _origin(facts: Facts) -> list[Table]:
    record = facts.record
    doubt = "" if record["clock_synced"] else facts.say(" (clock not synchronised)", "（时钟未同步）")
    pairs = [
        (facts.say("Source", "数据来源"), facts.say(*_SOURCES[record["source"]])),
        (facts.say("Rig, sequence no.", "装置及序号"), f"{text(record['rig'])}, {text(record['seq'])}"),
        (facts.say("Operator", "操作员"), text(record.get("operator"))),
        (facts.say("Stored (UTC)", "保存时间 (UTC)"), _moment(record["time"]) + doubt),
        (facts.say("Software", "软件"), f"calrig {text(record.get('software'))}"),
        ("SHA-256", text(record["hash"])),
    ]
    if record.get("supersedes"):
        pairs.append((facts.say("Corrects record", "所更正的记录"), text(record["supersedes"])))
    return [blocks.heading(facts.say("Origin of the record", "记录来源")), blocks.fields(pairs, boxed=True)]


def _moment(time: Any) -> str:
    return text(time)[:19].replace("T", " ")
