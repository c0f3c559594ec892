"""Whether a row that a rig sent can be kept, and its time as a number."""

import functools
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from itertools import compress
from types import NoneType
from typing import Any, get_args

from sync.domain.readings import COLUMNS, QUANTITIES
from sync.domain.record import Source
from sync.lab.fields import printable

# A row as it was sent.
Sent = Mapping[str, Any]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_SOURCES = get_args(Source)
_MOST_KEYS = 100
_LONGEST_TEXT = 200
_LARGEST = 1e15


def _type_of(key: str) -> type:
    if key == "gap_s" or any(key.startswith(columns.value) for columns in QUANTITIES.values()):
        return float
    return bool if key.endswith(("_adjusted", "_synced")) else str


_TYPES = {key: _type_of(key) for key in COLUMNS}
_WANTED = {float: "a number", bool: "true or false", str: "text"}


def milliseconds(moment: datetime) -> int:
    """Since 1970. The moment must have a time zone."""
    return (moment - _EPOCH) // _MILLISECOND


def moment_of(at: int) -> datetime:
    """The reverse of `milliseconds`."""
    return _EPOCH + at * _MILLISECOND


def own_time(row: Sent) -> int:
    """The time by the rig's clock. Raises ValueError, with the cause, if the row is malformed."""
    if not isinstance(row, dict) or len(row) > _MOST_KEYS:
        raise ValueError(f"a row must be an object with at most {_MOST_KEYS} keys")
    values = row.values()
    numbers, texts = _layout(tuple(row), tuple(map(type, values)))
    # Nearly every row is sound, and is passed without a loop in Python.
    if not all(map(_LARGEST.__gt__, map(abs, compress(values, numbers)))):
        key = next(key for key in compress(row, numbers) if not abs(row[key]) < _LARGEST)
        raise ValueError(f"{printable(key, 60)}: must be finite and under {_LARGEST:g}")
    for key in texts:
        if len(row[key]) > _LONGEST_TEXT:
            raise ValueError(f"{printable(key, 60)}: at most {_LONGEST_TEXT} characters")
    if row.get("clock_synced") is None:
        raise ValueError("clock_synced: must be true or false")
    if row.get("source") not in _SOURCES:
        raise ValueError(f"source: must be one of {', '.join(_SOURCES)}")
    try:
        return milliseconds(datetime.fromisoformat(row["time"]))
    except (KeyError, TypeError, ValueError):
        raise ValueError("time: must be written as 2026-03-31T08:00:00.000Z") from None


@functools.lru_cache(maxsize=256)
def _layout(keys: tuple[str, ...], types: tuple[type, ...]) -> tuple[list[bool], list[str]]:
    """Checks the cells' types. Gives whether each cell is a number, and the keys of those that are text."""
    kinds = {key: float if kind is int else kind for key, kind in zip(keys, types, strict=True)}
    for key, kind in kinds.items():
        if not isinstance(key, str) or len(key) > _LONGEST_TEXT:
            raise ValueError(f"a key must be text of at most {_LONGEST_TEXT} characters")
        if kind is NoneType:
            continue
        if key in _TYPES and kind is not _TYPES[key]:
            raise ValueError(f"{key}: must be {_WANTED[_TYPES[key]]}")
        if kind not in _WANTED:
            raise ValueError(f"{printable(key, 60)}: must be a number, text, true or false")
    return [kind is float for kind in kinds.values()], [key for key in keys if kinds[key] is str]
