"""The configuration's description of a rig, checked as a whole."""

import dataclasses
import os
from pathlib import Path

from edge.app.config import Config
from edge.core.errors import InputError
from edge.rig.equipment import settings
from edge.rig.equipment.history import History
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.modbus_settings import RoomSensor, Transmitter
from edge.rig.equipment.standards import SENSORS
from edge.rig.logger.files import LogSettings
from edge.rig.logger.limits import AlarmSettings
from edge.store import Store
from sync.broker import BrokerSettings
from sync.domain.record import Source
from sync.i18n import Catalogue, Text
from sync.lab.settings import LabSettings

_ = Catalogue("commands")

_SPI_PINS = {0: (9, 10, 11), 1: (19, 20, 21)}
_CHIP_SELECTS = {(0, 0): 8, (0, 1): 7, (1, 0): 18, (1, 1): 17, (1, 2): 16}


@dataclasses.dataclass(frozen=True)
class Setup:
    cell: settings.LoadCell
    thermometer: settings.Thermometer
    balance: settings.Balance
    gauge: settings.Gauge
    panel: settings.Panel
    site: settings.Site
    standards: dict[str, settings.Standard]
    transmitter: Transmitter = dataclasses.field(default_factory=Transmitter)
    room: RoomSensor = dataclasses.field(default_factory=RoomSensor)
    checks: settings.Checks = dataclasses.field(default_factory=settings.Checks)

    @property
    def button_pins(self) -> dict[str, int]:
        panel = self.panel
        return {"ok": panel.ok, "back": panel.back, "up": panel.up, "down": panel.down}

    def equipment(self, history: History) -> Equipment:
        has_balance = bool(self.balance.port)
        return Equipment(
            history,
            self.cell,
            self.thermometer,
            self.gauge,
            has_balance,
            self.site,
            self.standards,
            transmitter=self.transmitter,
            has_room_sensor=bool(self.room.port),
            checks=self.checks,
        )


def read_history(data: Path, store: Store | None, source: Source) -> History:
    """The latest adjustments and studies, brought up to date from the store."""
    history = History(store, data / source / "history.json", source)
    history.refresh()
    return history


def load_setup(config: Config) -> Setup:
    """Also checks the tables that the command will not use, so that a slip shows on the day it is made."""
    for name, kind in (("broker", BrokerSettings), ("lab", LabSettings), ("log", LogSettings)):
        config.section(name, kind)
    if config.procedure_files:
        config.procedures()
    roles = config.tables.get("standards", {})
    for role in set(roles) & set(SENSORS):
        raise InputError(
            _(
                "{file}: standards.{role}: calrig adjust calibrates this; remove the table",
                file=config.file,
                role=role,
            )
        )
    setup = Setup(
        config.section("load_cell", settings.LoadCell),
        config.section("thermometer", settings.Thermometer),
        config.section("balance", settings.Balance),
        config.section("gauge", settings.Gauge),
        config.section("panel", settings.Panel),
        config.section("site", settings.Site),
        {role: config.section(f"standards.{role}", settings.Standard) for role in roles},
        config.section("transmitter", Transmitter),
        config.section("room", RoomSensor),
        config.section("checks", settings.Checks),
    )
    if clash := _modbus_clash(setup) or _unwatchable(config, setup):
        raise InputError(Text.join(": ", (config.file, clash)))
    owners: dict[int, str] = {}
    for key, pin in _pins(setup):
        if pin not in range(28):
            raise InputError(
                _(
                    "{file}: {key}: use a BCM pin number from 0 to 27, not {pin}",
                    file=config.file,
                    key=key,
                    pin=pin,
                )
            )
        owner = owners.setdefault(pin, key)
        if owner != key:
            raise InputError(
                _(
                    "{file}: {key}: pin {pin} is already used by {owner}",
                    file=config.file,
                    key=key,
                    pin=pin,
                    owner=owner,
                )
            )
    return setup


def _modbus_clash(setup: Setup) -> Text | None:
    cell, room = setup.transmitter, setup.room
    if cell.port and setup.gauge.port:
        return _("give a port to [gauge] or to [transmitter], not to both")
    if cell.port and room.port and os.path.realpath(cell.port) == os.path.realpath(room.port):
        same_line = (cell.baud, cell.framing) == (room.baud, room.framing)
        if not same_line or cell.unit_id == room.unit_id:
            return _(
                "on one port, [transmitter] and [room] need the same baud and framing, and a unit_id each"
            )
    return None


def _unwatchable(config: Config, setup: Setup) -> Text | None:
    """An alarm that could never sound, or a log that could hold nothing."""
    sensors = {
        "temperature_c": ("thermometer", setup.thermometer.enabled),
        "room_temperature_c": ("room", setup.room.port),
        "room_humidity_percent": ("room", setup.room.port),
        "force_n": ("load_cell", setup.cell.enabled or setup.gauge.port or setup.transmitter.port),
    }
    for limit in config.section("alarm", AlarmSettings).limits:
        table, fitted = sensors[limit["quantity"]]
        if not fitted:
            return _(
                "alarm: a limit on {key} needs a sensor in [{table}]", key=limit["quantity"], table=table
            )
    if config.section("log", LogSettings).with_panel and not (setup.thermometer.enabled or setup.room.port):
        return _("log.with_panel: needs a sensor in [thermometer] or [room]")
    return None


def _pins(setup: Setup) -> list[tuple[str, int]]:
    cell, probe, panel = setup.cell, setup.thermometer, setup.panel
    pins = [("panel.i2c_bus", pin) for pin in (2, 3) if panel.display != "none" and panel.i2c_bus == 1]
    buses = [("thermometer", probe.spi_bus, probe.spi_device)] if probe.enabled else []
    has_cell = cell.enabled and not setup.transmitter.port
    if has_cell and cell.interface == "spi":
        buses.append(("load_cell", cell.spi_bus, cell.spi_device))
    elif has_cell:
        pins += [("load_cell.data_pin", cell.data_pin), ("load_cell.clock_pin", cell.clock_pin)]
    for name, bus, device in buses:
        select = [_CHIP_SELECTS[bus, device]] if (bus, device) in _CHIP_SELECTS else []
        pins += [(f"{name}.spi_bus", pin) for pin in (*_SPI_PINS.get(bus, ()), *select)]
    outputs = {"led": panel.led, "buzzer": panel.buzzer}
    return pins + [
        (f"panel.{key}", pin) for key, pin in (setup.button_pins | outputs).items() if pin is not None
    ]
