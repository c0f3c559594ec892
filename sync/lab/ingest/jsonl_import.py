"""Takes in a rig's jsonl export, for sites with no network, through the collector's own checks."""

import contextlib
from collections.abc import Iterator
from io import BufferedReader
from typing import NamedTuple

import sqlalchemy as sa

from sync import record as envelope
from sync.export import read_lines
from sync.i18n import Catalogue, Text
from sync.lab.db.schema import records
from sync.lab.ingest.intake import take_in

_ = Catalogue("lab")

_BATCH = 200
_BATCH_BYTES = 4_000_000


class NotAnExport(ValueError):
    """The file does not begin like an export, so nothing of it was taken in."""


class Outcome(NamedTuple):
    line: int
    new: bool = False
    refusal: Text | None = None


class _Line(NamedTuple):
    number: int
    payload: bytes
    rig: str = ""
    id: str = ""
    # Why it cannot even be told whose record it is.
    fault: Text | None = None
    # It may be an export's line, though nothing can carry it.
    outsize: bool = False


def import_file(engine: sa.Engine, file: BufferedReader, received: str) -> Iterator[Outcome]:
    """An outcome for each line, given once it is committed."""
    for index, batch in enumerate(_batches(file)):
        if index == 0 and all(line.fault and not line.outsize for line in batch):
            if not batch:
                raise NotAnExport(_("it is empty"))
            raise NotAnExport(_("line {number}: {fault}", number=batch[0].number, fault=batch[0].fault))
        yield from _commit(engine, batch, received)


def _batches(file: BufferedReader) -> Iterator[list[_Line]]:
    batch: list[_Line] = []
    size = 0
    for number, payload in read_lines(file):
        line = _identify(number, payload)
        # Acknowledgements go by id, so a repeated id waits for the next batch.
        if len(batch) >= _BATCH or size > _BATCH_BYTES or (line.id and any(line.id == o.id for o in batch)):
            yield batch
            batch, size = [], 0
        batch.append(line)
        size += len(line.payload)
    yield batch


def _identify(number: int, payload: bytes) -> _Line:
    try:
        record = envelope.parse(payload)
        with contextlib.suppress(TypeError, KeyError):
            rig, id = record["rig"], record["id"]
            if envelope.matches(envelope.RIG_NAME, rig) and envelope.matches(envelope.UUID, id):
                return _Line(number, payload, rig, id)
        envelope.check_shape(record)
    except envelope.BadRecord as error:
        outsize = isinstance(error, envelope.BeyondLimits) and payload.startswith(envelope.OPENING)
        return _Line(number, b"", fault=Text.of(error), outsize=outsize)
    return _Line(number, payload, record["rig"], record["id"])


def _commit(engine: sa.Engine, batch: list[_Line], received: str) -> Iterator[Outcome]:
    named = [line for line in batch if not line.fault]
    with engine.connect() as connection:
        ids = [line.id for line in named]
        held = set(connection.scalars(sa.select(records.c.id).where(records.c.id.in_(ids))))
    acks = take_in(engine, [(line.rig, line.payload) for line in named], received).values()
    stored = {entry["id"] for ack in acks for entry in ack["stored"]}
    reasons = {entry["id"]: entry["reason"] for ack in acks for entry in ack["refused"]}
    for line in batch:
        if line.id in stored:
            yield Outcome(line.number, new=line.id not in held)
        else:
            yield Outcome(line.number, refusal=line.fault or Text.of(reasons[line.id]))
