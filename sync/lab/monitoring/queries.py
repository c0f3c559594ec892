"""Reads the loggers' rows and summaries. A span holds its start but not its end."""

import bisect
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from sync.domain.readings import LogRow
from sync.lab.db import schema
from sync.lab.db.schema import log_blocks
from sync.lab.monitoring import blocks, summaries
from sync.lab.monitoring.blocks import LONGEST, Block
from sync.lab.monitoring.blocks import Logger as Logger
from sync.lab.monitoring.checking import milliseconds, moment_of
from sync.lab.monitoring.summaries import WIDTHS
from sync.lab.monitoring.summaries import Bucket as Bucket
from sync.lab.monitoring.summaries import Figures as Figures

# These are finer than any stored summary, and are worked out from the rows.
_FINE_WIDTHS = (15_000, 60_000, 120_000)
_WINDOW = 6 * LONGEST
_EVER = 2**62


class Reading(NamedTuple):
    """A row, with what the lab knows of it."""

    at: datetime  # the best that is known; the rig's own time is in the row
    trusted: bool
    row: LogRow
    arrival: int  # rises with each row of the rig
    received: datetime  # of the last row in its block, so perhaps later than its own

    def age(self, now: datetime) -> float:
        """In seconds. A clock that runs ahead cannot make a row younger than its arrival."""
        return max((now - min(self.at, self.received)).total_seconds(), 0.0)


def loggers(connection: sa.Connection) -> list[Logger]:
    """All that have sent a row, by name."""
    return sorted(Logger(*row) for row in connection.execute(sa.select(schema.loggers)))


def held(connection: sa.Connection, rig: str, logs: Collection[str]) -> dict[str, int]:
    """How many rows the lab has of each of these logs."""
    table = log_blocks.c
    query = sa.select(table.log, sa.func.sum(table.size)).where(table.rig == rig, table.log.in_(logs))
    counts = {log: int(count) for log, count in connection.execute(query.group_by(table.log))}
    return dict.fromkeys(logs, 0) | counts


def rows(connection: sa.Connection, logger: Logger, start: datetime, end: datetime) -> Iterator[Reading]:
    """In order of time, fetched a few hours at a time."""
    low, stop = milliseconds(start), milliseconds(end)
    earliest = log_blocks.c.earliest
    following = blocks.of_logger(logger).with_only_columns(sa.func.min(earliest))
    while low < stop:
        high = min(low + _WINDOW, stop)
        found = blocks.during(connection, logger, low, high)
        doubts = blocks.distrusted(found)
        readings = [_reading(block, index, doubts) for block in found for index in _indices(block, low, high)]
        yield from sorted(readings, key=lambda reading: reading.at)
        low = high if found else connection.scalar(following.where(earliest >= high)) or stop


def latest(connection: sa.Connection, logger: Logger) -> Reading | None:
    """The row with the latest time."""
    start = connection.scalar(blocks.of_logger(logger).with_only_columns(sa.func.max(log_blocks.c.earliest)))
    if start is None:
        return None
    found = blocks.during(connection, logger, start, _EVER)
    block = max(found, key=lambda each: each.latest)
    return _reading(block, block.size - 1, blocks.distrusted(found))


def last_rows(connection: sa.Connection) -> dict[str, Reading]:
    """Each rig's latest row. It is a simulated one only if the rig has no real one."""
    found = {logger.rig: latest(connection, logger) for logger in reversed(loggers(connection))}
    return {rig: reading for rig, reading in found.items() if reading}


