"""What a test report states beyond a certificate: its sampling, the requirement and the conclusion."""

from sync.domain.limits import own_verdict
from sync.domain.record import SamplingKey
from sync.domain.results import Verdict
from sync.i18n import Catalogue, Text
from sync.lab.catalogue.verdicts import has_warning
from sync.lab.documents import blocks, characteristics, results
from sync.lab.documents.blocks import Block, Pair
from sync.lab.documents.checking import plain, text
from sync.lab.documents.facts import Facts
from sync.lab.reports import sampling

_ = Catalogue("reports")

REQUIREMENT, CONCLUSION = _("Requirement"), _("Conclusion")
ON_COVER: tuple[SamplingKey, ...] = ("project", "part")
OF_SAMPLE: tuple[SamplingKey, ...] = ("witness", "witness_employer", "batch", "mark", "grade", "sample_age")


def particulars(facts: Facts, *keys: SamplingKey) -> list[Pair]:
    """Those named, or else all, with their labels. A certificate has none."""
    if not facts.is_report:
        return []
    given = dict(facts.details.get("sampling", {}))
    if ages := sampling.recorded_ages(facts.record):
        given["sample_age"] = facts.say(_("{days} d", days=" / ".join(map(plain, ages))))
    return [(facts.say(sampling.LABELS[key]), text(given.get(key))) for key in keys or sampling.LABELS]


def stated(facts: Facts) -> list[str]:
    """The particulars that are known, each as a line."""
    return [facts.joined(label, words) for label, words in particulars(facts) if words]


def requirement(facts: Facts) -> list[str]:
    """The limits against which the report judges, each once."""
    if not facts.is_report:
        return []
    found = []
    for group in results.groups(facts):
        for cells in group.cells:
            if "limit" in cells:
                found.append(f"{group.label} {cells['limit']} {group.unit}")
        lines = characteristics.lines(facts, group)
        found += [f"{line.label} {line.limit} {line.unit}" for line in lines if line.limit]
    return [facts.say(_.pgettext("between limits", "; ")).join(dict.fromkeys(found))] if found else []


def conclusion(facts: Facts) -> list[str]:
    """Worked out from the verdicts that the report prints, and never typed, so it cannot contradict them.

    It speaks of the limits and not of the grade, which is free text that nothing was judged against.
    """
    if not facts.is_report:
        return []
    rows, verdicts = facts.record["results"], _verdicts(facts)
    has_void = any(results.is_void(row) for row in rows)
    sentences: list[Text] = []
    if not verdicts:
        sentences.append(_("The results are as measured. No statement of conformity is made."))
    elif "fail" in verdicts:
        sentences.append(_("The sample does not meet the requirement: at least one result fails its limit."))
    elif "undecided" in verdicts:
        sentences.append(_("Conformity cannot be decided: at least one result is too close to its limit."))
    elif has_void or has_warning(facts.record, "check-failed"):
        sentences.append(_("The results judged are within their limits, but conformity is not established."))
    else:
        sentences.append(_("The results judged meet the limits stated."))
    if has_void:
        sentences.append(_("At least one result is void."))
    if has_warning(facts.record, "check-failed"):
        sentences.append(_("A check of the method was not met."))
    if verdicts and any(not results.is_void(row) and not results.is_judged(facts, row) for row in rows):
        sentences.append(_("This does not cover the results that show no verdict."))
    return [facts.paragraph(sentences)]


def closing(facts: Facts) -> list[Block]:
    """The requirement and the conclusion, to stand under the results."""
    if not facts.is_report:
        return []
    limits = [facts.joined(facts.say(REQUIREMENT), line) for line in requirement(facts)]
    return [blocks.heading(facts.say(CONCLUSION)), blocks.notes([*limits, *conclusion(facts)])]


def _verdicts(facts: Facts) -> set[Verdict | None]:
    rows = facts.record["results"]
    found = {own_verdict(row) for row in rows if results.is_judged(facts, row)}
    for group in results.groups(facts):
        found |= {line.finding["verdict"] for line in characteristics.lines(facts, group) if line.verdict}
    # The report also prints the verdicts that a later version's formulas give.
    changes = facts.content["recomputed"]["changes"] if "recomputed" in facts.content else []
    found |= {each["verdict"] for each in changes if results.is_judged(facts, rows[each["row"]])}
    return found - {None}
