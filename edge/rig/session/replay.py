"""A script and its answers so far: an answer in, the next prompt out."""

from collections.abc import Callable
from typing import Any, Required, TypedDict

from edge.rig.session.prompts import INTERRUPTIONS, Answer, Exit, Prompt, Script
from sync.domain.record import Evidence

_AUTOMATIC: tuple[Exit, ...] = ("resumed", "stale")


class Entry(TypedDict, total=False):
    """An answer to the prompt `id`, or else an `interruption` of it."""

    id: Required[str]
    number: Required[int]
    run: Required[str]
    value: Any
    at: float
    time: str
    about: Evidence
    evidence: Evidence
    interruption: Exit


class Progress(TypedDict, total=False):
    """The entries in force, and those that the operator went back on."""

    entries: list[Entry]
    discarded: list[Entry]


class Session:
    """`progress` is plain JSON and all there is to save. `run` names this start of the service."""

    def __init__(self, script: Callable[[], Script[Any]], progress: Progress, run: str) -> None:
        self.prompt: Prompt | None = None
        self.outcome: Any = None  # what the script returned, once there is no prompt
        self._script = script
        self._run = run
        self._entries = progress.setdefault("entries", [])
        self._discarded = progress.setdefault("discarded", [])
        self._replay()

    @property
    def started(self) -> bool:
        return bool(self._entries)

    def answer(self, value: Any, at: float, time: str, evidence: Evidence | None = None) -> None:
        """Answer the prompt. `at` is monotonic seconds, and `time` a timestamp."""
        assert self.prompt
        entry = self._new_entry() | {"value": value, "at": at, "time": time}
        self._add(entry | {"about": self.prompt.about, "evidence": evidence or {}})

    def interrupt(self, name: Exit) -> None:
        """Leave the prompt without answering it."""
        self._add(self._new_entry() | {"interruption": name})

    def last_reading(self) -> Entry | None:
        """The latest reading that is not a zero."""
        readings = (entry for entry in reversed(self._entries) if entry.get("about"))
        return next((entry for entry in readings if entry["about"]["series"] != "zero"), None)

    def last_step(self) -> Entry | None:
        """The latest thing that the operator did."""
        steps = (entry for entry in reversed(self._entries) if entry.get("interruption") not in _AUTOMATIC)
        return next(steps, None)

    def return_to(self, entry: Entry) -> None:
        """Ask for `entry` again. It stays in the evidence, as does whatever followed it."""
        self._cut(self._entries.index(entry))
        self._replay()

    def evidence(self, used: set[int]) -> list[Evidence]:
        """Every reading taken. One that is not among the `used` answers is marked as redone."""
        taken = sorted(self._entries + self._discarded, key=lambda entry: entry["number"])
        return [
            entry["about"]
            | {"value": entry["value"], "time": entry["time"], "redone": entry["number"] not in used}
            | entry["evidence"]
            for entry in taken
            if entry.get("about")
        ]

    def _new_entry(self) -> Entry:
        assert self.prompt
        return {"id": self.prompt.id, "number": len(self._entries) + len(self._discarded), "run": self._run}

    def _add(self, entry: Entry) -> None:
        self._entries.append(entry)
        try:
            self._feed(self._entries[-1])
        except Exception:  # the script is dead, so bring a new one to the step before
            self.return_to(self._entries[-1])
            raise

    def _cut(self, index: int) -> None:
        self._discarded += self._entries[index:]
        del self._entries[index:]

    def _replay(self) -> None:
        self._generator = self._script()
        self._feed(None)
        for index, entry in enumerate(self._entries):
            # The file may have been saved by a version that asked otherwise.
            if self.prompt is None or self.prompt.id != entry["id"]:
                self._cut(index)
                break
            self._feed(entry)
        # Going back to an answer from before a restart must not revive that time's zero or clock either.
        stale = self._entries and self._entries[-1]["run"] != self._run
        if stale and self.prompt and "resumed" in self.prompt.exits:
            self.interrupt("resumed")
        elif self.prompt and "again" in self.prompt.exits and self._zeroed_since():
            self.interrupt("stale")

    def _zeroed_since(self) -> bool:
        """Whether a later zero was taken than the one in force: the vessel has been emptied since, say."""

        def latest(entries: list[Entry]) -> int:
            zeros = (entry for entry in entries if entry.get("about", {}).get("series") == "zero")
            return max((entry["number"] for entry in zeros), default=-1)

        return latest(self._discarded) > latest(self._entries)

    def _feed(self, entry: Entry | None) -> None:
        self.prompt = None  # a script that raises must not seem to be asking anything
        try:
            if entry is None:
                self.prompt = next(self._generator)
            elif "interruption" in entry:
                self.prompt = self._generator.throw(INTERRUPTIONS[entry["interruption"]]())
            else:
                answer = Answer(entry["value"], entry["number"], entry["at"], entry["evidence"])
                self.prompt = self._generator.send(answer)
        except StopIteration as end:
            self.outcome = end.value
