"""What every command's parser shares: the --config flag, and argparse's own words in translation."""

import argparse
import functools
from typing import Any

from edge.app.config_file import DEFAULT_FILE
from edge.app.messages import translated
from sync.i18n import Catalogue

_ = Catalogue("commands")

# Each is worded exactly as in argparse. One that is not here stays English.
_ARGPARSE_MESSAGES = (
    _("usage: "),
    _("options"),
    _("positional arguments"),
    _("show this help message and exit"),
    _("%(prog)s: error: %(message)s\n"),
    _("argument %(argument_name)s: %(message)s"),
    _("the following arguments are required: %s"),
    _("unrecognized arguments: %s"),
    _("expected one argument"),
    _("not allowed with argument %s"),
    _("invalid choice: %(value)r (choose from %(choices)s)"),
    _("invalid %(type)s value: %(value)r"),
)


class Parser(argparse.ArgumentParser):
    """Asks for the terminal's width only once help may be shown, since asking loads three compressors."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=functools.partial(argparse.HelpFormatter, width=80), **options)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self.formatter_class = argparse.HelpFormatter
        return super().parse_known_args(args, namespace)


def translate_argparse() -> None:
    """argparse passes its words through its own `_`, which would look in the system's catalogues."""
    known = {str(message): message for message in _ARGPARSE_MESSAGES}

    def look_up(english: str | None) -> str | None:
        return translated(known[english]) if english in known else english

    vars(argparse)["_"] = look_up


def add_config_option(parser: argparse.ArgumentParser) -> None:
    """Adds --config, which every command takes."""
    default = _("default: $CALRIG_CONFIG, or {file}", file=DEFAULT_FILE)
    parser.add_argument("--config", metavar="FILE", help=translated(default))


def add_options(parser: argparse.ArgumentParser, rig: bool = False, broker: bool = False) -> None:
    """Adds --config and the flags that override the file."""
    add_config_option(parser)
    parser.add_argument(
        "--data", metavar="DIR", help=translated(_("where everything is kept (default: ./calrig-data)"))
    )
    if rig:
        parser.add_argument(
            "--rig", metavar="NAME", help=translated(_("this rig's name in records and topics"))
        )
    if broker:
        parser.add_argument(
            "--broker", metavar="URL", help=translated(_("mqtt://HOST:PORT or mqtts://HOST:PORT"))
        )


def add_rig_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags of a command that reads the sensors."""
    from sensors.sim.bench import FAULTS

    parser.add_argument("--simulate", action="store_true", help=translated(_("use simulated chips")))
    parser.add_argument(
        "--fault", action="append", default=[], choices=FAULTS, metavar="NAME", help=", ".join(FAULTS)
    )
    add_options(parser, rig=True, broker=True)


def config_flag(words: list[str]) -> str | None:
    """The value of --config, found before parsing so that help and usage errors have a language."""
    parser = Parser(add_help=False, exit_on_error=False)
    parser.add_argument("--config")
    try:
        flag: str | None = parser.parse_known_args(words)[0].config
    except argparse.ArgumentError:
        return None  # the command's own parser will report it
    return flag
