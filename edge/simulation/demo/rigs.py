"""The demo's rigs, left running in real time for the dashboard to watch and operate."""

import contextlib
import io
import threading
from collections.abc import Callable, Iterator, Sequence

from edge.app.assembly import assembled
from edge.app.config import Config
from edge.app.hardware import simulated_hardware
from edge.app.setup import Setup
from edge.rig.panel.oled import picture
from edge.rig.panel.screen import Screen
from edge.simulation.bench_actions import BenchActions
from edge.simulation.manual_controls import ManualControls
from edge.simulation.terminal_panel import panel_lines
from sensors.clock import SystemClock
from sensors.sim.bench import Bench


class WebPanel:
    """A display for the rig's thread, and a panel for the web server's."""

    def __init__(self, rig: str) -> None:
        self.rig = rig
        self.controls: ManualControls | None = None
        self._screen = Screen("")

    def show(self, screen: Screen) -> None:
        self._screen = screen

    def picture(self) -> bytes:
        file = io.BytesIO()
        picture(self._screen).save(file, "PNG")
        return file.getvalue()

    def words(self) -> str:
        return "\n".join(line.strip("│ ") for line in panel_lines(self._screen) if line.startswith("│"))

    def send(self, action: str) -> None:
        if self.controls:
            self.controls.send(action)


@contextlib.contextmanager
def running(
    config: Config,
    panel: WebPanel,
    faults: Sequence[str] = (),
    change: Callable[[Setup], Setup] = lambda setup: setup,
) -> Iterator[None]:
    """A simulated rig in a thread of its own, for as long as the context lasts."""
    clock, stopping = SystemClock(), threading.Event()
    bench = Bench(clock)
    for fault in faults:
        bench.inject(fault)
    with (
        simulated_hardware(bench, clock, change=change) as hardware,
        assembled(config, hardware, [panel]) as rig,
    ):
        controls = panel.controls = ManualControls(BenchActions(rig.service, bench))

        def loop() -> None:
            while not stopping.is_set():
                controls.act()
                rig.service.tick()

        thread = threading.Thread(target=loop, name=config.rig, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()
