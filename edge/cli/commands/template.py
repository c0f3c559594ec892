"""calrig template"""

import argparse
import os
import sys
from pathlib import Path

from edge.core.errors import InputError
from edge.procedures.definitions import load_definition
from edge.procedures.templates import FORMATS, template


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("procedure", help="a built-in name, or a procedure file")
    parser.add_argument("--format", choices=FORMATS, help="default: by the output's name, else toml")
    parser.add_argument("--output", metavar="FILE", type=Path, help="default: standard output")


def run(args: argparse.Namespace) -> int:
    definition = load_definition(args.procedure)
    output: Path | None = args.output
    suffix = output.suffix.lower().lstrip(".") if output else ""
    form = args.format or (suffix if suffix in FORMATS else "toml")
    reference = definition["name"]
    if args.procedure.lower().endswith(".toml"):
        reference = args.procedure
        if not os.path.isabs(reference):
            reference = os.path.join(".", os.path.relpath(reference, output.parent if output else "."))
    data = template(definition, reference, form)
    if output is None:
        if form == "xlsx" and sys.stdout.isatty():
            raise InputError("a workbook cannot be shown in a terminal; give --output FILE")
        sys.stdout.buffer.write(data)
    elif output.is_file() and output.stat().st_size and output.read_bytes() != data:
        raise InputError(f"{output}: exists, and may hold readings; remove it or choose another name")
    else:
        output.write_bytes(data)
    return 0
