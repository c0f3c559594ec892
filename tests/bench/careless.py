"""An operator who knows only the screen's words and the true state of the bench, and who may slip once."""

import re
from datetime import UTC, datetime, timedelta
from math import sin
from random import Random
from typing import NamedTuple

from edge.simulation.bench_actions import presses_for

STEP = 0.04  # seconds between turns of the loop: the HX711 must be seen busy between conversions
KEYING = ("digit wrong", "digits swapped", "digit dropped", "digit doubled", "decimal point")
ANYWHERE = ("double OK", "power cut", "long pause")
GRAVITY = 9.8034  # m/s² at the simulated site, less buoyancy


class Slip(NamedTuple):
    name: str
    step: int  # counts the screens that the operator has acted on


class World:
    """One day's instrument, mix and room. A reading's scatter is the same with a slip and without."""

    def __init__(self, seed):
        self.seed, rng = seed, Random(f"world {seed}")
        self.room, self.humidity = rng.uniform(19, 21.5), rng.uniform(40, 70)
        self.water = self.room + rng.uniform(-1.2, 0.5)
        self.gain, self.offset = rng.uniform(-0.008, 0.008), rng.uniform(-0.3, 0.3)
        self.care = rng.uniform(0.5, 1.3)  # multiplies each scatter
        self.shaky = rng.random() < 0.5
        self.vessel, self.press_load = rng.uniform(300, 900), rng.uniform(55, 98)
        self.watered, self.doubling = -60 * rng.uniform(4, 25), rng.uniform(45, 75)
        sets, pot = rng.uniform(220, 330), rng.uniform(23, 26)
        self.sets_at = {number: sets + rng.gauss(0, 4) for number in (1, 2)}
        self.pots = {1: pot, 2: pot + rng.choice([-1, 1]) * rng.uniform(0.4, 1.2)}
        self.baths = [rng.uniform(18, 25), rng.uniform(35, 45)][: rng.choice([1, 2])]

    def scatter(self, name, deviation):
        return Random(f"{self.seed} {name}").gauss(0, deviation * self.care)

    def force_error(self, newtons):
        return self.offset + self.gain * newtons

    def grams_to(self, mark):
        return mark * (1 + self.gain / 2) * (0.99715 - 0.00021 * (self.water - 20))

    def needle_force(self, pot, minutes):
        return 15 * 2 ** ((minutes - self.sets_at[pot]) / self.doubling)


