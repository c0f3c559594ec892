"""python -m tests.bench.rig [RIGS]: the service's memory, idle load and response; and U's coverage.

It runs in real time on simulated chips, whose cost is included, connected to Mosquitto, with eight setting
tests waiting. The OLED is luma's driver on a bus that takes as long as I2C at 400 kHz.
"""

import itertools
import random
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from tests.bench.timing import peak_megabytes, report

IDLE_SECONDS = 20
PRESSES = 400
WAITING_TESTS = 8


class Bus:
    shown_at = 0.0

    def command(self, *values):
        time.sleep((len(values) + 2) * 9 / 400_000)

    def data(self, values):
        time.sleep((len(values) + 2) * 9 / 400_000)
        self.shown_at = time.monotonic()

    def cleanup(self):
        pass


def idle_load(tick):
    started, used = time.monotonic(), time.process_time()
    while time.monotonic() - started < IDLE_SECONDS:
        tick()
    return 100 * (time.process_time() - used) / (time.monotonic() - started)


def keyed_work(hands):
    """Buttons for one set of strengths after another. Each changes the screen, and some save the session."""
    while True:
        if hasattr(hands.prompt, "step"):
            yield from ("up", "up", "ok", "up", "ok")  # 21 will do for the room and for a load
        elif hands.prompt.id.endswith("/more"):
            yield "down"
        yield "ok"


def service_figures(folder, url):

    from edge.app.assembly import assembled
    from edge.app.config import Config
    from edge.app.hardware import simulated_hardware
    from edge.rig.panel.oled import Oled
    from edge.simulation.bench_actions import BenchActions
    from edge.simulation.scripted_operator import ScriptedOperator
    from sensors.clock import SystemClock
    from sensors.sim.bench import Bench

    bare = peak_megabytes()
    clock, bus, rng = SystemClock(), Bus(), random.Random(1)
    bench, config = Bench(clock), Config("bench", Path(folder), "zh", (), (), None, {"broker": {"url": url}})
    with (
        simulated_hardware(bench, clock) as hardware,
        assembled(config, hardware, [Oled(lambda: bus, hardware.clock)]) as (service, uplink),
    ):
        hands = BenchActions(service, bench)
        hands.wait(2)
        assert uplink.connected
        for _test in range(WAITING_TESTS):
            hands.choose("procedure/mortar-setting")
            while hands.prompt.id != "setting_time/next":
                ScriptedOperator(hands).respond()
            hands.from_menu("leave")
        assert len(service.controller.waiting.sessions) == WAITING_TESTS
        print(f"a loop that only sleeps 10 ms: {idle_load(lambda: time.sleep(0.01)):.2f} % of a core")
        report("idle, % of a core", idle_load(service.tick), 5, at_least=False)

        def press(button):
            pressed.append(time.monotonic())
            bench.press(button)

        hands.choose("procedure/cement-strength")
        hands.wait(0.35)
        delays = []
        for button in itertools.islice(keyed_work(hands), PRESSES):
            pressed, before = [], bus.shown_at
            timer = threading.Timer(rng.uniform(0, 0.02), press, [button])  # at any moment in the loop
            timer.start()
            hands.wait(1, lambda before=before: bus.shown_at != before)
            timer.join()
            delays.append(bus.shown_at - pressed[0])
            bench.release(button)
            hands.wait(0.35)  # an OK any sooner would count as a double press
        assert min(delays) > 0
        delays.sort()
        print(f"press to screen: median {delays[PRESSES // 2] * 1000:.0f} ms")
        report("press to screen, 99th percentile, ms", delays[PRESSES * 99 // 100] * 1000, 50, at_least=False)
    print(f"imports alone: {bare:.1f} MB")
    report("peak memory, MB", peak_megabytes(), 50, at_least=False)


def coverage(folder, rigs):
    from tests.rig.coverage import covered

    hits = [hit for seed in range(rigs) for hit in covered(Path(folder, str(seed)), random.Random(seed))]
    report(f"true error within U, % of {len(hits)} points on {rigs} rigs", 100 * sum(hits) / len(hits), 95)


if __name__ == "__main__":
    if sys.argv[1:2] == ["service"]:  # in a process of its own, clear of the test helpers' imports
        service_figures(*sys.argv[2:])
    else:
        from tests.mosquitto import Mosquitto

        with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
            subprocess.run(
                [sys.executable, "-m", "tests.bench.rig", "service", folder, broker.url], check=True
            )
            coverage(folder, int(sys.argv[1]) if sys.argv[1:] else 200)
