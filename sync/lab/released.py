"""What records of earlier releases leave unsaid."""

from sync.domain.results import Row
from sync.domain.worksheet import ItemDefinition

_THRESHOLD_OF_0_1_0 = 0.5  # MPa


def threshold_of(row: Row) -> float:
    """The resistance in MPa at which a setting time was read. Release 0.1.0 did not record it."""
    return row.get("threshold", _THRESHOLD_OF_0_1_0)


def thresholds_of(item: ItemDefinition, rows: list[Row]) -> list[float]:
    """The resistances at which an item was read; none unless it is a setting time."""
    if "curve" in item:
        return [each["resistance"] for each in item["curve"]["thresholds"]]
    return [threshold_of(rows[0])] if item["kind"] == "setting" else []
