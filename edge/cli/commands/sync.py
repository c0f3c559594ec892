"""`calrig sync`: deliver the backlog and exit."""

import argparse
import contextlib
import dataclasses
import math
import time
from pathlib import Path

from edge.app import identity
from edge.app.config import PROGRESS_FOLDER, Config, load_config, required_broker
from edge.app.errors import Failure
from edge.app.messages import complain, tell, translated
from edge.cli.usage import add_options
from edge.core.errors import InputError
from edge.store import Store
from sync.broker import BrokerSettings
from sync.i18n import Catalogue, Text
from sync.rows.link import RowLink
from sync.uplink import Uplink

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig sync`."""
    parser.add_argument(
        "--confirm", choices=("lab", "broker"), help=translated(_("whose word counts (default: lab)"))
    )
    parser.add_argument(
        "--timeout", metavar="S", type=float, help=translated(_("default: until nothing moves for 30 s"))
    )
    add_options(parser, rig=True, broker=True)


def run(args: argparse.Namespace) -> int:
    """Delivers the backlog, and fails if any record or logged row is left."""
    if args.timeout is not None and not 0 < args.timeout < math.inf:
        raise InputError(_("--timeout: must be a number of seconds above 0"))
    config = load_config(args)
    settings = required_broker(config)
    settings = dataclasses.replace(settings, confirm=args.confirm or settings.confirm)
    store = Store(config.data, config.rig)
    folders = [folder for folder in (config.data / "log", config.data / "simulated/log") if folder.is_dir()]
    stores = [Store(data, config.rig) for data in (*identity.earlier_folders(config), config.data)]
    stores = [each for each in stores if each.last_seq()]
    if not stores and not folders:
        tell(_("no records in {folder}", folder=store.folder))
        return 0
    deadline = time.monotonic() + args.timeout if args.timeout else None
    failures: list[Text | None] = []
    if folders and (doubt := identity.doubt_of(config)) and doubt.renamed:
        folders, failures = [], [doubt.advice]
    # Side by side, so that neither a stuck record nor months of rows use up the other's time.
    with contextlib.ExitStack() as stack:
        links = {folder: stack.enter_context(RowLink(settings, config.rig, folder)) for folder in folders}
        failures += [_deliver_records(settings, config, each, deadline) for each in stores]
        failures += [_deliver_rows(link, folder, deadline) for folder, link in links.items()]
    if any(failures):
        raise Failure(Text.join("; ", filter(None, failures)))
    return 0


def _drain(link: Uplink | RowLink, deadline: float | None) -> bool:
    if deadline is not None:
        return link.drain(max(deadline - time.monotonic(), 0.5))
    while True:
        before = link.confirmed
        done = link.drain(30)
        if done or link.confirmed == before:
            return done


def _cause(problem: Text | None, set_aside: tuple[Text, ...]) -> Text:
    if problem in set_aside:
        return _("see above")
    return problem or _("the lab has not confirmed; start 'calrig lab serve', or use --confirm broker")


def _deliver_rows(link: RowLink, folder: Path, deadline: float | None) -> Text | None:
    done = _drain(link, deadline)
    for message in (*link.damage, *link.set_aside):
        complain(message)
    if done:
        tell(_("{folder}: {count} rows delivered, none waiting", folder=folder, count=link.confirmed))
        return None
    cause = _cause(link.problem, link.set_aside)
    return _("rows not delivered, and kept in {folder}: {cause}", folder=folder, cause=cause)


def _deliver_records(
    settings: BrokerSettings, config: Config, store: Store, deadline: float | None
) -> Text | None:
    progress = store.folder.parent / PROGRESS_FOLDER
    with Uplink(settings, config.rig, store, progress, machine=config.machine) as uplink:
        done = _drain(uplink, deadline)
        problem = uplink.problem
    for message in (*store.damage.values(), *uplink.set_aside):
        complain(message)
    if done:
        if problem:
            complain(problem)
        tell(_("{confirmed} delivered, none waiting", confirmed=uplink.confirmed))
        return None
    cause = _cause(problem, uplink.set_aside)
    return _("{backlog} not delivered, and kept in the store: {cause}", backlog=uplink.backlog, cause=cause)
