"""What became of each filled cell of a spreadsheet."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from sync.i18n import Text

if TYPE_CHECKING:  # building these types would slow every command's start
    from sync.domain.results import Outcome
    from sync.domain.worksheet import Worksheet

Fate = Literal["used", "harmless", "reported"]


class CellAccount(NamedTuple):
    """One filled cell. `row` and `column` count from 1, and `meaning` says what it was taken for."""

    sheet: str
    address: str
    row: int
    column: int
    text: str
    fate: Fate
    meaning: Text | str


class Examined(NamedTuple):
    """A file's worksheet and results. `cells` is empty for TOML and JSON."""

    worksheet: Worksheet
    outcome: Outcome
    cells: list[CellAccount]
