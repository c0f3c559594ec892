"""Half a year of checks of a load cell that slowly drifts, for the demo's control chart."""

from datetime import UTC, datetime, timedelta

from edge.app.assembly import assembled
from edge.app.config import Config
from edge.app.hardware import simulated_hardware
from edge.rig.session.prompts import Capture
from edge.simulation.bench_actions import BenchActions
from edge.simulation.scripted_operator import ScriptedOperator
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock

ADJUSTED_DAYS_AGO = 170
_GAINS = {140: 1.00004, 110: 1.00011, 80: 1.00009, 50: 1.00019, 20: 1.00026}  # by the days ago


def check_monthly(config: Config) -> None:
    """Performs the checks on a rig whose load cell has been adjusted, and sends their records."""
    clock, days_ago = VirtualClock(), 0
    bench = Bench(clock)

    def calendar() -> tuple[datetime, bool]:
        return datetime.now(UTC) - timedelta(days_ago), True

    with (
        simulated_hardware(bench, clock) as hardware,
        assembled(config, hardware, resumable=False, calendar=calendar) as rig,
    ):
        hands = BenchActions(rig.service, bench)
        for days, gain in _GAINS.items():
            days_ago = days
            hands.choose("check")
            hands.choose("force")
            while hands.prompt.id != "saved":
                if isinstance(hands.prompt, Capture):
                    hands.capture(gain * (hands.prompt.expected or 0))
                else:
                    ScriptedOperator(hands).respond()
            hands.choose("ok")
        rig.uplink.offer()
