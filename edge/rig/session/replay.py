"""A script and its answers so far: an answer in, the next prompt out.

Each prompt takes the first unused entry that bears its id. So a prompt that is new, gone or asked again
costs no other answer: the script stops where an answer is missing, and then runs on through the rest.
"""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple

from edge.rig.session.entries import (
    Entry,
    Moment,
    Progress,
    answer_of,
    evidence_of,
    gives_up,
    is_clock,
    is_query,
    is_reading,
    is_zero,
    retake_of,
    wall_of,
)
from edge.rig.session.prompts import (
    INTERRUPTIONS,
    SURVEY,
    Capture,
    Exit,
    Prompt,
    Resumed,
    Script,
    SkipQuestion,
    Struck,
)
from sync.domain.record import Evidence

_AUTOMATIC: tuple[Exit, ...] = ("resumed", "stale")


class Step(NamedTuple):
    """A prompt, and the entry that the script was given for it."""

    prompt: Prompt
    entry: Entry


class Session:
    """`progress` is plain JSON and all there is to save. `run` names this start of the service."""

    def __init__(
        self, script: Callable[[], Script[Any]], progress: Progress, run: str, now: Callable[[], Moment]
    ) -> None:
        self.prompt: Prompt | None = None
        self.outcome: Any = None  # what the script returned, once there is no prompt
        self.steps: list[Step] = []
        self._script = script
        self._run = run
        self._now = now
        self._progress = progress
        self._entries = progress.setdefault("entries", [])
        self._discarded = progress.setdefault("discarded", [])
        self._corrections = progress.setdefault("corrections", [])
        self._replay()

    @property
    def started(self) -> bool:
        return bool(self._entries)

    @property
    def behind(self) -> bool:
        """Whether the prompt comes before readings that have been taken already."""
        return any(is_reading(entry) for entry in self._ahead())

    def answer(self, value: Any, evidence: Evidence | None = None) -> None:
        """Answer the prompt."""
        assert self.prompt
        if value == "redo" and is_query(self.prompt.id) and self.behind:
            doubted = next((step for step in reversed(self.steps) if step.entry.get("about")), None)
            if doubted and doubted.prompt.timed:  # its moment has passed
                self.strike(doubted.entry, "redo")
                return
        self._add(
            self._new_entry() | {"value": value, "about": self.prompt.about, "evidence": evidence or {}}
        )

    def interrupt(self, name: Exit) -> None:
        """Leave the prompt without answering it."""
        self._add(self._new_entry() | {"interruption": name})

    def standing(self, entry: Entry) -> Entry:
        """The latest correction of an entry, or else the entry itself."""
        mine = (each for each in reversed(self._corrections) if each["corrects"] == entry["number"])
        return next((each for each in mine if each["id"] == entry["id"]), entry)

    def last_reading(self) -> Entry | None:
        """The latest reading that is not a zero."""
        entries = (step.entry for step in reversed(self.steps) if "struck" not in step.entry)
        return next((entry for entry in entries if entry.get("about") and not is_zero(entry)), None)

    def last_step(self) -> Entry | None:
        """The latest thing that the operator did."""
        entries = (step.entry for step in reversed(self.steps) if not step.prompt.id.startswith(SURVEY))
        return next((entry for entry in entries if entry.get("interruption") not in _AUTOMATIC), None)

    def return_to(self, entry: Entry) -> None:
        """Ask for `entry` again. It stays in the evidence, as does whatever the script took after it."""
        taken = [step.entry for step in self.steps]
        self._discard(taken[taken.index(entry) :])
        self._replay()

    def correct(self, entry: Entry, taken: list[Entry]) -> None:
        """Put a new reading in the place of `entry`. It is the last of those `taken`, after any zero."""
        for each in taken:
            self._corrections.append(each | {"number": self._count(), "corrects": entry["number"]})
        self._reopen(entry)

    def note_unused(self, taken: list[Entry]) -> None:
        """Keep in the evidence the readings of a correction that was given up."""
        for each in taken:
            self._discarded.append(each | {"number": self._count()})
        self._replay()

    def own_readings(self) -> list[Entry]:
        """Every zero and reading that was taken, in their order in time."""
        taken = (entry for entry in self._entries + self._discarded if entry.get("about"))
        return sorted(taken, key=lambda entry: entry["number"])

    def strike(self, entry: Entry, how: Struck) -> None:
        """Tell the script to leave out a timed reading, and let its item go on."""
        entry["struck"] = how
        item = entry["about"]["item"]
        of_item = [each for each in self._entries if each["id"].startswith(f"{item}/")]
        last = max(index for index, each in enumerate(of_item) if is_reading(each))
        ending = [each for each in of_item[last + 1 :] if not each["id"].startswith(of_item[last]["id"])]
        # What the test knows of the time still holds.
        self._discard(each for each in ending if each.get("interruption") != "resumed" and not is_clock(each))
        self._reopen(entry)

    def evidence(self, used: set[int]) -> list[Evidence]:
        """Every reading taken. One that is not among the `used` answers is marked as redone."""
        return evidence_of(self._progress, used)

    def _reopen(self, entry: Entry) -> None:
        """Forget the decisions that rested on a reading, so that its queries and result come again."""
        item, point = entry["about"]["item"], entry["about"]["point"]
        results = {f"{owner}/{end}" for owner in (item, f"{item}/{point}") for end in ("result", "unusable")}
        later = self._entries[self._entries.index(entry) + 1 :]
        decisions = [each for each in later if each["id"] in results and each.get("value") != "redo"]
        others = tuple(
            each["id"] for each in self._entries if each.get("about") and each["id"] != entry["id"]
        )
        for each in later:
            if is_query(each["id"]) and each.get("value") == "keep" and not each["id"].startswith(others):
                decisions.append(each)
        self._discard(decisions)
        self._replay()

    def _count(self) -> int:
        return len(self._entries) + len(self._discarded) + len(self._corrections)

    def _new_entry(self) -> Entry:
        assert self.prompt
        at, time, trusted = self._now()
        entry: Entry = {"id": self.prompt.id, "number": self._count(), "run": self._run}
        return entry | {"at": at, "time": time, "trusted": trusted}

    def _add(self, entry: Entry) -> None:
        self._entries.insert(self._place, entry)
        try:
            self._feed(self._place)
            self._run_on()
        except Exception:  # the script is dead, so bring a new one to the step before
            self._discard([entry])
            self._replay()
            raise

    def _discard(self, entries: Iterable[Entry]) -> None:
        numbers = {entry["number"] for entry in entries}
        self._discarded += [entry for entry in self._entries if entry["number"] in numbers]
        self._entries[:] = [entry for entry in self._entries if entry["number"] not in numbers]

    def _replay(self) -> None:
        self._generator = self._script()
        self.steps, self.outcome = [], None
        self._used: set[int] = set()
        self._place = 0  # in the entries, just after the one that the script took last
        self._outdated = False  # whether the zero and the clock in force date from before a restart
        self._advance(lambda: next(self._generator))
        self._run_on()

    def _run_on(self) -> None:
        while self.prompt:
            if (index := self._entry_for(self.prompt.id)) is not None:
                self._feed(index)
            elif self.prompt.only_replayed:
                self._advance(lambda: self._generator.throw(SkipQuestion()))
            else:
                break
        if self._drop_a_disowned_reading():
            self._replay()
        elif self.prompt and (isinstance(self.prompt, Capture) or self.prompt.timed or not self.behind):
            if self._outdated and "resumed" in self.prompt.exits:
                self.interrupt("resumed")
            elif "again" in self.prompt.exits and not is_query(self.prompt.id) and self._zeroed_since():
                self.interrupt("stale")

    def _ahead(self) -> list[Entry]:
        return [entry for entry in self._entries[self._place :] if entry["number"] not in self._used]

    def _entry_for(self, id: str) -> int | None:
        """A zero, a query's answer and an interruption hold only where they were given."""
        passed_a_reading = False
        for index in chain(range(self._place, len(self._entries)), range(self._place)):
            entry = self._entries[index]
            if entry["number"] in self._used:
                continue
            in_place = index >= self._place and not passed_a_reading
            bound = is_zero(entry) or is_query(id) or "interruption" in entry
            if entry["id"] == id and (in_place or not bound):
                return index
            passed_a_reading = passed_a_reading or is_reading(entry)
        return None

    def _drop_a_disowned_reading(self) -> bool:
        """A reading that the operator gave up at a query stays given up, even if the query is gone."""
        if self.prompt and is_query(self.prompt.id):
            return False
        latest: dict[str, Entry] = {}
        for index, entry in enumerate(self._entries):
            if gives_up(entry) and entry["number"] not in self._used:
                doubted = entry["id"].removesuffix("?")  # a reading's id, perhaps with a topic after it
                reading = latest.get(doubted) or latest.get(doubted.rpartition("/")[0])
                if reading and reading["number"] in self._used:
                    retake = retake_of(reading, self._entries[index + 1 :])
                    old = [reading, *(latest[each["id"]] for each in retake if each["id"] in latest)]
                    # The query may have come several readings later, so the retake moves to the old place.
                    others = [each for each in self._entries if each not in retake]
                    place = others.index(reading)
                    self._entries[:] = others[:place] + retake + others[place:]
                    self._discard([entry, *old])
                    return True
            if entry.get("about"):
                latest[entry["id"]] = entry
        return False

    def _zeroed_since(self) -> bool:
        """Whether a later zero was taken than the one in force: the vessel has been emptied since, say."""
        in_force = next((step.entry for step in reversed(self.steps) if is_zero(step.entry)), None)
        if in_force is None or self.steps[-1].entry.get("interruption") in _AUTOMATIC:
            return False
        if in_force["run"] != self._run:  # one tare may serve several readings, with a restart between
            return True
        everything = self._entries + self._discarded + self._corrections
        return any(is_zero(entry) and entry["number"] > in_force["number"] for entry in everything)

    def _feed(self, index: int) -> None:
        assert self.prompt
        entry, self._place = self._entries[index], index + 1
        self.steps.append(Step(self.prompt, entry))
        self._used.add(entry["number"])
        name = entry.get("interruption")
        if entry["run"] != self._run:
            self._outdated = True
        elif name == "resumed" or entry.get("about"):
            self._outdated = False
        if name == "resumed":
            resumed = Resumed(entry.get("at"), wall_of(entry), entry.get("trusted", False))
            self._advance(lambda: self._generator.throw(resumed))
        elif name:
            self._advance(lambda: self._generator.throw(INTERRUPTIONS[name]()))
        else:
            self._advance(lambda: self._generator.send(answer_of(entry, self.standing(entry))))

    def _advance(self, step: Callable[[], Prompt]) -> None:
        self.prompt = None  # a script that raises must not seem to be asking anything
        try:
            self.prompt = step()
        except StopIteration as end:
            self.outcome = end.value
