"""The latest adjustments and repeatability studies, kept up to date from the store."""

import contextlib
import hashlib
import json
from pathlib import Path

from edge.core.statistics import pooled
from edge.rig.words import Table
from edge.store import Store
from edge.store.durable import write_atomic
from sync.record import BadRecord, check_hash

_ADJUSTMENT_KEYS = ("id", "rig", "time", "adjustment", "standards")


def _checksum(known: Table) -> str:
    return hashlib.sha256(json.dumps(known).encode()).hexdigest()


class History:
    """The file only saves reading every record at each start; without it, they are read again.

    A real rig never uses what a simulated one stored, nor the reverse. With no store there is no history.
    """

    def __init__(self, store: Store | None, path: Path, source: str) -> None:
        self._store = store
        self._path = path
        self._source = source
        self._known: Table = {"seq": 0, "hash": None, "adjustments": {}, "studies": {}}
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            saved = json.loads(path.read_bytes())
            last = store and next(store.after(saved["seq"] - 1), None)
            known = {key: saved[key] for key in self._known}
            # Else the store was replaced or restored, or a coefficient in this file has changed.
            if last and last["hash"] == saved["hash"] and saved["checksum"] == _checksum(known):
                self._known = known

    def adjustment(self, sensor: str) -> Table | None:
        found: Table | None = self._known["adjustments"].get(sensor)
        return found

    def studies(self, procedure: str) -> list[Table]:
        return [study for study in self._known["studies"].values() if study["procedure"] == procedure]

    def refresh(self) -> None:
        if self._store is None or self._store.last_seq() == self._known["seq"]:
            return
        for record in self._store.after(self._known["seq"]):
            self._known.update(seq=record["seq"], hash=record["hash"])
            if record["source"] == self._source and (record["kind"] == "adjustment" or record.get("study")):
                with contextlib.suppress(BadRecord):  # an edited record sets no sensor
                    check_hash(record)
                    self._learn(record)
        with contextlib.suppress(OSError):
            write_atomic(self._path, json.dumps(self._known | {"checksum": _checksum(self._known)}).encode())

    def _learn(self, record: Table) -> None:
        if record["kind"] == "adjustment":
            kept = {key: record[key] for key in _ADJUSTMENT_KEYS}
            self._known["adjustments"][record["adjustment"]["sensor"]] = kept
            return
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
