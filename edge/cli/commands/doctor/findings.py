"""What `calrig doctor` has to say about one part."""

from typing import Literal, NamedTuple, TypedDict

from sync.i18n import Text


class Figures(TypedDict, total=False):
    """What a working sensor showed. An HX711 gives the last three even when it fails."""

    value: float
    noise: float
    rate: float
    rejected: int
    frames: int
    dropped_percent: float
    pulse_us: float | None  # None on SPI, where hardware times it


class Finding(NamedTuple):
    """`check` and `status` are identifiers, the same in every language."""

    check: str
    status: Literal["ok", "warn", "fail", "skip"]
    detail: Text
    remedy: Text | None = None
    figures: Figures | None = None

    def as_json(self) -> dict[str, object]:
        """In English, for programs."""
        remedy = str(self.remedy) if self.remedy else None
        return self._asdict() | {"detail": str(self.detail), "remedy": remedy}
