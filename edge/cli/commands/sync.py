"""`calrig sync`: deliver the backlog and exit."""

import argparse
import dataclasses
import math

from edge.app.config import PROGRESS_FOLDER, add_options, load_config, required_broker
from edge.app.errors import Failure, complain
from edge.core.errors import InputError
from edge.store import Store
from sync.uplink import Uplink


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--confirm", choices=("lab", "broker"), help="whose word counts (default: lab)")
    parser.add_argument("--timeout", metavar="S", type=float, help="default: until nothing moves for 30 s")
    add_options(parser, rig=True, broker=True)


def run(args: argparse.Namespace) -> int:
    if args.timeout is not None and not 0 < args.timeout < math.inf:
        raise InputError("--timeout: must be a number of seconds above 0")
    config = load_config(args)
    settings = required_broker(config)
    settings = dataclasses.replace(settings, confirm=args.confirm or settings.confirm)
    store = Store(config.data, config.rig)
    if store.last_seq() == 0:
        print(f"no records in {store.folder}")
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
        print(f"{uplink.confirmed} delivered, none waiting")
        return 0
    if problem in uplink.set_aside:
        problem = "see above"
    raise Failure(
        f"{uplink.backlog} not delivered, and kept in the store: "
        + (problem or "the lab has not confirmed; start 'calrig lab serve', or use --confirm broker")
    )
