"""The drivers, attached to a Pi's pins or to the simulated bench's."""

import contextlib
import dataclasses
import fcntl
import functools
import os
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from edge.app.errors import Failure
from edge.app.setup import Setup
from edge.core.errors import InputError
from edge.rig.equipment import settings
from edge.rig.equipment.channels import Channel, Driver
from edge.rig.equipment.modbus_settings import RoomSensor
from edge.rig.equipment.shapes import ROOM_SENSORS, SensorName
from edge.rig.equipment.standards import NAMES
from edge.store.durable import make_folder
from sensors.clock import Clock, SystemClock
from sensors.faults import SensorFault
from sensors.gpio import BUZZER_PIN, GPIO, LED_PIN, open_gpio
from sensors.hx711 import HX711, SpiHX711
from sensors.instruments import open_instrument
from sensors.parts import Part
from sensors.pt100 import PT100
from sensors.sim.bench import Bench
from sensors.spi import SpiDev, open_spi
from sync.domain.adjustment import AdjustedSensor, Correction
from sync.domain.record import Source
from sync.i18n import Catalogue

_ = Catalogue("commands")

_SAFE_OVERLOAD = 1.2  # of capacity
_MODBUS_ROLES = ("transmitter", "room_thermometer", "hygrometer")


@dataclasses.dataclass
class Hardware:
    setup: Setup
    clock: Clock
    gpio: GPIO
    channels: dict[SensorName, Channel]
    source: Source
    factory: dict[AdjustedSensor, Correction] = dataclasses.field(default_factory=dict)
    bench: Bench | None = None


@contextlib.contextmanager
def real_hardware(setup: Setup, data: Path) -> Iterator[Hardware]:
    """The drivers on a Pi's own pins, which are released when the block ends."""
    clock = SystemClock()
    try:
        gpio = open_gpio()
        with exclusive(data / "rig"), contextlib.ExitStack() as stack:
            stack.callback(gpio.cleanup)
            channels = _channels(setup, gpio, lambda name, bus, device: open_spi(bus, device), clock, stack)
            yield Hardware(setup, clock, gpio, channels, "rig")
    except SensorFault as fault:
        raise Failure(_("{fault}; without a Pi, use --simulate", fault=fault)) from None


@contextlib.contextmanager
def simulated_hardware(
    bench: Bench,
    clock: Clock,
    tools: tuple[str, ...] = (),
    change: Callable[[Setup], Setup] = lambda setup: setup,
) -> Iterator[Hardware]:
    """A rig in good order: wired as by default, adjusted, and with a valid standard in every role.

    `change` makes it some other rig.
    """
    cell = bench.cell
    valid = settings.Standard("SIMULATED", date.today() + timedelta(365))
    loads = tuple(float(f"{cell.capacity / 10 * part:.3g}") for part in (0.04, 0.1, 0.2, 0.5, 1))
    setup = Setup(
        settings.LoadCell(capacity=cell.capacity, rated_output=cell.rated_output),
        settings.Thermometer(),
        settings.Balance(port=bench.balance_port),
        settings.Gauge(),
        settings.Panel(display="none", led=LED_PIN, buzzer=BUZZER_PIN),
        settings.Site(latitude=43.9, altitude=220),
        dict.fromkeys((*(role for role in NAMES if role not in _MODBUS_ROLES), *tools), valid)
        | {
            "weights": dataclasses.replace(valid, mpe_percent=0.005, loads=loads),
            "thermometer": dataclasses.replace(valid, mpe=0.05),
        },
    )
    setup = change(setup)
    if setup.room.port:  # whatever was asked for, the bench has an XY-MD02
        certified = {role: valid for _name, role in ROOM_SENSORS.values()} | setup.standards
        setup = dataclasses.replace(setup, room=RoomSensor(port=bench.room_port), standards=certified)
    buses: dict[str, SpiDev] = {"force": bench.hx711_spi, "temperature": bench.pt100_spi}
    factory: dict[AdjustedSensor, Correction] = {
        "force": {"origin": cell.zero_offset, "coefficients": [0.0, cell.capacity / cell.rated_output]}
    }
    with contextlib.ExitStack() as stack:
        stack.callback(bench.close)
        channels = _channels(setup, bench.gpio, lambda name, bus, device: buses[name], clock, stack)
        yield Hardware(setup, clock, bench.gpio, channels, "simulated", factory, bench)


