"""`calrig records backup` and `restore`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from edge.app.errors import Failure, complain
from edge.cli.output.files import require_mounted
from edge.core.errors import InputError
from edge.store import Store
from edge.store.audit import audit
from edge.store.merging import Merge, merge, newest
from sync.export import read_lines
from sync.record import BadRecord, NewerFormat, Record, check_hash, check_shape, parse


def backup(store: Store, args: argparse.Namespace) -> None:
    copy = Store(args.folder, store.rig).folder
    if (head := newest(store.folder)) is None:
        raise InputError(f"no records in {store.folder}: give the rig's --data")
    if copy.resolve().is_relative_to(store.folder.resolve()):
        raise InputError(f"{args.folder} is the store itself: name a folder on another disk")
    require_mounted(args.folder)
    done = merge(store.intact(), copy, head)
    _report(done, copy)
    if done.fork:
        raise Failure(
            f"{args.folder} holds another record {done.fork}, so the rig has gone on from an older backup. "
            "Later records were not copied: keep this backup, and back up to a new folder"
        )
    _check(copy, "the backup is not whole: mend the store with 'calrig records restore', or keep both")
    if copy.stat().st_dev == store.folder.stat().st_dev:
        complain(f"{args.folder} is on the same disk as the store, and would be lost with it")


def restore(store: Store, args: argparse.Namespace) -> None:
    source = Store(args.source, store.rig)
    if args.source.is_dir():
        if (head := newest(source.folder)) is None:
            raise InputError(f"no records in {source.folder}: name the folder that 'records backup' wrote")
        records = source.intact()
    else:
        head, records = None, _exported(args.source, _chosen_store(store, args))
    try:
        done = merge(records, store.folder, head)
    finally:
        # These notes of the latest adjustments were made without the records that have come back.
        for note in store.folder.parent.glob("*/history.json"):
            note.unlink()
    for message in source.damage.values():
        complain(message)
    _report(done, store.folder)
    if done.fork:
        raise Failure(
            f"two different records have the number {done.fork}, so the rig has gone on from an older "
            f"backup. Later records were not copied: keep {args.source}, and see that the lab has its "
            "records ('calrig records export', 'calrig lab import')"
        )
    _check(store.folder, "the store is not whole yet: restore a newer backup, or the lab's export")
    print(
        f"The store ends at record {store.last_seq()}. If the lab holds later ones of this rig, "
        "restore its export too before measuring."
    )


def _report(done: Merge, folder: Path) -> None:
    for path in done.preserved:
        print(f"the damaged segment is kept as {path}")
    print(f"{done.added} copied to {folder}, {done.present} already there")


def _check(folder: Path, failure: str) -> None:
    faults = audit(folder, evaluate=None).faults
    for fault in faults:
        complain(fault)
    if faults:
        raise Failure(failure)


def _chosen_store(store: Store, args: argparse.Namespace) -> str:
    """A lab's export holds the records of many stores."""
    found = {record["store"]: record for record in _exported(args.source, None)}
    head = newest(store.folder)
    wanted = args.store or (head and head.store) or (next(iter(found)) if len(found) == 1 else None)
    if not found:
        raise InputError(f"{args.source}: holds no records; give a backup's folder or a jsonl export")
    if wanted not in found:
        choices = (f"\n  {id}  {last['rig']}, to record {last['seq']}" for id, last in found.items())
        cause = f"no records of store {wanted}" if wanted else "several stores; choose one with --store"
        raise InputError(f"{args.source} holds {cause}. It has:{''.join(choices)}")
    return str(wanted)


def _exported(path: Path, store: str | None) -> Iterator[Record]:
    """The records of one store; or of all, with a complaint for each bad line."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}): check the name") from None
    with file:
        for number, line in read_lines(file):
            try:
                check_shape(record := parse(line))
                check_hash(record)
            except NewerFormat as error:
                raise Failure(f"{path}, line {number}: {error}") from None
            except BadRecord as error:
                if store is None:
                    complain(f"{path}, line {number} is passed over: {error}")
                continue
            if store in (None, record["store"]):
                yield record
