"""A script and its answers so far: an answer in, the next prompt out."""

from collections.abc import Callable
from typing import Any

from edge.rig.session.prompts import INTERRUPTIONS, Answer, Prompt, Script
from edge.rig.words import Table

_AUTOMATIC = ("resumed", "stale")


class Session:
    """`state` is plain JSON and all there is to save. `run` names this start of the service."""

    def __init__(self, script: Callable[[], Script[Any]], state: Table, run: str) -> None:
        self.state = state
        self.prompt: Prompt | None = None
        self.outcome: Any = None  # what the script returned, once there is no prompt
        self._script = script
        self._run = run
        self._entries: list[Table] = state.setdefault("entries", [])
        self._discarded: list[Table] = state.setdefault("discarded", [])
        self._replay()

    @property
    def started(self) -> bool:
        return bool(self._entries)

    def answer(self, value: Any, at: float, time: str, evidence: Table | None = None) -> None:
        assert self.prompt
        entry = {"value": value, "at": at, "time": time, "about": self.prompt.about}
        self._add(entry | {"evidence": evidence or {}})

    def interrupt(self, name: str) -> None:
        self._add({"interruption": name})

    def last_reading(self) -> Table | None:
        readings = (entry for entry in reversed(self._entries) if entry.get("about"))
        return next((entry for entry in readings if entry["about"]["series"] != "zero"), None)

    def last_step(self) -> Table | None:
        steps = (entry for entry in reversed(self._entries) if entry.get("interruption") not in _AUTOMATIC)
        return next(steps, None)

    def return_to(self, entry: Table) -> None:
        """Ask for `entry` again. It stays in the evidence, as does whatever followed it."""
        self._cut(self._entries.index(entry))
        self._replay()

    def evidence(self, used: set[int]) -> list[Table]:
        """Every reading taken. One that is not among the `used` answers is marked as redone."""
        taken = sorted(self._entries + self._discarded, key=lambda entry: entry["number"])
        return [
            entry["about"]
            | {"value": entry["value"], "time": entry["time"], "redone": entry["number"] not in used}
            | entry["evidence"]
            for entry in taken
            if entry.get("about")
        ]

    def _add(self, entry: Table) -> None:
        assert self.prompt
        number = len(self._entries) + len(self._discarded)
        self._entries.append(entry | {"id": self.prompt.id, "number": number, "run": self._run})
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
            if (
                self.prompt is None or self.prompt.id != entry["id"]
            ):  # saved by a version that asked otherwise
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

        def latest(entries: list[Table]) -> int:
            zeros = (entry for entry in entries if entry.get("about", {}).get("series") == "zero")
            return max((int(entry["number"]) for entry in zeros), default=-1)

        return latest(self._discarded) > latest(self._entries)

    def _feed(self, entry: Table | None) -> None:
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
