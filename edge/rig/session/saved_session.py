"""A task in progress: saved after every answer, and stored as a record at its end."""

import copy
import uuid
from collections.abc import Callable
from typing import Any, NotRequired, cast

from edge.rig.scripts import adjustments, calibration, checks
from edge.rig.scripts.shapes import (
    AdjustmentContext,
    CalibrationContext,
    CheckContext,
    Finished,
    Task,
    TaskName,
)
from edge.rig.session.entries import Moment, Progress, is_clock, is_query
from edge.rig.session.prompts import Choice, Name, Peak, Prompt, Script
from edge.rig.session.replay import Session
from edge.rig.session.state_files import StateFiles
from edge.store import Store, bodies
from sync.domain.record import Job, Record, Source
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

SESSION_FORMAT = 2
_FILE = "session"
_LONGEST_NAME = 8
_SCRIPTS: dict[TaskName, Callable[[Any], Script[Finished | None]]] = {
    "calibrate": calibration.calibrate,
    "adjust": adjustments.adjust,
    "check": checks.check,
}


class SessionState(Progress):
    """A session's file."""

    format: int
    id: str
    after_seq: int
    slot: NotRequired[int]  # tells apart waiting sessions that have no name
    task: TaskName
    context: CalibrationContext | AdjustmentContext | CheckContext


class SavedSession(Session):
    """A session that outlives a power cut, unlike those of the menus."""

    def __init__(
        self, state: SessionState, run: str, files: StateFiles, now: Callable[[], Moment], file: str = _FILE
    ) -> None:
        self.state = state
        self.context = state["context"]
        self._files = files
        self._file = file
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
            "context": copy.deepcopy(task.context),  # nothing that happens while it waits may reach it
        }
        return cls(state, run, files, now)

    @classmethod
    def resume(
        cls, run: str, files: StateFiles, now: Callable[[], Moment], file: str = _FILE
    ) -> "SavedSession | None":
        """Raises ValueError, having put the file aside, if it cannot be continued."""
        try:
            state = cast(SessionState | None, files.load(file))
            if state is None:
                return None
            if state["format"] == 1:  # it lacks only keys that have defaults
                state["format"] = SESSION_FORMAT
            if state["format"] != SESSION_FORMAT:
                raise ValueError(_("format {number} is newer than this calrig's", number=state["format"]))
            uuid.UUID(state["id"])  # it names a file
            return cls(state, run, files, now, file)
        except Exception as error:  # whatever is wrong with it, the rig must start
            files.put_aside(file, "unreadable")
            cause = error if isinstance(error, ValueError) else repr(error)
            raise ValueError(_("the interrupted session cannot be resumed: {cause}", cause=cause)) from None

    @property
    def item_labels(self) -> dict[str, Text]:
        """By the items' names. An adjustment has none."""
        if "plan" not in self.context:
            return {}
        return {item["name"]: Text.of(item["label"]) for item in self.context["plan"]["definition"]["items"]}

    @property
    def job(self) -> Job | None:
        return self.context["job"] if "plan" in self.context else None

    @property
    def name(self) -> Text:
        """Its sample, serial or order, short enough to share a row with a countdown."""
        names = [step.entry.get("value") for step in self.steps if isinstance(step.prompt, Name)]
        if "plan" in self.context:
            names.append(self.context["plan"]["sheet"]["instrument"].get("serial"))
        if self.job:
            names.append(f"#{self.job.get('number') or self.job['id']}")
        name = next((" ".join(str(each).split()) for each in names if each), "")
        if not name:
            return _("Test {number}", number=self.state["slot"]) if "slot" in self.state else _("Test")
        return Text.of(name if len(name) <= _LONGEST_NAME else "…" + name[1 - _LONGEST_NAME :])

    @property
    def due(self) -> float | None:
        """When its next reading is due, in monotonic seconds, if it is waiting for one."""
        return _due(self.prompt)

    @property
    def timed(self) -> bool:
        """Whether it is a test whose readings fall due."""
        if "plan" not in self.context or not self.started:
            return False
        return self.due is not None or any(
            _due(step.prompt) is not None or is_clock(step.entry) for step in self.steps
        )

    @property
    def can_wait(self) -> bool:
        """Other loads would spoil an adjustment's cycle, and a push or a query needs its answer first."""
        if "plan" not in self.context or self.prompt is None:
            return False
        return not (isinstance(self.prompt, Peak) or is_query(self.prompt.id))

    def heed_the_clock(self) -> bool:
        """A Pi gets the time only after it has started. If it has by now, resume again, and give True."""
        last = self.steps[-1].entry if self.steps else None
        if not (last and last.get("interruption") == "resumed" and not last.get("trusted")):
            return False
        if not self.timed or not self._now().trusted:
            return False
        self.return_to(last)
        return True

    def keep(self) -> None:
        """Write the session's file."""
        self._files.save(self._file, self.state)

    def move_to(self, file: str) -> None:
        """Go on in a file of this name."""
        self._files.rename(self._file, file)
        self._file = file
        self.keep()

    def put_aside(self, reason: str) -> None:
        """End without a record, but keep the file."""
        self.keep()
        self._files.put_aside(self._file, reason)

    def abandon(self) -> None:
        """End without a record. Any readings are put aside in a file."""
        if self.evidence(set()):
            self.put_aside("aborted")
        else:
            self._files.forget(self._file)

    def store_in(self, store: Store, source: Source, clock_synced: bool) -> Record:
        """Store the finished script's record, and forget the session."""
        finished: Finished = self.outcome
        content = finished.content
        if "adjustment" in content:
            body = bodies.adjustment(source=source, clock_synced=clock_synced, **content)
        else:
            body = bodies.measurement(source=source, clock_synced=clock_synced, **content)
        body["id"] = self.state["id"]
        body["evidence"] = [*self.evidence(finished.answers), *finished.evidence]
        record = store.append(body, self.state["after_seq"])
        self._files.forget(self._file)
        return record


def _due(prompt: Prompt | None) -> float | None:
    options = prompt.options if isinstance(prompt, Choice) else ()
    return min((option.due for option in options if option.due is not None), default=None)
