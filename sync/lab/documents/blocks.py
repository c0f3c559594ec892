"""A document's outline, which the writers set as pages or as cells. Every text is plain."""

from collections.abc import Iterable, Sequence
from typing import Literal, NotRequired, TypedDict

Pair = tuple[str, str]
BLANK = "—"


class Cover(TypedDict):
    type: Literal["cover"]
    lab: str
    address: str
    text: str
    under: str
    number: str
    logo: NotRequired[str]  # a picture is named by its hash
    accredited: NotRequired[list[Pair]]  # each mark's picture and number


class Code(TypedDict):
    type: Literal["code"]
    svg: str
    lines: list[str]


class Title(TypedDict):
    type: Literal["title"]
    text: str
    under: str
    new_page: bool


class Line(TypedDict):
    type: Literal["heading", "end"]
    text: str


class Fields(TypedDict):
    type: Literal["fields"]
    rows: list[list[str]]
    across: int
    boxed: bool


class Signatures(TypedDict):
    type: Literal["signatures"]
    rows: list[list[str]]  # role, name and date
    images: NotRequired[list[str | None]]  # for each row
    issuer: NotRequired[Pair]
    seal: NotRequired[str]


class Table(TypedDict):
    type: Literal["table"]
    caption: str
    head: list[str]
    rows: list[list[str]]
    widths: list[float]
    words: list[int]
    total: NotRequired[bool]  # whether the last row sums up the others


class Notes(TypedDict):
    type: Literal["notes"]
    lines: list[str]
    numbered: bool
    small: bool


class Trace(TypedDict):
    name: str
    points: list[tuple[float, float]]


class Curve(TypedDict):
    """Places are fractions of the plot, from its lower left corner."""

    type: Literal["curve"]
    caption: str
    x: str
    y: str
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]
    thresholds: list[tuple[float, str]]
    lines: list[Trace]


class Run(TypedDict):
    """Readings with no gap between them: their means, and the outline from least to greatest."""

    mean: list[tuple[float, float]]
    band: list[tuple[float, float]]
    trusted: bool


class Timeline(TypedDict):
    """A quantity against time. Places are fractions of the plot, from its lower left corner."""

    type: Literal["timeline"]
    caption: str
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]
    runs: list[Run]
    limits: list[tuple[float, float, float]]  # left, right and level
    shades: list[tuple[str, float, float, float, float]]  # kind, left, right, bottom and top
    legend: list[Pair]  # kind and meaning


Block = Cover | Code | Title | Line | Fields | Signatures | Table | Notes | Curve | Timeline


class Outline(TypedDict):
    """The blocks, and what stands on every page."""

    language: str
    title: str
    lab: str
    number: str
    page: str  # with {page} and {pages} for the writer to fill
    stamps: list[str]
    marks: list[str]
    footer: str
    date: str
    blocks: list[Block]


def title(words: str, under: str = "", new_page: bool = False) -> Title:
    """A centred title, with smaller words under it."""
    return {"type": "title", "text": words, "under": under, "new_page": new_page}


def heading(words: str) -> Line:
    """A heading, which stays with what follows it."""
    return {"type": "heading", "text": words}


def fields(pairs: Iterable[Pair], across: int = 1, boxed: bool = False) -> Fields:
    """Labels and their values, `across` of them to a line."""
    rows = [[label, value or BLANK] for label, value in pairs]
    return {"type": "fields", "rows": rows, "across": across, "boxed": boxed}


def table(
    head: Sequence[str],
    rows: Iterable[Sequence[str]],
    widths: Sequence[float] = (),
    words: Iterable[int] = (),
    caption: str = "",
) -> Table:
    """`words` are the columns that hold text; the others hold figures."""
    return {
        "type": "table",
        "caption": caption,
        "head": list(head),
        "rows": [[cell or BLANK for cell in row] for row in rows],
        "widths": list(widths) or [1] * len(head),
        "words": list(words),
    }


def notes(lines: Iterable[str], numbered: bool = False, small: bool = False) -> Notes:
    """Paragraphs. With no lines, they take no room."""
    return {"type": "notes", "lines": list(lines), "numbered": numbered, "small": small}
