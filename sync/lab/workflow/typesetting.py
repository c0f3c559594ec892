"""Keeps the seconds that an approval spends on typesetting out of the database's write lock.

The approval is tried, and undone as soon as its content is known. The files are then made with no
transaction open, and the approval is tried again. It takes them only if its content is still the same.
"""

import dataclasses
import importlib
import threading
from collections.abc import Callable
from datetime import datetime

import sqlalchemy as sa

from sync.lab.documents import Content, lookup
from sync.lab.workflow.audit import AuditedTransaction, Person, audited

_TRIES = 3
# Two approvals at once would typeset the same number, and one of them in vain.
_ONE_AT_A_TIME = threading.Lock()

Files = dict[str, bytes]


class _NotMade(Exception):
    def __init__(self, content: Content, make: Callable[[], Files]) -> None:
        self.content, self.make = content, make


@dataclasses.dataclass
class Proofs:
    """What one approval keeps between its tries."""

    code: str = dataclasses.field(default_factory=lookup.new_code)
    can_wait: bool = False  # whether the transaction will be tried again
    content: Content | None = None
    files: Files = dataclasses.field(default_factory=dict)

    def files_of(self, content: Content, make: Callable[[], Files]) -> Files:
        """The files that were made for exactly this content, or else new ones."""
        if content == self.content:
            return self.files
        if self.can_wait:
            raise _NotMade(content, make)
        return make()


def approving(
    engine: sa.Engine,
    person: Person,
    clock: Callable[[], datetime],
    approve: Callable[[AuditedTransaction, Proofs], None],
) -> None:
    """If another process keeps changing the content, the last try typesets under the lock."""
    with _ONE_AT_A_TIME:
        proofs, now = Proofs(), clock()
        for tries_left in reversed(range(_TRIES)):
            proofs.can_wait = tries_left > 0
            try:
                with audited(engine, person, now) as transaction:
                    return approve(transaction, proofs)
            except _NotMade as wanted:
                proofs.content, proofs.files = wanted.content, wanted.make()
                importlib.import_module("sync.lab.signing.signature")  # which is slow to load
