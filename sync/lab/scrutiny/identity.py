"""A correction must not displace another rig's record, or miss its own, without a person's word."""

from collections.abc import Iterator

from sync.i18n import Catalogue
from sync.lab.fields import printable
from sync.lab.scrutiny.findings import Case, Concern, Finding
from sync.lab.workflow import corrections

_ = Catalogue("identity")


def corrects_its_own(case: Case) -> Iterator[Finding]:
    """Until it is signed, a correction from a rig that the lab cannot identify supersedes nothing."""
    id = printable(case.record.get("supersedes"), 36)
    if not id or case.amending:
        return
    if not corrections.corrected_by(case.database, case.record):
        text = _(
            "It corrects record {id}, which the lab does not hold, so it replaces no certificate. "
            "Check the id",
            id=id,
        )
        yield Concern("corrects-unknown", text)
    elif rig := corrections.rig_to_confirm(case.database, case.record):
        text = _(
            "It corrects record {id} of {rig}, and the lab cannot tell that this is the same rig. Signing "
            "supersedes that record; if it should not, set this one aside",
            id=id[:8],
            rig=rig,
        )
        yield Concern("corrects-other-rig", text)
