"""The latest adjustments, checks, studies and pairs of specimens, kept up to date from the store."""

import contextlib
import hashlib
import json
from pathlib import Path
from typing import TypedDict, cast

from edge.core.statistics import pooled
from edge.rig.equipment import drift, pairs
from edge.store import Store
from edge.store.durable import write_atomic
from sync.domain.adjustment import AdjustedSensor, Adjustment
from sync.domain.record import Record, Source, StandardUsed, StudyUsed
from sync.record import BadRecord, check_hash


class AdjustmentRecord(TypedDict):
    """What the rig needs of an adjustment's record."""

    id: str
    rig: str
    time: str
    adjustment: Adjustment
    standards: list[StandardUsed]


class _Known(TypedDict):
    seq: int
    hash: str | None
    adjustments: dict[AdjustedSensor, AdjustmentRecord]
    studies: dict[str, StudyUsed]
    pairs: dict[str, list[pairs.Pair]]
    checks: dict[str, list[drift.Checked]]


def _checksum(known: _Known) -> str:
    return hashlib.sha256(json.dumps(known).encode()).hexdigest()


class History:
    """The file only saves reading every record at each start; without it, they are read again.

    A real rig never uses what a simulated one stored, nor the reverse. With no store there is no history.
    """

    def __init__(self, store: Store | None, path: Path, source: Source) -> None:
        self._store = store
        self._path = path
        self._source = source
        self._known: _Known = {
            "seq": 0,
            "hash": None,
            "adjustments": {},
            "studies": {},
            "pairs": {},
            "checks": {},
        }
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            saved = json.loads(path.read_bytes())
            last = next(store.after(saved["seq"] - 1), None) if store else None
            known = cast(_Known, {key: saved[key] for key in self._known})
            # Else the store was replaced or restored, or a coefficient in this file has changed.
            if last and last["hash"] == saved["hash"] and saved["checksum"] == _checksum(known):
                self._known = known

    def adjustment(self, sensor: AdjustedSensor) -> AdjustmentRecord | None:
        """The sensor's latest adjustment."""
        return self._known["adjustments"].get(sensor)

    def adjusted_by(self) -> set[str]:
        """The names that the rig had at its latest adjustments."""
        return {record["rig"] for record in self._known["adjustments"].values()}

    def checks(self, role: str) -> list[drift.Checked]:
        """The latest intermediate checks of the standard in this role, oldest first."""
        return self._known["checks"].get(role, [])

    def studies(self, procedure: str) -> list[StudyUsed]:
        """The latest study of each of the procedure's points, and the pooled scatter of its pairs."""
        found = [*self._known["studies"].values(), *map(pairs.study_of, self._known["pairs"].values())]
        return [study for study in found if study and study["procedure"] == procedure]

    def refresh(self) -> None:
        """Learn from the records stored since the last call."""
        if self._store is None or self._store.last_seq() == self._known["seq"]:
            return
        for record in self._store.after(self._known["seq"]):
            self._known.update({"seq": record["seq"], "hash": record["hash"]})
            if superseded := record.get("supersedes"):
                for kept in self._known["pairs"].values():
                    kept[:] = [pair for pair in kept if pair["record"] != superseded]
            teaches = record["kind"] == "adjustment" or record.get("study") or pairs.pairs_in(record)
            if record["source"] == self._source and teaches:
                with contextlib.suppress(BadRecord):  # an edited record sets no sensor
                    check_hash(record)
                    self._learn(record)
        with contextlib.suppress(OSError):
            write_atomic(self._path, json.dumps({**self._known, "checksum": _checksum(self._known)}).encode())

    def _learn(self, record: Record) -> None:
        if record["kind"] == "adjustment":
            kept: AdjustmentRecord = {
                "id": record["id"],
                "rig": record["rig"],
                "time": record["time"],
                "adjustment": record["adjustment"],
                "standards": record["standards"],
            }
            self._known["adjustments"][record["adjustment"]["sensor"]] = kept
            return
        if "check" in record:
            role = record["check"]["role"]
            self._known["checks"][role] = [*self.checks(role), drift.checked_in(record)][-drift.MOST :]
            return
        for pair in pairs.pairs_in(record):
            earlier = self._known["pairs"].setdefault(json.dumps([pair["procedure"], pair["item"]]), [])
            earlier[:] = [*earlier, pair][-pairs.MOST :]
        if not record.get("study"):
            return
        assert record["worksheet"]
        study = record["study"]
        s, dof = pooled([study["values"]])
        procedure = record["worksheet"]["procedure"]
        self._known["studies"][json.dumps([procedure, study["item"], study["nominal"]])] = {
            "procedure": procedure,
            "item": study["item"],
            "nominal": study["nominal"],
            "s": s,
            "dof": dof,
            "record": record["id"],
            "date": record["time"][:10],
        }