def arrived(
    connection: sa.Connection,
    rig: str,
    after: int,
    limit: int,
    start: datetime | None = None,
    end: datetime | None = None,
) -> list[Reading]:
    """A rig's rows, simulated or not, in order of arrival."""
    low, high = milliseconds(start) if start else -_EVER, milliseconds(end) if end else _EVER
    table = log_blocks.c
    query = sa.select(log_blocks).where(
        table.rig == rig, table.arrival + table.size > after + 1, table.latest >= low, table.earliest < high
    )
    found: list[Reading] = []
    passed = after - blocks.MOST_ROWS
    while len(found) < limit:
        page = blocks.fetch(connection, query.where(table.arrival > passed).order_by(table.arrival).limit(4))
        if not page:
            break
        for block in page:
            rivals = blocks.during(connection, block.logger, block.earliest, block.latest + 1)
            # The block as it was read, though a collector may have moved or lengthened it since.
            rivals = [block, *(each for each in rivals if each.arrival != block.arrival)]
            doubts = blocks.distrusted(sorted(rivals, key=lambda each: each.earliest))
            wanted = [index for index in _indices(block, low, high) if block.arrival + index > after]
            found += [_reading(block, index, doubts) for index in wanted[: limit - len(found)]]
        if len(page) < 4:
            break  # to ask again could pass over rows just added to the last block
        passed = page[-1].arrival
    return found


def buckets(
    connection: sa.Connection, logger: Logger, start: datetime, end: datetime, most: int = 240
) -> list[Bucket]:
    """About `most` buckets at the most, and none that is empty. The outer two may reach beyond the span."""
    low, high = milliseconds(start), milliseconds(end)
    width = next((each for each in _FINE_WIDTHS + WIDTHS if high - low <= each * most), WIDTHS[-1])
    if width in WIDTHS:
        return list(summaries.stored(connection, logger, width, low // width * width, high).values())
    pieces = summaries.pieces(blocks.during(connection, logger, low, high), low, high, width)
    return [summaries.merged(each) for each in pieces.values()]


def summary(connection: sa.Connection, logger: Logger, start: datetime, end: datetime) -> Bucket | None:
    """Of exactly the rows in the span, or None if it has none."""
    parts = _cover(connection, logger, milliseconds(start), milliseconds(end), WIDTHS)
    return summaries.merged(parts) if parts else None


def gaps(
    connection: sa.Connection, logger: Logger, start: datetime, end: datetime
) -> list[tuple[datetime, datetime]]:
    """For each gap between two rows of the span, their times."""
    whole = _cover(connection, logger, milliseconds(start), milliseconds(end), WIDTHS)
    return list(_gaps(connection, logger, whole))


def _gaps(
    connection: sa.Connection, logger: Logger, parts: list[Bucket]
) -> Iterator[tuple[datetime, datetime]]:
    for index, part in enumerate(parts):
        if index and not part.follows(parts[index - 1]):
            yield parts[index - 1].last, part.first
        if part.gaps:
            low, high = part.head.at, part.tail.at + 1
            finer = tuple(width for width in WIDTHS if width < high - low and high - low > 6 * LONGEST)
            yield from _gaps(connection, logger, _cover(connection, logger, low, high, finer))


def _cover(
    connection: sa.Connection, logger: Logger, start: int, end: int, widths: tuple[int, ...]
) -> list[Bucket]:
    """The widest summaries that fit in the span, finer ones towards its ends, and rows at the very ends."""
    if start >= end:
        return []
    if not widths:
        pieces = summaries.pieces(blocks.during(connection, logger, start, end), start, end, WIDTHS[0])
        return [run for runs in pieces.values() for run in runs]
    width, finer = widths[-1], widths[:-1]
    low, high = -(-start // width) * width, end // width * width
    if low >= high:
        return _cover(connection, logger, start, end, finer)
    return [
        *_cover(connection, logger, start, low, finer),
        *summaries.stored(connection, logger, width, low, high).values(),
        *_cover(connection, logger, high, end, finer),
    ]


def _indices(block: Block, start: int, end: int) -> range:
    return range(*(bisect.bisect_left(block.own_times, at - block.shift) for at in (start, end)))


def _reading(block: Block, index: int, doubts: dict[int, set[int]]) -> Reading:
    at = moment_of(block.own_times[index] + block.shift)
    trusted = index not in doubts[block.arrival]
    return Reading(at, trusted, block.row(index), block.arrival + index, moment_of(block.received))
