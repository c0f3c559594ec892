"""calrig log"""

import argparse
import dataclasses
import math

from edge.app.assembly import equipment_of, wall
from edge.app.attaching import add_rig_options, attached, rig_config
from edge.app.errors import Failure, complain
from edge.app.setup import load_setup
from edge.app.systemd import Daemon
from edge.core.errors import InputError
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.loop import COLUMNS, Logger
from edge.store import Store
from sync.broker import BrokerSettings
from sync.link import TelemetryLink


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--interval", metavar="S", type=float, help="seconds between rows (default: 1)")
    parser.add_argument("--duration", metavar="S", type=float, help="default: until stopped")
    add_rig_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.duration is not None and not 0 < args.duration < math.inf:
        raise InputError("--duration: must be a number of seconds above 0")
    config = rig_config(args)
    setup, settings = load_setup(config), config.section("log", LogSettings)
    if args.interval is not None:
        try:
            settings = dataclasses.replace(settings, interval=args.interval)
        except ValueError as error:
            raise InputError(f"--{error}") from None
    if not (args.simulate or setup.cell.enabled or setup.gauge.port or setup.thermometer.enabled):
        raise InputError(f"{config.file}: nothing to log; enable [load_cell] or [thermometer]")
    # Apart, so that a simulation's quota never deletes real readings.
    files = LogFiles(config.data / ("simulated/log" if args.simulate else "log"), COLUMNS, settings)
    daemon = Daemon()
    with (
        attached(setup, config.data, args.simulate, args.fault) as hardware,
        TelemetryLink(config.section("broker", BrokerSettings), config.rig) as link,
    ):
        clock, source = hardware.clock, hardware.source
        equipment = equipment_of(config, hardware, Store(config.data, config.rig))
        logger = Logger(
            hardware.channels,
            equipment,
            files,
            link.publish_telemetry,
            clock,
            wall,
            source,
            settings.interval,
        )
        print(f"logging {'SIMULATED readings ' * args.simulate}to {files.folder}", flush=True)
        told = None
        while daemon.alive():
            logger.tick()
            if link.problem not in (None, told):
                complain(told := link.problem)
            if (
                args.duration
                and logger.began is not None
                and clock.monotonic() > logger.began + args.duration
            ):
                break
        files.sync()
    if logger.unwritten and args.duration:
        raise Failure(f"{logger.unwritten} of {logger.rows} rows could not be written in {files.folder}")
    print(f"{logger.rows - logger.unwritten} rows written")
    return 0
