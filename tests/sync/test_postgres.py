"""A lab that has outgrown one machine."""

import threading

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from sync.lab.db.connection import open_database
from sync.lab.db.schema import metadata, records, refusals
from sync.lab.ingest import intake
from sync.lab.ingest.chains import breaks, lacking
from sync.record import encode, seal
from tests.postgres import Postgres
from tests.store.samples import chain
from tests.support import wait_until
from tests.sync.site import Lab, Rig, assert_delivered

NOW = "2026-01-02T03:04:05Z"


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def engine(tmp_path, postgres):
    with open_database(tmp_path, postgres.database()) as opened:
        yield opened


def test_schema_refusals_conflicts_and_gaps(engine):
    first, _, third = chain(3, serial="\0\ud800" + "砂" * 5000)
    rival = seal(first | {"operator": "operator-2"}, rig="rig-1", store=first["store"], seq=1, previous=None)
    payloads = [encode(first), b"\0\xff", b'{"id": "\\u0000"}', encode(rival), encode(third), encode(first)]
    for _ in range(2):
        ack = intake.take_in(engine, [("rig-1", payload) for payload in payloads], NOW)["rig-1"]
        assert [entry["hash"] for entry in ack["stored"]] == [first["hash"], third["hash"], first["hash"]]
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert sorted(connection.scalars(sa.select(refusals.c.conflict))) == [False, False, True]
        assert [(gap.first, gap.last) for gap in breaks(connection, 10)] == [(2, 2)]
        assert lacking(connection, first["store"], ((1, 4),)) == ((2, 2), (4, 4))


def test_a_collector_that_hangs_before_its_commit_does_not_stop_another(engine, monkeypatch):
    messages = [("rig-1", encode(record)) for record in chain(2)]
    other = threading.Thread(target=intake.take_in, args=(engine, messages, NOW), daemon=True)

    def hang(*arguments):
        monkeypatch.undo()
        other.start()
        other.join(30)
        assert not other.is_alive()

    monkeypatch.setattr(intake, "_LONGEST_PAUSE", 1)
    monkeypatch.setattr(intake, "mark_links", hang)
    with pytest.raises(sa.exc.DBAPIError):
        intake.take_in(engine, messages, NOW)
    with engine.connect() as connection:
        assert sorted(connection.scalars(sa.select(records.c.seq))) == [1, 2]


def test_two_collectors_share_a_subscription_and_one_is_killed(tmp_path, broker, postgres):
    database = postgres.database()
    with (
        Lab(tmp_path / "one", broker.url, database, "lab") as one,
        Lab(tmp_path / "two", broker.url, database, "lab") as two,
        Rig(tmp_path / "a", broker.url, "a") as first,
        Rig(tmp_path / "b", broker.url, "b") as second,
    ):
        one.wait()
        two.wait()
        for rig in (first, second):
            rig.begin_saving(150)
        wait_until(lambda: two.count() >= 40, "the first records")
        # Held still first, so that it dies with its share of the records.
        one.freeze()
        for rig in (first, second):
            rig.save(20)
        one.kill()
        assert assert_delivered(two, first, second) == 340
        assert two.ask(sa.select(records.c.seq).where(~records.c.linked)) == []


def test_the_database_goes_away_and_comes_back(tmp_path, broker, postgres):
    with Lab(tmp_path / "lab", broker.url, postgres.database()) as lab, Rig(tmp_path, broker.url) as rig:
        lab.wait()
        rig.begin_saving(60)
        wait_until(lab.count, "the first records")
        postgres.crash()
        try:
            rig.save(10)
            wait_until(lambda: "the database" in lab.health()[1], "the lab's report")
            wait_until(lambda: rig.backlog >= 10, "the backlog")
        finally:
            postgres.start()
        assert assert_delivered(lab, rig) == 70
        lab.wait()
