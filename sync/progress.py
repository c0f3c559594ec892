"""Which records have been delivered. Losing this only means sending them again."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from sync import ranges
from sync.broker import Confirmer
from sync.durable import write_atomic
from sync.ranges import Ranges
from sync.record import FORMAT, Record


class Outbox(Protocol):
    def last_seq(self) -> int: ...

    def after(self, seq: int) -> Iterator[Record]: ...


def hash_at(outbox: Outbox, seq: int) -> str | None:
    """The hash of the record with this seq, or None if it cannot be read."""
    record = next(outbox.after(seq - 1), None)
    return record["hash"] if record and record["seq"] == seq else None


class Progress:
    def __init__(self, folder: Path, confirm: Confirmer) -> None:
        self._path = folder / "progress.json"
        self._confirm = confirm
        self.clear()
        self._saved = self._text()

    def clear(self) -> None:
        self.store: str | None = None
        # Kept apart, so that the broker's word is never later taken for the lab's.
        self._confirmed: dict[Confirmer, Ranges] = {"lab": (), "broker": ()}
        self._newest: tuple[int, str] = (0, "")

    @property
    def by_lab(self) -> Ranges:
        return self._confirmed["lab"]

    @property
    def delivered(self) -> Ranges:
        if self._confirm == "lab":
            return self.by_lab
        return ranges.merged(self.by_lab + self._confirmed["broker"])

    def load(self, outbox: Outbox) -> None:
        """Believes the file only if its newest record is in the outbox, unchanged.

        A store that was replaced, or restored from a backup, uses the same seqs for other records.
        """
        self.clear()
        try:
            saved = json.loads(self._path.read_bytes())
            confirmed = {key: ranges.from_json(saved[key]) for key in self._confirmed}
            record = next(outbox.after(max(saved["seq"], 1) - 1))
            if (saved["format"], saved["seq"], saved["hash"]) != (FORMAT, record["seq"], record["hash"]):
                return
        except (OSError, ValueError, KeyError, TypeError, StopIteration):
            return
        self.store, self._newest = record["store"], (record["seq"], record["hash"])
        self._confirmed = confirmed
        self._saved = self._text()

    def fits(self, outbox: Outbox) -> bool:
        """False once the newest delivered record has left the outbox."""
        seq, hash = self._newest
        return seq == 0 or hash_at(outbox, seq) == hash

    def add(self, by: Confirmer, store: str, seq: int, hash: str) -> None:
        if seq >= self._newest[0]:
            self.store, self._newest = store, (seq, hash)
        self._confirmed[by] = ranges.merged((*self._confirmed[by], (seq, seq)))

    def forget(self, lost: Ranges) -> None:
        self._confirmed = {by: ranges.without(seqs, lost) for by, seqs in self._confirmed.items()}

    def save(self) -> None:
        if (text := self._text()) != self._saved:
            write_atomic(self._path, text.encode())
            self._saved = text

    def _text(self) -> str:
        seq, hash = self._newest
        return json.dumps(
            {
                "format": FORMAT,
                "seq": seq,
                "hash": hash,
                "lab": self.by_lab,
                "broker": self._confirmed["broker"],
            }
        )
