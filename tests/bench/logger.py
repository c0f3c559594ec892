"""The logger's memory, disk and CPU use: python -m tests.bench.logger [DAYS]

The real drivers run on the chip models in virtual time. A day is 1,440 rows, as at a row a minute, but at ten
rows a second. Each has an hour of each of two sensor faults, an hour of full disk and a clock jump. The peer
is the same process after its first day. For the CPU, it is a loop that only polls the same channels.
"""

import gc
import logging
import math
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from edge.app.hardware import simulated_hardware
from edge.rig.equipment.history import History
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.loop import Logger
from edge.store import Store
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from sync.domain.readings import COLUMNS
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
        self.equipment = replace(hardware.setup.equipment(history), factory=hardware.factory)
        self.equipment.registered = {}
        self.hardware, self.channels = hardware, hardware.channels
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


def days_of_logging(days, rows_an_hour, data, quota_mb):
    """After each day: rows so far, Python's allocated blocks, resident kB, and bytes of CSV."""
    with ExitStack() as stack:
        rig = LoggingRig(stack, data, LogSettings(0.1, quota_mb=quota_mb), to_json)
        for _ in range(days):
            for hour in range(24):
                rig.bench.load(200 + 100 * math.sin(hour))
                rig.free = 0 if hour == 9 else 10**12
                rig.start += timedelta(seconds=30 * (hour == 12))
                for fault, when in (("hx711-missing", 3), ("rtd-open", 6)):
                    (rig.bench.inject if hour == when else rig.bench.repair)(fault)
                rig.run(0.1 * rows_an_hour)
            gc.collect()
            resident = int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])
            used = sum(path.stat().st_size for path in rig.folder.iterdir())
            yield rig.logger.rows, sys.getallocatedblocks(), resident, used


def cpu_shares(data, seconds=300):
    """The share of one core that logging a row a minute takes, and that polling alone takes."""
    with ExitStack() as stack:
        rig = LoggingRig(stack, data, LogSettings(60), to_json)
        began = time.process_time()
        rig.run(seconds)
        logged = time.process_time()
        for _ in range(seconds * 50):
            for name in ("force", "temperature"):
                rig.channels[name].poll(rig.clock.monotonic(), wanted=False)
            rig.clock.sleep(0.02)
        return (logged - began) / seconds, (time.process_time() - logged) / seconds


def main(days=30):
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        print("of one core: logging {:.2%}, polling alone {:.2%}".format(*cpu_shares(Path(folder))))
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for day, figures in enumerate(days_of_logging(days, 60, Path(folder), quota_mb=1), 1):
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
