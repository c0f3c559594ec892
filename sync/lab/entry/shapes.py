"""What passes between the lab and the reader of worksheets that it is handed."""

from typing import Any, Literal, NamedTuple, Protocol, TypedDict

from sync.domain.record import Body, Job, Record
from sync.domain.worksheet import Definition, Label
from sync.i18n import Text

LARGEST_SHEET = 5_000_000

Unchecked = dict[str, Any]  # a worksheet as a file would give it


class Cell(TypedDict):
    """One filled cell of an uploaded sheet, and what it was taken for."""

    sheet: str
    address: str
    row: int
    column: int
    text: str
    fate: Literal["used", "harmless", "reported"]
    meaning: Label


class Upload(NamedTuple):
    name: str
    content: bytes


class Purpose(NamedTuple):
    """What readings are for. `corrected` is the record that they replace, and `job` its order or theirs."""

    definition: Definition | None = None
    job: Job | None = None
    corrected: Record | None = None


class Understood(NamedTuple):
    """The record that readings would give. A person must accept each of the `queries`."""

    body: Body
    cells: list[Cell]
    queries: list[Text]


class Reader(Protocol):
    """Evaluates readings by the lab's own procedures. Its methods raise Refused."""

    def planned(self, definition: Definition, job: Job | None) -> Definition:
        """The procedure with an order's points and settings in place of its own."""

    def uploaded(self, upload: Upload, purpose: Purpose) -> Understood:
        """A worksheet file of any format."""

    def keyed(self, given: Unchecked, purpose: Purpose) -> Understood:
        """The readings of a form. The purpose has a definition."""

    def template(self, definition: Definition, form: str, language: str) -> bytes:
        """A blank worksheet."""
