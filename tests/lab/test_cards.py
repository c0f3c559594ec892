"""A record's verdict in lists, and the rebuilding of cards that an earlier release stored."""

import subprocess
import sys

import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations

from edge.core.evaluation import evaluate
from sync.lab.catalogue import index
from sync.lab.catalogue.verdicts import verdict_of
from sync.lab.db import schema
from sync.lab.db.outdating import outdate_cards
from tests.lab.desk import make_record
from tests.support import ROOT


def checked_flask(met, **changes):
    """A flask within its limits, as the core evaluates it with this answer to each check."""
    worksheet = make_record("flask")["worksheet"]
    worksheet["checks"] = {check["name"]: met for check in worksheet["definition"]["checks"]}
    outcome = evaluate(worksheet)
    assert {row["verdict"] for row in outcome["results"]} == {"pass"}
    content = {"worksheet": worksheet, "results": outcome["results"], "warnings": outcome["warnings"]}
    return make_record("flask", **content, **changes)


def test_an_unmet_check_is_no_pass():
    assert verdict_of(checked_flask(True)) == "pass"
    assert verdict_of(checked_flask(False)) == ""


def test_a_misspelt_code_or_verdict_fails_the_type_check(tmp_path):
    slips = (
        "from sync.domain.record import Record\n"
        "from sync.lab.catalogue.verdicts import count_rows, has_warning, verdict_of\n"
        "def slip(record: Record) -> None:\n"
        "    has_warning(record, 'check-failed')\n"
        "    has_warning(record, 'check')\n"
        "    count_rows(record, 'passed')\n"
        "    print(verdict_of(record) == 'failed')\n"
    )
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nstrict = True\nmypy_path = {ROOT}\n")
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "--follow-imports=silent", "-c", slips]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert [line.split(":")[1] for line in report.splitlines() if ": error:" in line] == ["5", "6", "7"]


def test_an_upgrade_rebuilds_every_card_and_nothing_else(either_desk, monkeypatch):
    desk = either_desk
    monkeypatch.setattr(index, "BATCH", 2)

    def catch_up():
        while index.catch_up(desk.engine, desk.now):
            pass

    def stored():
        tables = (schema.orders, schema.trail)
        with desk.engine.connect() as database:
            return [database.execute(sa.select(table).order_by(*table.primary_key)).all() for table in tables]

    def places():
        return [desk.column("entries", name) for name in ("position", "sequence", "record")]

    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(index.cards, "verdict_of", lambda record: "pass")
        desk.receive(*(checked_flask(False, job={"id": "moved"}) for _ in range(5)))
        catch_up()
    with desk.engine.begin() as database:
        # Assigned to the rig after its records arrived, so they must not close it.
        database.execute(schema.orders.insert().values(number=1, id="moved", rig="r1", state="open", job={}))
    before, orders_and_trail = places(), stored()
    assert "verd pass" in desk.column("postings", "term")

    with desk.engine.begin() as database, Operations.context(MigrationContext.configure(database)):
        outdate_cards()
    catch_up()
    assert [card["verdict"] for card in desk.column("entries", "card")] == [""] * 5
    assert [card["verdict"] for card in desk.column("instruments", "card")] == [""]
    assert "verd pass" not in desk.column("postings", "term") + desk.column("bitmaps", "term")
    assert (places(), stored()) == (before, orders_and_trail)
