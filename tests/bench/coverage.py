"""How often a new session's U holds the true value: python -m tests.bench.coverage [SESSIONS]"""

import random
import sys
from collections import defaultdict

from edge.procedures.definitions import built_in_names
from tests.bench.timing import report
from tests.rig.true_values import agreeing, percent, session, setting_tests

TESTS_A_LAB = 20
LEAST = 92  # what k = 2 covers at nine degrees of freedom, where k = "auto" begins to use it


def show(name, outcomes):
    warned = percent(outcomes, "warned")
    if warned == 100:
        print(f"{name}, % of {len(outcomes)}: {percent(outcomes):.1f}; every one warns low-coverage")
    else:
        report(f"{name}, % of {len(outcomes)} ({warned:.0f} % warn)", percent(outcomes), LEAST)


def main(sessions):
    for procedure in built_in_names():
        rng, by_item = random.Random(procedure), defaultdict(list)
        for _ in range(sessions):
            for outcome in session(procedure, rng):
                by_item[outcome.name].append(outcome)
        for name, outcomes in by_item.items():
            show(name, outcomes)
    rng = random.Random(0)
    labs = [setting_tests(rng, TESTS_A_LAB) for _ in range(sessions // 10)]
    for at, name in enumerate(("no history", "earlier pairs")):
        outcomes = [each for lab in labs for each in lab[at]]
        show(f"all pairs, {name}", outcomes)
        show(f"pairs within 3 min, {name}", agreeing(outcomes))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
