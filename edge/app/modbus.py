"""The channels of the Modbus devices. Only a rig that has one imports this."""

import contextlib
import os

from edge.app.setup import Setup
from edge.core.errors import InputError
from edge.rig.equipment.channels import Channel, Driver
from edge.rig.equipment.modbus_settings import ModbusDevice
from edge.rig.equipment.room import RoomChannel
from edge.rig.equipment.shapes import SensorName
from sensors.clock import Clock
from sensors.modbus import Bus, Device, Quantity, Register
from sensors.parts import Part
from sync.i18n import Catalogue

_ = Catalogue("commands")

_SAFE_OVERLOAD = 1.2  # of capacity
_FORCE_EVERY, _ROOM_EVERY = 0.02, 0.5  # seconds
_AIR_RANGE = (-30, 60)  # °C; a dead element reads about -45
_HUMIDITY_RANGE = (0.1, 100)  # %; a dead element reads 0


def modbus_channels(setup: Setup, clock: Clock, stack: contextlib.ExitStack) -> dict[SensorName, Channel]:
    """Devices on the same port share one bus, which `stack` closes."""
    buses: dict[str, Bus] = {}

    def parts(name: str, table: ModbusDevice, interval: float, *registers: Register) -> list[Part[Driver]]:
        assert table.port
        path = os.path.realpath(table.port)
        if path not in buses:
            try:
                buses[path] = Bus(table.port, table.baud, table.framing, clock)
            except ValueError as error:
                raise InputError(
                    _("the configuration of the {name} sensor: {error}", name=name, error=error)
                ) from None
            stack.callback(buses[path].close)
        device = Device(name, table.unit_id, table.function, registers, interval, table.timeout)

        def part(register: Register) -> Part[Driver]:
            return Part(lambda held: Quantity(buses[path], device, register), clock, f"{name}-garbled", name)

        return [part(register) for register in registers]

    channels: dict[SensorName, Channel] = {}
    cell, room = setup.transmitter, setup.room
    if cell.port:
        assert cell.register is not None
        assert cell.scale
        limit = _SAFE_OVERLOAD * cell.capacity
        register = Register(cell.register, cell.type, cell.word_order, cell.scale, cell.offset, -limit, limit)
        (force,) = parts("transmitter", cell, _FORCE_EVERY, register)
        channels["force"] = Channel("force", force, cell.steady_within)
    if room.port:
        form = room.type, room.word_order
        air, humidity = parts(
            "room",
            room,
            _ROOM_EVERY,
            Register(
                room.temperature_register, *form, room.temperature_scale, room.temperature_offset, *_AIR_RANGE
            ),
            Register(
                room.humidity_register, *form, room.humidity_scale, room.humidity_offset, *_HUMIDITY_RANGE
            ),
        )
        channels["room_temperature"] = RoomChannel("room_temperature", air)
        channels["room_humidity"] = RoomChannel("room_humidity", humidity)
    return channels
