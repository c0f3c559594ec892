"""`calrig sync`: deliver the backlog and exit."""

import argparse
import dataclasses
import math

from edge.app.config import PROGRESS_FOLDER, load_config, required_broker
from edge.app.errors import Failure
from edge.app.messages import complain, tell, translated
from edge.cli.usage import add_options
from edge.core.errors import InputError
from edge.store import Store
from sync.i18n import Catalogue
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
    """Delivers the backlog, and fails if any record is left."""
    if args.timeout is not None and not 0 < args.timeout < math.inf:
        raise InputError(_("--timeout: must be a number of seconds above 0"))
    config = load_config(args)
    settings = required_broker(config)
    settings = dataclasses.replace(settings, confirm=args.confirm or settings.confirm)
    store = Store(config.data, config.rig)
    if store.last_seq() == 0:
        tell(_("no records in {folder}", folder=store.folder))
        return 0
    with Uplink(settings, config.rig, store, config.data / PROGRESS_FOLDER) as uplink:
        while True:
            before = uplink.confirmed
            done = uplink.drain(args.timeout or 30)
            if done or args.timeout or uplink.confirmed == before:
                break
        problem = uplink.problem
    for message in (*store.damage.values(), *uplink.set_aside):
        complain(message)
    if done:
        if problem:
            complain(problem)
        tell(_("{confirmed} delivered, none waiting", confirmed=uplink.confirmed))
        return 0
    if problem in uplink.set_aside:
        problem = _("see above")
    cause = problem or _("the lab has not confirmed; start 'calrig lab serve', or use --confirm broker")
    raise Failure(
        _("{backlog} not delivered, and kept in the store: {cause}", backlog=uplink.backlog, cause=cause)
    )
