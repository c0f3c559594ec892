"""calrig doctor"""

import argparse
import json
import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from edge.app.assembly import equipment_of, wall
from edge.app.attaching import add_rig_options, attached, rig_config
from edge.app.config import Config
from edge.app.errors import Failure
from edge.app.hardware import open_oled
from edge.app.setup import Setup, load_setup, read_history
from edge.cli.commands.doctor import host_checks, rig_checks
from edge.cli.commands.doctor.findings import Finding
from edge.core.errors import InputError
from edge.rig.logger.files import LogSettings
from edge.store import Store
from sync.broker import BrokerSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    add_rig_options(parser)


def run(args: argparse.Namespace) -> int:
    findings: list[Finding] = []
    finished = False
    try:
        for finding in _examine(args):
            findings.append(finding)
            if not args.json:
                print(_text(finding), flush=True)
        finished = True
    except InputError as error:
        findings = [Finding("configuration", "fail", str(error), "correct it, then run calrig doctor again")]
        raise
    finally:
        failed = [finding.check for finding in findings if finding.status == "fail"]
        if args.json:
            checks = [finding._asdict() for finding in findings]
            print(json.dumps({"ok": finished and not failed, "simulated": args.simulate, "checks": checks}))
    if failed:
        raise Failure(f"failed: {', '.join(failed)}")
    if not args.json:
        print(f"\nNothing failed{' on the SIMULATED rig' * args.simulate}.")
    return 0


def _examine(args: argparse.Namespace) -> Iterator[Finding]:
    config = rig_config(args)
    setup, store = load_setup(config), Store(config.data, config.rig)
    yield Finding("configuration", "ok", f"{config.file or 'no file, so the defaults'}; rig {config.rig}")
    if args.simulate:
        yield Finding("gpio library", "skip", "the chips and their buses are SIMULATED")
    else:
        yield host_checks.gpio_library(sys.path)
        yield from host_checks.buses(setup, Path("/"))
    yield from _parts(args, config, setup, store)
    yield host_checks.clock(*wall())
    yield host_checks.disk(config.data, config.section("log", LogSettings).keep_free_mb)
    yield host_checks.store(store)
    yield host_checks.broker(config.section("broker", BrokerSettings), config.rig)


def _parts(args: argparse.Namespace, config: Config, setup: Setup, store: Store) -> Iterator[Finding]:
    try:
        try:
            with attached(setup, config.data, args.simulate, args.fault) as hardware:
                equipment = equipment_of(config, hardware, store)
                yield from rig_checks.sensors(hardware, equipment)
                yield rig_checks.buttons(hardware)
                yield rig_checks.display(hardware.setup.panel, open_oled)
        except Failure as failure:
            yield Finding("sensors", "fail", "sensors, buttons and display were not reached", str(failure))
            if args.simulate:
                return
            equipment = setup.equipment(read_history(config.data, store, "rig"))
        yield from rig_checks.validity(equipment, date.today())
    except OSError as error:
        yield Finding("sensors", "fail", str(error), "check that this user can read the data folder")


def _text(finding: Finding) -> str:
    line = f"{finding.status.upper():<5} {finding.check:<21} {finding.detail}"
    return line + (f"\n{'':<28}-> {finding.remedy}" if finding.remedy else "")