def open_i2c(panel: settings.Panel) -> Any:
    """luma's interface to the panel's display."""
    from luma.core.interface.serial import i2c

    return i2c(port=panel.i2c_bus, address=panel.i2c_address)


def open_oled(panel: settings.Panel) -> Any:
    """The luma device for the panel's display. It is never freed, so this is for a single test."""
    from luma.oled import device

    drivers = {"ssd1306": device.ssd1306, "sh1106": device.sh1106}
    bus = open_i2c(panel)
    try:
        return drivers[panel.display](bus, rotate=2 if panel.upside_down else 0)
    except Exception:
        bus.cleanup()
        raise


@contextlib.contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Two processes clocking one HX711 would both read nonsense."""
    with contextlib.ExitStack() as stack:
        try:
            make_folder(folder)
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Failure(
                _(
                    "another calrig process is using this rig ({folder} is locked); stop it first, e.g. "
                    "systemctl stop calrig-rig calrig-log",
                    folder=folder,
                )
            ) from None
        except OSError:
            pass  # a full or read-only card is reported when something is to be saved
        yield


def _opened(attach: Callable[[contextlib.ExitStack], Driver], held: contextlib.ExitStack) -> Driver:
    driver = attach(held)
    held.callback(getattr(driver, "close", lambda: None))
    return driver


def _channels(
    setup: Setup,
    gpio: GPIO,
    spi: Callable[[str, int, int], SpiDev],
    clock: Clock,
    stack: contextlib.ExitStack,
) -> dict[SensorName, Channel]:
    cell, probe, balance, gauge = setup.cell, setup.thermometer, setup.balance, setup.gauge

    def force(held: contextlib.ExitStack) -> Driver:
        if gauge.port:
            return open_instrument("mark-10", gauge.port, clock, gauge.baud, gauge.framing)
        limit = _SAFE_OVERLOAD * cell.rated_output
        if cell.interface == "spi":
            bus = held.enter_context(contextlib.closing(spi("force", cell.spi_bus, cell.spi_device)))
            return SpiHX711(bus, clock, gain=cell.gain, rate=cell.rate, limit=limit)
        return HX711(gpio, cell.data_pin, cell.clock_pin, clock, gain=cell.gain, rate=cell.rate, limit=limit)

    def temperature(held: contextlib.ExitStack) -> Driver:
        return PT100(
            held.enter_context(contextlib.closing(spi("temperature", probe.spi_bus, probe.spi_device))),
            clock,
            wires=probe.wires,
            mains=probe.mains,
            reference_ohms=probe.reference_ohms,
            nominal_ohms=probe.nominal_ohms,
            lead_ohms=probe.lead_ohms,
        )

    def mass(held: contextlib.ExitStack) -> Driver:
        return open_instrument(balance.dialect(), balance.port or "", clock, balance.baud, balance.framing)

    channels = {}
    sensors: tuple[tuple[SensorName, Callable[[contextlib.ExitStack], Driver], object], ...] = (
        ("force", force, gauge.port or (cell.enabled and not setup.transmitter.port)),
        ("temperature", temperature, probe.enabled),
        ("mass", mass, balance.port),
    )
    raw_band = gauge.steady_within if gauge.port else cell.band * cell.rated_output / cell.capacity
    cell_lost = "spi-unavailable" if cell.interface == "spi" else "gpio-unavailable"
    lost = {
        "force": "gauge-unplugged" if gauge.port else cell_lost,
        "temperature": "spi-unavailable",
        "mass": "balance-unplugged",
    }
    for name, attach, fitted in sensors:
        if not fitted:
            continue
        try:
            part = Part(functools.partial(_opened, attach), clock, lost[name], name)
        except ValueError as error:
            raise InputError(
                _("the configuration of the {name} sensor: {error}", name=name, error=error)
            ) from None
        stack.callback(part.close)
        channels[name] = Channel(name, part, raw_band if name == "force" else None)
    if setup.transmitter.port or setup.room.port:
        from edge.app.modbus import modbus_channels

        channels |= modbus_channels(setup, clock, stack)
    return channels
