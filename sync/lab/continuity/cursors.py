"""The API's `after`: a position in a list, and the epoch in which that position holds."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from sync.lab.continuity import restoring
from sync.lab.continuity.state import changing, load
from sync.lab.continuity.witness import end_of
from sync.lab.workflow.audit import AuditedTransaction

# A lab that was never restored is in epoch 0, where a cursor is the bare position.
_AN_EPOCH = 10**9


class Start(NamedTuple):
    """Where a page begins. `restarted` says that the list begins again, so items may repeat."""

    position: int
    epoch: int
    restarted: bool

    def cursor(self, position: int) -> int:
        """The `after` that continues from `position`."""
        return self.epoch * _AN_EPOCH + position


def start_of(
    database: sa.Connection,
    name: str,
    after: int,
    now: datetime,
    audited: Callable[[], AbstractContextManager[AuditedTransaction]],
) -> Start:
    """A restored lab fills the same positions with other items, so a cursor from before starts again."""
    epoch, position = divmod(after, _AN_EPOCH)
    current = load(database)["epoch"]
    if epoch == current and position <= end_of(database, name):
        return Start(position, current, False)
    # No lab can have given out an epoch that is far ahead of the clock.
    if current <= epoch <= max(current, restoring.epoch_at(now + timedelta(days=1))):
        with audited() as transaction, changing(transaction) as state:
            if state["epoch"] <= epoch:
                state["epoch"] = epoch
                restoring.suspect(transaction, state, "cursor")
        current = state["epoch"]
    return Start(0, current, after > 0)
