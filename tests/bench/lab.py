"""python -m tests.bench.lab: list and search pages with 100,000 records against 1,000, in SQLite.

The records are whole ones, over 1 GB in all, taken in as the collector takes them.
"""

import contextlib
import random
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from sync.lab.catalogue import cards, index
from tests.bench.timing import best_seconds, report
from tests.lab.desk import CALIPER, Desk, make_record

SHEETS = ("mortar-published", "bleeding-published", "cement-outliers", "setting-full")
CITIES = ["长春", "吉林", "四平", "辽源", "通化", "白山", "松原", "白城", "沈阳", "大连"]
PAGES = (
    "/",
    "/records",
    "/records?rig=r3&verdict=pass",
    "/records?procedure=cement-strength&from=2020-03-01&to=2020-09-01",
    "/records?q=长春",
    "/records?q=长春+检测&rig=r1",
    "/records?q=SN-000042",
    "/records?q=0042",
    "/records?q=SN-999999",
    "/records?q=nothing+like+it",
    "/records?q=zz",
    "/records?procedure=cement-strength&verdict=pass",
    "/instruments?overdue=1",
    f"/standards/{cards.standard_key(CALIPER)}",
)
# The worst case: a common word, and a common filter that it never meets.
SCANS = ("/records?q=ZK-2&procedure=bleeding-apparatus",)


def fill(desk, count):
    rng, first = random.Random(1), datetime(2020, 1, 1)
    for start in range(0, count, index.BATCH):
        desk.receive(
            *(
                make_record(
                    SHEETS[number % 4],
                    {"serial": f"SN-{number % (count // 3):06}", "model": f"ZK-{number % 4}"},
                    f"r{rng.randrange(5)}",
                    time=(first + timedelta(days=2000 * number / count)).isoformat() + "Z",
                    job={
                        "id": str(number),
                        "customer": {"name": f"{rng.choice(CITIES)}第{rng.randrange(300)}检测公司"},
                    },
                )
                for number in range(start, start + index.BATCH)
            )
        )
    started = time.perf_counter()
    while index.catch_up(desk.engine, desk.now):
        pass
    print(f"{count:,} records catalogued at {count / (time.perf_counter() - started):,.0f} a second")


if __name__ == "__main__":
    with contextlib.ExitStack() as stack:
        readers = {}
        for count in (1000, 100_000):
            desk = stack.enter_context(Desk(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
            fill(desk, count)
            readers[count] = desk.person("checker")
        ratios = {}
        for path in PAGES + SCANS:
            assert all(reader.get(path).status_code == 200 for reader in readers.values())
            small, large = best_seconds(
                {n: lambda r=r, p=path: r.get(p) for n, r in readers.items()}, 10, 5
            ).values()
            ratios[path] = large / small
            print(f"{small * 1000:6.1f} ms {large * 1000:6.1f} ms {large / small:5.2f}  {path}")
        report("worst ratio of the indexed pages", max(ratios[path] for path in PAGES), 2, at_least=False)
        report("worst ratio of the scans", max(ratios[path] for path in SCANS), 2, at_least=False)
