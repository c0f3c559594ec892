"""calrig doctor"""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from edge.app import identity
from edge.app.assembly import equipment_of, wall
from edge.app.attaching import attached, rig_config
from edge.app.config import Config
from edge.app.errors import Failure
from edge.app.hardware import open_oled
from edge.app.messages import tell, translated
from edge.app.setup import Setup, load_setup, read_history
from edge.cli.commands.doctor import balance_finding, host_checks, rig_checks
from edge.cli.commands.doctor.findings import Finding
from edge.cli.usage import add_rig_options
from edge.core.errors import InputError
from edge.rig.logger.files import LogSettings
from edge.store import Store
from sync.broker import BrokerSettings
from sync.i18n import Catalogue, Text

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig doctor`."""
    parser.add_argument("--json", action="store_true", help=translated(_("print the findings as JSON")))
    parser.add_argument(
        "--find-balance",
        nargs="?",
        const="",
        metavar="PORT",
        help=translated(_("only find the settings of the balance on this port, or on the configured one")),
    )
    add_rig_options(parser)


def run(args: argparse.Namespace) -> int:
    """Prints each finding as it is made. Any failed check fails the command."""
    findings: list[Finding] = []
    finished = False
    try:
        for finding in _examine(args):
            findings.append(finding)
            if not args.json:
                print(_text(finding), flush=True)
        finished = True
    except InputError as error:
        findings = [
            Finding("configuration", "fail", Text.of(error), _("correct it, then run calrig doctor again"))
        ]
        raise
    finally:
        failed = [finding.check for finding in findings if finding.status == "fail"]
        if args.json:
            checks = [finding.as_json() for finding in findings]
            print(json.dumps({"ok": finished and not failed, "simulated": args.simulate, "checks": checks}))
    if failed:
        raise Failure(_("failed: {checks}", checks=", ".join(failed)))
    if not args.json:
        print()
        tell(_("Nothing failed on the SIMULATED rig.") if args.simulate else _("Nothing failed."))
    return 0


def _examine(args: argparse.Namespace) -> Iterator[Finding]:
    config = rig_config(args)
    setup, store = load_setup(config), Store(config.data, config.rig)
    file = config.file or _("no file, so the defaults")
    yield Finding("configuration", "ok", _("{file}; rig {rig}", file=file, rig=config.rig))
    if args.find_balance is not None:
        yield balance_finding.search(args.find_balance or setup.balance.port, args.simulate)
        return
    if args.simulate:
        yield Finding("gpio library", "skip", _("the chips and their buses are SIMULATED"))
    else:
        yield host_checks.gpio_library(sys.path)
        yield from host_checks.buses(setup, Path("/"))
    yield from _parts(args, config, setup, store)
    yield host_checks.clock(*wall())
    yield host_checks.disk(config.data, config.section("log", LogSettings).keep_free_mb)
    yield host_checks.store(store)
    with contextlib.suppress(OSError):  # the store's finding names it
        if doubt := identity.doubt_of(config):
            yield Finding("identity", "fail", doubt.advice)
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
            yield Finding(
                "sensors", "fail", _("sensors, buttons and display were not reached"), Text.of(failure)
            )
            if args.simulate:
                return
            equipment = setup.equipment(read_history(config.data, identity.own_store(config, store), "rig"))
        yield from rig_checks.validity(equipment, date.today())
    except OSError as error:
        yield Finding("sensors", "fail", Text.of(error), _("check that this user can read the data folder"))


def _text(finding: Finding) -> str:
    line = f"{finding.status.upper():<5} {finding.check:<21} {translated(finding.detail)}"
    if finding.remedy:
        line += f"\n{'':<28}-> {translated(finding.remedy)}"
    return line
