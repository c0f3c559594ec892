"""calrig evaluate"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from edge.app.messages import complain, translated
from edge.cli.usage import add_config_option
from edge.core.errors import InputError
from edge.procedures.accounts import CellAccount
from edge.procedures.files import MAX_BYTES
from edge.procedures.worksheets import evaluate_file, examine_file
from sync.domain.worksheet import Label
from sync.i18n import Catalogue

if TYPE_CHECKING:  # building these types would slow the command's start
    from edge.core.measurement import Measurement
    from sync.domain.results import Row
    from sync.domain.worksheet import Report

_ = Catalogue("commands")

_FEWEST_TRIALS = 1_000
_MOST_TRIALS = 2_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig evaluate`."""
    parser.add_argument(
        "file", type=Path, metavar="FILE", help=translated(_("a worksheet: .toml, .json, .csv or .xlsx"))
    )
    parser.add_argument("--procedure", metavar="P", help=translated(_("for a file that names none")))
    parser.add_argument(
        "--budget", "--budgets", action="store_true", help=translated(_("show each uncertainty budget"))
    )
    parser.add_argument(
        "--json", action="store_true", help=translated(_("print results, budgets and warnings as JSON"))
    )
    parser.add_argument(
        "--resolved",
        action="store_true",
        help=translated(_("print the worksheet with its defaults, as JSON")),
    )
    parser.add_argument(
        "--cells", action="store_true", help=translated(_("show what became of each cell of a spreadsheet"))
    )
    parser.add_argument(
        "--monte-carlo", action="store_true", help=translated(_("check each budget by JCGM 101"))
    )
    parser.add_argument(
        "--trials", type=int, default=200_000, metavar="N", help=translated(_("default: %(default)s"))
    )
    parser.add_argument(
        "--seed", type=int, default=1, metavar="N", help=translated(_("default: %(default)s"))
    )
    add_config_option(parser)


def run(args: argparse.Namespace) -> int:
    """Prints a worksheet's results. Nothing is stored."""
    inspect = _monte_carlo(args.trials, args.seed) if args.monte_carlo and not args.resolved else None
    cells: list[CellAccount] = []
    if args.cells:
        worksheet, outcome, cells = examine_file(args.file, args.procedure, inspect)
    else:
        worksheet, outcome = evaluate_file(args.file, args.procedure, inspect)
    if args.resolved:
        # UTF-8 whatever the terminal's encoding, and compact, so that it can be read back.
        data = (json.dumps(worksheet, ensure_ascii=False, separators=(",", ":")) + "\n").encode()
        sys.stdout.buffer.write(data)
        for warning in outcome["warnings"]:  # the resolved worksheet has no cells to carry these
            if warning["code"].startswith("cell-"):
                complain(translated(Label(en=warning["message"], zh=warning["message_zh"])))
        if len(data) > MAX_BYTES:
            complain(
                _("{file}: resolved, it is over the 5 MB that calrig reads back; split it", file=args.file)
            )
    elif args.json:
        listed = [cell._asdict() | {"meaning": str(cell.meaning)} for cell in cells]
        print(json.dumps({**outcome, "cells": listed} if args.cells else outcome, allow_nan=False))
    else:
        from edge.cli.output.results import results_text

        print(results_text(worksheet, outcome, args.budget))
        if cells:
            print("", *map(_cell_line, cells), sep="\n")
    return 0


def _cell_line(cell: CellAccount) -> str:
    fates = {"used": _("used"), "harmless": _("harmless"), "reported": _("reported")}
    address = f"{cell.sheet}!{cell.address}" if cell.sheet else cell.address
    return f"{address}\t{cell.text[:60]!r}\t{translated(fates[cell.fate])}\t{translated(cell.meaning)}"


def _monte_carlo(trials: int, seed: int) -> Callable[[Measurement, Row, Report], None]:
    from edge.cli.montecarlo import checker

    if not _FEWEST_TRIALS <= trials <= _MOST_TRIALS:
        raise InputError(
            _("--trials: must be from {fewest:,} to {most:,}", fewest=_FEWEST_TRIALS, most=_MOST_TRIALS)
        )
    return checker(trials, seed)
