"""The checks that are made before every signature."""

import logging
from collections.abc import Iterator

from sync.i18n import Catalogue
from sync.lab.official import checks as official
from sync.lab.scrutiny import figures, history, identity, procedure, readiness, traceability
from sync.lab.scrutiny.findings import Case, Check, Finding, Findings, Obstacle

_ = Catalogue("scrutiny")
log = logging.getLogger(__name__)

CHECKS: list[Check] = [
    readiness.details_complete,
    identity.corrects_its_own,
    readiness.curing_current,
    readiness.witness_named,
    readiness.sample_described,
    figures.results_follow,
    readiness.documents_possible,
    official.printable_names,
    official.capability_applied,
    figures.work_complete,
    procedure.same_as_the_labs,
    history.chain_whole,
    history.dates_plausible,
    history.standards_unquestioned,
    traceability.items_tied,
    traceability.ties_still_hold,
]


def examine(case: Case) -> Findings:
    """Every obstacle, and every concern that no earlier signer has answered."""
    answered = {
        (each["code"], each["text"]["en"])
        for signature in case.signatures.values()
        for each in signature.get("accepted", ())
    }
    found = Findings(basis=repr(case.details.get("ties")))
    for finding in _findings(case):
        if isinstance(finding, Obstacle):
            if str(finding.text) not in map(str, found.obstacles):
                found.obstacles.append(finding.text)
        elif (finding.code, str(finding.text)) not in answered:
            answered.add((finding.code, str(finding.text)))
            found.concerns.append(finding)
    return found


def _findings(case: Case) -> Iterator[Finding]:
    for check in CHECKS:
        try:
            yield from check(case)
        # Only the envelope is checked on arrival, and the rest may hold anything.
        except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
            log.warning("record %s cannot be examined by %s: %r", case.record["id"], check.__name__, error)
            yield Obstacle(
                _("This lab cannot check all that the record holds. If a newer rig made it, upgrade the lab")
            )
