"""calrig log"""

import argparse
import contextlib
import dataclasses
import math

from edge.app import identity
from edge.app.assembly import buttons_of, equipment_of, signals_of, wall
from edge.app.attaching import attached, rig_config
from edge.app.errors import Failure
from edge.app.hardware import exclusive
from edge.app.messages import complain, tell, translated
from edge.app.setup import load_setup
from edge.app.systemd import Daemon
from edge.app.watching import alarm_of
from edge.cli.usage import add_rig_options
from edge.core.errors import InputError
from edge.rig.logger.duty import Headless
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.loop import Logger
from edge.store import Store
from sync.broker import BrokerSettings
from sync.domain.readings import COLUMNS
from sync.i18n import Catalogue, Text
from sync.link import TelemetryLink
from sync.rows.link import RowLink

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig log`."""
    parser.add_argument(
        "--interval", metavar="S", type=float, help=translated(_("seconds between rows (default: 1)"))
    )
    parser.add_argument("--duration", metavar="S", type=float, help=translated(_("default: until stopped")))
    add_rig_options(parser)


def run(args: argparse.Namespace) -> int:
    """Logs until it is stopped, or for --duration."""
    if args.duration is not None and not 0 < args.duration < math.inf:
        raise InputError(_("--duration: must be a number of seconds above 0"))
    config = rig_config(args)
    setup, settings = load_setup(config), config.section("log", LogSettings)
    if args.interval is not None:
        try:
            settings = dataclasses.replace(settings, interval=args.interval)
        except ValueError as error:
            raise InputError(Text.join("", ("--", error))) from None
    if not (
        args.simulate
        or setup.cell.enabled
        or setup.gauge.port
        or setup.transmitter.port
        or setup.thermometer.enabled
        or setup.room.port
    ):
        raise InputError(
            _("{file}: nothing to log; enable [load_cell], [thermometer] or [room]", file=config.file)
        )
    with exclusive(config.data / ("simulated" if args.simulate else "rig")):
        if doubt := identity.claim(config):
            complain(doubt.advice)
    # Apart, so that a simulation's quota never deletes real readings.
    files = LogFiles(config.data / ("simulated/log" if args.simulate else "log"), COLUMNS, settings)
    broker, daemon = config.section("broker", BrokerSettings), Daemon()
    with (
        attached(setup, config.data, args.simulate, args.fault) as hardware,
        TelemetryLink(broker, config.rig) as link,
        RowLink(identity.broker_for_rows(config), config.rig, files.folder) as delivery,
        alarm_of(config, hardware) as alarm,
        contextlib.closing(signals_of(hardware)) as signals,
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
        loop = Headless(logger, alarm, signals, lambda: buttons_of(hardware), clock)
        if args.simulate:
            tell(_("logging SIMULATED readings to {folder}", folder=files.folder))
        else:
            tell(_("logging to {folder}", folder=files.folder))
        told: Text | None = None
        while daemon.alive():
            loop.tick()
            if link.problem not in (None, told):
                told = link.problem
                complain(told)
            if (
                args.duration
                and logger.began is not None
                and clock.monotonic() > logger.began + args.duration
            ):
                break
        files.sync()
        delivery.offer()
    if logger.unwritten and args.duration:
        raise Failure(
            _(
                "{unwritten} of {rows} rows could not be written in {folder}",
                unwritten=logger.unwritten,
                rows=logger.rows,
                folder=files.folder,
            )
        )
    tell(_("{count} rows written", count=logger.rows - logger.unwritten))
    return 0
