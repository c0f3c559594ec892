"""calrig evaluate"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from edge.app.errors import complain
from edge.core.errors import InputError
from edge.procedures.files import MAX_BYTES
from edge.procedures.worksheets import evaluate_file

_TRIALS = (1_000, 2_000_000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a worksheet: .toml, .json, .csv or .xlsx")
    parser.add_argument("--procedure", metavar="P", help="for a file that names none")
    parser.add_argument("--budget", "--budgets", action="store_true", help="show each uncertainty budget")
    parser.add_argument("--json", action="store_true", help="print results, budgets and warnings as JSON")
    parser.add_argument(
        "--resolved", action="store_true", help="print the worksheet with its defaults, as JSON"
    )
    parser.add_argument("--monte-carlo", action="store_true", help="check each budget by JCGM 101")
    parser.add_argument("--trials", type=int, default=200_000, metavar="N", help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: %(default)s")


def run(args: argparse.Namespace) -> int:
    inspect = _monte_carlo(args.trials, args.seed) if args.monte_carlo and not args.resolved else None
    worksheet, outcome = evaluate_file(args.file, args.procedure, inspect)
    if args.resolved:
        # UTF-8 whatever the terminal's encoding, and compact, so that it can be read back.
        data = (json.dumps(worksheet, ensure_ascii=False, separators=(",", ":")) + "\n").encode()
        sys.stdout.buffer.write(data)
        if len(data) > MAX_BYTES:
            complain(f"{args.file}: resolved, it is over the 5 MB that calrig reads back; split it")
    elif args.json:
        print(json.dumps(outcome, allow_nan=False))
    else:
        from edge.cli.output.results import results_text

        print(results_text(worksheet, outcome, args.budget))
    return 0


def _monte_carlo(trials: int, seed: int) -> Any:
    import random

    from edge.core.montecarlo import simulate

    if not _TRIALS[0] <= trials <= _TRIALS[1]:
        raise InputError(f"--trials: must be from {_TRIALS[0]:,} to {_TRIALS[1]:,}")

    def inspect(measurement: Any, row: dict[str, Any], report: dict[str, Any]) -> None:
        probability = report.get("coverage", 0.95)
        row["monte_carlo"] = simulate(measurement, row, trials, probability, random.Random(seed))

    return inspect
