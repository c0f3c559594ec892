"""calrig procedures"""

import argparse
import json

from edge.cli.output.tables import aligned
from edge.procedures.definitions import built_in_names, load_definition


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="check and list these procedure files instead"
    )
    parser.add_argument("--json", action="store_true", help="print the whole definitions")


def run(args: argparse.Namespace) -> int:
    definitions = [load_definition(reference) for reference in args.files or built_in_names()]
    if args.json:
        print(json.dumps(definitions, indent=2))
        return 0
    rows = [["procedure", "title", "", "method", "items"]]
    for each in definitions:
        items = ", ".join(item["name"] for item in each["items"])
        rows.append([each["name"], each["title"]["en"], each["title"]["zh"], each.get("method", ""), items])
    print("\n".join(aligned(rows, "lllll")))
    return 0
