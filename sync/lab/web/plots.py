"""Plots as inline SVG. Their colours are in lab.css."""

import math
from collections.abc import Iterable, Sequence
from datetime import date

from markupsafe import Markup

from sync.domain.limits import error_bounds
from sync.domain.results import Row
from sync.domain.specimens import areas_of
from sync.domain.worksheet import Point
from sync.lab.web.traces import Trace

_WIDTH, _HEIGHT = 520, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 16, 24, 40
_COLOURS = 6
_DIGIT = 10  # the width of a figure in the larger type of narrow.css
_HEADROOM = 1.4  # times the threshold, so that its line is never the plot's edge


class _Axis:
    def __init__(self, values: Iterable[float], start: float, end: float) -> None:
        given = list(values)
        low, high = min(given), max(given)
        margin = (high - low) * 0.08 or abs(high) * 0.1 or 1
        self._low, self._span = low - margin, high - low + 2 * margin
        self._start, self._length = start, end - start

    def __call__(self, value: float) -> float:
        return round(self._start + (value - self._low) / self._span * self._length, 1)

    def ticks(self) -> list[tuple[float, str]]:
        power = 10.0 ** math.floor(math.log10(self._span / 6))
        step = next(power * size for size in (1, 2, 5, 10) if self._span / (power * size) <= 6.5)
        decimals = max(0, -math.floor(math.log10(step)))
        counts = range(math.ceil(self._low / step), math.floor((self._low + self._span) / step) + 1)
        return [(count * step, f"{count * step:.{decimals}f}".replace("-", "−")) for count in counts]


