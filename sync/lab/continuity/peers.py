"""Which of the labs on one broker gives the rigs their work orders and limits."""

from sync.lab.continuity.state import Peer, State, changing
from sync.lab.workflow.audit import AuditedTransaction

# Stands for a lab that leaves work orders on the broker but no witness, as release 0.1.0 does.
UNNAMED = "unnamed"


def leader(state: State) -> Peer | None:
    """The other lab that is in charge, if one is: that with the highest term, and then the oldest."""
    claims = [(-peer["term"], peer["born"], copy) for copy, peer in state["peers"].items() if peer["term"]]
    if not claims or (-state["term"], state["born"], state["copy"]) < min(claims):
        return None
    return state["peers"][min(claims)[2]]


def take_over(transaction: AuditedTransaction) -> None:
    """Puts this lab in charge. The other stands back when it hears of it."""
    with changing(transaction) as state:
        state["term"] = 1 + max([state["term"], *(peer["term"] for peer in state["peers"].values())])
        transaction.note("took-over", "")
