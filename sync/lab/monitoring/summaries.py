"""Summaries of the rows at several scales, each made from the scale below."""

import bisect
import collections
import itertools
import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple, cast

import sqlalchemy as sa

from sync.domain.readings import IN_USE, QUANTITIES, Columns, Quantity
from sync.domain.record import StandardStatus
from sync.lab.db.schema import log_summaries
from sync.lab.monitoring.blocks import Block, Logger, distrusted, during
from sync.lab.monitoring.checking import moment_of

# In ms, from ten minutes to 32 days. Each is a multiple of the one before.
WIDTHS = tuple(600_000 * each for each in (1, 3, 6, 18, 36, 72, 144, 288, 576, 1152, 2304, 4608))
# Summaries store a place in this list. A status that is unknown here counts as uncalibrated.
_WORSE = ("valid", "out-of-range", "expired", "uncalibrated", "check-failed")
_DAY = 86_400_000
_NAMES = tuple(QUANTITIES)
# Built once, since each batch runs them at every scale.
_WITHIN = sa.and_(
    *(log_summaries.c[key] == sa.bindparam(key) for key in ("rig", "simulated", "width")),
    log_summaries.c.start >= sa.bindparam("low"),
    log_summaries.c.start < sa.bindparam("high"),
)
_READ = sa.select(log_summaries.c.start, log_summaries.c.figures).where(_WITHIN).order_by("start")
_DELETE = log_summaries.delete().where(_WITHIN)
_INSERT = log_summaries.insert()


class Figures(NamedTuple):
    """One quantity over some rows."""

    count: int  # type: ignore[assignment]  # of the rows that have a value
    total: float
    least: float | None
    greatest: float | None
    faults: int
    rank: int  # of the worst status

    @property
    def mean(self) -> float | None:
        """Each row counts alike."""
        return self.total / self.count if self.count else None

    @property
    def status(self) -> StandardStatus:
        """The sensor's worst."""
        return cast(StandardStatus, _WORSE[self.rank])


class Edge(NamedTuple):
    """What tells whether a bucket's first or last row joins on to its neighbour."""

    at: int
    number: int  # -1 for a first row that the logger marked as following a gap
    log: str  # its last few characters
    pace: int  # the time from one row to the next, or 0 if that is unknown


class Bucket(NamedTuple):
    """Some rows that are neighbours in time."""

    head: Edge
    tail: Edge
    count: int  # type: ignore[assignment]
    untrusted: int  # rows
    gaps: int  # between its own rows
    gap_ms: int
    quantities: dict[Quantity, Figures]

    @property
    def first(self) -> datetime:
        """The time of its first row."""
        return moment_of(self.head.at)

    @property
    def last(self) -> datetime:
        """The time of its last row."""
        return moment_of(self.tail.at)

    @property
    def gap_seconds(self) -> float:
        """The length of its gaps together."""
        return self.gap_ms / 1000

    def follows(self, previous: "Bucket") -> bool:
        """False if there is a gap between the two."""
        tail, head = previous.tail, self.head
        if (head.log, head.number) == (tail.log, tail.number + 1):
            return True
        if head.number == 1 and not (head.pace or tail.pace):
            return head.at - tail.at <= _DAY  # a new day's file, from a logger too slow to show its pace
        return head.at - tail.at <= 1.5 * max(head.pace, tail.pace)


def merged(parts: Sequence[Bucket]) -> Bucket:
    """One bucket for several, which come in order of time."""
    if len(parts) == 1:
        return parts[0]
    count = untrusted = gaps = gap_ms = 0
    figures: dict[Quantity, list[Figures]] = collections.defaultdict(list)
    for index, part in enumerate(parts):
        count += part.count
        untrusted += part.untrusted
        gaps += part.gaps
        gap_ms += part.gap_ms
        if index and not part.follows(parts[index - 1]):
            gaps += 1
            gap_ms += part.head.at - parts[index - 1].tail.at
        for name, each in part.quantities.items():
            figures[name].append(each)
    quantities = {name: _together(each) for name, each in figures.items()}
    return Bucket(parts[0].head, parts[-1].tail, count, untrusted, gaps, gap_ms, quantities)


def _together(parts: list[Figures]) -> Figures:
    counts, totals, least, greatest, faults, ranks = zip(*parts, strict=True)
    if None in least:
        least, greatest = (tuple(_given(each)) or (None,) for each in (least, greatest))
    return Figures(sum(counts), round(sum(totals), 6), min(least), max(greatest), sum(faults), max(ranks))


def _given(cells: Iterable[Any]) -> list[Any]:
    return [cell for cell in cells if cell is not None]


