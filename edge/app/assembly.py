"""The rig service, put together from a configuration and hardware."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from edge.app import identity
from edge.app.config import PROGRESS_FOLDER, Config
from edge.app.hardware import Hardware, open_i2c
from edge.app.setup import read_history
from edge.app.watching import beside_panel
from edge.rig import host
from edge.rig.equipment.inventory import Equipment
from edge.rig.panel.controller import Controller
from edge.rig.panel.menu import Menu
from edge.rig.panel.ownership import Question
from edge.rig.panel.station import Station
from edge.rig.scripts.shapes import Plan
from edge.rig.service import Display, Service
from edge.rig.session.state_files import StateFiles
from edge.store import Store
from edge.store.wallclock import clock_synced
from sensors.buttons import Buttons
from sensors.parts import Accessory
from sensors.signals import Signals
from sync.broker import BrokerSettings
from sync.domain.record import Source
from sync.uplink import Uplink


class Rig(NamedTuple):
    service: Service
    uplink: Uplink


def wall() -> tuple[datetime, bool]:
    """The time of day, and whether a time service keeps it."""
    return datetime.now(UTC), clock_synced()


def power_switch(source: Source) -> Callable[[], bool] | None:
    """What shuts the computer down: the command that the systemd unit gives, and never on a simulated rig."""
    command = os.environ.get("CALRIG_POWER_OFF", "").split()
    return functools.partial(host.power_off, command) if command and source != "simulated" else None


def equipment_of(config: Config, hardware: Hardware, store: Store | None) -> Equipment:
    """The rig's sensors and standards, with the adjustments that `store` holds."""
    history = read_history(config.data, identity.own_store(config, store), hardware.source)
    return dataclasses.replace(hardware.setup.equipment(history), factory=hardware.factory)


def buttons_of(hardware: Hardware) -> Accessory[Buttons]:
    """The panel's buttons."""

    def open_buttons(held: contextlib.ExitStack) -> Buttons:
        return Buttons(hardware.gpio, hardware.setup.button_pins, hardware.clock)

    return Accessory("buttons", open_buttons, hardware.clock, "gpio-unavailable")


def signals_of(hardware: Hardware) -> Accessory[Signals]:
    """The LED and the buzzer, which the caller closes."""
    panel, clock = hardware.setup.panel, hardware.clock

    def open_signals(held: contextlib.ExitStack) -> Signals:
        return held.enter_context(contextlib.closing(Signals(hardware.gpio, panel.led, panel.buzzer, clock)))

    return Accessory("signals", open_signals, clock, "gpio-unavailable")


@contextlib.contextmanager
def assembled(
    config: Config,
    hardware: Hardware,
    displays: Sequence[Display] = (),
    plan: Plan | None = None,
    resumable: bool = True,
    calendar: Callable[[], tuple[datetime, bool]] = wall,
    power_off: Callable[[], bool] | None = None,
) -> Iterator[Rig]:
    """Given a `plan`, the rig offers it first and leaves its own adjustments out of it."""
    clock, panel = hardware.clock, hardware.setup.panel
    store = Store(config.data, config.rig, lambda: calendar()[0])
    doubt = identity.claim(config) if resumable and not plan else None
    equipment = equipment_of(config, hardware, None if plan else store)
    menu = Menu(equipment, config.procedures(), list(config.operators), plan=plan)
    if doubt:
        menu.question = Question(
            doubt.cause, doubt.renamed, functools.partial(identity.answer, config, doubt)
        )
    memory = StateFiles(config.data / hardware.source if resumable and not doubt else None)
    broker = config.section("broker", BrokerSettings)
    with contextlib.ExitStack() as stack:
        if panel.display != "none":
            from edge.rig.panel.oled import Oled

            oled = Oled(lambda: open_i2c(panel), clock, panel.display, panel.upside_down)
            stack.callback(oled.close)
            displays = [oled, *displays]

        buttons, signals = buttons_of(hardware), signals_of(hardware)
        stack.callback(signals.close)
        progress = config.data / PROGRESS_FOLDER
        uplink = stack.enter_context(Uplink(broker, config.rig, store, progress, machine=config.machine))
        menu.station = Station(config.rig, store, calendar, uplink.has_delivered, power_off)
        controller = Controller(
            menu,
            store,
            memory,
            hardware.channels,
            hardware.source,
            calendar,
            config.language,
            clock.monotonic(),
        )
        service = Service(controller, buttons, signals, displays, uplink, clock, calendar, hardware.source)
        if resumable and not plan:  # not a single scripted task
            service.watch = stack.enter_context(beside_panel(config, hardware, equipment, calendar))
            controller.alarm = service.watch.alarm if service.watch else None
        yield Rig(service, uplink)
