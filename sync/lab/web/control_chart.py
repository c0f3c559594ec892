"""A standard's control chart, as inline SVG."""

from datetime import date, datetime

from markupsafe import Markup

from sync.lab.checks.series import Series, Stamp
from sync.lab.web.plots import Plot

_MOST = 120  # checks
_LABEL_ROOM = 80


def control_chart(series: Series, y_title: str, adjusted: str) -> Markup:
    """Each check's error with ±U against time, between its limits, and a line at each adjustment."""
    points = [each for each in series.points[-_MOST:] if each.unit == series.last.unit]
    earlier = [each for each in series.adjustments if not each.follows(points[0].stamp)]
    marks = earlier[-1:] + [each for each in series.adjustments if each not in earlier]
    times = [_days(stamp) for stamp in (*marks, *(each.stamp for each in points))]
    first, last = min(times) - 1, max(times) + 1
    reach = [value for each in points for value in (each.error - each.U, each.error + each.U, each.limit)]
    reach += [-each.limit for each in points]
    plot = Plot((first, last), reach)
    plot.level(0, "zero")
    for sign in (1, -1):
        if len({each.limit for each in points}) == 1:
            plot.level(sign * points[0].limit, "limit", f"{sign * points[0].limit:+g}".replace("-", "−"))
            continue
        starts = [first, *(_days(each.stamp) for each in points[1:])]
        steps = zip(starts, [*starts[1:], last], points, strict=True)
        plot.line([(at, sign * each.limit) for start, end, each in steps for at in (start, end)], "limit")
    for mark in marks:
        plot.line([(_days(mark), min(reach)), (_days(mark), max(reach))], "drop faint")
        plot.add('<text x="{}" y="{}">{}</text>', plot.x(_days(mark)) + 4, plot.y(min(reach)) - 5, adjusted)
    for standard in dict.fromkeys(each.standard for each in points):
        plot.line([(_days(each.stamp), each.error) for each in points if each.standard == standard], "faint")
    for each in points:
        tip = f"{each.stamp.day}, {each.nominal:g} {each.unit}: {each.shown} {each.unit}"
        plot.point(_days(each.stamp), each.error, each.U, "pass" if each.passed else "fail", tip)
    days = [int(first) + 1]
    for day in range(days[0], int(last) + 1):
        if plot.x(day) - plot.x(days[-1]) > _LABEL_ROOM:
            days.append(day)
    return plot.svg("", y_title, [(day, date.fromordinal(day).isoformat()) for day in days])


def _days(stamp: Stamp) -> float:
    moment = datetime.fromisoformat(stamp.time).astimezone()
    return moment.toordinal() + (moment.hour + moment.minute / 60) / 24
