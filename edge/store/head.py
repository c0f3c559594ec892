"""The note of the newest record. It spares listing the segments, and shows a lost tail.

It is written after the record and not synced, so it may lag or be unreadable but is never ahead.
"""

import contextlib
import json
import os
from pathlib import Path
from typing import NamedTuple

from edge.store.durable import write_atomic
from edge.store.segments import StoreError
from sync.i18n import Catalogue
from sync.record import FORMAT, HASH, UUID, Record, matches

_ = Catalogue("store")


class Head(NamedTuple):
    store: str
    seq: int
    hash: str

    @classmethod
    def of(cls, record: Record) -> "Head":
        return cls(record["store"], record["seq"], record["hash"])


def read_head(folder: Path) -> Head | None:
    """None if the note is absent or unreadable. A newer format raises StoreError."""
    try:
        note = json.loads((folder / "head").read_bytes())
        newer = note["format"] > FORMAT
        head = None if newer else Head.of(note)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if head is None:
        raise StoreError(
            _(
                "{folder}: format {format} is newer than this calrig's format {known}: upgrade calrig",
                folder=folder,
                format=note["format"],
                known=FORMAT,
            )
        )
    whole = matches(UUID, head.store) and matches(HASH, head.hash) and type(head.seq) is int
    return head if whole and head.seq > 0 else None


def write_head(folder: Path, head: Head) -> None:
    """Notes the newest record without waiting for the disk."""
    # The record is already safe, so a failure here must not report it as lost.
    with contextlib.suppress(OSError):
        temporary = folder / "head.tmp"
        temporary.unlink(missing_ok=True)
        temporary.write_text(_text(head))
        os.replace(temporary, folder / "head")


def write_head_durably(folder: Path, head: Head) -> None:
    """Notes the newest record so that the note survives a power cut."""
    write_atomic(folder / "head", _text(head).encode())


def _text(head: Head) -> str:
    return json.dumps({"format": FORMAT, **head._asdict()})
