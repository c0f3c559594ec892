"""What records of earlier releases leave unsaid."""

from sync.domain.results import Row

_THRESHOLD_OF_0_1_0 = 0.5  # MPa


def threshold_of(row: Row) -> float:
    """The resistance in MPa at which a setting time was read. Release 0.1.0 did not record it."""
    return row.get("threshold", _THRESHOLD_OF_0_1_0)
