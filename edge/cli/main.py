"""The `calrig` entry point. Only the chosen command's module is imported, so each starts fast."""

import argparse
import importlib
import io
import os
import sys

from edge import __version__
from edge.app.config_file import chosen_file, language_in
from edge.app.errors import Failure
from edge.app.messages import complain, translated, use_language
from edge.cli.usage import Parser, config_flag, translate_argparse
from edge.core.errors import InputError
from sync.i18n import Catalogue
from sync.i18n.os_errors import reason_of

_ = Catalogue("commands")

# command: (module in edge.cli.commands with add_arguments(parser) and run(args), summary)
COMMANDS = {
    "demo": ("demo", _("calibrate on a simulated rig, through a broker, into a lab")),
    "evaluate": ("evaluate", _("results and uncertainty budgets of a worksheet")),
    "validate": ("validate", _("work the published cases, and report for ISO/IEC 17025")),
    "procedures": ("procedures", _("list the procedures")),
    "template": ("template", _("write a worksheet to fill in")),
    "run": ("run", _("the rig service, on real or simulated chips")),
    "adjust": ("adjust", _("calibrate the rig's own sensors")),
    "log": ("log", _("log force and temperature to CSV and MQTT, with no panel")),
    "doctor": ("doctor", _("check wiring, sensors, standards, clock, disk and broker")),
    "identity": ("identity", _("say whether a moved or cloned card is the same rig or a copy")),
    "import": ("import_", _("evaluate worksheets and store them as records")),
    "records": ("records", _("list, show, verify, export, back up and restore the stored records")),
    "certificate": ("certificate", _("draft a certificate, report or raw record from a stored record")),
    "verify": ("verify", _("check an issued PDF's signature, and recompute its figures")),
    "sync": ("sync", _("deliver the backlog to the lab")),
    "discovery": ("discovery", _("announce a rig to Home Assistant")),
    "lab": ("lab", _("the lab's collector and dashboard, its accounts, exports and backups")),
}


def main(argv: list[str] | None = None) -> int:
    """Runs one command and gives its exit status."""
    words = sys.argv[1:] if argv is None else argv
    if sys.stdout is None:  # started with it closed (>&-)
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        use_language(language_in(chosen_file(config_flag(words))))
        _refuse_passwords(words)
        args = _parser(words[0] if words else "").parse_args(words)
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        complain(error)
        return 2
    except BrokenPipeError:
        # The reader left (| head); without this Python complains again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Failure as error:
        complain(error)
        return 1
    except OSError as error:
        if error.filename and error.strerror:
            complain(
                _(
                    "{filename}: {reason}; check the path and its permissions",
                    filename=error.filename,
                    reason=reason_of(error),
                )
            )
        else:
            complain(error)
        return 1
    except KeyboardInterrupt:
        complain(_("interrupted"))
        return 1


def _refuse_passwords(words: list[str]) -> None:
    """Before parsing, since argparse repeats what it does not understand."""
    for word in words:
        scheme, _separator, address = word.partition("://")
        secret = ":" in address.rpartition("@")[0] or "password=" in address
        if secret and ("mqtt" in scheme or "postgres" in scheme):
            raise InputError(
                _(
                    "a URL on the command line holds a password, which every user can see: for the broker, "
                    "set username and password_file; for the database, use ~/.pgpass or database under [lab]"
                )
            )


def _parser(chosen: str) -> argparse.ArgumentParser:
    translate_argparse()
    parser = Parser(prog="calrig", description=translated(_("A calibration rig and its lab.")))
    parser.add_argument(
        "--version",
        action="version",
        version=f"calrig {__version__}",
        help=translated(_("show program's version number and exit")),
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=translated(summary), description=translated(summary))
        if name == chosen:
            module = importlib.import_module(f"edge.cli.commands.{module_name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
