"""`calrig identity`: the answer to a moved or cloned card, for a rig without a panel."""

import argparse

from edge.app import identity
from edge.app.config import load_config
from edge.app.errors import Failure
from edge.app.hardware import exclusive
from edge.app.messages import tell, translated
from edge.cli.usage import add_options
from sync.i18n import Catalogue

_ = Catalogue("identity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig identity`."""
    meaning = _("same: the same sensors, with a new Pi or name; copy: another rig")
    parser.add_argument("answer", nargs="?", choices=("same", "copy"), help=translated(meaning))
    add_options(parser, rig=True)


def run(args: argparse.Namespace) -> int:
    """Takes the answer, or without one, fails if an answer is needed."""
    config = load_config(args)
    doubt = identity.doubt_of(config)
    if doubt and not args.answer:
        raise Failure(doubt.advice)
    if doubt is None and (args.answer != "copy" or identity.earlier_folders(config)):
        tell(_("{folder} belongs to this rig, {rig}", folder=config.data, rig=config.rig))
        return 0
    # A card that was cloned before it was bound shows no sign, so a copy needs none.
    doubt = doubt or identity.Doubt(config.rig, renamed=False, other_machine=False)
    with exclusive(config.data / "rig"), exclusive(config.data / "simulated"):
        aside = identity.finish_moving(config)
        if aside is None:
            identity.answer(config, doubt, args.answer)
            aside = identity.finish_moving(config)
    tell(_("{folder} belongs to this rig, {rig}", folder=config.data, rig=config.rig))
    if aside:
        tell(
            _(
                "The earlier records, logs and sessions are kept in {folder}. Adjust this rig's sensors, and "
                "check that its name and its [standards] in the configuration are its own.",
                folder=aside,
            )
        )
    return 0
