"""Rows are stored in blocks: up to an hour of consecutive rows by one clock, compressed column by column."""

import dataclasses
import functools
import json
import zlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple, cast

import sqlalchemy as sa

from sync.domain.readings import COLUMNS, LogRow
from sync.lab.db.schema import log_blocks
from sync.lab.monitoring.checking import Sent, milliseconds

LONGEST = 3_600_000  # ms, as all times here are
MOST_ROWS = 240

# By its own trusted clock; by the time elapsed to or from a trusted row; or by neither.
Placing = Literal["trusted", "anchored", "guessed"]


class Logger(NamedTuple):
    """A rig's real rows, or its simulated ones."""

    rig: str
    simulated: bool = False


@dataclasses.dataclass
class Block:
    """A row of the table `log_blocks`. Only the first of its rows can have a gap before it."""

    rig: str
    arrival: int  # of its first row, as `number` is
    simulated: bool
    log: str
    number: int
    size: int
    earliest: int  # as placed, which is the rig's time plus `shift`
    latest: int
    shift: int
    placing: Placing
    received: int  # its last row
    packed: bytes

    @functools.cached_property
    def columns(self) -> dict[str, list[Any]]:
        """Those that are not wholly empty."""
        return cast(dict[str, list[Any]], json.loads(zlib.decompress(self.packed)))

    @functools.cached_property
    def own_times(self) -> list[int]:
        """By the rig's clock. They rise."""
        return [milliseconds(datetime.fromisoformat(time)) for time in self.columns["time"]]

    @property
    def logger(self) -> Logger:
        """Whose rows these are."""
        return Logger(self.rig, self.simulated)

    @property
    def follows_a_break(self) -> bool:
        """The mark `quota` tells of older rows that were deleted, not of a break at this row."""
        return self.cell("gap", 0) not in (None, "", "quota")

    def cell(self, key: str, index: int) -> Any:
        """None if it is empty."""
        return self.columns[key][index] if key in self.columns else None

    def row(self, index: int) -> LogRow:
        """With every column of the CSV, and whatever else was sent."""
        cells = {key: column[index] for key, column in self.columns.items() if column[index] is not None}
        return cast(LogRow, dict.fromkeys(COLUMNS) | cells)

    def extend(self, rows: Sequence[Sent], times: Sequence[int]) -> None:
        """Adds rows, with their own times, at the end."""
        held, self.own_times = (self.columns, [*self.own_times, *times]) if self.size else ({}, [*times])
        self.columns = {}
        for key in sorted(set(held).union(*rows)):
            column = held.get(key, [None] * self.size) + [row.get(key) for row in rows]
            if column.count(None) < len(column):
                self.columns[key] = column
        self.size += len(rows)
        self.packed = zlib.compress(json.dumps(self.columns, separators=(",", ":")).encode(), 3)
        self.move(self.shift)

    def move(self, shift: int) -> None:
        """Places the rows at their own times plus `shift`."""
        self.shift = shift
        self.earliest, self.latest = self.own_times[0] + shift, self.own_times[-1] + shift

    def stored(self) -> dict[str, Any]:
        """Its row in the table."""
        return {column.name: getattr(self, column.name) for column in log_blocks.c}


def fetch(connection: sa.Connection, query: sa.Select[Any]) -> list[Block]:
    """The blocks that a query of the whole table finds."""
    return [Block(**row) for row in connection.execute(query).mappings()]


def of_logger(logger: Logger) -> sa.Select[Any]:
    """A query for a logger's blocks."""
    return sa.select(log_blocks).where(
        log_blocks.c.rig == logger.rig, log_blocks.c.simulated == logger.simulated
    )


def of_log(rig: str, log: str) -> sa.Select[Any]:
    """A query for a log's blocks."""
    return sa.select(log_blocks).where(log_blocks.c.rig == rig, log_blocks.c.log == log)


def during(connection: sa.Connection, logger: Logger, start: int, end: int) -> list[Block]:
    """The blocks that reach into a span, earliest first. The end of a span is never in it."""
    earliest = log_blocks.c.earliest
    query = of_logger(logger).where(earliest >= start - LONGEST, earliest < end, log_blocks.c.latest >= start)
    return sorted(fetch(connection, query), key=lambda block: (block.earliest, block.log, block.number))


def distrusted(blocks: Sequence[Block]) -> dict[int, set[int]]:
    """For each block's arrival, which of its rows have a doubtful time. The blocks come earliest first.

    Where a clock that claimed to be right went over the same time twice, either pass may be the wrong one.
    """
    found: dict[int, set[int]] = {}
    open_blocks: list[Block] = []
    for block in blocks:
        if block.placing != "trusted":
            found[block.arrival] = set(range(block.size))
            continue
        found[block.arrival] = set()
        open_blocks = [other for other in open_blocks if other.latest >= block.earliest]
        for other in open_blocks:
            for one, rival in ((block, other), (other, block)):
                found[one.arrival].update(
                    index for index, at in enumerate(one.own_times) if rival.earliest <= at <= rival.latest
                )
        open_blocks.append(block)
    return found
