"""`calrig discovery`: make a rig appear in Home Assistant, or disappear."""

import argparse
import json

from edge.app.config import add_options, load_config, required_broker
from sync import discovery


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--remove", action="store_true", help="take the rig out of Home Assistant")
    action.add_argument("--json", action="store_true", help="print the messages by topic; send nothing")
    parser.add_argument("--language", choices=("en", "zh"), help="of the names (default: the panel's)")
    add_options(parser, rig=True, broker=True)


def run(args: argparse.Namespace) -> int:
    config = load_config(args)
    messages = discovery.messages(config.rig, args.language or config.language)
    if args.json:
        print(json.dumps(messages, indent=2))
        return 0
    discovery.announce(required_broker(config), messages, args.remove)
    print(f"{len(messages)} sensors of {config.rig} {'removed' if args.remove else 'announced'}")
    return 0
