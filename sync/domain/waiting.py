"""A session that waits on a rig, as the rig's state reports it."""

from typing import Literal, TypedDict

from sync.domain.worksheet import Label

# "check": a timed test cannot tell when it is due until the operator answers it.
WaitingStatus = Literal["waiting", "due", "check", "paused"]


class WaitingState(TypedDict):
    label: Label
    status: WaitingStatus
    minutes: int | None  # to the next reading, and negative once that is late
