"""What `calrig doctor` has to say about one part."""

from typing import Literal, NamedTuple, TypedDict

from sync.i18n import Text


class Figures(TypedDict):
    """What a working sensor showed."""

    value: float
    noise: float
    rate: float
    rejected: int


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
