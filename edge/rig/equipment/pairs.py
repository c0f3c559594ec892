"""The scatter between a setting test's two specimens, from the rig's earlier tests."""

import math
from typing import TypedDict

from sync.domain.record import Record, StudyUsed

FEWEST, MOST = 3, 30
_VOID_BEYOND = 30.0  # minutes between the specimens


class Pair(TypedDict):
    record: str
    date: str
    procedure: str
    item: str
    difference: float


def pairs_in(record: Record) -> list[Pair]:
    """Each pair that gave a result, however well it agreed: choosing among them would bias their s."""
    worksheet = record["worksheet"]
    if not worksheet or not any("times" in row for row in record["results"]):
        return []
    # An item with rules of its own has another limit for void, or several results.
    items = worksheet["definition"]["items"]
    usual = {item["name"] for item in items if "specimens" not in item and "curve" not in item}
    return [
        {
            "record": record["id"],
            "date": record["time"][:10],
            "procedure": worksheet["procedure"],
            "item": row["item"],
            "difference": row["times"][0] - row["times"][1],
        }
        for row in record["results"]
        if row["item"] in usual and row["verdict"] != "void" and len(row.get("times", ())) == 2
    ]


def study_of(pairs: list[Pair]) -> StudyUsed | None:
    """One item's pairs as a study, or None if they are too few or show no scatter."""
    if len(pairs) < FEWEST or not any(pair["difference"] for pair in pairs):
        return None
    s, dof = spread([pair["difference"] for pair in pairs])
    latest = pairs[-1]
    return {
        "procedure": latest["procedure"],
        "item": latest["item"],
        "s": s,
        "dof": dof,
        "record": latest["record"],
        "date": latest["date"],
        "pairs": [pair["record"] for pair in pairs],
    }


def spread(differences: list[float]) -> tuple[float, float]:
    """(s, dof) of one specimen, allowing for the wider pairs that are missing because they were void.

    It is the s whose normal distribution, cut off at the limit, has the mean square that was found.
    """
    found = sum(each * each for each in differences) / len(differences)
    # Past a deviation as large as the limit, the pairs that remain hardly tell one s from another.
    low, high = math.sqrt(found), _VOID_BEYOND
    for _halving in range(40):
        middle = (low + high) / 2
        if middle**2 * _moments(_VOID_BEYOND / middle)[0] < found:
            low = middle
        else:
            high = middle
    second, fourth = _moments(_VOID_BEYOND / high)
    worth = (fourth - second**2) / 2  # a pair's information on s, as a share of that with no limit
    return high / math.sqrt(2), max(2.0, round(len(differences) * worth, 1))


def _moments(limit: float) -> tuple[float, float]:
    """The second and fourth moments of a standard normal distribution that is cut off at ±limit."""
    edge = limit * math.sqrt(2 / math.pi) * math.exp(-(limit**2) / 2) / math.erf(limit / math.sqrt(2))
    return 1 - edge, 3 - edge * (3 + limit**2)
