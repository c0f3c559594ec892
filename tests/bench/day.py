"""python -m tests.bench.day [RECORDS]: counts the clicks and key presses of a lab's day, in Chromium.

An order is pasted, a record arrives for each instrument, three people sign, and one downloads the
certificates. The count begins when the records have arrived. Every document is really typeset and signed.
"""

import hashlib
import json
import sys
import tempfile
from pathlib import Path

from tests.lab.day import Office
from tests.lab.desk import Desk, make_record, words

TARGET = 200  # for sixty records
ORDER = {
    "customer": "某某检测公司",
    "address": "2 Test Street",
    "received": "2026-03-01",
    "procedure": "mortar-tester",
    "rig": "r1",
}


def order(desk, serials):
    state = json.dumps({"procedures": [ORDER["procedure"]]})
    desk.dispatcher.fleet.hear("calrig/v1/r1/state", state.encode(), desk.now)
    clerk, form = desk.person("calibrator"), ORDER | {"instruments": "\n".join(["出厂编号", *serials])}
    entered = clerk.post(
        "/orders/many", form, clerk.post("/orders/many", form, action="check"), action="enter"
    )
    assert entered.status_code == 303, words(entered)
    return desk.column("orders", "job")


def main(count):
    serials = [f"MT-{number:04}" for number in range(count)]
    with tempfile.TemporaryDirectory() as folder, Desk(Path(folder)) as desk:
        for job in order(desk, serials):
            desk.receive(make_record(instrument=job["instrument"], job=job))
        with Office(desk) as office:
            archive = office.work_through(serials)
        digests = {hashlib.sha256(archive.read(name)).hexdigest() for name in archive.namelist()}
        assert len(digests) == count and digests <= set(desk.column("files", "sha256"))
        assert desk.person("checker").read("/batches?order=1").count("C2026-") == count
        assert office.complaints == []
    print(f"{count} records: {office.actions} actions (the target for sixty is {TARGET})")
    return office.actions > TARGET


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 60))
