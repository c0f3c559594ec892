"""The sentences that a certificate or report must carry, in every format."""

from sync.domain.results import Finding, Row
from sync.domain.worksheet import Report
from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.documents import characteristics, official, results
from sync.lab.documents.checking import number, plain, text
from sync.lab.documents.facts import Facts
from sync.lab.history import wording
from sync.lab.register import claims

_ = Catalogue("documents")


def general(facts: Facts) -> list[str]:
    """What the results apply to, and how the document may be copied."""
    return [
        facts.either(
            _("The results relate only to the item calibrated."),
            _("The results relate only to the sample tested, as it was received."),
        ),
        facts.say(
            _("This document may be reproduced only in full, unless the laboratory agrees in writing."),
        ),
    ]


def amendment(facts: Facts) -> list[str]:
    """Which document this one withdraws, and why."""
    earlier = facts.content["supersedes"]
    if not earlier:
        return []
    withdrawn, reason = text(earlier["number"]), text(earlier["reason"])
    words = _(
        "This document supersedes {number}, which is withdrawn. Reason: {reason}",
        number=withdrawn,
        reason=reason,
    )
    return [facts.say(words)]


def traceability(facts: Facts) -> list[str]:
    """Claimed only for the items that the details tie to fit standards in the register."""
    if not facts.standards:
        return [facts.say(_("No standards are recorded."))]
    if facts.record["source"] == "simulated":
        return [facts.say(_("Simulated results have no traceability."))]
    return [text(facts.say(sentence)) for sentence in claims.sentences(facts.record, facts.details)]


def uncertainty(facts: Facts) -> list[str]:
    """What U, k and p mean, if any result has them."""
    if all(results.is_void(row) for row in facts.record["results"]):
        return []
    return [
        facts.say(
            _(
                "U is the combined standard uncertainty (JCGM 100, JJF 1059.1) times the coverage factor k. "
                "The coverage probability p follows from Student's distribution at the result's effective "
                "degrees of freedom, and is rounded down."
            ),
        ),
        *official.capability_note(facts),
    ]


def decision_rule(facts: Facts) -> list[str]:
    """How verdicts are reached, if any is stated."""
    judged: list[Row | Finding] = [row for row in facts.record["results"] if results.is_judged(facts, row)]
    for group in results.groups(facts):
        judged += [line.finding for line in characteristics.lines(facts, group) if line.verdict]
    if not judged:
        return []
    report = facts.worksheet["report"]
    decision = report.get("decision", "jjf1094")
    sentences = [_rule(report)]
    uncertain = [each for each in judged if "U" in each]
    if decision == "jjf1094" and any("limit" not in each for each in uncertain):
        sentences.append(
            _(
                "Against a lower or an upper limit, a result passes if it is at least U inside it, "
                "fails if it is at least U outside it, and is undecided in between."
            )
        )
    if decision != "simple" and any(number(each["k"]) < 2 for each in uncertain):
        sentences.append(_("For this rule, U is taken as at least twice the combined standard uncertainty."))
    if decision != "simple" and len(uncertain) < len(judged):
        sentences.append(_("A characteristic that has no U is compared directly with its limit."))
    return [facts.paragraph(sentences)]


def _rule(report: Report) -> Text:
    if report.get("decision") == "simple":
        return _(
            "Decision rule (simple acceptance), applied before rounding and only to results that show a "
            "verdict. A result passes if it is within its limit and otherwise fails; U is not allowed for."
        )
    if report.get("decision") == "guard-band":
        return _(
            "Decision rule (guard band w = {width} × U), applied before rounding and only to results that "
            "show a verdict. A result passes if it is at least w inside its limit, fails if it is outside "
            "the limit, and is undecided in between.",
            width=plain(report.get("guard_band", 1)),
        )
    return _(
        "Decision rule (JJF 1094), applied before rounding and only to results that show a verdict. "
        "Where U is at most a third of the maximum permissible error (MPE), a result passes if "
        "|error| ≤ MPE and otherwise fails. Where U is larger, it passes if |error| ≤ MPE − U, "
        "fails if |error| ≥ MPE + U, and is undecided in between."
    )


def interval(facts: Facts) -> list[str]:
    """When to calibrate again, if the details say."""
    months, measured = facts.details["interval"], facts.detail("date")
    if not months or facts.is_report:
        return []
    count = plain(months)
    if measured:
        words = _.ngettext(
            "Recalibration is suggested within {months} month, by {due}.",
            "Recalibration is suggested within {months} months, by {due}.",
            months,
            months=count,
            due=details.months_after(measured, months),
        )
    else:
        words = _.ngettext(
            "Recalibration is suggested within {months} month.",
            "Recalibration is suggested within {months} months.",
            months,
            months=count,
        )
    return [facts.say(words)]


def curing(facts: Facts) -> list[str]:
    """The conditions of the curing place, if the report cites them."""
    return [text(facts.say(sentence)) for sentence in wording.cited(facts.details)]