class Plot:
    """Marks on a pair of axes that span these values."""

    def __init__(self, xs: Iterable[float], ys: Iterable[float]) -> None:
        self.x = _Axis(xs, _LEFT, _WIDTH - _RIGHT)
        self.y = _Axis(ys, _HEIGHT - _BOTTOM, _TOP)
        self._parts: list[Markup] = []

    def add(self, template: str, *values: object) -> None:
        self._parts.append(Markup(template).format(*values))

    def level(self, value: float, style: str, label: str = "") -> None:
        y = self.y(value)
        self.add('<path class="{}" d="M{} {}H{}"/>', style, _LEFT, y, _WIDTH - _RIGHT)
        self.add('<text class="end {}" x="{}" y="{}">{}</text>', style, _WIDTH - _RIGHT, y - 4, label)

    def line(self, points: Iterable[tuple[float, float]], style: str) -> None:
        path = " ".join(f"{self.x(x)},{self.y(y)}" for x, y in points)
        self.add('<polyline class="{}" points="{}"/>', style, path)

    def point(self, x: float, y: float, bar: float, style: str, tip: str) -> None:
        at = self.x(x)
        self.add('<g class="point {}"><title>{}</title>', style, tip)
        if bar:
            self.add('<path d="M{0} {1}V{2}m-4 0h8M{0} {1}m-4 0h8"/>', at, self.y(y - bar), self.y(y + bar))
        self.add('<circle cx="{}" cy="{}" r="3.2"/></g>', at, self.y(y))

    def _spaced(self, ticks: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
        """Without the labels that would run into the one before."""
        kept: list[tuple[float, str]] = []
        free_from = -math.inf
        for value, label in sorted(ticks):
            half = (len(label) + 1) * _DIGIT / 2
            if self.x(value) - half >= free_from:
                kept.append((value, label))
                free_from = self.x(value) + half
        return kept

    def svg(self, x_title: str, y_title: str, x_ticks: Sequence[tuple[float, str]] | None = None) -> Markup:
        marks, self._parts = self._parts, []
        for value, label in self.y.ticks():
            self.add('<path class="grid" d="M{} {}H{}"/>', _LEFT, self.y(value), _WIDTH - _RIGHT)
            self.add('<text class="end" x="{}" y="{}">{}</text>', _LEFT - 8, self.y(value) + 4, label)
        for value, label in self._spaced(x_ticks or self.x.ticks()):
            self.add(
                '<text class="middle" x="{}" y="{}">{}</text>', self.x(value), _HEIGHT - _BOTTOM + 17, label
            )
        self.add('<text x="0" y="12">{}</text>', y_title)
        self.add('<text class="end" x="{}" y="{}">{}</text>', _WIDTH - _RIGHT, _HEIGHT - 3, x_title)
        frame = Markup('<svg class="plot" viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>')
        return frame.format(_WIDTH, _HEIGHT, y_title, Markup().join(self._parts + marks))


def errors(rows: Sequence[Row], x_title: str, y_title: str) -> Markup:
    """Error against the nominal value, with ±U and the limits."""
    bounded = [(row["nominal"], error_bounds(row)) for row in rows]
    sides = [sorted((at, end) for at, ends in bounded if (end := ends[side]) is not None) for side in (1, 0)]
    reach = [row["error"] + sign * row["U"] for row in rows for sign in (-1, 1)]
    plot = Plot((row["nominal"] for row in rows), [0, *reach, *(end for side in sides for _at, end in side)])
    plot.level(0, "zero")
    for side in sides:
        if len({end for _at, end in side}) == 1 and len(side) == len(rows):
            plot.level(side[0][1], "limit", f"{side[0][1]:+g}".replace("-", "−"))
        elif side:
            plot.line(side, "limit")
    for row in rows:
        tip = f"{row['nominal']:g}: {row['reported']['error']} ± {row['reported']['U']} {row['unit']}"
        plot.point(row["nominal"], row["error"], row["U"], row["verdict"] or "", tip)
    nominals = sorted({row["nominal"] for row in rows})
    return plot.svg(
        x_title, y_title, [(each, f"{each:g}") for each in nominals] if len(nominals) <= 8 else None
    )


def tolerance(row: Row) -> Markup:
    """One error with ±U between its limits, small enough for a table."""
    low, high = error_bounds(row)
    reach = max(abs(row["error"]) + row["U"], abs(low or 0), abs(high or 0))
    x = _Axis((-reach, reach), 0, 160)
    left, right = 0 if low is None else x(low), 160 if high is None else x(high)
    band = Markup('<rect class="band" x="{}" y="2" width="{}" height="16"/>')
    return Markup(
        '<svg class="plot strip" viewBox="0 0 160 20" aria-hidden="true">{}<path class="zero" d="M80 0V20"/>'
        '<g class="point {}"><path d="M{} 10H{}"/><circle cx="{}" cy="10" r="3.2"/></g></svg>'
    ).format(
        "" if low is None and high is None else band.format(left, round(right - left, 1)),
        row["verdict"] or "",
        *(x(row["error"] + sign * row["U"]) for sign in (-1, 1, 0)),
    )


def resistance(
    specimens: Sequence[Point], levels: Sequence[tuple[float, Row]], x_title: str, y_title: str
) -> Markup:
    """Each specimen's resistance against time, and where it crosses each threshold, which has its row."""
    curves = [
        [
            (at, force / area)
            for at, force, area in zip(each["minutes"], each["force"], areas_of(each), strict=True)
        ]
        for each in specimens
    ]
    plot = Plot(
        (x for curve in curves for x, _ in curve),
        [0, *(threshold * _HEADROOM for threshold, _ in levels), *(y for curve in curves for _, y in curve)],
    )
    for threshold, row in levels:
        plot.level(threshold, "limit", f"{threshold:g}")
        for number, time in enumerate(row.get("times", ())):
            plot.line([(time, 0), (time, threshold)], f"drop series{number % _COLOURS}")
    for number, curve in enumerate(curves):
        plot.line(curve, f"series{number % _COLOURS}")
        for x, y in curve:
            plot.point(x, y, 0, f"series{number % _COLOURS}", f"{x:g} min: {y:.3f} MPa")
    return plot.svg(x_title, y_title)


def pushes(traces: Sequence[Trace], x_title: str, y_title: str) -> Markup:
    """Force against time for each of a specimen's penetrations, with its highest force marked."""
    every = [point for trace in traces for point in trace.points]
    plot = Plot([0, *(x for x, _ in every)], [0, *(y for _, y in every)])
    for index, trace in enumerate(traces):
        style = "faint" if trace.redone else f"series{index % _COLOURS}"
        plot.line(trace.points, f"drop {style}" if trace.redone else style)
        x, y = max(trace.points, key=lambda point: point[1])
        plot.point(x, y, 0, style, f"{trace.repeat}: {y:.2f} N")
    return plot.svg(x_title, y_title)


def strengths(sets: Sequence[tuple[Row, list[float]]], x_title: str, y_title: str) -> Markup:
    """Each set's specimens, and beside them its result with ±U."""
    bounds = {
        bound for row, _values in sets for bound in (row.get("min"), row.get("max")) if bound is not None
    }
    plot = Plot((0.6, len(sets) + 0.4), [*bounds, *(value for _, values in sets for value in values)])
    for bound in sorted(bounds):
        plot.level(bound, "limit", f"{bound:g}")
    for number, (row, values) in enumerate(sets, 1):
        for index, value in enumerate(values, 1):
            left_out = row["value"] is None or index in row["dropped"]
            plot.point(
                number - 0.3 + index * 0.06, value, 0, "fail" if left_out else "faint", f"{value:.1f} MPa"
            )
        if row["value"] is not None:
            plot.point(
                number + 0.2, row["value"], row["U"], row["verdict"] or "", f"{row['reported']['value']} MPa"
            )
    return plot.svg(
        x_title, y_title, [(at, str(at)) for at in range(1, len(sets) + 1)] if len(sets) <= 20 else None
    )


def drift(history: dict[float, list[tuple[str, Row]]], y_title: str) -> Markup:
    """For each nominal value, its error on each day."""
    dated = [
        [(date.fromisoformat(day).toordinal(), row) for day, row in series] for series in history.values()
    ]
    rows = [row for series in dated for _, row in series]
    limits = {row.get("limit") for row in rows}
    bounds = [sign * limit for limit in limits for sign in (-1, 1) if limit and len(limits) == 1]
    days = sorted({day for series in dated for day, _ in series})
    reach = [row["error"] + sign * row["U"] for row in rows for sign in (-1, 1)]
    plot = Plot((days[0] - 1, days[-1] + 1), [0, *reach, *bounds])
    plot.level(0, "zero")
    for bound in bounds:
        plot.level(bound, "limit", f"{bound:+g}".replace("-", "−"))
    for number, series in enumerate(dated):
        style = f"series{number % _COLOURS}"
        plot.line(((day, row["error"]) for day, row in series), style)
        for day, row in series:
            plot.point(
                day,
                row["error"],
                row["U"],
                style,
                f"{row['nominal']:g}: {row['reported']['error']} {row['unit']}",
            )
    return plot.svg("", y_title, [(day, date.fromordinal(day).isoformat()) for day in days])


def sparkline(values: Sequence[float | None], least_span: float) -> Markup:
    """Noise smaller than `least_span` is drawn flat. A gap in the readings is a gap in the line."""
    known = [value for value in values if value is not None]
    path, pen = "", "M"
    if known:
        middle = (min(known) + max(known)) / 2
        y = _Axis([*known, middle - least_span / 2, middle + least_span / 2], 28, 0)
        for index, value in enumerate(values):
            if value is None:
                pen = "M"
                continue
            x = index * 120 / max(1, len(values) - 1)
            path += f"{pen}{x:.1f} {y(value)}"
            pen = "L"
    frame = '<svg class="spark" viewBox="0 0 120 28" preserveAspectRatio="none"><path d="{}"/></svg>'
    return Markup(frame).format(path)
