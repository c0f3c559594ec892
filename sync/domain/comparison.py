"""How a record stands against what its readings give today."""

import dataclasses
from typing import Literal, NamedTuple

from sync.domain.results import Outcome, Recomputed, ResultWarning
from sync.i18n import Catalogue, Text

_ = Catalogue("comparison")

# negligible: in the last digits only. corrected: a known correction explains it. unexplained: the rest.
Cause = Literal["negligible", "corrected", "unexplained"]


class Difference(NamedTuple):
    """One place in a record. A side that has nothing there is None."""

    place: str
    stored: str | None
    fresh: str | None
    cause: Cause

    @property
    def text(self) -> Text:
        """As a sentence."""
        if self.stored is None:
            return _("{place} is missing, recomputed {fresh}", place=self.place, fresh=self.fresh)
        if self.fresh is None:
            return _("{place} is {stored}, and should not be there", place=self.place, stored=self.stored)
        return _(
            "{place} is {stored}, recomputed {fresh}", place=self.place, stored=self.stored, fresh=self.fresh
        )


@dataclasses.dataclass
class Comparison:
    """With nothing filled in, the record agrees."""

    differences: list[Difference] = dataclasses.field(default_factory=list)
    failure: Text | None = None  # why nothing could be recomputed
    newer: bool = False  # a later version made the record, and may know better
    outcome: Outcome | None = None  # today's results, with the record's own further warnings
    added: list[ResultWarning] = dataclasses.field(default_factory=list)  # today's that the record lacks
    recomputed: Recomputed | None = None
    version: str = ""  # of the software that compared

    def first(self, *causes: Cause) -> Text | None:
        """The first difference that has one of these causes."""
        return next((each.text for each in self.differences if each.cause in causes), None)

    @property
    def unexplained(self) -> Text | None:
        """Why the record cannot be trusted, if it cannot."""
        return self.failure or self.first("unexplained")