def pieces(blocks: Sequence[Block], start: int, end: int, width: int) -> dict[int, list[Bucket]]:
    """For each step of `width` that has rows, its runs of rows in order of time. No run holds a gap."""
    doubts = distrusted(blocks)
    cuts: dict[int, list[tuple[Block, int, int]]] = collections.defaultdict(list)
    for block in blocks:
        times = block.own_times
        low, stop = (bisect.bisect_left(times, at - block.shift) for at in (start, end))
        while low < stop:
            step = (times[low] + block.shift) // width * width
            high = bisect.bisect_left(times, step + width - block.shift, low, stop)
            cuts[step].append((block, low, high))
            low = high
    found = {}
    for step, spans in sorted(cuts.items()):
        runs = [_run(*span, doubts) for span in spans]
        if any(later.head.at <= earlier.tail.at for earlier, later in itertools.pairwise(runs)):
            # Two clocks covered the same time, so their rows interleave.
            runs = [_run(block, at, at + 1, doubts) for block, low, high in spans for at in range(low, high)]
            runs.sort(key=lambda run: run.head)
        found[step] = runs
    return found


def _run(block: Block, low: int, high: int, doubts: dict[int, set[int]]) -> Bucket:
    times, log = block.own_times, block.log[-6:]
    pace = (times[-1] - times[0]) // max(block.size - 1, 1)
    marked = low == 0 and block.follows_a_break
    head = Edge(times[low] + block.shift, -1 if marked else block.number + low, log, pace)
    tail = Edge(times[high - 1] + block.shift, block.number + high - 1, log, pace)
    quantities = {}
    for name, keys in QUANTITIES.items():
        if figures := _figures(block.columns, keys, low, high):
            quantities[name] = figures
    untrusted = len(doubts[block.arrival].intersection(range(low, high)))
    return Bucket(head, tail, high - low, untrusted, 0, 0, quantities)


def _figures(columns: dict[str, list[Any]], keys: Columns, low: int, high: int) -> Figures | None:
    empty: list[Any] = [None] * (high - low)
    values, means, least, greatest, faults, statuses = [
        columns[key][low:high] if key in columns else empty for key in keys
    ]
    extremes = values + means + least + greatest
    if None in extremes:
        extremes = _given(extremes)
        means = _given(value if mean is None else mean for value, mean in zip(values, means, strict=True))
    failed = len(faults) - faults.count(None) - faults.count("") - faults.count(IN_USE)
    ranks = [_WORSE.index(each if each in _WORSE else "uncalibrated") for each in set(statuses) - {None}]
    if not (extremes or failed or ranks):
        return None
    lowest, highest = (min(extremes), max(extremes)) if extremes else (None, None)
    return Figures(len(means), round(sum(means), 6), lowest, highest, failed, max(ranks, default=0))


def _span(logger: Logger, width: int, start: int, end: int) -> dict[str, object]:
    return logger._asdict() | {"width": width, "low": start, "high": end}


def stored(connection: sa.Connection, logger: Logger, width: int, start: int, end: int) -> dict[int, Bucket]:
    """The summaries of one scale that begin in a span, in order."""
    found = connection.execute(_READ, _span(logger, width, start, end)).all()
    return {step: _unpacked(text) for step, text in found}


def refresh(
    connection: sa.Connection, logger: Logger, spans: Iterable[tuple[int, int]], at_hand: Iterable[Block]
) -> None:
    """Makes every summary afresh that holds a part of these spans, each a first and a last time."""
    finest, unpacked = WIDTHS[0], {block.packed: block for block in at_hand}
    joined: list[list[int]] = []
    for first, last in sorted(spans):
        start, end = first // finest * finest, (last // finest + 1) * finest
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    for start, end in joined:
        blocks = during(connection, logger, start, end)
        for block in blocks:
            if same := unpacked.get(block.packed):
                block.columns, block.own_times = same.columns, same.own_times
        _refresh(connection, logger, blocks, start, end)


def _refresh(connection: sa.Connection, logger: Logger, blocks: list[Block], start: int, end: int) -> None:
    parts = pieces(blocks, start, end, WIDTHS[0])
    for width, wider in zip(WIDTHS, (*WIDTHS[1:], None), strict=True):
        fresh = {step: merged(each) for step, each in parts.items()}
        connection.execute(_DELETE, _span(logger, width, start, end))
        if fresh:
            key = {"rig": logger.rig, "simulated": logger.simulated, "width": width}
            rows = [key | {"start": step, "figures": _packed(each)} for step, each in fresh.items()]
            connection.execute(_INSERT, rows)
        if wider is None:
            return
        low, high = start // wider * wider, -(-end // wider) * wider
        earlier = stored(connection, logger, width, low, start) if low < start else {}
        later = stored(connection, logger, width, end, high) if end < high else {}
        parts = collections.defaultdict(list)
        for step, bucket in (earlier | fresh | later).items():
            parts[step // wider * wider].append(bucket)
        start, end = low, high


def _packed(bucket: Bucket) -> str:
    return json.dumps([*bucket[:-1], *map(bucket.quantities.get, _NAMES)], separators=(",", ":"))


def _unpacked(text: str) -> Bucket:
    head, tail, count, untrusted, gaps, gap_ms, *figures = json.loads(text)
    quantities = {name: Figures(*each) for name, each in zip(_NAMES, figures, strict=False) if each}
    return Bucket(Edge(*head), Edge(*tail), count, untrusted, gaps, gap_ms, quantities)
