"""`calrig import`: worksheets become records."""

import argparse
import re
from pathlib import Path

from edge.app import identity
from edge.app.config import Config, load_config
from edge.app.errors import Failure
from edge.app.messages import complain, translated
from edge.cli.usage import add_options
from edge.core.errors import InputError, refusal
from edge.procedures.labels import labels_for
from edge.procedures.worksheets import evaluate_file
from edge.store import Store
from edge.store.bodies import measurement
from edge.store.store import Outsize
from edge.store.wallclock import clock_synced
from sync.i18n import Catalogue
from sync.record import UUID, Record, matches
from sync.repeats import fingerprint

_ = Catalogue("commands")

_LOOK_BACK = 500  # records searched for the same readings; the lab searches all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig import`."""
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help=translated(_("a worksheet")))
    parser.add_argument("--procedure", metavar="P", help=translated(_("for worksheets that name none")))
    parser.add_argument("--operator", metavar="NAME", help=translated(_("who took the readings")))
    parser.add_argument("--stage", choices=("as-found", "as-left"))
    parser.add_argument(
        "--supersedes", metavar="ID", help=translated(_("the stored record that this one corrects"))
    )
    add_options(parser, rig=True)


def run(args: argparse.Namespace) -> int:
    """Stores each worksheet that can be evaluated, and prints its record's id."""
    # Bytes in another encoding than the locale's arrive as surrogates, and a record is never mended.
    if args.operator and re.search("[\ud800-\udfff]", args.operator):
        raise InputError(_("--operator: the name cannot be read; set the terminal and LANG to UTF-8"))
    config = load_config(args)
    store = Store(config.data, config.rig)
    owner = identity.owner_of(config)
    if owner and (doubt := identity.doubt_of(config)):
        if doubt.other_machine:  # a record stored here would fork the other rig's chain
            raise Failure(doubt.advice)
        complain(doubt.advice)
    corrected = None
    if args.supersedes is not None:
        if len(args.files) > 1:
            raise InputError(_("--supersedes takes one worksheet"))
        corrected = _corrected(config, store, args.supersedes)
    earlier = _recent_readings(store, args.supersedes)
    status = 0
    for path in args.files:
        try:
            worksheet, outcome = evaluate_file(path, args.procedure)
        except InputError as error:
            complain(error)
            status = 2
            continue
        body = measurement(
            worksheet,
            outcome,
            labels_for(worksheet),
            source="import",
            clock_synced=clock_synced(),
            operator=args.operator,
            stage=args.stage or (corrected.get("stage") if corrected else None),
            job=corrected.get("job") if corrected else None,
            supersedes=args.supersedes,
        )
        try:
            record = store.append(body)
        except Outsize as error:
            complain(refusal(path, error))
            status = 2
            continue
        print(record["id"], flush=True)
        readings = fingerprint(record)
        if readings and (twin := earlier.setdefault(readings, record["id"])) != record["id"]:
            complain(_("{path}: stored, but record {id} has the same readings", path=path, id=twin))
    for message in store.damage.values():
        complain(message)
    return status


def _corrected(config: Config, store: Store, id: str) -> Record | None:
    """None for a record that only the lab may hold, as after a new card."""
    for each in (store, *(Store(data, config.rig) for data in identity.earlier_folders(config))):
        if record := each.get(id):
            return record
    if not matches(UUID, id):
        raise InputError(
            _(
                "--supersedes: no record {supersedes} in {folder}; give its whole id",
                supersedes=id,
                folder=store.folder,
            )
        )
    complain(
        _(
            "--supersedes: record {id} is not in this store, so its stage and work order are not kept. "
            "The lab will look for it",
            id=id,
        )
    )
    return None


def _recent_readings(store: Store, corrected: str | None) -> dict[str, str]:
    """The ids of the latest records, by the fingerprint of their readings."""
    try:
        records = store.after(max(0, store.last_seq() - _LOOK_BACK))
        return {fingerprint(record): record["id"] for record in records if record["id"] != corrected}
    except OSError:
        return {}  # saving meets the same fault, and reports it
