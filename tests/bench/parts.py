"""A week of broken parts, in the rig service and in the logger: python -m tests.bench.parts [HOURS]

luma, smbus2, pyserial, paho and Adafruit's drivers are the real ones, over simulated buses that each hold a
file open. Every part is absent at the start. The hours then take turns: absent, failing, flapping.

Virtual time skips from one attempt at reopening to the next. Only the first 3 minutes of each hour are run,
which is a twentieth of a week's attempts; the missing screen alone then gets all 302,400. The broker refuses
connections throughout, and is tried in real time. The peer is the same process after its first day.
"""

import atexit
import dataclasses
import errno
import gc
import logging
import os
import socket
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import smbus2

from edge.app.assembly import assembled, equipment_of
from edge.app.config import Config
from edge.app.hardware import _channels, open_i2c, simulated_hardware
from edge.rig.equipment import settings
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.loop import Logger
from edge.rig.panel.oled import Oled
from edge.rig.panel.screen import Screen
from sensors.faults import SensorFault
from sensors.keyboards import Keyboards
from sensors.parts import REOPEN_AFTER
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from sensors.sim.keyboard import InputFolder
from sync.domain.readings import COLUMNS


class Glass:
    """An SSD1306 by its data sheet: after power-on it is dark, with its pump off, in page addressing."""

    def __init__(self):
        self.power_on()

    def power_on(self):
        self.memory, self._places = {}, []
        self.on = self.pump = self.horizontal = False

    def command(self, values):
        values = iter(values)
        for code in values:
            if code in (0xAE, 0xAF):
                self.on = code == 0xAF
            elif code == 0x8D:
                self.pump = next(values) == 0x14
            elif code == 0x20:
                self.horizontal = next(values) == 0
            elif code == 0x21:
                first, last, _, top, bottom = values
                self._places = [(page, x) for page in range(top, bottom + 1) for x in range(first, last + 1)]
            elif code in (0x81, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB):
                next(values)

    def data(self, values):
        if self.horizontal:
            self.memory.update(zip(self._places, values, strict=False))

    def lit(self):
        if not (self.on and self.pump):
            return set()
        return {
            (x, y) for x in range(128) for y in range(64) if self.memory.get((y // 8, x), 85) >> y % 8 & 1
        }


class Wiring:
    """Every bus of a bench. `state` is absent (nothing opens), failing (nothing answers) or working."""

    def __init__(self, stack, folder):
        self.clock = VirtualClock()
        self.bench = Bench(self.clock)
        self.glass = Glass()
        self.node = folder / "bus"
        self.node.touch()
        self.inputs = folder / "input"
        self.inputs.mkdir()
        self.hub, self.keypad = InputFolder(self.inputs, self.clock), None
        self.state = "absent"
        wiring = self

        class I2C(smbus2.SMBus):
            def open(self, bus):
                wiring.refuse("absent")
                self.fd = os.open(wiring.node, os.O_RDWR)

            def write_i2c_block_data(self, address, mode, values):
                wiring.refuse("absent", "failing")
                wiring.glass.command(values)

            def i2c_rdwr(self, message):
                wiring.refuse("absent", "failing")
                wiring.glass.data(bytes(message)[1:])

        stack.enter_context(patch("smbus2.SMBus", I2C))
        stack.callback(self.set, "absent")

    def refuse(self, *states):
        if self.state in states:
            code = errno.ENOENT if self.state == "absent" else errno.EREMOTEIO
            raise OSError(code, os.strerror(code))

    def guard(self, target, name, *states):
        call = getattr(target, name)

        def guarded(*args, **keywords):
            self.refuse(*states)
            return call(*args, **keywords)

        setattr(target, name, guarded)

    def open_spi(self, name, bus, device):
        if self.state == "absent":
            raise SensorFault("spi-unavailable", "spi")
        return SpiNode(self, self.bench.hx711_spi if name == "force" else self.bench.pt100_spi)

    def set(self, state):
        self.state = state
        if state != "working":
            self.glass.power_on()
        for instrument in ("balance", "gauge"):
            for fault, when in (("unplugged", "absent"), ("silent", "failing")):
                (self.bench.inject if state == when else self.bench.repair)(f"{instrument}-{fault}")
        if state == "working" and not self.keypad:
            self.keypad = self.hub.plug()
        elif state != "working" and self.keypad:
            self.keypad = self.keypad.unplug()
            self.hub._devices.clear()


class SpiNode:
    def __init__(self, wiring, chip):
        self._wiring, self._chip = wiring, chip
        self._descriptor = os.open(wiring.node, os.O_RDWR)

    def xfer2(self, data):
        self._wiring.refuse("absent", "failing")
        self._chip.mode, self._chip.max_speed_hz = self.mode, self.max_speed_hz
        return self._chip.xfer2(data)

    def close(self):
        os.close(self._descriptor)


class BrokenRig(Wiring):
    """`program` is service or logger, and `force` is gpio, spi or gauge."""

    def __init__(self, stack, folder, program, force="gpio"):
        super().__init__(stack, folder)
        hardware = stack.enter_context(simulated_hardware(self.bench, self.clock))
        setup = hardware.setup
        setup = dataclasses.replace(
            setup,
            panel=dataclasses.replace(setup.panel, display="ssd1306"),
            cell=dataclasses.replace(setup.cell, interface="spi" if force == "spi" else "gpio"),
            gauge=settings.Gauge(port=self.bench.gauge_port if force == "gauge" else None),
        )
        self.guard(self.bench.gpio, "setup", "absent")
        for name in ("input", "output"):
            self.guard(self.bench.gpio, name, "absent", "failing")
        self.set("absent")
        self.channels = _channels(setup, self.bench.gpio, self.open_spi, self.clock, stack)
        hardware = dataclasses.replace(hardware, setup=setup, channels=self.channels)
        deaf = stack.enter_context(socket.socket())
        deaf.bind(("127.0.0.1", 0))
        broker = {"url": f"mqtt://127.0.0.1:{deaf.getsockname()[1]}"}
        config = Config("rig", folder / "data", "en", (), (), None, {"broker": broker})
        if program == "service":
            self.loop = stack.enter_context(assembled(config, hardware)).service
            self.loop.keyboards = stack.enter_context(
                closing(Keyboards(self.inputs, self.clock, self.hub.ioctl))
            )
        else:
            files = LogFiles(folder / "log", COLUMNS, LogSettings(quota_mb=1), lambda _: 10**12)
            equipment = equipment_of(config, hardware, None)
            self.loop = Logger(
                self.channels, equipment, files, self._keep, self.clock, self._wall, "simulated", 3
            )

    def _keep(self, row):
        self.row = row

    def _wall(self):
        return datetime(2026, 3, 1, tzinfo=UTC) + timedelta(seconds=self.clock.monotonic()), True

    def run(self, seconds):
        end = self.clock.monotonic() + seconds
        while self.clock.monotonic() < end:
            self.loop.tick()

    def hour(self, number, attempts):
        """Absent, failing or flapping, by its `number`."""
        end = self.clock.monotonic() + 3600
        turns = (("absent",), ("failing",), ("working", "failing", "working", "absent"))[number % 3]
        for attempt in range(attempts):
            self.set(turns[attempt % len(turns)])
            self.clock.sleep(REOPEN_AFTER)
            self.loop.tick()
            if "mass" in self.channels:  # as during a weighing
                self.channels["mass"].poll(self.clock.monotonic())
        self.clock.sleep(end - self.clock.monotonic())


class Held(NamedTuple):
    blocks: int
    objects: int
    files: int
    threads: int
    exit_hooks: int


def held():
    gc.collect()
    files = len(os.listdir("/proc/self/fd"))
    return Held(
        sys.getallocatedblocks(), len(gc.get_objects()), files, threading.active_count(), atexit._ncallbacks()
    )


class LineCount(logging.Handler):
    lines = 0

    def emit(self, record):
        self.lines += 1


def resident_kb():
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])


