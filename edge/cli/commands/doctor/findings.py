"""What `calrig doctor` has to say about one part."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    check: str
    status: Literal["ok", "warn", "fail", "skip"]
    detail: str
    remedy: str | None = None
    figures: dict[str, float] | None = None
