"""What the benchmarks share."""

import subprocess
import time
import timeit


def best_seconds(candidates, rounds=15, calls=300, timer=time.perf_counter):
    """Each candidate's fastest time a call. They take turns, so that load on the machine hits all alike."""
    best = dict.fromkeys(candidates, float("inf"))
    for _ in range(rounds):
        for name, call in candidates.items():
            best[name] = min(best[name], timeit.timeit(call, number=calls, timer=timer) / calls)
    return best


def process_seconds(command):
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def peak_megabytes(pid="self"):
    with open(f"/proc/{pid}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6


def report(what, figure, target, at_least=True):
    met = figure >= target if at_least else figure <= target
    print(f"{what}: {figure:.3g} (target {'≥' if at_least else '≤'} {target:g}) {'met' if met else 'MISSED'}")
