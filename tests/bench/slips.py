"""python -m tests.bench.slips [SESSIONS [SEED]]: does one slip leave a wrong record without a word?

Each simulated day is worked once with care, and then five times more with one random slip each.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from random import Random
from statistics import median

from edge.core import adjustment
from sensors.sim.bench import Cell, Probe
from tests.bench.careless import Operator, World
from tests.rig.bench_rig import BenchRig

SLIPS_A_DAY = 5
TASKS = (
    ("Mortar setting-time tester", "Load cell"),
    ("Mortar setting-time tester", "Weights"),
    ("Clamp tester", "Load cell"),
    ("Bleeding apparatus",),
    ("Cement strength",),
    ("Mortar setting time",),
    ("Adjust load cell",),
    ("Adjust PT100",),
)
OUTCOMES = ("harmless", "put right", "warned", "wrong, queried", "wrong, silent")
MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None  # spares the disk an fsync for every answer


def session(task, seed, slip=None, by_buttons=False):
    """The operator afterwards, and the record."""
    rng, sensors = Random(f"sensors {seed}"), {}
    if task[0].startswith("Adjust"):
        bend, loop = rng.uniform(-3e-4, 3e-4), rng.uniform(0, 2e-4)
        sensors["cell"] = Cell(gain_error=rng.uniform(-0.05, 0.05), nonlinearity=bend, hysteresis=loop)
        sensors["probe"] = Probe(offset=rng.uniform(-0.3, 0.3), slope_error=rng.uniform(-0.004, 0.004))
    with tempfile.TemporaryDirectory(dir=MEMORY) as data, BenchRig(Path(data), seed=seed, **sensors) as rig:
        operator = Operator(rig, World(seed), slip, by_buttons)
        return operator, operator.perform(*task)


def figures(record):
    """Each result and its U. An adjustment's results are what it makes of some signals."""
    if not record.get("adjustment"):
        rows = [row for row in record["results"] if "U" in row]  # a void test has none
        return {(row["item"], row.get("point")): (row.get("error", row["value"]), row["U"]) for row in rows}
    sensor, fit = record["adjustment"]["sensor"], record["adjustment"]["fit"]
    found = {}
    for signal in (0.1, 0.4, 1, 1.8) if sensor == "force" else (1, 10, 20):
        if sensor == "force":
            value = adjustment.corrected(fit, fit["origin"] + signal) - adjustment.corrected(
                fit, fit["origin"]
            )
        else:
            value = adjustment.corrected(fit, signal)
        found[signal] = value, adjustment.standard_at(sensor, fit, value)["U"]
    return found


def excess(record, careful):
    """The largest difference from the careful session, in units of the record's own U."""
    wanted = figures(careful)
    return max((abs(value - wanted[key][0]) / U for key, (value, U) in figures(record).items()), default=0)


def outcome(operator, record, careful_operator, careful):
    """A query or warning counts only if the careful session did not draw as many."""
    queried = operator.redone or len(operator.queries) > len(careful_operator.queries)
    if record and excess(record, careful) <= 1 and figures(record).keys() == figures(careful).keys():
        return "put right" if queried else "harmless"
    if not record or len(record["warnings"]) > len(careful["warnings"]):
        return "warned"
    return "wrong, queried" if queried else "wrong, silent"


def campaign(sessions, first_seed=0, slips_a_day=SLIPS_A_DAY):
    """Outcomes by slip; readings and queries of the careful sessions by task; and the wrong records."""
    outcomes, careful_counts, wrong = defaultdict(Counter), defaultdict(Counter), []
    for seed in range(first_seed, first_seed + sessions // slips_a_day):
        task, rng = TASKS[seed % len(TASKS)], Random(f"slips {seed}")
        careful_operator, careful = session(task, seed)
        careful_counts[task].update(readings=careful_operator.readings, queries=len(careful_operator.queries))
        names = sorted({chance.name for chance in careful_operator.chances})
        for name in rng.sample(names, slips_a_day):
            slip = rng.choice([chance for chance in careful_operator.chances if chance.name == name])
            try:
                operator, record = session(task, seed, slip)
                assert operator.story, "the slip was never made"
                result = outcome(operator, record, careful_operator, careful)
            except Exception as error:
                outcomes[name]["stuck"] += 1
                wrong.append(f"stuck: seed {seed}, {slip}: {error!r}")
                continue
            outcomes[name][result] += 1
            if result.startswith("wrong"):
                size = excess(record, careful)
                wrong.append(
                    f"{result}: seed {seed}, {slip}, {size:.1f} U: {operator.story!r} {operator.queries}"
                )
    return outcomes, careful_counts, wrong


def main(sessions=1000, first_seed=0):
    outcomes, careful_counts, wrong = campaign(sessions, first_seed)
    columns = (*OUTCOMES, "stuck")
    print(f"{'':30}", *(f"{column:>15}" for column in columns))
    for name, counts in [*sorted(outcomes.items()), ("all", sum(outcomes.values(), Counter()))]:
        print(f"{name:30}", *(f"{counts[column]:15}" for column in columns))
    print(*sorted(wrong), sep="\n")
    for task, counts in careful_counts.items():
        seeds = range(3 if sessions >= 1000 else 1)
        presses = median(session(task, seed, by_buttons=True)[0].presses for seed in seeds)
        print(f"{', '.join(task)}: {presses} presses;", dict(counts))
    total = sum(careful_counts.values(), Counter())
    print(f"readings queried with no slip: {total['queries'] / total['readings']:.2%} (target 2%)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
