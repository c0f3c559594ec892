"""What the specimens of a test gave: breaking loads, and the resistance curve."""

import math

from sync.lab.documents import blocks
from sync.lab.documents.checking import fixed, number, plain
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group
from sync.lab.fields import Table

_SET_MPA = 0.5


def aligned(series: list[float]) -> list[str]:
    """Readings with the trailing zeros that JSON dropped, as far as their neighbours show them."""
    written = [plain(each) for each in series]
    places = max((len(each.partition(".")[2]) for each in written), default=0)
    if places > 6 or any("e" in each for each in written):
        return written
    return [fixed(each, places) for each in series]


def strengths(facts: Facts, group: Group) -> list[Table]:
    rows = []
    for row in group.rows:
        point = facts.point(row)
        lines = {}
        if "loads" in point:
            lines[facts.say("Breaking load (kN)", "破坏荷载 (kN)")] = aligned(point["loads"])
        # The method has rounded a row's strengths to 0.1 MPa already. A void row has none.
        given = [fixed(each, 1) for each in row.get("strengths", [])] or aligned(point.get("strengths", []))
        if given:
            lines[facts.say("Strength (MPa)", "强度 (MPa)")] = given
        for name, values in lines.items():
            marked = zip(range(1, 7), values, strict=True)
            cells = [f"[{value}]" if at in row.get("dropped", ()) else value for at, value in marked]
            rows.append([plain(row["point"]), name, *cells])
    head = [facts.say("Set", "组号"), facts.say("Specimen", "试件"), *"123456"]
    areas = ", ".join(dict.fromkeys(plain(facts.point(row)["area"]) for row in group.rows))
    note = facts.say(f"Loaded area: {areas} mm².", f"受压面积：{areas} mm²。")
    if any(row.get("dropped") for row in group.rows):
        note += facts.say(" A specimen in brackets was dropped.", "方括号内的试件已剔除。")
    caption = facts.say("Specimens", "各试件测值")
    return [blocks.table(head, rows, (0.8, 2.4, *[1] * 6), (1,), caption), blocks.notes([note], small=True)]


def curve(facts: Facts, group: Group) -> Table:
    """Places are fractions of the plot, from its lower left corner."""
    lines = [resistances(point) for point in facts.points(group.rows[0]["item"])]
    if len(lines) > 2:
        raise ValueError("a setting test has two specimens")
    across = _ticks([minutes for line in lines for minutes, _ in line])
    up = _ticks([0, 0.7, *(resistance for line in lines for _, resistance in line)])

    def share(value: float, ticks: list[float]) -> float:
        return (value - ticks[0]) / (ticks[-1] - ticks[0])

    return {
        "type": "curve",
        "caption": facts.say("Penetration resistance against time", "贯入阻力–时间曲线"),
        "x": facts.say("Time since water was added (min)", "自加水起的时间 (min)"),
        "y": facts.say("Resistance (MPa)", "贯入阻力 (MPa)"),
        "across": [[share(tick, across), plain(tick)] for tick in across],
        "up": [[share(tick, up), words] for tick, words in zip(up, aligned(up), strict=True)],
        "threshold": [share(_SET_MPA, up), f"{_SET_MPA} MPa"],
        "lines": [
            {"name": name(facts, at), "points": [[share(x, across), share(y, up)] for x, y in line]}
            for at, line in enumerate(lines, 1)
        ],
    }


def name(facts: Facts, at: int) -> str:
    return facts.say(f"Specimen {at}", f"试样 {at}")


def resistances(point: Table) -> list[tuple[float, float]]:
    pairs = zip(point["minutes"], point["force"], strict=True)
    return [(number(minutes), number(force) / number(point["area"])) for minutes, force in pairs]


def _ticks(values: list[float]) -> list[float]:
    low, high = min(values), max(max(values), min(values) + 0.1)
    decade = 10.0 ** math.floor(math.log10((high - low) / 9))
    step = next(decade * each for each in (1, 2, 5, 10, 20) if (high - low) / (decade * each) <= 9)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step - 1e-9) + 1)]
