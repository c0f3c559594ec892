"""Whether a record's results follow from its readings, and whether its work was complete."""

from collections.abc import Iterator

from sync.domain.comparison import Comparison
from sync.domain.results import ResultWarning, WarningCode
from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.documents import omissions
from sync.lab.fields import checked_label, printable
from sync.lab.scrutiny.findings import Case, Concern, Finding, Obstacle
from sync.lab.workflow import corrections

_ = Catalogue("scrutiny")

_NEED_A_REASON: tuple[WarningCode, ...] = (
    "cell-queried",
    "cell-unread",
    "check-failed",
    "low-coverage",
    "missing-item",
    "standard-inadequate",
    "standard-overridden",
)


def results_follow(case: Case) -> Iterator[Finding]:
    """An amendment of details changes no figure, so nothing here blocks one."""
    found = case.comparison
    if difference := found.unexplained:
        words = _("The results do not follow from the readings: {difference}", difference=difference)
        yield Concern("results-differ", words, printed=True) if case.amending else Obstacle(words)
        if found.newer and not case.amending:
            yield Obstacle(_("A newer version of calrig made this record. Upgrade the lab"))
    elif _changes_a_verdict(case, found) and not case.amending:
        yield Obstacle(_("A corrected formula changes a verdict. Make the corrected record, and sign that"))
    elif found.recomputed:  # the documents give each change
        yield Concern("formula-corrected", _("A corrected formula changes the reported results"))
    if case.record.get("remade"):
        for earlier in corrections.corrected_by(case.database, case.record)[:1]:
            if difference := case.means.compare(earlier.record).unexplained:
                words = _(
                    "Its readings come from a record whose results did not follow from them: {difference}",
                    difference=difference,
                )
                yield Concern("remade-from-doubtful", words)


def work_complete(case: Case) -> Iterator[Finding]:
    """Today's warnings count, whatever the record says. The documents print the record's own anyway."""
    found, worksheet = case.comparison, case.record["worksheet"]
    if found.outcome is None or worksheet is None:
        return
    for warning in found.outcome["warnings"]:
        if warning in found.added or warning.get("code") in _NEED_A_REASON:
            yield Concern(printable(warning.get("code")), _said(warning), printed=warning in found.added)
    for words in omissions.unrecorded_checks(worksheet):
        yield Concern("check-unrecorded", words)
    told = " ".join(str(_said(warning)) for warning in case.record["warnings"])
    for standard in details.standards_of(case.record, case.details):
        name = checked_label(standard.get("label"), printable(standard.get("name")))
        invalid = standard.get("status", "valid") != "valid" or standard.get("overridden")
        if invalid and f"{Text.of(name)}: " not in told:
            yield Concern(
                "standard-overridden", _("{standard} was not valid when it was used", standard=name)
            )


def _changes_a_verdict(case: Case, found: Comparison) -> bool:
    changes, rows = found.recomputed["changes"] if found.recomputed else [], case.record["results"]
    return any(change["verdict"] != rows[change["row"]]["verdict"] for change in changes)


def _said(warning: ResultWarning) -> Text:
    english = printable(warning.get("message"))
    return Text.of({"en": english, "zh": printable(warning.get("message_zh")) or english})
