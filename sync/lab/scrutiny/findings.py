"""What a check is given, and what it can find."""

import dataclasses
import functools
import hashlib
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from typing import Protocol

import sqlalchemy as sa

from sync.domain.comparison import Comparison
from sync.domain.worksheet import Definition
from sync.i18n import Text
from sync.lab.settings import LabSettings
from sync.lab.shapes import Accepted, Details, Signatures, SigningRole
from sync.lab.workflow.audit import Person
from sync.record import Record

Compare = Callable[[Record], Comparison]


class Means(Protocol):
    """What the checks need of the packages that the lab does not import."""

    @property
    def procedures(self) -> Mapping[str, Definition]:
        """The lab's own copies."""

    @property
    def compare(self) -> Compare:
        """Compares a record with what its readings give today."""


@dataclasses.dataclass(frozen=True)
class Case:
    """A record that waits for the signature of `role`, as `person` finds it."""

    database: sa.Connection
    record: Record
    details: Details
    signatures: Signatures
    role: SigningRole
    person: Person
    now: datetime
    settings: LabSettings
    means: Means
    # It has a certificate of its own already, so only its details are being amended.
    amending: bool

    @functools.cached_property
    def comparison(self) -> Comparison:
        """The record against what its readings give today."""
        return self.means.compare(self.record)

    @property
    def today(self) -> date:
        """In the lab's time zone."""
        return self.now.astimezone().date()


@dataclasses.dataclass(frozen=True)
class Obstacle:
    """Nobody can sign until it is mended."""

    text: Text


@dataclasses.dataclass(frozen=True)
class Concern:
    """It can be signed only with a recorded reason. If its words change, it needs a reason again."""

    code: str
    text: Text
    printed: bool = False  # on the certificate, among the deviations

    def as_accepted(self) -> Accepted:
        """As it is kept with a signature."""
        return {"code": self.code, "text": self.text.label(), "printed": self.printed}


Finding = Obstacle | Concern
Check = Callable[[Case], Iterable[Finding]]


@dataclasses.dataclass
class Findings:
    """All that the checks found."""

    obstacles: list[Text] = dataclasses.field(default_factory=list)
    concerns: list[Concern] = dataclasses.field(default_factory=list)  # for which nobody has given a reason
    basis: str = ""  # what the signer is shown that can change without a new revision

    @property
    def seen(self) -> str:
        """A form carries this, so that a reason answers only the concerns that were shown with it."""
        shown = [self.basis, *(str(each.text) for each in self.concerns)]
        return hashlib.sha256("\n".join(shown).encode()).hexdigest()[:16]
