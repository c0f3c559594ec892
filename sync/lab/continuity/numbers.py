"""Numbers of certificates and work orders, none of which is given twice, even after a restore."""

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab.continuity.state import State, load
from sync.lab.db.schema import certificates, orders
from sync.lab.fields import Refused
from sync.lab.workflow.audit import AuditedTransaction, next_in

_ = Catalogue("continuity")

ORDERS = "#orders"  # no prefix of certificates can hold a #
LARGEST = 99_999_999


def next_serial(transaction: AuditedTransaction, series: str) -> int:
    """Raises Refused while the lab cannot know which numbers it has given out."""
    state = load(transaction.database)
    if are_in_doubt(state):
        raise Refused(
            _(
                "The lab seems to have been restored from a backup, so it gives out no number until an "
                "administrator has entered the last ones used. See Today"
            )
        )
    return last_used(transaction.database, state, series) + 1


def are_in_doubt(state: State) -> bool:
    """Whether numbers may have been given out of which the lab knows nothing."""
    restored = state["restored"]
    return restored is not None and not (restored["witnessed"] or restored["settled"])


def last_used(database: sa.Connection, state: State, series: str) -> int:
    """The highest number that the lab holds, or knows to be lost."""
    if series == ORDERS:
        following = next_in(database, orders.c.number)
    else:
        following = next_in(database, certificates.c.serial, certificates.c.series == series)
    return max([following - 1, *(last for _first, last in state["lost"].get(series, []))])


def all_last_used(database: sa.Connection, state: State) -> dict[str, int]:
    """For the work orders, and for every series that has begun."""
    names = {ORDERS, *state["lost"], *database.scalars(sa.select(certificates.c.series).distinct())}
    return {series: last_used(database, state, series) for series in sorted(names)}


def skip_to(transaction: AuditedTransaction, state: State, series: str, last: int) -> None:
    """Accounts for the numbers up to `last` that the lab does not hold."""
    first = last_used(transaction.database, state, series) + 1
    if first <= last:
        state["lost"].setdefault(series, []).append([first, last])
        transaction.note("numbers-skipped", "", numbers=written(series, first, last))


def written(series: str, first: int, last: int) -> str:
    """A range of numbers, as documents and pages print them."""
    ends = sorted({first, last})
    return " – ".join(f"#{end}" if series == ORDERS else f"{series}-{end:05}" for end in ends)
