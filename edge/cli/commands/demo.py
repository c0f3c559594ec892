"""calrig demo"""

import argparse
import contextlib
import dataclasses
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from edge.app.config import Config, data_folder
from edge.app.errors import missing_extra
from edge.app.messages import tell, translated
from edge.app.setup import Setup
from edge.app.systemd import Daemon
from edge.cli.output.results import record_text
from edge.cli.usage import add_config_option
from edge.core.errors import InputError
from sync.broker import BrokerSettings
from sync.i18n import Catalogue, Text
from sync.lab.settings import BadSetting, LabSettings

_ = Catalogue("commands")

_MARK = "demo"  # a file in the data folder
_LAB = LabSettings(
    name="Demonstration Laboratory",
    name_zh="演示实验室",
    address="No real address",
    address_zh="演示地址",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig demo`."""
    parser.add_argument(
        "--data", metavar="DIR", type=Path, help=translated(_("a new folder (default: a temporary one)"))
    )
    parser.add_argument(
        "--port", metavar="N", type=int, default=0, help=translated(_("default: any free port"))
    )
    add_config_option(parser)


def run(args: argparse.Namespace) -> int:
    """Fills a lab from simulated rigs, and serves it if there is a terminal."""
    try:
        with contextlib.ExitStack() as stack:
            data = args.data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="calrig-demo-")))
            _demonstrate(stack, dataclasses.replace(_LAB, port=args.port), _claimed(data))
    except BadSetting as error:
        raise InputError(Text.of(error)) from None
    except ImportError as error:
        raise missing_extra("demo", error) from None
    return 0


def _claimed(data: Path) -> Path:
    """The demo makes accounts and records, which must never land in a real lab."""
    data_folder(data).mkdir(parents=True, exist_ok=True)
    if not (data / _MARK).is_file() and any((data / name).exists() for name in ("lab.sqlite3", "records")):
        raise InputError(
            _("--data: {data} holds a lab or a rig's records; give the demo a new folder", data=data)
        )
    (data / _MARK).touch()
    return data


def _demonstrate(stack: contextlib.ExitStack, settings: LabSettings, data: Path) -> None:
    from edge.cli.commands.lab import supplies_for
    from edge.simulation.demo import curing_room, rigs, story
    from edge.simulation.demo.broker import embedded_broker
    from sync.lab.server import running_lab

    url = stack.enter_context(embedded_broker())
    first, second = story.RIGS[:2]

    def config_of(rig: str) -> Config:
        operators = (story.PEOPLE["calibrator"].full_name,)
        return Config(
            rig, data if rig == first else data / rig, "en", operators, (), None, {"broker": {"url": url}}
        )

    panel = rigs.WebPanel(first)
    supplies = dataclasses.replace(supplies_for(config_of(first)), panel=panel)
    lab = stack.enter_context(running_lab(BrokerSettings(url), data, settings, supplies=supplies))
    password = story.open_accounts(lab.site)
    story.fill_lab(lab.site, config_of)
    for name in ("mortar-published", "bleeding-published"):
        record = story.calibrate(config_of(first), story.example(name))
        print(record_text(record))
        tell(_("SIMULATED record {id} is in the lab", id=record["id"]))
        print()

    serving = sys.stdin is not None and sys.stdin.isatty()
    if serving:
        daemon = Daemon()
        stack.enter_context(curing_room.logging(lab.site))
        stack.enter_context(rigs.running(config_of(first), panel))
        stack.enter_context(rigs.running(config_of(second), rigs.WebPanel(second), ["rtd-open"], _neglected))
    tell(_("Dashboard: {address}", address=lab.address))
    tell(_("Log in as: {names}", names=", ".join(story.PEOPLE)))
    tell(_("Password:  {password}", password=password))
    if not serving:
        tell(
            _("The demo ends here, because its input is not a terminal. Run it in one to use the dashboard.")
        )
        return
    tell(_("Work order #1 waits on {first}: {address}/simulator", first=first, address=lab.address))
    tell(_("Ctrl-C ends the demo."))
    while daemon.alive():
        time.sleep(0.2)


def _neglected(setup: Setup) -> Setup:
    caliper = dataclasses.replace(setup.standards["caliper"], expires=date.today() + timedelta(12))
    return dataclasses.replace(setup, standards=setup.standards | {"caliper": caliper})
