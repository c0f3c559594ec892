"""What a caller puts into a record; the store adds the envelope."""

from typing import TypedDict, Unpack

from edge import __version__
from sync.domain.adjustment import Adjustment
from sync.domain.checks import Check
from sync.domain.record import (
    Body,
    Evidence,
    Job,
    Labels,
    RecordKind,
    Source,
    Stage,
    StandardUsed,
    StudyTaken,
    StudyUsed,
)
from sync.domain.results import Outcome, ResultWarning
from sync.domain.worksheet import Worksheet


class Particulars(TypedDict, total=False):
    """What a caller may say about a record besides its content."""

    id: str
    time: str
    operator: str | None
    job: Job | None
    stage: Stage | None
    supersedes: str | None
    standards: list[StandardUsed]
    evidence: list[Evidence]
    study: StudyTaken
    check: Check
    studies: list[StudyUsed]
    warnings: list[ResultWarning]


def measurement(
    worksheet: Worksheet,
    outcome: Outcome,
    labels: Labels,
    *,
    source: Source,
    clock_synced: bool,
    **particulars: Unpack[Particulars],
) -> Body:
    """The body of a record of a worksheet and its results."""
    return {
        **_empty("measurement", source, clock_synced, labels),
        "worksheet": worksheet,
        "results": outcome["results"],
        "warnings": outcome["warnings"],
        **particulars,
    }


def adjustment(
    adjustment: Adjustment,
    labels: Labels,
    *,
    source: Source,
    clock_synced: bool,
    **particulars: Unpack[Particulars],
) -> Body:
    """The body of a record of a calibration of one of the rig's own sensors."""
    return {**_empty("adjustment", source, clock_synced, labels), "adjustment": adjustment, **particulars}


def _empty(kind: RecordKind, source: Source, clock_synced: bool, labels: Labels) -> Body:
    return {
        "kind": kind,
        "source": source,
        "clock_synced": clock_synced,
        "labels": labels,
        "operator": None,
        "job": None,
        "stage": None,
        "supersedes": None,
        "standards": [],
        "evidence": [],
        "software": __version__,
        "worksheet": None,
        "results": [],
        "warnings": [],
    }
