"""Memory and disk use of the logger over simulated days: python -m tests.bench.logger [DAYS] [INTERVAL]

The real drivers run on the chip models in virtual time. Each day has an hour of each of two sensor faults,
an hour of full disk and a clock jump. The peer is the same process after its first day.
"""

import gc
import logging
import math
import sys
import tempfile
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

from edge.app.hardware import simulated_hardware
from edge.rig.equipment.history import History
from edge.rig.equipment.inventory import Equipment
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.loop import COLUMNS, Logger
from edge.store import Store
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from sync.link import to_json

START = datetime(2026, 3, 1, tzinfo=UTC)


class LoggingRig:
    """The logger on a simulated bench, with a disk and a calendar that can be made to misbehave."""

    def __init__(self, stack, data, settings, publish, start=START, change=lambda setup: setup, **bench):
        self.clock = VirtualClock()
        self.bench = Bench(self.clock, **bench)
        self.start, self.synced, self.free = start, True, 10**12
        hardware = stack.enter_context(simulated_hardware(self.bench, self.clock, change=change))
        history = History(Store(data, "rig"), data / "history.json", "simulated")
        self.equipment = Equipment(history, factory=hardware.factory)
        self.folder = data / "log"
        files = LogFiles(self.folder, COLUMNS, settings, lambda _: self.free)
        self.logger = Logger(
            hardware.channels,
            self.equipment,
            files,
            publish,
            self.clock,
            self.wall,
            "simulated",
            settings.interval,
        )

    def wall(self):
        return self.start + timedelta(seconds=self.clock.monotonic()), self.synced

    def run(self, seconds):
        end = self.clock.monotonic() + seconds
        while self.clock.monotonic() < end:
            self.logger.tick()


def days_of_logging(days, interval, data, quota_mb):
    """After each day: rows so far, Python's allocated blocks, resident kB, and bytes of CSV."""
    with ExitStack() as stack:
        rig = LoggingRig(stack, data, LogSettings(interval, quota_mb=quota_mb), to_json)
        for _ in range(days):
            for hour in range(24):
                rig.bench.load(200 + 100 * math.sin(hour))
                rig.free = 0 if hour == 9 else 10**12
                rig.start += timedelta(seconds=30 * (hour == 12))
                for fault, when in (("hx711-missing", 3), ("rtd-open", 6)):
                    (rig.bench.inject if hour == when else rig.bench.repair)(fault)
                rig.run(3600)
            gc.collect()
            resident = int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])
            used = sum(path.stat().st_size for path in rig.folder.iterdir())
            yield rig.logger.rows, sys.getallocatedblocks(), resident, used


def main(days=30, interval=60):
    logging.disable()
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for day, figures in enumerate(days_of_logging(days, interval, Path(folder), quota_mb=1), 1):
            first = first or figures
            print(
                "day {}: {} rows, {} blocks, {} kB resident, {} bytes of CSV".format(day, *figures),
                flush=True,
            )
    blocks, resident = figures[1] / first[1], figures[2] / first[2]
    # pathlib interns names, and the interpreter's table of them takes two steps, 1.5 MB in all, then stays.
    print(f"last day over first: blocks {blocks:.4f}, resident {resident:.4f} (at most 1.02 and 1.08)")
    return blocks > 1.02 or resident > 1.08


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
