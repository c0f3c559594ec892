"""python -m tests.bench.engine: the volume budget and the whole command, beside their peers."""

import math
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import GTC
import numpy as np
import uncertainties

from edge.cli.montecarlo import arrays
from edge.core import montecarlo
from edge.core.gum import Input, Model
from edge.core.kinds.gravimetric import k_factor
from edge.procedures.worksheets import evaluate_file
from tests.bench.timing import best_seconds, process_seconds, report
from tests.support import EXAMPLES

INF = math.inf
GIVEN = [
    (0.0, 0.0187, 9),
    (800.257, 0.0866, INF),
    (8.0, 0.07, INF),
    (0.0012, 1.7e-6, INF),
    (0.0, 1.7e-5, INF),
    (11.7e-5, 6.8e-6, INF),
    (20.4, 0.208, INF),
]


def volume(scatter, mass, weights, air, water, beta, t):
    return mass * k_factor(t, beta, air, weights, water) + scatter


MODEL = Model(volume)


def ours(model=MODEL):
    budget = model.budget([Input(value, u, dof) for value, u, dof in GIVEN])
    return budget.value, budget.expanded(), budget.contributions, budget.dof


def gtc():
    inputs = [GTC.ureal(value, u, dof) for value, u, dof in GIVEN]
    result = volume(*inputs)
    return result.x, 2 * result.u, [GTC.component(result, each) for each in inputs], result.df


def with_uncertainties():
    inputs = [uncertainties.ufloat(value, u) for value, u, _ in GIVEN]
    result = volume(*inputs)
    parts = result.error_components()
    return result.n, 2 * result.s, [parts[each] for each in inputs]  # it has no degrees of freedom


def engine():
    for peer in (gtc, with_uncertainties):
        assert math.isclose(ours()[1], peer()[1], rel_tol=1e-12)
    candidates = {"calrig": ours, "GTC": gtc, "uncertainties": with_uncertainties}
    candidates["first use"] = lambda: ours(Model(volume))
    best = best_seconds(candidates, 30, 100, time.process_time)
    print(", ".join(f"{name} {seconds * 1e6:.1f} µs" for name, seconds in best.items()))
    report("first use, times as fast as GTC", best["GTC"] / best["first use"], 1)
    report("reused, times as fast as GTC", best["GTC"] / best["calrig"], 20)
    report("times as fast as uncertainties", best["uncertainties"] / best["calrig"], 3)


def plain_numpy(trials):
    """The budget of bleeding-published.toml, as one would write it without calrig."""
    rng = np.random.default_rng(1)

    def within(half_width):
        return rng.uniform(-half_width, half_width, trials)

    volumes = volume(
        0.0187 * rng.standard_t(9, trials),
        800.257 + within(0.15),
        rng.normal(8.0, 0.07, trials),
        0.0012 + within(3e-6),
        within(3e-5),
        11.7e-5 + within(11.7e-6),
        20.4 + within(0.2) + within(0.3),
    )
    return volumes.std(), np.quantile(volumes, [0.025, 0.975])


def monte_carlo(trials=1_000_000):
    seen = []
    evaluate_file(EXAMPLES / "bleeding-published.toml", inspect=lambda *given: seen.extend(given[:2]))
    candidates = {
        "calrig": lambda: arrays.simulate(*seen, trials, 0.95, arrays.generator(1)),
        "plain NumPy": lambda: plain_numpy(trials),
        "calrig without NumPy": lambda: montecarlo.simulate(*seen, trials, 0.95, random.Random(1)),
    }
    assert math.isclose(candidates["calrig"]()["u"], plain_numpy(trials)[0], rel_tol=0.005)
    best = best_seconds(candidates, 3, 1, time.process_time)
    print(", ".join(f"{name} {seconds:.2f} s" for name, seconds in best.items()))
    report("Monte Carlo, times NumPy's time", best["calrig"] / best["plain NumPy"], 2, at_least=False)


def command():
    words = ["evaluate", str(EXAMPLES / "bleeding-full.toml")]
    commands = ([Path(sys.executable).with_name("calrig"), *words], [sys.executable, "-c", "import GTC"])
    whole, peer = map(
        min, zip(*([process_seconds(each) for each in commands] for _ in range(9)), strict=True)
    )
    print(f"calrig evaluate {whole * 1000:.0f} ms, import GTC {peer * 1000:.0f} ms")
    report("fraction of the time of import GTC", whole / peer, 0.2, at_least=False)
    script = f"from edge.cli.main import main; main({words})\n"
    script += "from tests.bench.timing import peak_megabytes; print(peak_megabytes())"
    peak = subprocess.check_output([sys.executable, "-c", script], text=True).split()[-1]
    report("peak memory, MB", float(peak), 25, at_least=False)


def scaling():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.csv")
        for points in (3_333, 33_333):
            rows = (f"force,{at},indicated,{at}.1,{at}.2,{at}.4\n" for at in range(1, points + 1))
            path.write_text("item,nominal,series,1,2,3\n" + "".join(rows))
            seconds = best_seconds({"": lambda: evaluate_file(path, "clamp-tester")}, 2, 1)[""]
            print(f"{3 * points:,} readings: {seconds:.2f} s")


if __name__ == "__main__":
    engine()
    monte_carlo()
    command()
    scaling()
