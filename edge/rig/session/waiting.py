"""The sessions that wait while the panel does something else, and when each wants the operator back."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

from edge.rig.session.entries import Moment
from edge.rig.session.saved_session import SavedSession
from edge.rig.session.state_files import StateFiles
from sync.domain.waiting import WaitingState, WaitingStatus
from sync.i18n import Text

log = logging.getLogger(__name__)

_PREFIX = "waiting-"


class Reminder(NamedTuple):
    """How one session stands."""

    id: str
    name: Text
    status: WaitingStatus
    due: float | None  # monotonic seconds

    @property
    def urgent(self) -> bool:
        return self.status in ("due", "check")

    def for_state(self, now: float) -> WaitingState:
        """In minutes from now, which holds even if the rig's clock is wrong."""
        minutes = None if self.due is None else math.ceil((self.due - now) / 60)
        return {"label": self.name.label(), "status": self.status, "minutes": minutes}


def reminder_of(work: SavedSession, now: float) -> Reminder:
    """A timed test that shows no time has lost its clock, or has a question open."""
    due = work.due
    status: WaitingStatus = "check" if work.timed else "paused"
    if due is not None:
        status = "due" if due <= now else "waiting"
    return Reminder(work.state["id"], work.name, status, due)


class WaitingRoom:
    """Each session has a file of its own, so one that is damaged harms no other."""

    def __init__(self, files: StateFiles) -> None:
        self.sessions: dict[str, SavedSession] = {}
        self._files = files

    def load(self, run: str, now: Callable[[], Moment]) -> bool:
        """Resume every session that was waiting. False if any could not be read."""
        whole = True
        for name in self._files.names(_PREFIX):
            try:
                work = SavedSession.resume(run, self._files, now, name)
            except ValueError as error:
                log.error("%s", error)
                whole = False
                continue
            if work:
                self.sessions[work.state["id"]] = work
        return whole

    def leave(self, work: SavedSession) -> None:
        """Let a session wait, under the lowest number that is free."""
        if "slot" not in work.state:
            taken = {each.state.get("slot") for each in self.sessions.values()}
            work.state["slot"] = min(set(range(1, len(taken) + 2)) - taken)
        work.move_to(_PREFIX + work.state["id"])
        self.sessions[work.state["id"]] = work

    def reopen(self, id: str) -> SavedSession:
        """Take a session out. It keeps its file."""
        return self.sessions.pop(id)

    def reminders(self, now: float) -> list[Reminder]:
        """The most pressing first."""
        found = [reminder_of(work, now) for work in self.sessions.values()]
        found.sort(key=lambda each: str(each.name))
        return sorted(found, key=lambda each: (not each.urgent, math.inf if each.due is None else each.due))

    def urgent(self, now: float) -> list[Reminder]:
        """Those that want the operator at once."""
        return [each for each in self.reminders(now) if each.urgent]

    def holds_order(self, id: object) -> bool:
        """Whether a waiting session is doing this work order."""
        return any(work.job and work.job["id"] == id for work in self.sessions.values())
