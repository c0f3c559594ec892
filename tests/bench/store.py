"""The store against stock TinyDB, and against itself at 100 times the size: python -m tests.bench.store

Needs about 1 GB in the temporary folder.
"""

import itertools
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

from tinydb import TinyDB

from edge.procedures.labels import labels_for
from edge.procedures.worksheets import evaluate_file
from edge.rig.equipment.history import History
from edge.store import Store, segments
from edge.store.bodies import measurement
from edge.store.merging import merge
from sync.progress import Progress
from sync.record import encode, seal
from tests.bench.timing import report
from tests.support import EXAMPLES

# What the service reads as it starts; then a segment's worth of inserts, for the memory they take.
START = """
import sys, time
from pathlib import Path
from edge.rig.equipment.history import History
from edge.store import Store
from sync.progress import Progress
from tests.bench.timing import peak_megabytes
data, start = Path(sys.argv[1]), time.perf_counter()
store = Store(data, "rig")
History(store, data / "rig/history.json", "rig").refresh()
progress = Progress(data / "uplink", "lab")
progress.load(store)
last = store.last_seq()
seconds = time.perf_counter() - start
assert progress.store
body = next(store.after(last - 1)) | {"id": None}
for _ in range(int(sys.argv[2])):
    store.append(body)
print(seconds, peak_megabytes())
"""


def sealed(body, count):
    store, previous = str(uuid.uuid4()), None
    for seq in range(1, count + 1):
        given = {"id": str(uuid.uuid4()), "time": "2026-01-02T03:04:05Z"}
        record = seal(body | given, rig="rig", store=store, seq=seq, previous=previous)
        previous = record["hash"]
        yield record


def used_store(data, body, count):
    """As a rig leaves it, with every record delivered."""
    store, progress = Store(data, "rig"), Progress(data / "uplink", "lab")

    def delivered(record):
        progress.add("lab", record["store"], record["seq"], record["hash"])
        return record

    merge(map(delivered, sealed(body, count)), store.folder)
    progress.save()
    rebuilding = timed(History(store, data / "rig/history.json", "rig").refresh)
    print(f"{count} records: {rebuilding:.2f} s to rebuild a lost history.json")
    return store


def timed(call, *args):
    start = time.perf_counter()
    call(*args)
    return time.perf_counter() - start


def insert(store, body):
    return timed(store.append, body | {"id": str(uuid.uuid4())}, store.last_seq())


def started(store, inserts=0):
    output = subprocess.check_output([sys.executable, "-c", START, store.folder.parent, str(inserts)])
    return tuple(map(float, output.split()))


def against_tinydb(folder, body):
    store = used_store(folder / "middle", body, 10_000)
    print(f"a record is {len(encode(next(iter(store))))} bytes")
    ours, theirs = [], []
    with TinyDB(folder / "stock.json") as stock:
        stock.insert_multiple(store)
        for _ in range(3):
            theirs.append(timed(stock.insert, next(iter(store))))
            ours.append(statistics.mean(insert(store, body) for _ in range(segments.SIZE)))
    print(f"insert at 10,000: {min(ours) * 1e3:.1f} ms; stock TinyDB {min(theirs) * 1e3:.0f} ms")
    report("times as fast as stock TinyDB", min(theirs) / min(ours), 100)


def against_itself(folder, body):
    stores = [used_store(folder / str(count), body, count) for count in (1000, 100_000)]
    for store in stores:  # equally full last segments, since starting reads the last
        while store.last_seq() % segments.SIZE:
            insert(store, body)
    starts, inserts = ([], []), ([], [])
    for _, side in itertools.product(range(9), (0, 1)):
        starts[side].append(started(stores[side])[0])
    for _, side in itertools.product(range(5), (0, 1)):
        inserts[side].append(statistics.mean(insert(stores[side], body) for _ in range(segments.SIZE)))
    for what, unit, (small, large) in (
        ("insert", "ms", [1e3 * min(each) for each in inserts]),
        ("start-up", "ms", [1e3 * min(each) for each in starts]),
        ("memory", "MB", [started(store, segments.SIZE)[1] for store in stores]),
    ):
        print(f"{what}: {small:.1f} {unit} at 1,000; {large:.1f} {unit} at 100,000")
        report(f"{what}, ratio", large / small, 2, at_least=False)


if __name__ == "__main__":
    worksheet, outcome = evaluate_file(EXAMPLES / "clamp-published.toml", None)
    real = measurement(worksheet, outcome, labels_for(worksheet), source="import", clock_synced=True)
    for benchmark in (against_tinydb, against_itself):
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(Path(scratch), real)
