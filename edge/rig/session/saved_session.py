"""A task in progress: saved after every answer, and stored as a record at its end."""

import uuid
from collections.abc import Callable
from typing import Any, cast

from edge.rig.scripts import adjustments, calibration
from edge.rig.scripts.shapes import (
    AdjustmentContext,
    CalibrationContext,
    Finished,
    Task,
    TaskName,
)
from edge.rig.session.entries import Moment, Progress
from edge.rig.session.prompts import Script
from edge.rig.session.replay import Session
from edge.rig.session.state_files import StateFiles
from edge.store import Store, bodies
from sync.domain.record import Record, Source
from sync.i18n import Catalogue

_ = Catalogue("panel")

SESSION_FORMAT = 2
_SCRIPTS: dict[TaskName, Callable[[Any], Script[Finished | None]]] = {
    "calibrate": calibration.calibrate,
    "adjust": adjustments.adjust,
}


class SessionState(Progress):
    """A session's file."""

    format: int
    id: str
    after_seq: int
    task: TaskName
    context: CalibrationContext | AdjustmentContext


class SavedSession(Session):
    """A session that outlives a power cut, unlike those of the menus."""

    def __init__(self, state: SessionState, run: str, files: StateFiles, now: Callable[[], Moment]) -> None:
        self.state = state
        self.context = state["context"]
        self._files = files
        super().__init__(lambda: _SCRIPTS[state["task"]](self.context), state, run, now)

    @classmethod
    def begin(
        cls, task: Task, store: Store, run: str, files: StateFiles, now: Callable[[], Moment]
    ) -> "SavedSession":
        """A new session of this task."""
        # The record's id is chosen now, so that saving twice across a power cut stores it once.
        state: SessionState = {
            "format": SESSION_FORMAT,
            "id": str(uuid.uuid4()),
            "after_seq": store.last_seq(),
            "task": task.name,
            "context": task.context,
        }
        return cls(state, run, files, now)

    @classmethod
    def resume(cls, run: str, files: StateFiles, now: Callable[[], Moment]) -> "SavedSession | None":
        """Raises ValueError, having put the file aside, if it cannot be continued."""
        try:
            state = cast(SessionState | None, files.load("session"))
            if state is not None and state["format"] == 1:  # it lacks only keys that have defaults
                state["format"] = SESSION_FORMAT
            if state is not None and state["format"] != SESSION_FORMAT:
                raise ValueError(_("format {number} is newer than this calrig's", number=state["format"]))
            return cls(state, run, files, now) if state else None
        except Exception as error:  # whatever is wrong with it, the rig must start
            files.put_aside("session", "unreadable")
            cause = error if isinstance(error, ValueError) else repr(error)
            raise ValueError(_("the interrupted session cannot be resumed: {cause}", cause=cause)) from None

    def keep(self) -> None:
        """Write the session's file."""
        self._files.save("session", self.state)

    def abandon(self) -> None:
        """End without a record. Any readings are put aside in a file."""
        if self.evidence(set()):
            self._files.put_aside("session", "aborted")
        else:
            self._files.forget("session")

    def store_in(self, store: Store, source: Source, clock_synced: bool) -> Record:
        """Store the finished script's record, and forget the session."""
        finished: Finished = self.outcome
        content = finished.content
        if "adjustment" in content:
            body = bodies.adjustment(source=source, clock_synced=clock_synced, **content)
        else:
            body = bodies.measurement(source=source, clock_synced=clock_synced, **content)
        body["id"] = self.state["id"]
        body["evidence"] = self.evidence(finished.answers)
        record = store.append(body, self.state["after_seq"])
        self._files.forget("session")
        return record
