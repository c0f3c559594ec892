"""Monte Carlo for a command: on NumPy where it is installed, and showing its progress."""

import functools
import random
import sys
import time
from collections.abc import Callable

from edge.app.columns import width
from edge.app.messages import translated
from edge.core import montecarlo
from edge.core.measurement import Measurement
from sync.domain.results import Row
from sync.domain.worksheet import Report
from sync.i18n import Catalogue

_ = Catalogue("commands")

SECONDS_BETWEEN_LINES = 2.0


def checker(trials: int, seed: int) -> Callable[[Measurement, Row, Report], None]:
    """An `inspect` for `evaluate`, which adds `monte_carlo` to each row."""
    try:
        from edge.cli.montecarlo.arrays import generator, simulate
    except ImportError:
        generator, simulate = random.Random, montecarlo.simulate  # type: ignore[assignment]
    progress = _Progress(trials)

    def inspect(measurement: Measurement, row: Row, report: Report) -> None:
        probability, show = report.get("coverage", 0.95), functools.partial(progress.show, row)
        try:
            row["monte_carlo"] = simulate(measurement, row, trials, probability, generator(seed), show)
        finally:
            progress.clear()

    return inspect


class _Progress:
    """On standard error: one line rewritten in a terminal, and elsewhere a line now and then."""

    def __init__(self, trials: int) -> None:
        self._trials = trials
        self._last_line = time.monotonic()
        self._columns = 0

    def show(self, row: Row, done: int) -> None:
        if sys.stderr is None:  # closed, and print would turn to standard output
            return
        line = translated(
            _(
                "Monte Carlo, {item} point {point}: {done:,} of {trials:,} trials",
                item=row["item"],
                point=row["point"],
                done=done,
                trials=self._trials,
            )
        )
        if sys.stderr.isatty():
            self._columns = width(line)
            print("\r" + line, end="", file=sys.stderr, flush=True)
        elif time.monotonic() - self._last_line >= SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._columns:
            print("\r" + " " * self._columns + "\r", end="", file=sys.stderr, flush=True)
            self._columns = 0
