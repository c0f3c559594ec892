"""Lays out a quantity against time, for a page and a PDF alike."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import sqlalchemy as sa

from sync.domain.places import Quantity
from sync.i18n import Catalogue, Text
from sync.lab.documents.blocks import Run, Timeline
from sync.lab.history import periods, survey, wording
from sync.lab.history.periods import Period
from sync.lab.history.shapes import Findings, Range
from sync.lab.history.subjects import Subject
from sync.lab.monitoring.queries import Bucket

_ = Catalogue("history")

Shade = Literal["excursion", "gap", "fault", "uncalibrated", "expired", "clock", "simulated"]

_MEANINGS: dict[str, Text] = {
    "mean": _("Mean"),
    "doubtful": _("Mean, not to be relied on"),
    "band": _("Least to greatest"),
    "limit": _("Limit"),
    "excursion": _("Excursion"),
    "gap": _("Gap in the log"),
    "fault": _("Fault or no reading"),
    "uncalibrated": _("Sensor not calibrated"),
    "expired": _("Calibration expired or not valid"),
    "clock": _("Clock not synchronised"),
    "simulated": _("Simulated"),
}
# What casts doubt on readings has a strip above them. The other shades take the plot's whole height.
_STRIPS: dict[Shade, tuple[float, float]] = {
    "simulated": (0.965, 1),
    "clock": (0.93, 0.965),
    "uncalibrated": (0.895, 0.93),
    "expired": (0.895, 0.93),
}
_LOWEST, _HIGHEST = 0.06, 0.84  # of the plot's height, for the readings and limits
_LEAST_RANGE = 0.2


class _Scale:
    def __init__(self, period: Period, values: list[float]) -> None:
        self._period = period
        low, high = min(values, default=0), max(values, default=1)
        spread = max(high - low, _LEAST_RANGE, abs(high) * 1e-6)
        self._height = spread / (_HIGHEST - _LOWEST)
        self._bottom = (low + high - spread) / 2 - _LOWEST * self._height

    def x(self, moment: float) -> float:
        return round(min(1, max(0, (moment - self._period.start) / self._period.seconds)), 4)

    def y(self, value: float) -> float:
        return round((value - self._bottom) / self._height, 4)

    def levels(self) -> list[tuple[float, str]]:
        power = 10.0 ** math.floor(math.log10(self._height / 6))
        step = next(power * size for size in (1, 2, 5, 10) if self._height / (power * size) <= 7)
        places = max(0, -math.floor(math.log10(step)))
        counts = range(math.ceil(self._bottom / step), math.floor((self._bottom + self._height) / step) + 1)
        return [(self.y(count * step), f"{count * step:.{places}f}".replace("-", "−")) for count in counts]


def timelines(
    database: sa.Connection, subject: Subject, period: Period, found: Findings, language: str
) -> list[Timeline]:
    """A plot for each quantity. `period` is the axis, which may reach past the findings into the future."""
    past = Period(found["start"], found["end"])
    buckets = survey.buckets(database, subject, past) if found["rows"] else []
    gaps = _gaps(buckets, found)
    return [_timeline(buckets, gaps, period, found, each, language) for each in found["ranges"]]


def _timeline(
    buckets: list[Bucket], gaps: list[Period], period: Period, found: Findings, whole: Range, language: str
) -> Timeline:
    quantity = whole["quantity"]
    parts = [survey.range_of(bucket, quantity) for bucket in buckets]
    limits = list(_limits(found, quantity))
    values = [value for value in (whole["least"], whole["greatest"]) if value is not None]
    scale = _Scale(period, values + [level for _start, _end, level in limits])
    marked: dict[Shade, list[Period]] = {
        "excursion": [
            Period(each["start"], each["end"]) for each in found["excursions"] if each["quantity"] == quantity
        ],
        "gap": gaps,
    }
    runs: list[list[tuple[Bucket, Range]]] = []
    trusted: list[bool] = []
    joinable = False
    for at, (bucket, part) in enumerate(zip(buckets, parts, strict=True)):
        follows = at > 0 and bucket.follows(buckets[at - 1])
        start = (buckets[at - 1].last if follows else bucket.first).timestamp()
        shades = list(_shades(bucket, part, found["simulated"]))
        for shade in shades:
            _extend(marked.setdefault(shade, []), Period(start, bucket.last.timestamp()))
        # A bucket with a gap or a fault inside it stands alone, so that no line crosses either.
        unbroken = not bucket.gaps and not part["unread"]
        if part["mean"] is not None:
            is_trusted = set(shades) <= {"fault", "simulated"}
            if not (joinable and follows and unbroken and trusted[-1] == is_trusted):
                runs.append([])
                trusted.append(is_trusted)
            runs[-1].append((bucket, part))
        joinable = unbroken
    shown = {kind for kind, stretches in marked.items() if stretches} | {
        "mean" if each else "doubtful" for each in trusted
    }
    shown |= {kind for kind, drawn in (("band", runs), ("limit", limits)) if drawn}
    return {
        "type": "timeline",
        "caption": wording.titled(quantity).said_in(language),
        "across": [(scale.x(moment), name) for moment, name in periods.ticks(period)],
        "up": scale.levels() if values or limits else [],
        "runs": [_run(run, scale, each) for run, each in zip(runs, trusted, strict=True)],
        "limits": [(scale.x(start), scale.x(end), scale.y(level)) for start, end, level in limits],
        "shades": [
            (kind, scale.x(start), scale.x(end), *_STRIPS.get(kind, (0, 1)))
            for kind, stretches in sorted(marked.items(), key=lambda pair: pair[0] in _STRIPS)
            for start, end in stretches
        ],
        "legend": [(kind, words.said_in(language)) for kind, words in _MEANINGS.items() if kind in shown],
    }


def _gaps(buckets: list[Bucket], found: Findings) -> list[Period]:
    """Where there are too many to list, a bucket with a gap inside it is shaded whole."""
    if len(found["gaps"]) >= found["gap_count"] or not buckets:
        return [Period(*gap) for gap in found["gaps"]]
    gaps = [Period(found["start"], buckets[0].first.timestamp())]
    gaps += [Period(each.first.timestamp(), each.last.timestamp()) for each in buckets if each.gaps]
    for before, after in itertools.pairwise(buckets):
        if not after.follows(before):
            gaps.append(Period(before.last.timestamp(), after.first.timestamp()))
    return [*gaps, Period(buckets[-1].last.timestamp(), found["end"])]


def _shades(bucket: Bucket, part: Range, simulated: bool) -> Iterator[Shade]:
    if part["unread"]:
        yield "fault"
    if part["mean"] is not None and part["status"] != "valid":
        yield "uncalibrated" if part["status"] == "uncalibrated" else "expired"
    if bucket.untrusted:
        yield "clock"
    if simulated:
        yield "simulated"


def _extend(stretches: list[Period], following: Period) -> None:
    if stretches and stretches[-1].end >= following.start:
        stretches[-1] = Period(stretches[-1].start, following.end)
    else:
        stretches.append(following)


def _limits(found: Findings, quantity: Quantity) -> Iterator[tuple[float, float, float]]:
    for rule in found["rules"]:
        for limit in rule["limits"]:
            for level in (limit["low"], limit["high"]):
                if limit["quantity"] == quantity and level is not None:
                    yield rule["start"], rule["end"], level


def _run(run: list[tuple[Bucket, Range]], scale: _Scale, trusted: bool) -> Run:
    mean, lower, upper = [], [], []
    for bucket, part in run:
        assert part["mean"] is not None and part["least"] is not None and part["greatest"] is not None
        left, right = scale.x(bucket.first.timestamp()), scale.x(bucket.last.timestamp())
        mean.append((round((left + right) / 2, 4), scale.y(part["mean"])))
        for x in dict.fromkeys((left, right)):
            lower.append((x, scale.y(part["least"])))
            upper.append((x, scale.y(part["greatest"])))
    return {"mean": mean, "band": upper + lower[::-1], "trusted": trusted}
