"""The corrected record: the same readings with today's results, as a new record."""

from typing import Any, cast

import sqlalchemy as sa

from sync.domain.comparison import Comparison
from sync.domain.labels import labels_for
from sync.domain.record import Body
from sync.i18n import Catalogue
from sync.lab.catalogue import index
from sync.lab.fields import Refused
from sync.lab.scrutiny.findings import Means
from sync.lab.scrutiny.history import rig_clock_doubt
from sync.lab.workflow import own_records, reviews
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import timestamp

_ = Catalogue("scrutiny")

_ENVELOPE = ("format", "id", "rig", "store", "seq", "previous", "previous_seq", "hash")


def is_offered(database: sa.Connection, review: reviews.Review, found: Comparison) -> bool:
    """Where it would mend something, and this version's results are not the older ones."""
    if review.barred() or review.state == "set-aside" or found.outcome is None or found.failure:
        return False
    if found.first("corrected", "unexplained"):
        return not found.newer
    return rig_clock_doubt(database, review.record) is not None


def remake(transaction: AuditedTransaction, id: str, revision: int, means: Means) -> str:
    """Gives the new record's id. It waits for all three signatures, with the old one's details."""
    database, review = transaction.database, reviews.load(transaction.database, id)
    if "calibrator" not in transaction.person.roles:
        raise Refused(_("A calibrator makes the corrected record"))
    found = means.compare(review.record) if review else Comparison()
    if review is None or review.revision != revision or not is_offered(database, review, found):
        raise Refused(_("This record needs no corrected one, or has changed since you opened it"))
    old = review.record
    assert found.outcome and old["worksheet"]
    kept: dict[str, Any] = {key: value for key, value in old.items() if key not in _ENVELOPE}
    body = cast(Body, kept) | {
        "results": found.outcome["results"],
        "warnings": found.outcome["warnings"],
        "labels": labels_for(old["worksheet"]),
        "software": found.version,
        "supersedes": id,
        # A date that cannot be right is opened for a person to put right.
        "clock_synced": old["clock_synced"] and rig_clock_doubt(database, old) is None,
        "remade": {"time": timestamp(transaction.now), "by": transaction.person.name, "rig": old["rig"]},
    }
    new = own_records.store(transaction, body)["id"]
    transaction.note("remake", id, record=new)
    index.refresh(transaction, [id])
    reviews.begin(transaction, new)
    return new
