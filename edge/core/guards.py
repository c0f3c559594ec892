"""Warnings that a result's U may not mean what it seems to."""

from edge.core import warnings
from edge.core.conformity import at_least
from edge.core.notes import Notes
from edge.core.rounding import uncertainty
from edge.core.shim import Accuracy, FullPoint, Row
from edge.core.terms import Repeatability, Term

LEAST_COVERAGE = 0.9


def check_standards(points: list[FullPoint], notes: Notes) -> None:
    """Warns, once for an item, of a certificate's U that is used without its correction."""
    if any(is_uncorrected(point.get("standard", {})) for point in points):
        notes.add(warnings.UNCORRECTED, key="standard")
    if any(is_uncorrected(point.get("thermometer", {})) for point in points):
        notes.add(warnings.UNCORRECTED, key="thermometer")


def is_uncorrected(standard: Accuracy) -> bool:
    """Whether a certificate's U comes with neither an MPE nor a correction."""
    if "mpe" in standard or "mpe_percent" in standard or "correction" in standard:
        return False
    return bool(standard.get("U") or standard.get("U_percent"))


def check_budget(terms: list[Term], row: Row, notes: Notes) -> None:
    """Warns of a study that was set aside, and of a U that covers too little."""
    slender = False
    for term in terms:
        if isinstance(term, Repeatability):
            slender = term.dof <= 1
            if term.misfit:
                notes.add(warnings.STUDY_MISFITS, s=uncertainty(term.misfit)[0], unit=term.unit)
    if not at_least(row["coverage"], LEAST_COVERAGE):
        notes.add(warnings.LOW_COVERAGE, k=row["shown"]["k"], percent=int(100 * row["coverage"]))
    elif slender:
        notes.add(warnings.ONE_DEGREE)
