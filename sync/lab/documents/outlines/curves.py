"""A result that is read from curves of penetration resistance against time."""

import itertools
import math

from sync.domain.results import Row
from sync.domain.specimens import areas_of
from sync.domain.worksheet import Point
from sync.i18n import Catalogue
from sync.lab import released
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block, Curve
from sync.lab.documents.checking import aligned, finer, fixed, number, plain
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, Readings

_ = Catalogue("documents")
_RESISTANCE = _("Resistance (MPa)")
_COLUMNS = (_("Time (min)"), _("Force (N)"), _RESISTANCE)
_HEADROOM = 1.4  # the plot reaches at least this many times the threshold


def plot(facts: Facts, group: Group) -> list[Block]:
    """Each specimen's curve, and the thresholds that it crosses."""
    lines = [_resistances(point) for point in facts.points(group.rows[0]["item"])]
    item = facts.item(group.rows[0]["item"])
    if len(lines) > (item["specimens"]["count"] if "specimens" in item else 2):
        raise ValueError(_("the record has more specimens than its test takes"))
    thresholds = [number(each) for each in released.thresholds_of(item, group.rows)]
    spots = [spot for line in lines for spot in line]
    across = _ticks([minutes for minutes, _resistance in spots])
    up = _ticks([0, _HEADROOM * max(thresholds), *(resistance for _minutes, resistance in spots)])
    curve: Curve = {
        "type": "curve",
        "caption": facts.say(_("Penetration resistance against time")),
        "x": facts.say(_("Time since water was added (min)")),
        "y": facts.say(_RESISTANCE),
        "across": [(_share(tick, across), plain(tick)) for tick in across],
        "up": [(_share(tick, up), words) for tick, words in zip(up, aligned(up), strict=True)],
        "thresholds": [(_share(each, up), f"{plain(each)} MPa") for each in thresholds],
        "lines": [
            {"name": _name(facts, at), "points": [(_share(x, across), _share(y, up)) for x, y in line]}
            for at, line in enumerate(lines, 1)
        ],
    }
    return [curve]


def penetrations(facts: Facts, group: Group) -> list[Block]:
    """Every reading of every specimen, followed by the plot."""
    points = facts.points(group.rows[0]["item"])
    areas = {area for point in points for area in areas_of(point)}
    if len(areas) > 1 or len(points) > 2:
        tables = [_with_needles(facts, group, at, point) for at, point in enumerate(points, 1)]
        return [*tables, *plot(facts, group)]
    head, columns = [], []
    for at, point in enumerate(points, 1):
        head += [f"{_name(facts, at)}\n{facts.say(name)}" for name in _COLUMNS]
        columns += _columns(facts, group, point)
    caption = facts.say(_("Penetrations, with a needle of {area} mm²", area=plain(areas.pop())))
    table = blocks.table(head, itertools.zip_longest(*columns, fillvalue=""), caption=caption)
    return [table, *plot(facts, group)]


def _with_needles(facts: Facts, group: Group, at: int, point: Point) -> Block:
    head = [facts.say(name) for name in (*_COLUMNS, _("Needle (mm²)"))]
    lines = zip(*_columns(facts, group, point), aligned(areas_of(point)), strict=True)
    return blocks.table(head, lines, caption=_name(facts, at))


def _columns(facts: Facts, group: Group, point: Point) -> list[list[str]]:
    resistances = [fixed(resistance, 3) for _minutes, resistance in _resistances(point)]
    forces = facts.digits.written(group.rows[0]["item"], "force", point, point["force"])
    return [aligned(point["minutes"]), forces, resistances]


def times(facts: Facts, group: Group, rows: list[Row]) -> Readings:
    """When each specimen reached the threshold."""
    return {facts.say(_("Specimen's time (min)")): [finer(row.get("times", []), row) for row in rows]}


def _name(facts: Facts, at: int) -> str:
    return facts.say(_("Specimen {number}", number=at))


def _resistances(point: Point) -> list[tuple[float, float]]:
    readings = zip(point["minutes"], point["force"], areas_of(point), strict=True)
    return [(number(minutes), number(force) / number(area)) for minutes, force, area in readings]


def _share(value: float, ticks: list[float]) -> float:
    return (value - ticks[0]) / (ticks[-1] - ticks[0])


def _ticks(values: list[float]) -> list[float]:
    low, high = min(values), max(max(values), min(values) + 0.1)
    decade = 10.0 ** math.floor(math.log10((high - low) / 9))
    step = next(decade * each for each in (1, 2, 5, 10, 20) if (high - low) / (decade * each) <= 9)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step - 1e-9) + 1)]
