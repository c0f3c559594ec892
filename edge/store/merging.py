"""Backing up and restoring are one operation: giving a folder the records that it lacks."""

import dataclasses
import itertools
import uuid
from collections.abc import Iterable
from pathlib import Path

from edge.store import segments
from edge.store.durable import write_atomic
from edge.store.head import Head, read_head, write_head_durably
from edge.store.segments import Segment, StoreError
from edge.store.writing import writing
from sync.i18n import Catalogue
from sync.record import Record

_ = Catalogue("store")


@dataclasses.dataclass
class Merge:
    added: int = 0
    present: int = 0
    preserved: list[Path] = dataclasses.field(default_factory=list)
    # The seq that the two sides gave to different records. Nothing from there on is copied.
    fork: int | None = None


def newest(folder: Path) -> Head | None:
    """The last record that the folder is known to have held, even if it has lost it since."""
    noted = read_head(folder)
    for number in range(segments.highest_number(folder), 0, -1):
        for record in reversed(segments.read(folder, number).records):
            if noted and record["seq"] <= noted.seq:
                return noted
            if segments.intact(record):
                return Head.of(record)
    return noted


def merge(records: Iterable[Record], folder: Path, source_head: Head | None = None) -> Merge:
    """`records` are intact and in order of seq. Nothing in `folder` is lost, and repeating is harmless."""
    done = Merge()
    with writing(folder, _("not every record was saved")):
        head = newest(folder)
        for number, group in itertools.groupby(records, lambda record: segments.number_of(record["seq"])):
            offered = list(group)
            head = _merge_segment(segments.read(folder, number), offered, head, done)
            if done.fork:
                return done
            if head and head != read_head(folder):
                write_head_durably(folder, head)
        # If the source has lost its last records, the copy must show that too, and not reuse their seqs.
        if head and source_head and source_head.store == head.store and source_head.seq > head.seq:
            write_head_durably(folder, source_head)
    return done


def _merge_segment(segment: Segment, offered: list[Record], head: Head | None, done: Merge) -> Head | None:
    held = {record["seq"]: record for record in segment.records}
    sound = {seq: record["hash"] for seq, record in held.items() if segments.intact(record)}
    damaged = segment.path.exists() and (segment.damage is not None or len(sound) < len(held))
    claimed = ({head.seq: head.hash} if head else {}) | sound
    for record in offered:
        if head and record["store"] != head.store:
            folder = segment.path.parent
            held_store, offered_store = head.store, record["store"]
            raise StoreError(
                _(
                    "{folder} holds the records of another store ({held_store}, not {offered_store}): use an "
                    "empty folder for each store",
                    folder=folder,
                    held_store=held_store,
                    offered_store=offered_store,
                )
            )
        if claimed.setdefault(record["seq"], record["hash"]) != record["hash"]:
            done.fork = record["seq"]
            break
    agreed = {record["seq"]: record for record in offered if not done.fork or record["seq"] < done.fork}
    new = {seq: record for seq, record in agreed.items() if seq not in sound}
    if new or (agreed and segment.damage):
        if damaged:
            done.preserved.append(_preserve(segment.path))
        segments.write(segment.path, sorted((held | new).values(), key=lambda record: record["seq"]))
    done.added += len(new)
    done.present += len(agreed) - len(new)
    return Head.of(new[max(new)]) if new and (head is None or max(new) > head.seq) else head


def _preserve(path: Path) -> Path:
    aside = path.with_suffix(f".damaged-{uuid.uuid4().hex[:8]}")
    try:
        data = path.read_bytes()
    except OSError:
        return path.rename(aside)
    # Copied, not moved: until its successor is safe, what can be read of it stays in the store.
    write_atomic(aside, data)
    return aside
