"""What Today announces above the rigs. Each source is a function that gives the notices that hold now."""

import dataclasses
from collections.abc import Callable, Iterable

import sqlalchemy as sa

from sync.i18n import Text


@dataclasses.dataclass(frozen=True)
class Announcement:
    """A sentence, the page that deals with it, and whether it is grave (red) or only wants a look (amber)."""

    text: Text
    link: str | None = None
    grave: bool = False


# They are asked every second, within a request, so each must be quick and must not write.
Source = Callable[[sa.Connection], Iterable[Announcement]]


def gathered(sources: Iterable[Source], database: sa.Connection) -> list[Announcement]:
    """The grave ones come first."""
    found = [each for source in sources for each in source(database)]
    return sorted(found, key=lambda each: not each.grave)
