"""What the guards against a wrong pass change in a record of calrig 0.1.0, which lacked them."""

from typing import Any

from sync.domain.results import Outcome, Row

UNGUARDED_VERSION = "0.1.0"
# What its rows and its warnings could not have.
LATER_KEYS = ("threshold",)
LATER_WARNINGS = ("low-coverage", "scatter", "uncorrected-standard", "reading-gap", "wrong-age")
# A study that is set aside changes these, and never the value or the error.
_OF_THE_SCATTER = (
    "u_c", "dof", "k", "U", "U_percent", "coverage", "budget", "reported", "shown", "verdict", "p_conformity",
)  # fmt: skip


def with_guards(stored: list[Row], fresh: Outcome) -> list[dict[str, Any]]:
    """The stored rows, with the fresh figure wherever a guard accounts for a difference."""
    misfits = {warning.get("item") for warning in fresh["warnings"] if warning["code"] == "scatter"}
    rows = [dict(row) for row in stored]
    for row, old, new in zip(rows, stored, fresh["results"], strict=False):
        if old["value"] is None or new["value"] is None:
            continue
        if new["item"] in misfits and new["budget"][0]["u"] > old["budget"][0]["u"]:
            row.update({key: value for key, value in new.items() if key in _OF_THE_SCATTER})
            continue
        if new["k"] < 2 and new["verdict"] == "undecided":
            row["verdict"] = "undecided"
        if new["kind"] in ("strength", "setting") and _was_rounded_down(old, new):
            row["reported"] = old["reported"] | {"U": new["reported"]["U"]}
    return rows


def _was_rounded_down(old: Row, new: Row) -> bool:
    step = 0.1 if new["kind"] == "strength" else 1
    lowered, raised = float(old["reported"]["U"]), float(new["reported"]["U"])
    return lowered < new["U"] < raised and round((raised - lowered) / step) == 1
