"""What a procedure's item asks to be written down."""

from edge.core.kinds import set_rules
from edge.procedures.checking import Unchecked
from edge.procedures.formulas import uses_nominal
from sync.domain.kinds import KINDS
from sync.domain.worksheet import ItemDefinition


def series_of(item: ItemDefinition) -> list[str]:
    """The series that each point needs."""
    if "inputs" in item:
        read = [each["name"] for each in item["inputs"] if "value" not in each]
        return read or [item["inputs"][0]["name"]]  # a point needs a row to stand in
    kind = KINDS[item["kind"]]
    if "needles" in item.get("curve", {}):
        return [*kind.series, "area"]
    single = kind.keyed_series if item.get("key_in") else kind.usual_series
    if any(each["figure"] == "reversibility" for each in item.get("characteristics", ())):
        return (
            ["indicated", "falling_indicated"] if item.get("key_in") else ["reference", "falling_reference"]
        )
    return [single] if single else list(kind.series)


def readings_of(item: ItemDefinition) -> int | None:
    """The length of each series, if the procedure or the method fixes it."""
    return set_rules(item)["count"] if KINDS[item["kind"]].layout == "sets" else item.get("repeats")


def particulars_of(item: ItemDefinition) -> dict[str, str]:
    """The settings that each test has of its own, with how each is written."""
    if KINDS[item["kind"]].layout != "sets":
        return {}
    side = {"side": f"mm ({item['side']:g})"} if "size_factors" in item else {}
    return side | {"age": "d", "moulded": "2026-03-03", "tested": "2026-03-31"}


def points_of(item: ItemDefinition) -> list[Unchecked]:
    """The planned points, with empty series."""
    blank: Unchecked = {name: [] for name in series_of(item)}
    if "formula" in item and "nominals" not in item and uses_nominal(item):
        blank = {"nominal": []} | blank
    if item.get("nominals"):
        return [{"nominal": nominal} | blank for nominal in item["nominals"]]
    return [dict(blank) for _ in range(item["min_points"])]
