"""No page reads or sorts a table that grows with the records."""

import contextlib
import re
import sqlite3

import sqlalchemy as sa

from tests.lab.desk import Desk, make_record
from tests.support import ROOT

# These are walked in the order of a key, and only as far as one page reaches.
PAGED = re.compile(r"SCAN (outdated|unjudged|refusals|standards USING INDEX)")
# These have a row for each rig, person, standard, key or setting, however many records there are.
SMALL = re.compile(
    r"SCAN (rigs|loggers|users|attempts|logins|register|signing_keys|profile|webhook"
    r"|uncatalogued|CONSTANT ROW)\b"
)
EMPTY_LIST = "IN (SELECT 1 FROM (SELECT 1) WHERE 1!=1)"  # how SQLAlchemy writes one
# The control charts read all of these, and no calibration.
CHECKS_AND_ADJUSTMENTS = "WHERE records.procedure = ? OR records.procedure IS NULL"
# Today ranks these few, which it finds by index.
OPEN_ALARMS = "WHERE alarms.ended IS NULL OR alarms.acknowledged IS NULL"
# A rare word narrows the certificates to those of fewer than 200 records, which are then sorted.
FEW_CERTIFICATES = "WHERE certificates.sequence IN (?"


def test_a_format_1_database_is_catalogued_and_read_by_index(tmp_path, quick_hashes, quick_documents):
    with contextlib.closing(sqlite3.connect(tmp_path / "lab.sqlite3")) as database:
        database.executescript((ROOT / "tests/fixtures/format-1/lab.sql").read_text("utf-8"))
    asked = {}
    with Desk(tmp_path) as desk:
        reader = desk.person("checker")
        old = re.findall(r'href="(/records/[0-9a-f-]{36})"', reader.get("/records").text)
        assert len(old) == 4 and not any("JSON" in reader.read(page) for page in old)

        @sa.event.listens_for(desk.engine, "before_cursor_execute")
        def note(connection, cursor, statement, values, context, many):
            if statement.startswith(("SELECT", "UPDATE", "DELETE")):
                asked[statement] = values

        first = make_record(job={"id": "j"})
        desk.signed(first)
        paths = [desk.receive(make_record(supersedes=first["id"])), "/", "/records?q=s-1&rig=r1"]
        paths += ["/orders?state=closed", "/certificates", "/instruments", "/instruments?overdue=1"]
        paths += ["/records?verdict=pass", "/certificates?q=s-1", "/instruments?q=s-1&unissued=1"]
        paths += ["/standards", "/audit", "/delivery"]
        paths += [
            re.search(rf"/{name}/\w+", reader.get(paths[0]).text)[0] for name in ("instruments", "standards")
        ]
        for path in paths:
            reader.read(path)
        with desk.engine.connect() as database:
            steps = [
                (step.detail, statement)
                for statement, values in list(asked.items())
                for step in database.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values)
            ]
    assert len(asked) > 40
    scans = [each for each in steps if each[0].startswith("SCAN")]
    scans = [(step, query) for step, query in scans if not ("(subquery" in step and EMPTY_LIST in query)]
    assert [each for each in scans if not (PAGED.match(each[0]) or SMALL.match(each[0]))] == []
    sorts = [
        query
        for step, query in steps
        if "FOR ORDER BY" in step and "LIMIT" in query.rpartition("ORDER BY")[2]
    ]
    assert [query for query in sorts if OPEN_ALARMS not in query and FEW_CERTIFICATES not in query] == []
    broad = [query for step, query in steps if re.search("ix_records_(rig|procedure)", step)]
    assert [query for query in broad if CHECKS_AND_ADJUSTMENTS not in query] == []
