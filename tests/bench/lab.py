"""python -m tests.bench.lab: list and search pages with 100,000 records against 1,000, in SQLite.

The records are cut down to what the catalogue reads, and every fifth has an order and a certificate.
Both labs have the same 1,000 over 2,000 days. The large one also has twenty days of 50 records each, whose
rows are copied to fill the other days. The times are CPU times.
"""

import contextlib
import random
import tempfile
import time
import uuid
from datetime import datetime, timedelta
from pathlib import Path

from sync.lab import details, documents
from sync.lab.catalogue import cards, index
from sync.lab.db import schema
from sync.record import seal
from tests.bench.timing import best_seconds, report
from tests.lab.desk import CALIPER, SETTINGS, Desk, make_record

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
    "/instruments",
    "/instruments?overdue=1",
    "/certificates",
    "/certificates?q=长春",
    "/certificates?q=SN-000040",
    "/orders",
    "/records?q=泌水+王",
    f"/standards/{cards.standard_key(CALIPER)}",
)
# Common terms that never meet.
APART = ("/records?q=ZK-2&procedure=bleeding-apparatus", "/records?q=ZK-2+泌水")
# These read their register until a page is full.
UNINDEXED = ("/instruments?overdue=1&q=SN-999999", "/certificates?to=2019-01-01", "/orders?q=SN-999999")


SLICE, DAYS = 1000, 20


def slim(sheet):
    record = make_record(sheet)
    worksheet = record["worksheet"]
    definition = {key: worksheet["definition"].get(key) for key in ("document", "method")}
    results = [{"verdict": row["verdict"]} for row in record["results"] if "verdict" in row]
    body = {key: record[key] for key in record if key not in ("hash", "rig", "store", "seq", "previous")}
    return body | {
        "worksheet": {"procedure": worksheet["procedure"], "definition": definition},
        "labels": {"procedure": record["labels"]["procedure"]},
        "results": results,
    }


def made(body, number, days, rng):
    day = datetime(2021, 1, 1) + timedelta(days=days * (number % SLICE) / SLICE)
    instrument = {"serial": f"SN-{number // SLICE}{number % 333:05}", "model": f"ZK-{number % 4}"}
    job = {
        "id": str(number),
        "number": number,
        "procedure": body["worksheet"]["procedure"],
        "received": day.date().isoformat(),
        "instrument": instrument,
        "customer": {"name": f"{rng.choice(CITIES)}第{rng.randrange(300)}检测公司", "address": "1 Road"},
    }
    body = body | {"id": str(uuid.uuid4()), "time": day.isoformat() + "Z", "job": job, "operator": "王工"}
    body["worksheet"] = body["worksheet"] | {"instrument": instrument}
    return seal(body, rig=f"r{rng.randrange(5)}", store=str(uuid.uuid4()), seq=1, previous=None)


def certify(database, record):
    job, given = record["job"], details.of_record(record)
    serial, signed = job["number"] + 1, {"user": "li", "name": "Li", "time": record["time"]}
    content = documents.draft(given, SETTINGS.identity) | {"status": "issued", "issued": given["date"]}
    content["signatures"] = dict.fromkeys(("calibrator", "checker", "approver"), signed)
    keys = {"sequence": serial, "number": f"C-{serial}", "series": "C", "serial": serial}
    database.execute(schema.certificates.insert(), keys | {"record": record["id"], "content": content})
    order = {"number": serial, "id": job["id"], "rig": record["rig"], "state": "closed", "job": job}
    database.execute(schema.orders.insert(), order)


def catalogue(desk, first, days):
    rng, bodies = random.Random(first), [slim(sheet) for sheet in SHEETS]
    records = [made(bodies[number % 4], number, days, rng) for number in range(first, first + SLICE)]
    desk.receive(*records)
    with desk.engine.begin() as database:
        for record in records[::5]:
            certify(database, record)
    started = time.process_time()
    while index.catch_up(desk.engine, desk.now):
        pass
    print(f"catalogued at {SLICE / (time.process_time() - started):,.0f} a second")


def copy_slice(database, copies):
    """Each copy lies DAYS later, and a whole number of the bitmaps' blocks further on."""
    end = index.position("2021-01-21")
    days = end - index.position("2021-01-01")
    step = SLICE + -(days + SLICE) % 63
    shift = days + step
    sequence = "position % 10000000000"
    numbered, moved = f"{{}} + k * {step}", f"{{}} + k * {shift}"
    named = "{} || '-' || k"
    tables = {
        "records": (f"number > {SLICE}", {"number": numbered, "id": named, "hash": named, "store": named}),
        "entries": (f"sequence > {SLICE}", {"position": moved, "sequence": numbered, "record": named}),
        "postings": (f"{sequence} > {SLICE}", {"position": moved}),
        "certificates": (
            f"sequence > {SLICE}",
            {"sequence": numbered, "serial": numbered, "number": named, "record": named},
        ),
        "orders": (f"number > {SLICE}", {"number": numbered, "id": named}),
        "instruments": ("text LIKE '%sn-1%'", {"key": named}),
        "bitmaps": (
            f"block * 63 % 10000000000 > {SLICE - 63} AND block * 63 < {end}",
            {"block": f"{{}} + k * {shift // 63}"},
        ),
    }
    counter = f"WITH RECURSIVE copies(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM copies WHERE k < {copies})"
    database.exec_driver_sql("PRAGMA cache_size = -500000")
    for table, (where, changes) in tables.items():
        names = schema.metadata.tables[table].c.keys()
        cells = ", ".join(changes.get(name, "{}").format(name) for name in names)
        source = f"{table} CROSS JOIN copies WHERE {where}"
        database.exec_driver_sql(
            f"{counter} INSERT OR IGNORE INTO {table} ({', '.join(names)}) SELECT {cells} FROM {source}"
        )
    database.execute(schema.uncatalogued.delete())


def fill(desk, count):
    catalogue(desk, 0, 1980)
    if count > SLICE:
        catalogue(desk, SLICE, DAYS)
        with desk.engine.begin() as database:
            copy_slice(database, count // SLICE - 2)
    with desk.engine.begin() as database:
        database.execute(schema.unjudged.delete())  # records that are cut down cannot be recomputed
    desk.engine.dispose()  # back to the usual cache


if __name__ == "__main__":
    with contextlib.ExitStack() as stack:
        readers = {}
        for count in (1000, 100_000):
            desk = stack.enter_context(Desk(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
            fill(desk, count)
            readers[count] = desk.person("checker")
        ratios = {}
        for path in PAGES + APART + UNINDEXED:
            assert all(reader.get(path).status_code == 200 for reader in readers.values())
            small, large = best_seconds(
                {n: lambda r=r, p=path: r.get(p) for n, r in readers.items()}, 3, 2, time.process_time
            ).values()
            ratios[path] = large / small
            print(f"{small * 1000:6.1f} ms {large * 1000:6.1f} ms {large / small:5.2f}  {path}")
        report("worst ratio of the indexed pages", max(ratios[path] for path in PAGES), 2, at_least=False)
        report("worst ratio of terms that never meet", max(ratios[path] for path in APART), 2, at_least=False)
        report("worst ratio of the unindexed searches", max(map(ratios.get, UNINDEXED)), 2, at_least=False)
