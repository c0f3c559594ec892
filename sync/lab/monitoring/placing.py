"""Where in time a block belongs when the rig's clock could not be trusted."""

from collections.abc import Iterator

import sqlalchemy as sa

from sync.lab.db.schema import log_blocks
from sync.lab.monitoring.blocks import Block, fetch, of_log
from sync.lab.monitoring.checking import Sent

_YEAR_2020 = 1_577_836_800_000
_DAY = 86_400_000
_SLACK = 300_000  # between two clocks that are both about right
# Blocks. Over longer than these three weeks a free-running clock drifts too far to carry a correction.
_REACH = 500


def believable(row: Sent, at: int, received: int) -> bool:
    """A day's grace, because the lab's own clock may be set to the wrong zone."""
    return bool(row["clock_synced"]) and at >= _YEAR_2020 and (at <= received + _DAY or received < _YEAR_2020)


def place(connection: sa.Connection, block: Block) -> list[tuple[Block, int]]:
    """Places a new block. Gives the stored blocks that it moved, with their old shifts."""
    before, after = neighbour(connection, block, -1), neighbour(connection, block, 1)
    if block.placing != "trusted":
        anchors = [
            shift
            for other in (before, after)
            if other and other.placing != "guessed" and (shift := _shift_from(other, block)) is not None
        ]
        block.placing = "anchored" if anchors else "guessed"
        block.move(anchors[0] if anchors else _guess(block, before, after))
    return [*_carried(connection, block, before, -1), *_carried(connection, block, after, 1)]


def neighbour(connection: sa.Connection, block: Block, side: int) -> Block | None:
    """The nearest stored block before (-1) or after (1) this one.

    Each file and each restart begins a new log. Only their order of arrival tells which follows which.
    """
    number = log_blocks.c.number
    query = of_log(block.rig, block.log).limit(1)
    if side < 0:
        query = query.where(number < block.number).order_by(number.desc())
    else:
        query = query.where(number > block.number).order_by(number)
    if found := fetch(connection, query):
        return found[0]
    arrival = log_blocks.c.arrival
    query = sa.select(log_blocks).where(log_blocks.c.rig == block.rig).limit(1)
    if side < 0:
        query = query.where(arrival < block.arrival).order_by(arrival.desc())
    else:
        query = query.where(arrival > block.arrival).order_by(arrival)
    for other in fetch(connection, query):
        later = block if side < 0 else other
        if later.number == 1 and other.log != block.log and other.simulated == block.simulated:
            return other
    return None


def _shift_from(known: Block, other: Block) -> int | None:
    """The shift that `other` must have, if the two are adjacent and the rig timed the step between them."""
    same_log = known.log == other.log
    first, second = sorted((known, other), key=lambda block: block.number if same_log else block.arrival)
    if same_log and first.number + first.size != second.number:
        return None
    apparent = second.own_times[0] - first.own_times[-1]
    if not second.follows_a_break:
        # The logger marks every jump of its clock, so one that is not marked cannot be measured.
        longest = 2 * _DAY if same_log else 2 * max(_pace(first), _pace(second), _SLACK)
        return known.shift if 0 < apparent <= longest else None
    seconds = second.cell("gap_s", 0)
    if seconds is None or not 0 <= seconds * 1000 <= 366 * _DAY:
        return None
    jump: int = apparent - round(seconds * 1000)
    return known.shift - jump if known is first else known.shift + jump


def _guess(block: Block, before: Block | None, after: Block | None) -> int:
    """Its own time if that can be true, and otherwise as late as it can have been."""
    first, last = block.own_times[0], block.own_times[-1]
    if after and (shift := _shift_from(after, block)) is not None:
        return shift
    latest = min(block.received, after.earliest - 1) if after else block.received
    limit = latest if after else latest + _SLACK
    if before and (shift := _shift_from(before, block)) is not None:
        elapsed = last + shift - before.latest
        # Rows that come at the pace at which they were taken are live, whatever their clock says.
        live = abs(block.received - before.received - elapsed) < elapsed / 5
        if last + shift <= limit and not (live and last + shift < latest - _SLACK):
            return shift
    elif first >= _YEAR_2020 and last <= limit and not (before and first <= before.latest):
        return 0
    return latest - last


def _carried(
    connection: sa.Connection, block: Block, other: Block | None, side: int
) -> Iterator[tuple[Block, int]]:
    """What is learnt of one block's clock holds for the guessed blocks that are chained to it."""
    known = block
    for _step in range(_REACH):
        if other is None or other.placing != "guessed":
            return
        shift = _shift_from(known, other)
        ordered = other.log == known.log or other.shift != 0  # its own time outweighs the order of arrival
        if shift is None and side < 0 and ordered and other.latest >= known.earliest:
            shift = known.earliest - _pace(known) - other.own_times[-1]  # it came first, at the least
        elif shift is None or (shift == other.shift and known.placing == "guessed"):
            return
        elif known.placing != "guessed":
            other.placing = "anchored"
        former = other.shift
        other.move(shift)
        yield other, former
        known, other = other, neighbour(connection, other, side)


def _pace(block: Block) -> int:
    return block.own_times[1] - block.own_times[0] if block.size > 1 else 1
