import asyncio
import contextlib
import os
import random
import select
import struct
import threading
import time
import tty

import pytest
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from sensors.clock import SystemClock
from sensors.faults import SensorFault
from sensors.modbus import Bus, Device, Quantity, Register
from sensors.sim.clock import VirtualClock
from sensors.sim.room import RoomSensorLine, with_crc


@pytest.fixture(scope="module")
def served():
    """A port whose far end is pymodbus's own server, with two units."""
    (near_a, far_a), (near_b, far_b) = os.openpty(), os.openpty()
    tty.setraw(far_a)
    tty.setraw(far_b)
    # IEEE 754: 123.456 is 42F6 E979, and 7FC0 0000 is no number. -100,000 is FFFE 7960.
    words = [0x42F6, 0xE979, 0xE979, 0x42F6, 0xFFFE, 0x7960, 0x7FC0, 0]
    units = [
        SimDevice(1, [SimData(1, values=[0xFF33, 0x0222], datatype=DataType.REGISTERS)]),
        SimDevice(2, [SimData(0, values=words, datatype=DataType.REGISTERS)]),
    ]
    ready, done = threading.Event(), threading.Event()

    async def serve():
        server = ModbusSerialServer(units, port=os.ttyname(far_b), baudrate=9600)
        await server.serve_forever(background=True)
        ready.set()
        while not done.is_set():
            for end in select.select([near_a, near_b], [], [], 0)[0]:
                os.write(near_b if end == near_a else near_a, os.read(end, 4096))
            await asyncio.sleep(0.002)
        await server.shutdown()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
    thread.start()
    assert ready.wait(10)
    yield os.ttyname(far_a)
    done.set()
    thread.join()
    for end in (near_a, far_a, near_b, far_b):
        os.close(end)


def first_values(*drivers):
    found, deadline = {}, time.monotonic() + 10
    while len(found) < len(drivers) and time.monotonic() < deadline:
        for driver in drivers:
            if (value := driver.poll()) is not None:
                found[driver] = value
        time.sleep(0.005)
    return [found.get(driver) for driver in drivers]


def transmitter(bus, register, unit_id=2):
    return Quantity(bus, Device("transmitter", unit_id, 3, [register], 0.02, 1), register)


@pytest.mark.parametrize(
    ("register", "expected"),
    [
        (Register(0, "float32"), 123.456),
        (Register(2, "float32", "low-first"), 123.456),
        (Register(4, "int32", scale=0.001, offset=1), -99),
        (Register(4, "uint32"), 2**32 - 100_000),
        (Register(4, "int16"), -2),
        (Register(4, "uint16"), 65534),
    ],
)
def test_two_units_on_one_line_are_read_from_pymodbus(served, register, expected):
    with contextlib.closing(Bus(served, 9600, "8N1", SystemClock())) as bus:
        registers = Register(1, scale=0.1), Register(2, scale=0.1)
        room = Device("room", 1, 4, registers, 0.5, 1)
        drivers = [transmitter(bus, register), *(Quantity(bus, room, each) for each in registers)]
        # The XY-MD02's manual gives FF33 as -20.5 °C and 0222 as 54.6 %.
        assert first_values(*drivers) == pytest.approx([expected, -20.5, 54.6], rel=1e-7)


@pytest.mark.parametrize(
    ("register", "code"),
    [
        (Register(6, "float32"), "not-a-number"),
        (Register(0, "float32", high=100), "range"),
        (Register(900), "exception"),
    ],
)
def test_faults_from_pymodbus_are_named(served, register, code, monkeypatch):
    monkeypatch.setattr("sensors.modbus._PATIENCE", 0.7)
    bus = Bus(served, 9600, "8N1", SystemClock())
    with contextlib.closing(bus), pytest.raises(SensorFault, match=f"transmitter-{code}"):
        first_values(transmitter(bus, register))
    time.sleep(0.1)  # for a reply that is still on its way


class Wire:
    """A room sensor's driver on a virtual clock. `answer` may take the place of the sensor's own."""

    def __init__(self):
        self.clock = VirtualClock()
        self.line = RoomSensorLine(self.clock, lambda at: (30.5, 54.6), random.Random(0))
        self.bus = Bus(self.line.path, 9600, "8N1", self.clock)
        registers = Register(1, scale=0.1), Register(2, scale=0.1)
        self.driver = Quantity(self.bus, Device("room", 1, 4, registers, 0.05, 0.25), registers[0])

    def watch(self, seconds):
        values, self.fault = [], None
        for _tick in range(round(seconds * 100)):
            now = self.clock.monotonic()
            try:
                if (value := self.driver.poll()) is not None:
                    values.append((now, value))
                self.fault = None
            except SensorFault as fault:
                self.fault = fault.code
            self.clock.sleep(0.01)
        return values


@pytest.fixture
def wire():
    wire = Wire()
    yield wire
    wire.bus.close()
    wire.line.close()


REQUEST, REPLY = bytes.fromhex("01 04 00 01 00 02 20 0B"), bytes.fromhex("01 04 04 01 31 02 22 2A CE")


@pytest.mark.parametrize("before", [b"", REQUEST, b"\x00\xff"], ids=["clean", "echo", "noise"])
def test_the_exchange_in_the_xy_md02s_manual(wire, before):
    heard = []

    def answer(request):
        heard.append(request)
        wire.line.send(before + REPLY[:4])
        wire.line.send(REPLY[4:], 0.02)

    wire.line.answer = answer
    assert wire.watch(0.2)[0][1] == pytest.approx(30.5)
    assert set(heard) == {REQUEST}


def test_no_flipped_bit_and_no_other_units_reply_gives_a_number(wire):
    flipped = [(int.from_bytes(REPLY) ^ 1 << bit).to_bytes(9) for bit in range(72)]
    wire.line.answer = lambda request: wire.line.send(b"".join(random.Random(1).sample(flipped, 50)))
    assert (wire.watch(7), wire.fault) == ([], "room-garbled")
    wire.line.answer = lambda request: wire.line.send(with_crc(b"\x02" + REPLY[1:-2]))
    assert (wire.watch(7), wire.fault) == ([], "room-garbled")


@pytest.mark.parametrize("seed", range(4))
def test_a_late_reply_is_never_taken_for_the_present_one(wire, seed):
    """Each reply holds the time of its request."""
    chance = random.Random(seed)

    def answer(request):
        count, stamp = request[5], round(wire.clock.monotonic() * 100)
        reply = with_crc(struct.pack(f">BBB{count}h", 1, 4, 2 * count, *[stamp] * count))
        if count == 1 and seed % 2:
            reply = with_crc(b"\x01\x84\x02")
        if chance.random() > 0.05:
            wire.line.send(reply, chance.choice([0.02, 0.02, 0.02, chance.uniform(0.2, 2)]))

    wire.line.answer = answer
    ages = [at - value / 10 for at, value in wire.watch(100)]
    assert len(ages) > 50
    assert max(ages) <= 0.26


def test_a_reply_that_waited_through_a_pause_is_dropped(wire):
    wire.watch(0.01)
    wire.clock.sleep(60)
    wire.line.silent = True
    assert wire.watch(1) == []


def test_a_device_that_returns_is_used(wire):
    assert wire.watch(0.5)
    wire.line.silent = True
    wire.watch(4)
    assert wire.fault == "room-silent"
    wire.line.silent = False
    assert wire.watch(6)
    wire.line.plug(False)
    assert (wire.watch(5), wire.fault) == ([], "room-unplugged")
    wire.line.plug(True)
    assert wire.watch(1)
    assert wire.fault is None
