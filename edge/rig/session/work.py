"""A task in progress: saved after every answer, and stored as a record at its end."""

import uuid
from collections.abc import Callable

from edge.rig.panel.menu import Task
from edge.rig.scripts import adjustments, calibration
from edge.rig.session.memory import SESSION_FORMAT, Memory
from edge.rig.session.prompts import Script
from edge.rig.session.replay import Session
from edge.rig.words import Table
from edge.store import Store, bodies

_SCRIPTS: dict[str, Callable[[Table], Script[calibration.Finished | None]]] = {
    "calibrate": calibration.calibrate,
    "adjust": adjustments.adjust,
}


class Work(Session):
    def __init__(self, state: Table, run: str, memory: Memory) -> None:
        self.context: Table = state["context"]
        self._memory = memory
        super().__init__(lambda: _SCRIPTS[state["task"]](self.context), state, run)

    @classmethod
    def begin(cls, task: Task, store: Store, run: str, memory: Memory) -> "Work":
        # The record's id is chosen now, so that saving twice across a power cut stores it once.
        state = {"format": SESSION_FORMAT, "id": str(uuid.uuid4()), "after_seq": store.last_seq()}
        return cls(state | {"task": task.name, "context": task.context}, run, memory)

    @classmethod
    def resume(cls, run: str, memory: Memory) -> "Work | None":
        """Raises ValueError, having put the file aside, if it cannot be continued."""
        try:
            state = memory.load("session")
            if state is not None and state["format"] != SESSION_FORMAT:
                raise ValueError(f"format {state['format']} is newer than this calrig's")
            return cls(state, run, memory) if state else None
        except Exception as error:  # whatever is wrong with it, the rig must start
            memory.put_aside("session", "unreadable")
            raise ValueError(f"the interrupted session cannot be resumed: {error!r}") from None

    def keep(self) -> None:
        self._memory.save("session", self.state)

    def abandon(self) -> None:
        if self.evidence(set()):
            self._memory.put_aside("session", "aborted")
        else:
            self._memory.forget("session")

    def store_in(self, store: Store, source: str, clock_synced: bool) -> Table:
        finished: calibration.Finished = self.outcome
        make = bodies.measurement if finished.kind == "measurement" else bodies.adjustment
        extra = {"id": self.state["id"], "evidence": self.evidence(finished.answers)}
        body = make(source=source, clock_synced=clock_synced, **finished.body, **extra)
        record = store.append(body, self.state["after_seq"])
        self._memory.forget("session")
        return record
