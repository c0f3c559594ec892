"""Sets of seqs as sorted, inclusive [first, last] pairs: small however many records there are."""

import bisect
from collections.abc import Iterable
from typing import Any

from sync.record import MAX_SEQ

Ranges = tuple[tuple[int, int], ...]


def merged(pairs: Iterable[tuple[int, int]]) -> Ranges:
    """The pairs in order, with those that touch or overlap joined."""
    result: list[tuple[int, int]] = []
    for first, last in sorted(pairs):
        if result and first <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(last, result[-1][1]))
        else:
            result.append((first, last))
    return tuple(result)


def without(ranges: Ranges, removed: Iterable[tuple[int, int]]) -> Ranges:
    """The seqs of `ranges` that are not in `removed`."""
    holes = merged(removed)
    result = []
    for first, last in ranges:
        index = bisect.bisect_left(holes, first, key=lambda hole: hole[1])
        while index < len(holes) and holes[index][0] <= last:
            if holes[index][0] > first:
                result.append((first, holes[index][0] - 1))
            first = holes[index][1] + 1
            index += 1
        if first <= last:
            result.append((first, last))
    return tuple(result)


def each(seqs: Iterable[int]) -> Ranges:
    """The ranges that hold exactly these seqs."""
    return merged((seq, seq) for seq in seqs)


def count(ranges: Ranges) -> int:
    """How many seqs the ranges hold."""
    return sum(last - first + 1 for first, last in ranges)


def from_json(value: Any) -> Ranges:
    """Raises ValueError for anything but a list of pairs."""
    if not isinstance(value, list) or not all(map(_is_pair, value)):
        raise ValueError("not a list of [first, last] pairs")
    return merged((first, last) for first, last in value)


def _is_pair(pair: Any) -> bool:
    whole = isinstance(pair, list) and [type(end) for end in pair] == [int, int]
    return whole and 1 <= pair[0] <= pair[1] <= MAX_SEQ
