"""Checks what rigs send and commits it, a batch at a time."""

import collections
import dataclasses
import hashlib
import re
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from sync import record as envelope
from sync.lab.db.connection import insert_new
from sync.lab.db.schema import records, refusals
from sync.lab.ingest.chains import mark_links
from sync.summary import heading

Ack = dict[str, list[dict[str, Any]]]

_KEPT_OF_OVERSIZED = 4096
_LONGEST_PAUSE = 10
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_CONFLICT = "conflict: the lab holds a different record with this id"


@dataclasses.dataclass
class _Arrival:
    rig: str
    payload: bytes
    id: str | None = None
    hash: str | None = None
    refusal: str | None = None
    row: dict[str, Any] = dataclasses.field(default_factory=dict)


def take_in(engine: sa.Engine, messages: Iterable[tuple[str, bytes]], received: str) -> dict[str, Ack]:
    """Commits (rig, payload) pairs and gives each rig's acknowledgement. Repeating it changes nothing."""
    arrivals = [_examine(rig, payload, received) for rig, payload in messages]
    sound = [arrival for arrival in arrivals if arrival.refusal is None]
    with engine.begin() as connection:
        if sound:
            _store(connection, sound)
        if refused := [_refusal_row(arrival, received) for arrival in arrivals if arrival.refusal]:
            insert_new(connection, refusals, sorted(refused, key=lambda row: row["digest"]))
    acks: dict[str, Ack] = collections.defaultdict(lambda: {"stored": [], "refused": []})
    for arrival in arrivals:
        entry = {"id": arrival.id, "hash": arrival.hash}
        if arrival.refusal is None:
            acks[arrival.rig]["stored"].append(entry)
        elif arrival.id:
            acks[arrival.rig]["refused"].append(entry | {"reason": arrival.refusal})
    return dict(acks)


def take_own(connection: sa.Connection, record: envelope.Record, received: str) -> None:
    """Stores a record that the lab made, within the caller's transaction. Raises BadRecord."""
    arrival = _examine(record["rig"], envelope.encode(record), received)
    if arrival.refusal is None:
        _store(connection, [arrival])
    if arrival.refusal:
        raise envelope.BadRecord(arrival.refusal)


def _examine(rig: str, payload: bytes, received: str) -> _Arrival:
    arrival = _Arrival(rig, payload)
    try:
        if len(payload) > envelope.MAX_BYTES:
            arrival.payload = payload[:_KEPT_OF_OVERSIZED]
        record = envelope.parse(payload)
        if isinstance(record, dict):
            arrival.id = _text(record.get("id"))
            arrival.hash = _text(record.get("hash"))
        envelope.check_shape(record)
        if record["rig"] != rig:
            raise envelope.BadRecord(f"a record of rig {record['rig']} on the topic of rig {rig}")
        body = envelope.check_hash(record)
    except envelope.BadRecord as error:
        if isinstance(error, envelope.BeyondLimits):
            arrival.id = envelope.claimed_id(arrival.payload)  # so that its rig hears why, and goes on
        arrival.refusal = _text(str(error))
        return arrival
    shown = heading(record)
    arrival.row = (
        {
            key: record[key]
            for key in ("id", "hash", "previous", "rig", "store", "seq", "kind", "source", "time")
        }
        | {key: _text(shown[key]) for key in ("procedure", "serial", "job", "supersedes")}
        | {"linked": False, "received": received, "body": body.decode()}
    )
    return arrival


def _store(connection: sa.Connection, arrivals: list[_Arrival]) -> None:
    rows = sorted((arrival.row for arrival in arrivals), key=lambda row: (row["store"], row["seq"]))
    if connection.dialect.name == "postgresql":
        # A collector that hangs, or whose machine dies, must not keep its turn from the others.
        connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{_LONGEST_PAUSE}s'")
        # Collectors take turns at a store, in one order: no deadlock, and each sees the other's links.
        for store in sorted({row["store"] for row in rows}):
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(store))))
    insert_new(connection, records, rows)
    held = sa.select(records.c.id, records.c.hash).where(records.c.id.in_([row["id"] for row in rows]))
    hashes = {row.id: row.hash for row in connection.execute(held)}
    for arrival in arrivals:
        if hashes[arrival.id] != arrival.hash:
            arrival.refusal = _CONFLICT
    mark_links(connection, {row["store"] for row in rows})


def _refusal_row(arrival: _Arrival, received: str) -> dict[str, Any]:
    return {
        "digest": hashlib.sha256(arrival.rig.encode() + b"/" + arrival.payload).hexdigest(),
        "rig": arrival.rig,
        "id": arrival.id,
        "reason": arrival.refusal,
        "conflict": arrival.refusal == _CONFLICT,
        "received": received,
        "payload": arrival.payload,
    }


def _text(value: Any) -> str | None:
    """Fit for an indexed column of either database."""
    return _UNSTORABLE.sub("\ufffd", str(value)[:200]) if isinstance(value, str | int | float) else None
