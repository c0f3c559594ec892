"""The sensors for a command that runs in real time: the Pi's own, or the simulated bench's."""

import argparse
import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

from edge.app.config import Config, load_config
from edge.app.hardware import Hardware, exclusive, real_hardware, simulated_hardware
from edge.app.setup import Setup
from edge.core.errors import InputError
from sensors.clock import SystemClock
from sensors.sim.bench import Bench
from sync.i18n import Catalogue

_ = Catalogue("commands")


def rig_config(args: argparse.Namespace) -> Config:
    """The configuration, for a command that takes --simulate and --fault."""
    if args.fault and not args.simulate:
        raise InputError(_("--fault goes with --simulate"))
    return load_config(args)


@contextlib.contextmanager
def attached(
    setup: Setup, data: Path, simulate: bool, faults: Sequence[str], tools: tuple[str, ...] = ()
) -> Iterator[Hardware]:
    """The sensors, held against other processes until the block ends."""
    if not simulate:
        with real_hardware(setup, data) as hardware:
            yield hardware
        return
    clock = SystemClock()
    bench = Bench(clock)
    for fault in faults:
        bench.inject(fault)

    def with_room(simulated: Setup) -> Setup:
        return dataclasses.replace(simulated, room=setup.room)

    with exclusive(data / "simulated"), simulated_hardware(bench, clock, tools, with_room) as hardware:
        yield hardware
