"""Takes in a logger's batches, and answers its questions about what the lab holds."""

import logging
from datetime import datetime
from typing import Any, TypedDict

import sqlalchemy as sa

from sync.lab.monitoring import queries
from sync.lab.monitoring.storing import store_rows
from sync.record import UUID, matches, parse

log = logging.getLogger(__name__)

LARGEST_BATCH = 500_000  # bytes
_MOST_ROWS = 2000
_MOST_LOGS = 100


class RowsAck(TypedDict, total=False):
    id: str
    refused: int
    reason: str
    error: str
    held: dict[str, int]


def answer_rows(engine: sa.Engine, rig: str, payload: bytes, now: datetime) -> RowsAck | None:
    """Commits a batch, or looks up a question. None for a message with no id to answer to."""
    try:
        message = parse(payload)
    except ValueError:
        return None
    if not (isinstance(message, dict) and isinstance(message.get("id"), str) and len(message["id"]) <= 64):
        return None
    try:
        ack = _held(engine, rig, message["logs"]) if "logs" in message else _store(engine, rig, message, now)
    except (sa.exc.OperationalError, sa.exc.InterfaceError):
        raise
    except Exception as error:  # whatever is wrong with one batch, the others and the records go on
        ack = {"error": str(error)[:200]}
    if reason := ack.get("error") or ack.get("reason"):
        log.warning("refused rows of %s: %r", rig, reason)
    ack["id"] = message["id"]
    return ack


def _held(engine: sa.Engine, rig: str, logs: Any) -> RowsAck:
    if not (isinstance(logs, list) and len(logs) <= _MOST_LOGS and all(matches(UUID, each) for each in logs)):
        raise ValueError(f"'logs' must be a list of at most {_MOST_LOGS} UUIDs")
    with engine.connect() as connection:
        held = queries.held(connection, rig, logs)
    return {"held": {each: held.get(each, 0) for each in logs}}


def _store(engine: sa.Engine, rig: str, batch: dict[str, Any], now: datetime) -> RowsAck:
    first, columns, lines = batch.get("first"), batch.get("columns"), batch.get("rows")
    if not matches(UUID, batch.get("log")) or type(first) is not int or first < 1:
        raise ValueError("'log' must be a UUID, and 'first' a whole number from 1")
    if not (isinstance(columns, list) and all(isinstance(column, str) for column in columns)):
        raise ValueError("'columns' must be a list of names")
    if not (isinstance(lines, list) and 0 < len(lines) <= _MOST_ROWS):
        raise ValueError(f"'rows' must be a list of 1 to {_MOST_ROWS} rows")
    if not all(isinstance(cells, list) and len(cells) == len(columns) for cells in lines):
        raise ValueError("each row must have a value for each column")
    rows = {number: dict(zip(columns, cells, strict=True)) for number, cells in enumerate(lines, first)}
    receipt = store_rows(engine, rig, batch["log"], list(rows.items()), now)
    if any("quota" in str(rows[number].get("gap")) for number in receipt.new):
        log.warning("%s ran out of room, and deleted rows that the lab had not confirmed", rig)
    if not receipt.refused:
        return {"refused": 0}
    number, reason = min(receipt.refused.items())
    return {"refused": len(receipt.refused), "reason": f"row {number}: {reason}"[:200]}
