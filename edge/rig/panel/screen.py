"""What the panel shows, apart from how a display draws it."""

from typing import Literal, NamedTuple

# "armed" means that OK was pressed, and the reading has yet to settle.
Mark = Literal["", "stable", "moving", "armed", "keyed"]


class Screen(NamedTuple):
    title: str
    text: str = ""
    value: str = ""  # in large figures
    unit: str = ""
    mark: Mark = ""
    options: tuple[str, ...] = ()
    selected: int = 0
    fault: bool = False
    status: str = ""  # the backlog and other trouble, in the corner
    page: int = 0  # counts up while a prompt stands, to turn text that does not fit
    own_page: int | None = None  # in place of `page`, for text that was opened after its prompt
    cursor: bool = False  # the last character of `value` is being chosen
