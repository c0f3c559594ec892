"""Each failure by name: real rig and lab processes, through Mosquitto."""

import shutil
import threading

import pytest
import sqlalchemy as sa

from sync.broker import BrokerSettings
from sync.connection import BrokerError, Connection, Receipt, connect
from sync.lab.db.schema import records
from sync.topics import RECORD
from tests.mosquitto import Mosquitto
from tests.rig.bench_rig import BenchRig
from tests.store.samples import filled
from tests.support import wait_until
from tests.sync import campaign
from tests.sync.site import Lab, Rig, assert_delivered

DAY = 86400
OPEN = "topic readwrite #\n"


def denying(topic):
    return f"topic deny {topic}\n{OPEN}"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path, acl=OPEN) as running:
        yield running


@pytest.fixture
def lab(tmp_path, broker):
    with Lab(tmp_path / "lab", broker.url) as running:
        yield running


@pytest.fixture
def rig(tmp_path, broker):
    with Rig(tmp_path / "rig", broker.url) as running:
        yield running


def test_the_broker_is_away_at_the_start_and_for_days(tmp_path, broker, lab):
    broker.kill()
    with Rig(tmp_path / "rig", broker.url) as rig:
        for day in range(1, 6):
            rig.save(20)
            rig.jump(wall=day * DAY, monotonic=DAY)
        wait_until(lambda: rig.backlog == 100 and "cannot reach" in rig.problem, "the report")
        broker.start()
        assert assert_delivered(lab, rig) == 100


def test_the_broker_the_collector_and_the_rig_are_each_killed_mid_flight(broker, lab, rig):
    listener = broker.listen("calrig/v1/rig-1/record")
    for victim in (rig, lab, broker):
        lab.wait()
        # With the lab held still, the victim is sure to die with records sent and not confirmed.
        lab.freeze()
        rig.save(70)
        newest = list(rig.saved)[-70]
        wait_until(lambda id=newest: any(id in text for _, text in listener.messages), "records in flight")
        victim.kill()
        victim.start()
        lab.thaw()
        assert_delivered(lab, rig)
    assert lab.count() == 210


def test_the_brokers_queue_overflows(tmp_path):
    with (
        Mosquitto(tmp_path, "max_queued_bytes 3000", "max_inflight_bytes 3000") as broker,
        Lab(tmp_path / "lab", broker.url) as lab,
        Rig(tmp_path / "rig", broker.url) as rig,
    ):
        lab.wait()
        lab.freeze()
        rig.save(100)
        wait_until(lambda: "being dropped" in broker.log.read_text(), "the overflow")
        lab.thaw()
        assert assert_delivered(lab, rig) == 100


def test_the_acl_denies_the_publish_until_it_is_mended(broker, lab, rig):
    broker.change_acl(denying("calrig/v1/rig-1/record"))
    rig.save(3)
    wait_until(lambda: "ACL" in rig.problem and rig.backlog == 3, "the report")
    assert lab.count() == 0
    broker.change_acl(OPEN)
    assert assert_delivered(lab, rig) == 3
    wait_until(lambda: rig.problem == "", "the report to be withdrawn")


def test_lost_acknowledgements_double_nothing_and_hold_up_no_other_rig(tmp_path, broker, lab, rig):
    lab.wait()
    broker.change_acl(denying("calrig/v1/rig-1/ack"))
    listener = broker.listen("calrig/v1/rig-1/record")
    connections = broker.log.read_text().count(" as calrig-lab")
    rig.save(5)
    wait_until(lambda: len(listener.messages) >= 15 and lab.count() == 5, "resending")
    with Rig(tmp_path / "other", broker.url, "rig-2") as other:
        other.save(5)
        wait_until(lambda: lab.count() == 10 and other.backlog == 0, "the other rig")
        assert (rig.backlog, broker.log.read_text().count(" as calrig-lab")) == (5, connections)
        broker.change_acl(OPEN)
        assert assert_delivered(lab, rig, other) == 10


def test_the_clock_jumps_both_ways_with_records_unconfirmed(lab, rig):
    lab.wait()
    lab.freeze()
    for years in (0, 30, -40, 0):
        rig.jump(wall=years * 365 * DAY)
        rig.save(2)
    lab.restart()
    assert assert_delivered(lab, rig) == 8
    times = [record["time"] for record in rig.stored()]
    assert times[4] < times[0] < times[6] < times[2]


