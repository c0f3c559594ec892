"""The rig service in real time, with its panel also in the terminal when there is one."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

from edge.app import identity
from edge.app.assembly import assembled, power_switch
from edge.app.attaching import attached
from edge.app.config import Config
from edge.app.errors import Failure
from edge.app.messages import complain
from edge.app.setup import load_setup
from edge.app.systemd import Daemon
from edge.rig.panel.menu import HOME
from edge.simulation.bench_actions import BenchActions
from edge.simulation.manual_controls import BUTTONS, TYPED, ManualControls
from edge.simulation.terminal_panel import BENCH_HELP, BUTTON_HELP, TerminalDisplay, at_console, keyboard
from sensors.keyboards import Keyboards
from sync.i18n import Catalogue, Text
from sync.record import Record

_ = Catalogue("commands")


def serve(
    config: Config, simulate: bool, faults: Sequence[str] = (), task: str | None = None
) -> Record | None:
    """Until stopped; or, given a `task` of the home menu, until that ends. Gives the last record saved."""
    load_setup(config)  # a slip in the configuration is named before anything starts
    daemon = Daemon()
    if doubt := identity.doubt_of(config):
        if task:
            raise Failure(doubt.advice)
        complain(doubt.advice)
        _serve(config, simulate, faults, None, daemon)  # until the panel's question is answered
        if not daemon.alive():
            return None
    return _serve(config, simulate, faults, task, daemon)


def _serve(
    config: Config, simulate: bool, faults: Sequence[str], task: str | None, daemon: Daemon
) -> Record | None:
    setup = load_setup(config)
    with contextlib.ExitStack() as stack:
        definitions = config.procedures().values() if simulate else ()
        tools = tuple(item["tool"] for each in definitions for item in each["items"] if "tool" in item)
        hardware = stack.enter_context(attached(setup, config.data, simulate, faults, tools))
        shown = simulate or sys.stdout.isatty() or setup.panel.display == "none"
        legend = [BUTTON_HELP, BENCH_HELP] if simulate else [BUTTON_HELP]
        displays = [TerminalDisplay(legend, config.language)] if shown else []
        service, uplink = stack.enter_context(
            assembled(config, hardware, displays, power_off=power_switch(hardware.source))
        )
        keys = stack.enter_context(keyboard())
        if setup.panel.keyboards and not simulate and not at_console():
            keyboards = Keyboards(Path(setup.panel.keyboards), hardware.clock)
            service.keyboards = stack.enter_context(contextlib.closing(keyboards))
        controller = service.controller
        controls = ManualControls(BenchActions(service, hardware.bench)) if hardware.bench else None
        if task and not controller.start(task):
            raise Failure(_("an interrupted session is waiting; finish or abort it with calrig run first"))
        told: Text | None = None
        typing = sys.stdin is not None and sys.stdin.isatty()
        while daemon.alive():
            for action in keys.actions():
                if action == "quit":
                    daemon.stop()
                elif controls:
                    controls.send(action, repeating=typing)
                elif action in BUTTONS:
                    service.press(action)
                elif action in TYPED:
                    service.press(TYPED[action])
            if controls:
                controls.act()
            service.tick()
            if controller.menu.question and controller.menu.question.answered:
                break
            if task and (service.last_record or controller.widget.prompt.id == HOME):
                uplink.offer()
                break
            if not sys.stdout.isatty() and uplink.problem not in (None, told):
                told = uplink.problem
                complain(told)
        return service.last_record
