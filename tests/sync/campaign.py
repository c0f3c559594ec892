"""Every failure at random while three rigs save records: python -m tests.sync.campaign"""

import argparse
import collections
import contextlib
import random
import shutil
import tempfile
import time
from pathlib import Path

import sqlalchemy as sa

from sync.lab.db.schema import refusals
from tests.mosquitto import Mosquitto
from tests.sync.site import Lab, Rig, assert_delivered

OPEN = "topic readwrite #\n"
DAY = 86400


class Campaign:
    def __init__(self, broker, lab, rigs, seed):
        self.broker, self.lab, self.rigs = broker, lab, rigs
        self.chance = random.Random(seed)
        self.wiped = []

    def work(self):
        """Returns with the rigs still saving, so that what follows strikes at any point of a delivery."""
        for rig in self.rigs:
            rig.begin_saving(self.chance.randint(1, 8), self.chance.choice([0, 3000, 20_000]))
        time.sleep(self.chance.uniform(0, 0.3))

    def any_rig(self):
        return self.chance.choice(self.rigs)

    def kill_the_broker(self):
        self.broker.kill()
        self.any_rig().jump(monotonic=3 * DAY)
        self.work()
        self.broker.start()

    def hang_the_broker(self):
        self.broker.freeze()
        self.work()
        self.broker.thaw()

    def kill_the_collector(self):
        self.lab.wait()
        self.work()
        self.lab.restart()

    def kill_a_rig(self):
        self.any_rig().restart()

    def overflow_the_queue(self):
        self.lab.wait()
        self.lab.freeze()
        self.work()
        self.work()
        self.lab.thaw()

    def deny_records(self):
        self._deny("record")

    def lose_acknowledgements(self):
        self._deny("ack")

    def jump_the_clock(self):
        self.any_rig().jump(wall=self.chance.uniform(-10_000, 10_000) * DAY)

    def send_rubbish(self):
        self.broker.publish(f"calrig/v1/{self.any_rig().name}/record", self.chance.randbytes(100))

    def restore_the_lab(self):
        self.lab.restore()

    def back_up_the_lab(self):
        self.lab.back_up()

    def re_image_a_rig(self):
        """What is on a wiped card alone is beyond saving, so first it is delivered and backed up."""
        rig = self.any_rig()
        rig.restart()
        self.settle()
        self.lab.back_up()
        self.wiped += rig.stored()
        rig.kill()
        shutil.rmtree(rig.data, ignore_errors=True)
        rig.start()

    def settle(self):
        for rig in self.rigs:
            rig.finish_saving()
        return assert_delivered(self.lab, *self.rigs, earlier=self.wiped, timeout=180)

    def _deny(self, topic):
        self.broker.change_acl(f"topic deny calrig/v1/{self.any_rig().name}/{topic}\n{OPEN}")
        self.work()
        self.broker.change_acl(OPEN)


EVENTS = (
    *(Campaign.kill_the_broker, Campaign.hang_the_broker, Campaign.kill_the_collector, Campaign.kill_a_rig),
    *(Campaign.overflow_the_queue, Campaign.deny_records, Campaign.lose_acknowledgements),
    *(Campaign.jump_the_clock, Campaign.send_rubbish, Campaign.restore_the_lab, Campaign.back_up_the_lab),
)
_RE_IMAGE_EVERY = 4  # passes through EVENTS; it waits for calm, which would leave the others little to mix


def run(folder, seed, passes):
    """Gives the number of records in the lab, and how often each event came."""
    with contextlib.ExitStack() as stack:
        limits = ("max_queued_bytes 30000", "max_inflight_bytes 30000")
        broker = stack.enter_context(Mosquitto(folder, *limits, acl=OPEN))
        lab = stack.enter_context(Lab(folder / "lab", broker.url))
        rigs = [stack.enter_context(Rig(folder / name, broker.url, name)) for name in ("a", "b", "c")]
        campaign, tally = Campaign(broker, lab, rigs, seed), collections.Counter()
        lab.back_up()
        for number in range(passes):
            events = [Campaign.re_image_a_rig] * (number % _RE_IMAGE_EVERY == 0)
            for event in events + campaign.chance.sample(EVENTS, len(EVENTS)):
                campaign.work()
                event(campaign)
                tally[event.__name__] += 1
        count = campaign.settle()
        assert lab.ask(sa.select(refusals.c.reason).where(refusals.c.id.is_not(None))) == []
        tally["overflows that Mosquitto logged"] = broker.log.read_text().count("being dropped")
        return count, tally


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--passes", type=int, default=12, help="each has every failure once, in a new order")
    options, began = parser.parse_args(), time.monotonic()
    with tempfile.TemporaryDirectory() as temporary:
        count, tally = run(Path(temporary), options.seed, options.passes)
    print(*(f"{times:5} {name}" for name, times in sorted(tally.items())), sep="\n")
    print(f"{count} records saved, each in the lab once, in {time.monotonic() - began:.0f} s")
