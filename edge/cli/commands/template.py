"""calrig template"""

import argparse
import os
import sys
from pathlib import Path

from edge.app.config_file import chosen_file, language_in
from edge.app.messages import translated
from edge.cli.usage import add_config_option
from edge.core.errors import InputError
from edge.procedures.definitions import load_definition
from edge.procedures.templates import FORMATS, template
from sync.i18n import Catalogue, languages

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig template`."""
    parser.add_argument("procedure", help=translated(_("a built-in name, or a procedure file")))
    parser.add_argument(
        "--format", choices=FORMATS, help=translated(_("default: by the output's name, else toml"))
    )
    parser.add_argument("--output", metavar="FILE", type=Path, help=translated(_("default: standard output")))
    parser.add_argument(
        "--language", choices=languages(), help=translated(_("default: the configuration's, or en"))
    )
    add_config_option(parser)


def run(args: argparse.Namespace) -> int:
    """Writes a blank worksheet, but never over a file that may hold readings."""
    definition = load_definition(args.procedure)
    output: Path | None = args.output
    suffix = output.suffix.lower().lstrip(".") if output else ""
    form = args.format or (suffix if suffix in FORMATS else "toml")
    reference = definition["name"]
    if args.procedure.lower().endswith(".toml"):
        reference = args.procedure
        if not os.path.isabs(reference):
            reference = os.path.join(".", os.path.relpath(reference, output.parent if output else "."))
    data = template(definition, reference, form, args.language or language_in(chosen_file(args.config)))
    if output is None:
        if form == "xlsx" and sys.stdout.isatty():
            raise InputError(_("a workbook cannot be shown in a terminal; give --output FILE"))
        sys.stdout.buffer.write(data)
    elif output.is_file() and output.stat().st_size and output.read_bytes() != data:
        raise InputError(
            _("{output}: exists, and may hold readings; remove it or choose another name", output=output)
        )
    else:
        output.write_bytes(data)
    return 0