def grew(name, first, last):
    print(f"{name}: {first}\n{' ' * len(name)}  {last}, {resident_kb()} kB resident", flush=True)
    # The uplink's thread has a socket or two open while it tries the broker.
    return last.blocks > 1.02 * first.blocks or last.files > first.files + 3 or last[3:] != first[3:]


def main(hours=168):
    count, failed = LineCount(), False
    logging.getLogger().addHandler(count)
    for program, force in (("service", "gpio"), ("service", "spi"), ("logger", "gpio"), ("logger", "gauge")):
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            rig, count.lines = BrokenRig(stack, Path(folder), program, force), 0
            for hour in range(hours):
                rig.hour(hour, 90)
                if hour == 23:
                    first = held()
            failed |= grew(f"{program}, {force}", first, held())
            rig.set("working")
            rig.run(10)
            back = all(rig.channels[name].samples for name in ("force", "temperature"))
            print(f"  {count.lines} lines logged; the sensors read again: {back}")
            failed |= not back or count.lines > 3 * (hours + 10)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        wiring = Wiring(stack, Path(folder))
        wiring.set("failing")
        oled, first = Oled(lambda: open_i2c(settings.Panel()), wiring.clock), held()
        for _ in range(hours * 1800):
            wiring.clock.sleep(REOPEN_AFTER)
            oled.show(Screen("calrig"))
        failed |= grew("screen alone", first, held())
    print(f"{time.process_time():.0f} s of CPU")
    return failed


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
