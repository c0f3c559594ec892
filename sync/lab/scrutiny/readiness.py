"""Whether the details are complete and the documents can be made."""

from collections.abc import Iterator

from sync.i18n import Catalogue
from sync.lab import details
from sync.lab.history import curing
from sync.lab.reports import sampling
from sync.lab.scrutiny.findings import Case, Concern, Finding, Obstacle
from sync.lab.workflow import certificates

_ = Catalogue("lab")


def details_complete(case: Case) -> Iterator[Finding]:
    """What must be typed in first."""
    yield from map(Obstacle, details.lacking(case.record, case.details, case.today))
    if certificates.to_supersede(case.database, case.record) and not case.details["reason"]:
        yield Obstacle(_("Give the reason for the amendment"))


def witness_named(case: Case) -> Iterator[Concern]:
    """Not every sample needs a witness, so the signer says why this one has none."""
    is_real_report = sampling.is_report(case.record) and case.record["source"] != "simulated"
    if is_real_report and not case.details.get("sampling", {}).get("witness"):
        yield Concern("no-witness", _("The report names no witness of the sampling"))


def sample_described(case: Case) -> Iterator[Concern]:
    """A report must say what was tested, and a strength means little without its age."""
    record, worksheet = case.record, case.record["worksheet"]
    if not worksheet or not sampling.is_report(record) or record["source"] == "simulated":
        return
    if not case.details.get("name"):
        yield Concern("no-sample-name", _("The report does not name the sample"))
    items = [item for item in worksheet["definition"]["items"] if item["name"] in worksheet["items"]]
    has_age = sampling.recorded_ages(record) or case.details.get("sampling", {}).get("sample_age")
    if not has_age and any(item["kind"] == "strength" for item in items):
        yield Concern("no-age", _("The report gives a strength without the specimens' age"))


def documents_possible(case: Case) -> Iterator[Finding]:
    """Found before anyone signs, rather than at approval."""
    if case.comparison.unexplained and not case.amending:
        return  # which is the cause to name
    if hindrance := certificates.hindrance(case.record, case.details):
        yield Obstacle(hindrance)


def curing_current(case: Case) -> Iterator[Obstacle]:
    """The first signature fixes what a report cites of its curing, so that must be up to date."""
    if case.role == "calibrator" and (change := curing.outdated(case.database, case.record, case.details)):
        yield Obstacle(change)
