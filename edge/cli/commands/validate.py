"""calrig validate"""

import argparse
import json
from pathlib import Path

from edge.app.errors import Failure
from edge.app.messages import translated
from edge.cli.output import validation as reports
from edge.cli.output.files import replacing
from edge.cli.usage import add_config_option
from edge.core.errors import InputError
from edge.validation import running
from sync.i18n import Catalogue

_ = Catalogue("validation")

_FORMATS = {
    ".html": reports.as_html,
    ".htm": reports.as_html,
    ".md": reports.as_markdown,
    ".txt": reports.as_text,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig validate`."""
    parser.add_argument("--json", action="store_true", help=translated(_("print the report as JSON")))
    parser.add_argument(
        "--output", metavar="FILE", type=Path, help=translated(_("write the report to .html, .md or .txt"))
    )
    add_config_option(parser)


def run(args: argparse.Namespace) -> int:
    """Gives the report whatever it says, and then fails if a case did."""
    output: Path | None = args.output
    if output and output.suffix.lower() not in _FORMATS:
        raise InputError(_("--output: the name must end in .html, .md or .txt"))
    validation = running.validate(running.CASES)
    if output:
        with replacing(output) as draft:
            draft.write_text(_FORMATS[output.suffix.lower()](validation), encoding="utf-8")
    if args.json:
        print(json.dumps(validation, allow_nan=False))
    elif not output:
        print(reports.as_text(validation), end="")
    elif validation["passed"]:
        print(translated(reports.conclusion(validation)))
    if not validation["passed"]:
        raise Failure(reports.conclusion(validation))
    return 0
