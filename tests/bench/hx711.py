"""The HX711 driver against Adafruit's, under stalls, and in real time under load.

Run as `python -m tests.bench.hx711 [SECONDS]`; exits 1 if a target is missed or the load broke no frame.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import chdir, contextmanager
from math import inf
from statistics import median
from types import SimpleNamespace
from unittest.mock import patch

from sensors import adafruit, fast_pin, hx711
from sensors.clock import SystemClock
from sensors.gpio import claim, open_gpio
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from tests.sensors.support import CLOCK, DATA, RandomChip, read


class StockClockPin:
    def __init__(self, rig):
        self.rig, self.level = rig, False

    @property
    def value(self):
        return self.level

    @value.setter
    def value(self, level):
        self.level = level
        self.rig.chip.sck(level)


def stock_readings_per_conversion(seconds=60):
    """The stock driver at its best: given the calls that Blinka lacks, and no sleeps."""
    rig = RandomChip(VirtualClock(), rate=10)

    class DataPin:
        @property
        def value(self):
            level = rig.chip.dout()
            if not clock_pin.level:
                rig.clock.sleep(0.001)  # its busy-wait has to move the virtual clock
            return level

    clock_pin = StockClockPin(rig)
    board = SimpleNamespace(disable_interrupts=int, enable_interrupts=int, delay_us=int)
    with patch.object(sys.modules[adafruit.HX711.__module__], "microcontroller", board):
        driver = adafruit.HX711(DataPin(), clock_pin)
        readings = 0
        while rig.clock.monotonic() < seconds:
            driver.read()
            readings += 1
    return readings / rig.conversions


def readings_per_conversion(spi, seconds=60):
    rig = RandomChip(VirtualClock(), rate=10)
    right, _ = rig.tally(rig.driver(10, spi), lambda: rig.clock.monotonic() > seconds, step=0.02)
    return right / rig.conversions


@contextmanager
def busy_machine():
    """A spinning process for each core, and a thread that seizes the interpreter every few milliseconds."""
    spinners = [subprocess.Popen([sys.executable, "-c", "while 1: pass"]) for _ in range(os.cpu_count())]
    done = threading.Event()

    def spin():
        while not done.wait(0.003):
            sum(range(20_000))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(50e-6)  # so that the thread breaks into frames
    threading.Thread(target=spin, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        sys.setswitchinterval(interval)
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def in_real_time(label, seconds):
    rig = RandomChip(SystemClock(), rate=80)

    def slow_edge(level):
        """Take 5 µs, as a call into the kernel might, or the frame is over before anything intrudes."""
        rig.chip.sck(level)
        done = time.monotonic() + 5e-6
        while time.monotonic() < done:
            pass

    rig.gpio.sinks[CLOCK] = slow_edge
    driver, end = rig.driver(80), time.monotonic() + seconds
    right, wrong = rig.tally(driver, lambda: time.monotonic() > end, step=0.002)
    print(f"{label}: {rig.chip.frames} frames, {driver.rejected} rejected, {right} right, {wrong} wrong")
    return right, wrong, driver.rejected


def with_stalls():
    rig = RandomChip(VirtualClock(), rate=10)
    rig.stall_at_random(0.002)
    driver = rig.driver(10)
    right, wrong = rig.tally(driver, lambda: rig.chip.frames >= 100_000, step=0.04)
    print(f"100000 frames, {rig.stalls} stalls: {driver.rejected} rejected, {right} right, {wrong} wrong")
    return wrong == 0 and right > 80_000 and rig.stalls > 9000


def pulse_beside_the_shims():
    """The real rpi-lgpio and lgpio, with their C library replaced, so neither pays for the kernel."""
    board = {"RPI_LGPIO_REVISION": "902120", "RPI_LGPIO_CHIP": "0"}
    with tempfile.TemporaryDirectory() as folder, chdir(folder), patch.dict(os.environ, board):
        import lgpio  # writes a pipe into the working folder

    library = SimpleNamespace(
        _gpiochip_open=lambda number: 1,
        _gpio_claim_output=lambda *arguments: 0,
        _gpio_claim_input=lambda *arguments: 0,
        _gpio_free=lambda handle, pin: 0,
        _gpio_get_mode=lambda handle, pin: 0x202 if pin == CLOCK else 0x100,
        _gpio_write=lambda handle, pin, level: 0,
    )
    with patch.object(lgpio, "_lgpio", library), patch.dict(os.environ, board):
        gpio = open_gpio()
        claim(gpio, CLOCK, output=True)
        claim(gpio, DATA, output=False)
        direct, shim, now = [], [], time.perf_counter
        write = fast_pin.for_frame(gpio, CLOCK, DATA).write_clock
        for _ in range(20_000):
            began = now()
            write(1)
            write(0)
            between = now()
            gpio.output(CLOCK, 1)
            gpio.output(CLOCK, 0)
            shim.append(now() - between)
            direct.append(between - began)
    ours, theirs = median(direct) * 1e6, median(shim) * 1e6
    print(
        f"a clock pulse: {ours:.2f} µs, through rpi-lgpio {theirs:.2f} µs, ratio {theirs / ours:.1f} (>= 3)"
    )
    return theirs / ours


def cost_of_a_virtual_hour():
    clock = VirtualClock()
    started = time.process_time()
    read(hx711.HX711(Bench(clock).gpio, DATA, CLOCK, clock), clock, 3600, step=0.02)
    print(f"a virtual hour, polled every 20 ms: {time.process_time() - started:.1f} s of CPU")


def main(seconds):
    stock = stock_readings_per_conversion()
    ratios = []
    for name in ("gpio", "spi"):
        ours = readings_per_conversion(spi=name == "spi")
        ratios.append(ours / stock)
        print(
            f"readings per conversion, {name}: {ours:.3f}, stock {stock:.3f}, ratio {ratios[-1]:.2f} (>= 1.9)"
        )
    sound = with_stalls()
    speedup = pulse_beside_the_shims()
    cost_of_a_virtual_hour()
    with busy_machine():
        right, wrong, rejected = in_real_time("real time under load", seconds)
        with patch.object(hx711, "_LONGEST_PULSE", inf):
            in_real_time("the same with pulses untimed", seconds)
    return int(min(ratios) < 1.9 or not sound or speedup < 3 or wrong > 0 or right == 0 or rejected == 0)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 20))
