"""`calrig records`: list, show, export, verify, back up and restore a rig's store."""

import argparse
import json
from pathlib import Path

from edge.app.config import load_config
from edge.app.errors import Failure
from edge.app.messages import complain, tell, translated
from edge.cli.commands.records.backups import backup, restore
from edge.cli.output.exports import add_export_options, export
from edge.cli.usage import add_options
from edge.core.errors import InputError
from edge.store import Store
from edge.store.audit import audit
from edge.store.segments import intact
from sync.i18n import Catalogue, Text
from sync.record import Record
from sync.summary import heading

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig records`."""
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    parsers = {}
    for name, action, summary in (
        ("list", _list, _("one line for each record")),
        ("show", _show, _("one whole record, as JSON")),
        ("export", _export, _("all records as jsonl, csv or xlsx")),
        ("verify", _verify, _("check the chain and recompute every result")),
        ("backup", backup, _("copy the records that a backup folder lacks into it")),
        ("restore", restore, _("bring back missing and damaged records; nothing is removed")),
    ):
        parsers[name] = actions.add_parser(name, help=translated(summary), description=translated(summary))
        parsers[name].set_defaults(action=action)
        add_options(parsers[name], rig=True)
    parsers["list"].add_argument(
        "--json", action="store_true", help=translated(_("an array of whole records"))
    )
    parsers["show"].add_argument("id", metavar="ID", help=translated(_("the record's id, or its beginning")))
    parsers["show"].add_argument("--json", action="store_true", help=translated(_("on one line")))
    add_export_options(parsers["export"])
    parsers["backup"].add_argument(
        "folder", metavar="FOLDER", type=Path, help=translated(_("one for each rig"))
    )
    parsers["restore"].add_argument(
        "source",
        metavar="SOURCE",
        type=Path,
        help=translated(_("a backup folder, or a rig's or the lab's jsonl export")),
    )
    parsers["restore"].add_argument(
        "--store", metavar="UUID", help=translated(_("which, if the export holds several"))
    )
    parsers["restore"].add_argument(
        "--branch", metavar="ID", help=translated(_("a record of the branch to restore, if the chain forks"))
    )


def run(args: argparse.Namespace) -> int:
    """Runs the chosen action, then reports any damage that it met."""
    config = load_config(args)
    store = Store(config.data, config.rig)
    try:
        args.action(store, args)
    finally:
        for message in store.damage.values():
            complain(message)
    return 1 if store.damage else 0


def _list(store: Store, args: argparse.Namespace) -> None:
    if args.json:
        print("[", end="")
        for index, record in enumerate(store.intact()):
            print(",\n" if index else "", json.dumps(record), sep="", end="")
        print("]")
        return
    empty = True
    for record in store.intact():
        about, empty = heading(record), False
        doubt = " " if record["clock_synced"] else "?"
        line = (
            f"{record['seq']:>5}  {record['id']}  {record['time'][:19]}Z{doubt} "
            f"{record['source']:<9}  {about['procedure'] or record['kind']}  {about['serial'] or ''}"
        )
        print("".join(letter if letter.isprintable() else " " for letter in line).rstrip())
    if empty and not store.damage:
        complain(_("no records in {folder}", folder=store.folder))


def find(store: Store, given: str) -> Record:
    """The intact record whose id begins so."""
    wanted = given.lower()
    whole = store.get(wanted) if len(wanted) == 36 else None
    found = [whole] if whole else [record for record in store if wanted and record["id"].startswith(wanted)]
    if len(found) > 1:
        raise InputError(
            _("{count} records begin with {given!r}: give more of the id", count=len(found), given=given)
        )
    if not found and store.damage:
        damage = Text.join("; ", store.damage.values())
        raise Failure(_("no record {given} can be read: {damage}", given=given, damage=damage))
    if not found:
        raise InputError(
            _("no record {given} in {folder}: see 'calrig records list'", given=given, folder=store.folder)
        )
    if not intact(found[0]):
        raise Failure(_("record {id} does not match its hash: restore it from a backup", id=found[0]["id"]))
    return found[0]


def _show(store: Store, args: argparse.Namespace) -> None:
    record = find(store, args.id)
    print(json.dumps(record) if args.json else json.dumps(record, indent=2, ensure_ascii=False))


def _export(store: Store, args: argparse.Namespace) -> None:
    if args.output:
        _require_data(store)  # or a slip would replace a good export with an empty one
        if args.output.resolve().is_relative_to(store.folder.resolve()):
            raise InputError(
                _("--output: {output} is inside the store; choose another place", output=args.output)
            )
    if store.last_seq() == 0:
        complain(_("no records in {folder}", folder=store.folder))
    export(store.intact(), args)


def _require_data(store: Store) -> None:
    if not store.folder.parent.is_dir():
        raise InputError(_("{folder}: no such folder; give the rig's --data", folder=store.folder.parent))


def _verify(store: Store, args: argparse.Namespace) -> None:
    from edge.core.evaluation import evaluate

    _require_data(store)
    found = audit(store.folder, evaluate)
    for note in found.corrected:
        tell(note)
    for fault in found.faults:
        complain(fault)
    if found.faults:
        raise Failure(
            _("{folder} failed verification: compare it with a backup or the lab's copy", folder=store.folder)
        )
    tell(_.ngettext("{count} record verified", "{count} records verified", found.count))
