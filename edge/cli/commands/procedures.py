"""calrig procedures"""

import argparse
import json

from edge.app.messages import translated
from edge.cli.output.tables import aligned
from edge.cli.usage import add_config_option
from edge.procedures.definitions import built_in_names, load_definition
from sync.i18n import Catalogue, Text

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig procedures`."""
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help=translated(_("check and list these procedure files instead"))
    )
    parser.add_argument("--json", action="store_true", help=translated(_("print the whole definitions")))
    add_config_option(parser)


def run(args: argparse.Namespace) -> int:
    """Lists the built-in procedures, or the files given."""
    definitions = [load_definition(reference) for reference in args.files or built_in_names()]
    if args.json:
        print(json.dumps(definitions, indent=2))
        return 0
    rows: list[list[Text | str]] = [[_("procedure"), _("title"), "", _("method"), _("items")]]
    for each in definitions:
        items = ", ".join(item["name"] for item in each["items"])
        rows.append([each["name"], each["title"]["en"], each["title"]["zh"], each.get("method", ""), items])
    print("\n".join(aligned(rows, "lllll")))
    return 0
