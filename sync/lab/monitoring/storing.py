"""Checks a batch of a logger's rows, and keeps each row once."""

import collections
import re
import zlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from sync.lab.db.connection import insert_new, locked
from sync.lab.db.schema import log_blocks, loggers
from sync.lab.monitoring import blocks, placing, summaries
from sync.lab.monitoring.blocks import LONGEST, MOST_ROWS, Block, Logger
from sync.lab.monitoring.checking import Sent, milliseconds, own_time
from sync.record import MAX_SEQ

CONFLICT = "conflict: the lab holds a different row with this number"

_LOG = re.compile(r"[0-9A-Za-z_.:-]{1,80}")
_LOCKS = 0x726F7773 << 32


class Receipt(NamedTuple):
    """The lab holds every row of the batch that is not refused."""

    new: list[int]
    refused: dict[int, str]  # the cause for each number


class _Row(NamedTuple):
    number: int
    at: int
    cells: Sent
    trusted: bool


def store_rows(
    engine: sa.Engine, rig: str, log: str, rows: Sequence[tuple[int, Sent]], received: datetime
) -> Receipt:
    """Commits (number, row) pairs of one log. Repeating it changes nothing.

    Raises ValueError if the log's name or a number is unfit, since no row could then be named in a refusal.
    """
    if not (isinstance(log, str) and _LOG.fullmatch(log)):
        raise ValueError("log: must be a UUID")
    now = milliseconds(received)
    sound: dict[int, _Row] = {}
    refused: dict[int, str] = {}
    for number, cells in rows:
        if type(number) is not int or not 0 <= number <= MAX_SEQ:
            raise ValueError(f"a row's number must be a whole number from 0 to {MAX_SEQ}")
        try:
            at = own_time(cells)
        except ValueError as error:
            refused[number] = str(error)
            continue
        if number not in sound:
            sound[number] = _Row(number, at, cells, placing.believable(cells, at, now))
        elif not _same(sound[number].cells, cells):
            refused[number] = CONFLICT
    if not sound:
        return Receipt([], refused)
    with locked(engine, _LOCKS + zlib.crc32(rig.encode())) as connection:
        for number, held in _held(connection, rig, log, sound):
            if not _same(held, sound.pop(number).cells):
                refused[number] = CONFLICT
        if sound:
            _add(connection, rig, log, sorted(sound.values()), now)
    return Receipt(sorted(sound), refused)


def _same(one: Sent, other: Sent) -> bool:
    return all(one.get(key) == other.get(key) for key in {*one, *other})


def _held(connection: sa.Connection, rig: str, log: str, rows: dict[int, _Row]) -> Iterator[tuple[int, Sent]]:
    numbers = sorted(rows)
    while numbers:
        # A stretch at a time, so that two numbers far apart do not fetch all that lies between.
        near = [number for number in numbers if number < numbers[0] + 50 * MOST_ROWS]
        numbers = numbers[len(near) :]
        first = log_blocks.c.number
        query = blocks.of_log(rig, log).where(
            first.between(near[0] - MOST_ROWS, near[-1]), first + log_blocks.c.size > near[0]
        )
        for block in blocks.fetch(connection, query):
            for index in range(block.size):
                if block.number + index in rows:
                    yield block.number + index, block.row(index)


def _add(connection: sa.Connection, rig: str, log: str, rows: list[_Row], now: int) -> None:
    query = sa.select(log_blocks).where(log_blocks.c.rig == rig).order_by(log_blocks.c.arrival.desc())
    newest = next(iter(blocks.fetch(connection, query.limit(1))), None)
    arrival = newest.arrival + newest.size if newest else 1
    # With nothing doubtful in the batch or beside it, no block need be placed against its neighbours.
    plain = all(row.trusted for row in rows) and rows[-1].number - rows[0].number == len(rows) - 1
    changed: dict[Logger, list[tuple[int, int]]] = collections.defaultdict(list)
    waiting: list[Block] = []
    at_hand = [newest] if newest else []
    runs = list(_runs(rows, newest if newest and newest.log == log else None))
    for index, (block, run) in enumerate(runs):
        simulated = run[0].cells["source"] == "simulated"
        kind: blocks.Placing = "trusted" if run[0].trusted else "guessed"
        added = Block(rig, arrival, simulated, log, run[0].number, 0, 0, 0, 0, kind, now, b"")
        cells, times = [row.cells for row in run], [row.at for row in run]
        added.extend(cells, times)
        arrival += added.size
        at_hand.append(added)
        if not plain or index in (0, len(runs) - 1):
            _insert(connection, waiting)
            for moved, former in placing.place(connection, added):
                back = former - moved.shift
                changed[moved.logger].append((moved.earliest + back, moved.latest + back))
                changed[moved.logger].append((moved.earliest, moved.latest))
                _update(connection, moved)
                block = moved if block and block.arrival == moved.arrival else block
        if block and (block.shift, block.placing) == (added.shift, added.placing):
            # The block's pace changes with its rows, and only its ends can border on a gap.
            changed[block.logger].append((block.earliest if block.size == 1 else block.latest, added.latest))
            block.extend(cells, times)
            block.received = now
            _update(connection, block)
        else:
            waiting.append(added)
        changed[added.logger].append((added.earliest, added.latest))
    _insert(connection, waiting)
    insert_new(connection, loggers, [logger._asdict() for logger in changed])
    for logger, spans in changed.items():
        summaries.refresh(connection, logger, spans, at_hand)


def _runs(rows: list[_Row], newest: Block | None) -> Iterator[tuple[Block | None, list[_Row]]]:
    """Cuts the rows into blocks. The first run may come with the stored block that it continues."""
    run: list[_Row] = []
    previous, began, size = None, 0, 0
    if newest:
        last = newest.size - 1
        trusted = newest.placing == "trusted"
        previous = _Row(newest.number + last, newest.own_times[last], newest.row(last), trusted)
        began, size = newest.own_times[0], newest.size
    for row in rows:
        if not (previous and size < MOST_ROWS and row.at - began < LONGEST and _continues(previous, row)):
            if run:
                yield newest, run
            newest, run, began, size = None, [], row.at, 0
        run.append(row)
        previous, size = row, size + 1
    yield newest, run


def _continues(previous: _Row, row: _Row) -> bool:
    return (
        row.number == previous.number + 1
        and row.at > previous.at
        and row.trusted == previous.trusted
        and row.cells["source"] == previous.cells["source"]
        and not row.cells.get("gap")
    )


def _insert(connection: sa.Connection, waiting: list[Block]) -> None:
    if waiting:
        connection.execute(log_blocks.insert(), [block.stored() for block in waiting])
        waiting.clear()


def _update(connection: sa.Connection, block: Block) -> None:
    which = (log_blocks.c.rig == block.rig, log_blocks.c.arrival == block.arrival)
    connection.execute(log_blocks.update().where(*which), block.stored())
