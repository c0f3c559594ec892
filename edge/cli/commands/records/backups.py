"""`calrig records backup` and `restore`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from edge.app.errors import Failure
from edge.app.messages import complain, tell
from edge.cli.output.files import require_mounted
from edge.core.errors import InputError
from edge.store import Store
from edge.store.audit import audit
from edge.store.branches import branches_of
from edge.store.merging import Merge, merge, newest
from sync.export import read_lines
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.record import BadRecord, NewerFormat, Record, check_hash, check_shape, parse_stored

_ = Catalogue("commands")


def backup(store: Store, args: argparse.Namespace) -> None:
    """Gives the backup folder the records that it lacks, and verifies it."""
    copy = Store(args.folder, store.rig).folder
    if (head := newest(store.folder)) is None:
        raise InputError(_("no records in {folder}: give the rig's --data", folder=store.folder))
    if copy.resolve().is_relative_to(store.folder.resolve()):
        raise InputError(_("{folder} is the store itself: name a folder on another disk", folder=args.folder))
    require_mounted(args.folder)
    done = merge(store.intact(), copy, head)
    _report(done, copy)
    if done.fork:
        raise Failure(
            _(
                "{folder} holds another record {fork}, so the rig has gone on from an older backup. Later "
                "records were not copied: keep this backup, and back up to a new folder",
                folder=args.folder,
                fork=done.fork,
            )
        )
    _check(copy, _("the backup is not whole: mend the store with 'calrig records restore', or keep both"))
    if copy.stat().st_dev == store.folder.stat().st_dev:
        complain(
            _("{folder} is on the same disk as the store, and would be lost with it", folder=args.folder)
        )


def restore(store: Store, args: argparse.Namespace) -> None:
    """Gives the store the records that it lacks, from a backup folder or an export."""
    source = Store(args.source, store.rig)
    if args.source.is_dir():
        if (head := newest(source.folder)) is None:
            raise InputError(
                _("no records in {folder}: name the folder that 'records backup' wrote", folder=source.folder)
            )
        records = source.intact()
    else:
        head, records = None, _chosen_records(store, args)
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
            _(
                "two different records have the number {fork}, so the rig has gone on from an older "
                "backup. Later records were not copied: keep {source}, and see that the lab has its "
                "records ('calrig records export', 'calrig lab import')",
                fork=done.fork,
                source=args.source,
            )
        )
    _check(store.folder, _("the store is not whole yet: restore a newer backup, or the lab's export"))
    last = store.last_seq()
    tell(
        _(
            "The store ends at record {last}. If the lab holds later ones of this rig, restore its "
            "export too before measuring.",
            last=last,
        )
    )


def _report(done: Merge, folder: Path) -> None:
    for path in done.preserved:
        tell(_("the damaged segment is kept as {path}", path=path))
    tell(
        _(
            "{added} copied to {folder}, {present} already there",
            added=done.added,
            folder=folder,
            present=done.present,
        )
    )


def _check(folder: Path, failure: Text) -> None:
    faults = audit(folder, evaluate=None).faults
    for fault in faults:
        complain(fault)
    if faults:
        raise Failure(failure)


def _chosen_records(store: Store, args: argparse.Namespace) -> Iterator[Record]:
    """Of one store in an export, and of one branch if its chain forks."""
    chosen = _chosen_store(store, args)
    branches = branches_of(_exported(args.source, chosen))
    fitting = branches
    if args.branch:
        fitting = [branch for branch in branches if any(id.startswith(args.branch) for id in branch.ids)]
    elif len(branches) > 1 and (head := newest(store.folder)):
        fitting = [branch for branch in branches if head.hash in branch.hashes]
    if len(fitting) != 1:
        refusal = _(
            "{source}: choose a branch with --branch, and give each its own --data. They end at:",
            source=args.source,
        )
        ends = [
            _("{id}  {rig}, to record {seq}", id=end.id, rig=end.rig, seq=end.seq).then(end.time)
            for end in (branch.end for branch in branches)
        ]
        raise InputError(Text.join("\n  ", (refusal, *ends)))
    return (record for record in _exported(args.source, chosen) if record["hash"] in fitting[0].hashes)


def _chosen_store(store: Store, args: argparse.Namespace) -> str:
    """A lab's export holds the records of many stores."""
    found = {record["store"]: record for record in _exported(args.source, None)}
    head = newest(store.folder)
    wanted: str | None = args.store
    if not wanted and head:
        wanted = head.store
    if not wanted and len(found) == 1:
        wanted = next(iter(found))
    if not found:
        raise InputError(
            _("{source}: holds no records; give a backup's folder or a jsonl export", source=args.source)
        )
    if wanted is not None and wanted in found:
        return wanted
    if wanted:
        refusal = _("{source} holds no records of store {wanted}. It has:", source=args.source, wanted=wanted)
    else:
        refusal = _("{source} holds several stores; choose one with --store. It has:", source=args.source)
    choices = [
        _("{id}  {rig}, to record {seq}", id=id, rig=last["rig"], seq=last["seq"])
        for id, last in found.items()
    ]
    raise InputError(Text.join("\n  ", (refusal, *choices)))


def _exported(path: Path, store: str | None) -> Iterator[Record]:
    """The records of one store; or of all, with a complaint for each bad line."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(
            _("{path}: cannot be read ({reason}): check the name", path=path, reason=reason_of(error))
        ) from None
    with file:
        for number, line in read_lines(file, whole_records=True):
            try:
                record = check_shape(parse_stored(line))
                check_hash(record)
            except NewerFormat as error:
                raise Failure(
                    _("{path}, line {number}: {error}", path=path, number=number, error=error)
                ) from None
            except BadRecord as error:
                if store is None:
                    complain(
                        _(
                            "{path}, line {number} is passed over: {error}",
                            path=path,
                            number=number,
                            error=error,
                        )
                    )
                continue
            if store in (None, record["store"]):
                yield record
