"""A result that is read from curves of penetration resistance against time."""

import itertools
import math

from sync.domain.results import Row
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
_HEADROOM = 1.4  # the plot reaches at least this many times the threshold


def plot(facts: Facts, group: Group) -> list[Block]:
    """Each specimen's curve, and the threshold that it crosses."""
    lines = [_resistances(point) for point in facts.points(group.rows[0]["item"])]
    if len(lines) > 2:
        raise ValueError(_("a setting test has two specimens"))
    threshold = number(released.threshold_of(group.rows[0]))
    spots = [spot for line in lines for spot in line]
    across = _ticks([minutes for minutes, _resistance in spots])
    up = _ticks([0, _HEADROOM * threshold, *(resistance for _minutes, resistance in spots)])
    curve: Curve = {
        "type": "curve",
        "caption": facts.say(_("Penetration resistance against time")),
        "x": facts.say(_("Time since water was added (min)")),
        "y": facts.say(_RESISTANCE),
        "across": [(_share(tick, across), plain(tick)) for tick in across],
        "up": [(_share(tick, up), words) for tick, words in zip(up, aligned(up), strict=True)],
        "threshold": (_share(threshold, up), f"{plain(threshold)} MPa"),
        "lines": [
            {"name": _name(facts, at), "points": [(_share(x, across), _share(y, up)) for x, y in line]}
            for at, line in enumerate(lines, 1)
        ],
    }
    return [curve]


def penetrations(facts: Facts, group: Group) -> list[Block]:
    """Every reading of every specimen, followed by the plot."""
    points = facts.points(group.rows[0]["item"])
    head, columns = [], []
    for at, point in enumerate(points, 1):
        for name in (_("Time (min)"), _("Force (N)"), _RESISTANCE):
            head.append(f"{_name(facts, at)}\n{facts.say(name)}")
        columns += [aligned(point["minutes"]), aligned(point["force"])]
        columns.append([fixed(resistance, 3) for _minutes, resistance in _resistances(point)])
    caption = facts.say(_("Penetrations, with a needle of {area} mm²", area=plain(points[0]["area"])))
    table = blocks.table(head, itertools.zip_longest(*columns, fillvalue=""), caption=caption)
    return [table, *plot(facts, group)]


def times(facts: Facts, group: Group, rows: list[Row]) -> Readings:
    """When each specimen reached the threshold."""
    return {facts.say(_("Specimen's time (min)")): [finer(row.get("times", []), row) for row in rows]}


def _name(facts: Facts, at: int) -> str:
    return facts.say(_("Specimen {number}", number=at))


def _resistances(point: Point) -> list[tuple[float, float]]:
    pairs = zip(point["minutes"], point["force"], strict=True)
    return [(number(minutes), number(force) / number(point["area"])) for minutes, force in pairs]


def _share(value: float, ticks: list[float]) -> float:
    return (value - ticks[0]) / (ticks[-1] - ticks[0])


def _ticks(values: list[float]) -> list[float]:
    low, high = min(values), max(max(values), min(values) + 0.1)
    decade = 10.0 ** math.floor(math.log10((high - low) / 9))
    step = next(decade * each for each in (1, 2, 5, 10, 20) if (high - low) / (decade * each) <= 9)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step - 1e-9) + 1)]
