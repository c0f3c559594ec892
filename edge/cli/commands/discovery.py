"""`calrig discovery`: make a rig appear in Home Assistant, or disappear."""

import argparse
import json

from edge.app.config import load_config, required_broker
from edge.app.messages import tell, translated
from edge.cli.usage import add_options
from sync import discovery
from sync.i18n import Catalogue, languages

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig discovery`."""
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--remove", action="store_true", help=translated(_("take the rig out of Home Assistant"))
    )
    action.add_argument(
        "--json", action="store_true", help=translated(_("print the messages by topic; send nothing"))
    )
    parser.add_argument(
        "--language", choices=languages(), help=translated(_("of the names (default: the panel's)"))
    )
    add_options(parser, rig=True, broker=True)


def run(args: argparse.Namespace) -> int:
    """Announces or removes the rig's sensors, or only prints the messages."""
    config = load_config(args)
    messages = discovery.messages(config.rig, args.language or config.language)
    if args.json:
        print(json.dumps(messages, indent=2))
        return 0
    discovery.announce(required_broker(config), messages, args.remove)
    if args.remove:
        tell(_("{count} sensors of {rig} removed", count=len(messages), rig=config.rig))
    else:
        tell(_("{count} sensors of {rig} announced", count=len(messages), rig=config.rig))
    return 0