@pytest.mark.parametrize("running", [False, True], ids=["re-imaged", "store replaced under the service"])
def test_a_rig_begins_again_under_the_same_name(lab, rig, running):
    rig.save(5)
    assert_delivered(lab, rig)
    earlier = rig.stored()
    if running:
        (rig.data / "records").rename(rig.data / "old")
    else:
        rig.kill()
        shutil.rmtree(rig.data)
        rig.start()
    rig.save(3)
    assert assert_delivered(lab, rig, earlier=earlier, timeout=30) == 8


def test_a_lab_restored_from_a_backup_that_predates_the_rigs_own_restoring(tmp_path, lab, rig):
    """The backup holds seqs 3 and 4, but not the records that now have those seqs."""
    rig.save(2)
    shutil.copytree(rig.data / "records", tmp_path / "backup")
    rig.save(2)
    assert_delivered(lab, rig)
    earlier = rig.stored()
    lab.back_up()
    rig.kill()
    shutil.rmtree(rig.data)
    shutil.copytree(tmp_path / "backup", rig.data / "records")
    rig.start()
    rig.save(4)
    assert_delivered(lab, rig, earlier=earlier)
    lab.restore()
    rig.jump(monotonic=60)
    assert assert_delivered(lab, rig, earlier=earlier, timeout=30) == 8
    assert sorted(seq for (seq,) in lab.ask(sa.select(records.c.seq))) == [1, 2, 3, 3, 4, 4, 5, 6]


def test_a_size_limit_that_passes_the_records_passes_their_acknowledgements(tmp_path):
    filled(tmp_path / "rig", 64)
    with Mosquitto(tmp_path, "max_packet_size 2500") as broker, Lab(tmp_path / "lab", broker.url) as lab:
        lab.wait()
        lab.freeze()
        listener = broker.listen()
        with Rig(tmp_path / "rig", broker.url) as rig:
            wait_until(lambda: len(listener.payloads("calrig/v1/rig-1/record")) >= 64, "a whole window")
            lab.thaw()
            assert assert_delivered(lab, rig) == 64
        assert "oversize" not in broker.log.read_text()


def test_a_broker_that_was_slow_to_wake_is_not_taken_for_one_without_mqtt_5(broker, monkeypatch):
    """Under 3.1.1 a denied publish looks like success."""
    broker.change_acl("topic read #\n")
    broker.freeze()
    begin = Connection.__init__

    def wake_after_the_first_attempt(*arguments, **options):
        try:
            begin(*arguments, **options)
        except BrokerError:
            broker.thaw()
            raise

    monkeypatch.setattr(Connection, "__init__", wake_after_the_first_attempt)
    monkeypatch.setattr(Connection._wait_for, "__defaults__", (2,))
    connection = connect(BrokerSettings(broker.url), "rig")
    number = connection.publish(RECORD, "rig-1", b"{}")
    assert wait_until(lambda: connection.poll(0.1), "the receipt") == [Receipt(number, "Not authorized")]
    connection.close()


@pytest.mark.parametrize("connected", [False, True], ids=["while connecting", "once connected"])
def test_a_hung_broker_delays_no_measurement_and_the_panel_shows_the_backlog(
    tmp_path, broker, lab, monkeypatch, connected
):
    threads, turn = set(), Connection._turn
    monkeypatch.setattr(Connection, "_turn", lambda *a: threads.add(threading.current_thread()) or turn(*a))
    # The uplink never gives up on the broker here, so a service that waited for it would never finish.
    monkeypatch.setattr(Connection._wait_for, "__defaults__", (3600,))
    listener = broker.listen("calrig/v1/rig/state")
    if not connected:
        broker.freeze()
    with BenchRig(tmp_path / "bench", config={"tables": {"broker": {"url": broker.url}}}) as bench:
        wait_until(lambda: listener.messages if connected else threads, "the connection")
        broker.freeze()
        saved = []
        for count in (1, 2):
            saved.append(bench.perform("procedure/clamp-tester"))
            assert bench.screen.status == f"SIM ↑{count}"
        assert threading.current_thread() not in threads
        broker.thaw()
        wait_until(lambda: bench.screen.status == "SIM", "the panel to clear", 60)
    assert sorted(lab.held(), key=lambda record: record["seq"]) == saved


def test_all_of_them_mixed_while_records_are_being_made(tmp_path):
    count, _ = campaign.run(tmp_path, seed=1, passes=1)
    assert count > 50
