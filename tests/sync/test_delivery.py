"""The resending rules, in virtual time."""

import random

import pytest

from sync import ranges
from sync.delivery import WINDOW, Delivery, read_ack
from sync.progress import Progress
from tests.store.samples import chain, filled


class Outbox(list):
    def last_seq(self):
        return self[-1]["seq"]

    def after(self, seq):
        return (record for record in self if record["seq"] > seq)


def delivery_of(records, folder):
    delivery = Delivery(Outbox(records), Progress(folder, "lab"), "rig-1", "lab")
    delivery.look_for_new()
    return delivery


def send(delivery, now):
    parcels = delivery.to_send(now, None)
    for parcel in parcels:
        delivery.broker_answered(parcel, None, now)
    return parcels


def ack(parcels):
    return {"stored": [{"id": parcel.id, "hash": parcel.hash} for parcel in parcels]}


def test_days_without_a_lab_cost_a_bounded_window_at_a_falling_rate(tmp_path):
    delivery = delivery_of(chain(200), tmp_path)
    sent = [(now, parcel.seq) for now in range(0, 3 * 86400, 600) for parcel in send(delivery, now)]
    assert {seq for _, seq in sent} == set(range(1, WINDOW + 1))
    assert send(delivery, sent[-1][0] + 60) == []
    assert delivery.set_aside == {}
    delivery.lab_answered({"check": "any"}, sent[-1][0] + 60)
    assert len(send(delivery, sent[-1][0] + 60)) == WINDOW


@pytest.mark.parametrize("seed", range(5))
def test_everything_arrives_over_a_link_that_loses_records_acks_and_itself(tmp_path, seed):
    chance, lab = random.Random(seed).random, set()
    delivery = delivery_of(chain(150), tmp_path)
    for now in range(0, 20_000, 10):
        parcels = delivery.to_send(now, None)
        if chance() < 0.2:
            delivery.connection_lost(now)
            continue
        for parcel in parcels:
            delivery.broker_answered(parcel, None, now)
        arrived = [parcel for parcel in parcels if chance() < 0.6]
        lab |= {parcel.seq for parcel in arrived}
        if chance() < 0.7:
            delivery.lab_answered(ack(arrived), now)
        assert ranges.without(ranges.without(((1, 150),), delivery.undelivered()), ranges.each(lab)) == ()
    assert delivery.undelivered() == ()


def test_a_whole_window_that_the_broker_drops_silently_blocks_nothing(tmp_path):
    delivery = delivery_of(chain(WINDOW + 1), tmp_path)
    for now in range(0, 400, 60):
        passed = [parcel for parcel in send(delivery, now) if parcel.seq > WINDOW]
        delivery.lab_answered(ack(passed) | {"check": "any"}, now)
    assert delivery.undelivered() == ((1, WINDOW),)


def test_only_an_ack_with_the_right_hash_counts(tmp_path):
    delivery = delivery_of(chain(1), tmp_path)
    [parcel] = send(delivery, 0)
    other = [{"id": parcel.id, "hash": "0" * 64}, {"id": []}, 5]
    delivery.lab_answered(read_ack({"stored": other, "refused": other}), 0)
    assert delivery.waiting() == ((1, 1),)


def test_unreadable_and_refused_records_are_tried_again_later(tmp_path):
    records = chain(4)
    outbox = Outbox([records[0], records[3]])
    delivery = Delivery(outbox, Progress(tmp_path, "lab"), "rig-1", "lab")
    delivery.look_for_new()
    first, last = send(delivery, 0)
    delivery.lab_answered(ack([last]) | {"refused": [{"id": first.id, "reason": "upgrade"}]}, 0)
    assert (set(delivery.set_aside), send(delivery, 100)) == ({(1, 1), (2, 3)}, [])
    outbox[:] = records
    assert [parcel.seq for parcel in send(delivery, 1000)] == [1, 2, 3]


def test_seqs_passed_over_after_damage_are_no_backlog(tmp_path):
    (filled(tmp_path, 3).folder / "00000001.json").write_text("")
    delivery = delivery_of(filled(tmp_path, 1), tmp_path)
    delivery.lab_answered(ack(send(delivery, 0)), 0)
    assert (delivery.undelivered(), list(delivery.set_aside)) == (((1, 3),), [(1, 3)])


def test_what_a_full_queue_drops_goes_again_at_the_labs_pace(tmp_path):
    delivery = delivery_of(chain(200), tmp_path)
    for tick in range(600):  # a minute, through a queue that takes three of each burst
        if arrived := send(delivery, tick / 10)[:3]:
            delivery.lab_answered(ack(arrived), tick / 10)
    assert (delivery.undelivered(), delivery.set_aside) == ((), {})


@pytest.mark.parametrize("seed", [*range(20), 1991, 2568])
def test_a_store_replaced_at_any_point_of_a_delivery_is_delivered_whole(tmp_path, seed):
    chance, lab = random.Random(seed), set()
    outbox, new = Outbox(chain(chance.randint(1, 8))), chain(chance.randint(1, 12))
    delivery = Delivery(outbox, Progress(tmp_path, "lab"), "rig-1", "lab")
    for minute in range(60):
        if minute >= 2:
            outbox[:] = new[: minute + seed % 8]
        delivery.look_for_new(thorough=minute % 3 == 0)
        arrived = [parcel for parcel in send(delivery, minute * 60) if chance.random() < 0.5]
        lab |= {parcel.id for parcel in arrived}
        delivery.lab_answered(ack(arrived), minute * 60)
    assert ({record["id"] for record in new} - lab, delivery.undelivered()) == (set(), ())