class Operator:
    """Keys numbers on a keypad, or `by_buttons`. `chances` lists the slips that each step allowed."""

    def __init__(self, rig, world, slip=None, by_buttons=False):
        self.rig, self.world, self.slip, self.by_buttons = rig, world, slip, by_buttons
        self.rng = Random(f"{world.seed} {slip}")
        self.chances, self.queries = [], []
        self.presses = self.readings = self.step = self.redone = 0
        self.spoiled = None  # the title and text of the reading that the slip spoiled, until it is retaken
        self.story = ""
        self.titles = set()
        self.began, self.earlier = datetime.now(UTC), 0.0
        self.shown = self.bath = self.meant = None
        self.pot, self.on_pan, self.misremembered = 1, 0, 0

    @property
    def screen(self):
        return self.rig.service.screen

    @property
    def now(self):
        return self.earlier + self.rig.clock.monotonic()

    def perform(self, task, standard="Load cell"):
        """The record, or None if the session gave none."""
        self.standard = standard
        self.rig.bench.water(self.world.water)
        self.choose(task)
        while not self.rig.service.last_record and self.screen.title != "calrig":
            self.step += 1
            assert self.step < 300, f"stuck at {self.screen}"
            self.act()
        return self.rig.service.last_record

    def act(self):
        self.wait(0.3)
        if self.slips("power cut"):
            self.earlier = self.now + self.rng.uniform(30, 1800)
            self.rig.clock_synced = self.rng.random() < 0.5
            self.rig.today = self.began + timedelta(seconds=self.earlier)
            self.rig.restart()
            self.rig.bench.water(self.bath or self.world.water)
            self.wait(1)
            return
        if self.slips("long pause"):
            self.pause(self.rng.uniform(300, 3600))
        title, text = self.screen[:2]
        if self.screen.options:
            self.decide(title, text, self.screen.options)
        else:
            if self.spoiled == (title, text):
                self.spoiled = None
            self.titles.add(title)
            self.readings += 1
            self.read(title, text)
        if self.slips("double OK", spoils=False):
            self.wait(self.rng.uniform(0, 0.7))
            self.spoiled = self.screen[:2]
            self.tap("ok")
            self.wait(0.6)

    def slips(self, name, spoils=True):
        self.chances.append(Slip(name, self.step))
        if self.slip != (name, self.step):
            return False
        self.story = f"{self.screen.title}: {self.screen.text}"
        if spoils and name not in ANYWHERE:
            self.spoiled = self.screen[:2]
        return True

    # Hands

    def wait(self, seconds, each_turn=lambda elapsed: None):
        started = self.now
        while self.now - started < seconds:
            each_turn(self.now - started)
            self.rig.clock.sleep(STEP - 0.01)
            self.rig.today = self.began + timedelta(seconds=self.now)
            self.rig.service.tick()

    def pause(self, seconds):
        self.rig.clock.sleep(seconds)
        self.wait(1.5)

    def tap(self, button, held=False):
        self.presses += 1
        self.rig.bench.press(button)
        self.rig.hands.wait(0.7 if held else 0.02)
        self.rig.bench.release(button)
        self.wait(STEP)

    def choose(self, label):
        self.wait(0.3)
        wanted = next(at for at, option in enumerate(self.screen.options) if option.startswith(label))
        while self.screen.selected != wanted:
            self.tap("down" if self.screen.selected < wanted else "up")
        self.tap("ok")

    def key(self, figure):
        for name in KEYING:
            if self.slips(name):
                meant, figure = figure, mistyped(figure, name, self.rng)
                self.story += f" {figure} for {meant}"
        for character in figure:
            if self.by_buttons:
                for button, held in presses_for(character, self.rig.service.controller.widget.characters()):
                    self.tap(button, held)
                self.tap("ok")
            else:
                self.rig.service.press(character)
        if self.by_buttons:
            self.tap("ok")
        else:
            self.rig.service.press("ok")
            self.wait(STEP)

    def take(self, move, settle=1.2):
        """`move(share)` does that share of the job, which takes a second. Then OK, until it is taken."""
        before = self.screen[:2]
        early = self.rng.uniform(0.1, 0.95) if self.slips("OK too early") else None
        self.wait(early or 1, move)
        if early:
            self.tap("ok")
            self.wait(1 - early, lambda elapsed: move(early + elapsed))
        move(1)
        if early and self.left(before, 3):
            return
        self.wait(settle)
        if not self.left(before, 0):  # or a stray OK has taken it
            self.confirm(before)

    def confirm(self, before):
        for _attempt in range(8):
            self.tap("ok")
            if self.left(before, 13):
                return
        raise AssertionError(f"never taken: {self.screen}")

    def left(self, before, patience):
        """Waits for another step's screen, unless the rig says that it has not taken the reading."""
        end = self.now + patience
        while self.screen[:2] == before and self.now < end:
            self.wait(STEP)
        return self.screen[:2] != before and not self.screen.text.startswith("Not taken")

    def load(self, newtons, by_hand=False):
        bench = self.rig.bench
        start = bench.force(self.rig.clock.monotonic())

        def move(share):
            force = start + (newtons - start) * share
            bench.load(force, resting=0 if by_hand else force)

        return move

    # Decisions

    def decide(self, title, text, options):
        if options[0] == "Redo":
            self.queries.append(f"{title}: {text}")
            # A query under no reading's title is about several, of which the slip is one.
            mine = self.spoiled and (title == self.spoiled[0] or title not in self.titles)
            redo = "Keep it" not in options or (mine and self.redone < 3)
            self.redone += bool(redo)
            if redo:
                self.misremembered = 0
            self.choose("Redo" if redo else "Keep it")
        elif title == "Next penetration":
            due = re.search(r"in (\d+):(\d+):(\d+)", options[0])
            self.pause(int(due[1]) * 3600 + int(due[2]) * 60 + int(due[3]) if due else 0)
            self.meant, number = None, int(options[0].split()[1])
            if options[1].startswith("No.") and self.slips("wrong specimen chosen", spoils=False):
                self.meant, number = number, 3 - number
            self.choose(f"No. {number}")
        elif title == "Force standard":
            self.choose(self.standard)
        elif title.startswith("Check"):
            self.choose("Yes")
        elif "Another bath" in options:
            self.choose("Another bath" if int(title.split()[1]) < len(self.world.baths) else "Finish")
        else:
            self.choose(options[0])

    # Readings

    def read(self, title, text):
        world = self.world
        room = {"Room temperature": f"{world.room:.1f}", "Relative humidity": f"{world.humidity:.0f}"}
        room |= {"Air pressure": "987", "Room drift": "0.3"}
        if title.endswith(" number"):
            self.readings -= 1
            return self.tap("ok")
        if text.startswith("Not taken") or self.screen.fault:  # after a stray OK, or a refused entry
            text = str(self.rig.hands.prompt.text)  # which the message has covered
        if title in room:
            return self.key(room[title])
        for words, action in (
            (r"Take the load off", self.zero),
            (r"Go until the instrument shows (\d+) N", self.lever),
            (r"Set the standard to (\d+) N", self.clamp),
            (r"Key in what the instrument shows", self.indication),
            (r"put on (\d+) kg", self.weights_on_instrument),
            (r"[Mm]icrometer|[Cc]aliper", self.dimension),
            (r"breaking load", self.breaking_load),
            (r"dry vessel", self.tare),
            (r"water to (\d+) mL", self.fill),
            (r"Put the probe in", self.water_temperature),
            (r"Minutes since water", self.minutes),
            (r"Pot (\d) on", self.stand_pot),
            (r"min since water", self.push),
            (r"No weights|to ([\d.]+) kg", self.weights_on_cell),
            (r"Probe (?:in|and)", self.probe_in_bath),
            (r"reference thermometer", self.reference_thermometer),
        ):
            if found := re.search(words, text):
                return action(title, *(float(each or 0) for each in found.groups()))
        raise AssertionError(f"the operator cannot follow {self.screen}")

    def spikes(self):
        if self.slips("spikes", spoils=False):
            self.rig.bench.inject("hx711-spikes")

    def zero(self, title):
        self.spikes()
        left_on = 10 ** self.rng.uniform(-0.3, 1.7) if self.slips("zero under load") else 0
        self.story += f" {left_on:.2f} N" if left_on else ""
        self.take(self.load(left_on))

    def aim(self, newtons, step):
        return newtons + self.rng.choice([-step, step]) if self.slips("wrong load") else newtons

    def lever(self, title, target):
        bench, before = self.rig.bench, self.screen[:2]
        if self.world.shaky:
            bench.inject("unsteady-hand")
        force = self.aim(target, 20)
        force += self.world.scatter(title, 0.12) - self.world.force_error(force)
        if self.slips("lever sinking"):
            self.wait(1, self.load(force, by_hand=True))
            rate = self.rng.uniform(0.01, 0.1) * force  # N/s, for two seconds
            self.story += f" {rate:.2f} N/s"
            late = self.rng.uniform(0.2, 1.5)
            self.wait(late, lambda elapsed: bench.load(force - rate * elapsed))
            self.tap("ok")
            self.wait(2 - late, lambda elapsed: bench.load(force - rate * (late + elapsed)))
            self.left(before, 3)
        else:
            self.take(self.load(force, by_hand=True))

    def clamp(self, title, target):
        force = self.aim(target, 50) + self.world.scatter(f"{title} set", 0.3)
        self.shown = force + self.world.force_error(force) + self.world.scatter(title, 0.003 * target)
        self.take(self.load(force))

    def indication(self, title):
        force = self.rig.bench.force(self.rig.clock.monotonic())
        stray = self.spoiled and self.slip.name == "double OK"  # the load was never set
        self.key(f"{force + self.world.force_error(force) if stray else self.shown:.1f}")

    def weights_on_instrument(self, title, kilograms):
        if self.slips("wrong weight"):
            kilograms += self.rng.choice([-2, -1, -0.5, 0.5, 1, 2])
        force = kilograms * GRAVITY
        unzeroed = self.rng.uniform(0.3, 3) if self.slips("instrument not zeroed") else 0
        self.key(f"{force + unzeroed + self.world.force_error(force) + self.world.scatter(title, 0.1):.1f}")

    def dimension(self, title):
        nominal = float(re.search(r"([\d.]+) mm", title)[1])
        places, off, deviation = (3, 0.02, 0.003) if nominal < 10 else (2, 0.04, 0.012)
        size = nominal + self.world.scatter(nominal, off) + self.world.scatter(title, deviation)
        if self.slips("tool askew"):
            size += self.rng.uniform(0.002, 0.01) * nominal
        self.key(f"{size:.{places}f}")

    def breaking_load(self, title):
        self.key(f"{self.world.press_load * (1 + self.world.scatter(title, 0.015)):.1f}")

    def weigh(self, grams):
        start, self.on_pan = self.on_pan, grams
        self.take(lambda share: self.rig.bench.place(start + (grams - start) * share))

    def tare(self, title):
        grams = self.world.vessel + self.world.scatter(f"{title} tare", 0.02)
        if self.slips("wet vessel"):
            grams += self.rng.uniform(0.3, 5)
        self.weigh(0 if self.slips("no vessel") else grams)

    def fill(self, title, mark):
        if self.slips("wrong mark"):
            mark += self.rng.choice([-200, -100, -10, 10, 100, 200])
        if self.slips("overfilled"):
            mark += self.rng.uniform(1, 8)
        self.weigh(self.world.vessel + self.world.grams_to(mark) + self.world.scatter(title, 0.15))

    def dip(self, celsius):
        if self.slips("probe in air"):  # a wet probe cools
            celsius = self.world.room - self.rng.uniform(0, 5)
        self.take(lambda share: self.rig.bench.water(celsius), settle=0.3)

    def water_temperature(self, title):
        self.dip(self.world.water + self.world.scatter(f"{title} water", 0.02))

    def minutes(self, title):
        if self.slips("wrong minutes"):  # from moulding, say, and so for every specimen
            self.misremembered = self.rng.choice([-4, 5, 10, 30])
        minutes = (self.now - self.world.watered) / 60 + self.misremembered
        self.key(f"{max(minutes, 0):.0f}")

    def stand_pot(self, title, number):
        self.spikes()
        self.pot = self.meant or int(number)
        if self.meant:
            self.meant, self.spoiled = None, self.screen[:2]
        if self.slips("pots swapped"):
            self.pot = 3 - self.pot
        newtons = self.pot_weight()
        if self.slips("zero with the needle resting"):
            newtons += self.rng.uniform(0.3, 4)
        self.take(self.load(0 if self.slips("pot off") else newtons))

    def pot_weight(self):
        return self.world.pots[self.pot] - 0.02 * self.now / 3600

    def push(self, title):
        world, bench, pot = self.world, self.rig.bench, self.pot_weight()
        peak = world.needle_force(self.pot, (self.now - world.watered) / 60) * (
            1 + world.scatter(title, 0.04)
        )
        seconds, depth, stone = 10 + world.scatter(f"{title} time", 0.8), 1, 0
        if self.slips("push too fast"):
            seconds = self.rng.uniform(1, 7)
            peak *= (10 / seconds) ** 0.15  # mortar is viscous
        if self.slips("push too shallow"):
            depth = self.rng.uniform(0.5, 0.9)
        if self.slips("needle hits a stone"):
            stone = self.rng.uniform(0.2, 1) * peak
        early = self.slips("OK too early")

        def bear(elapsed):
            share = min(elapsed / seconds, depth)
            force = peak * share**0.8 + (stone if share > 0.7 else 0)
            bench.load(pot + force * (1 + 0.01 * sin(23 * elapsed)), resting=pot)

        bench.repair("unsteady-hand")
        self.wait(seconds * (self.rng.uniform(0.3, 0.95) if early else depth), bear)
        if not early:
            self.wait(0.4)
            bench.load(pot, resting=pot)
            self.wait(0.6)
        self.tap("ok")
        bench.load(pot, resting=pot)

    def weights_on_cell(self, title, kilograms):
        self.spikes()
        if self.slips("wrong weight"):
            kilograms = abs(kilograms + self.rng.choice([-5, -1, -0.1, 0.1, 1, 5]))
        self.take(self.load(kilograms * GRAVITY))

    def probe_in_bath(self, title):
        self.bath = 0.0 if title.startswith("Ice") else self.world.baths[int(title[5]) - 1]
        if not self.bath and self.slips("ice melted"):
            self.bath = self.rng.uniform(0.1, 2)
        self.bath += self.world.scatter(title, 0.01)
        self.dip(self.bath)

    def reference_thermometer(self, title):
        bath = self.world.baths[int(title[5]) - 1] + self.world.scatter(title, 0.01)
        self.key(f"{bath + self.world.scatter(f'{title} reference', 0.01):.2f}")


def mistyped(figure, how, rng):
    """`figure` as a careless finger gives it."""
    at = rng.choice([place for place, character in enumerate(figure) if character.isdigit()])
    head, digit, tail = figure[:at], figure[at], figure[at + 1 :]
    if how == "digit wrong":
        return head + rng.choice("0123456789".replace(digit, "")) + tail
    if how == "digit dropped":
        return head + tail
    if how == "digit doubled":
        return head + digit + digit + tail
    if how == "digits swapped":
        pairs = [found.start() for found in re.finditer(r"(\d)(?!\1)(?=\d)", figure)]
        if not pairs:
            return figure
        at = rng.choice(pairs)
        return figure[:at] + figure[at + 1] + figure[at] + figure[at + 2 :]
    digits = figure.replace(".", "")
    moved = [f"{digits[:place]}.{digits[place:]}".rstrip(".") for place in range(len(digits) + 1)]
    return rng.choice([each for each in moved if each != figure])
