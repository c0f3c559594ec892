"""What a script may ask of the operator, and what comes back.

A script is a generator: it yields prompts and is sent answers. It does no I/O and reads no clock, so
replaying its saved answers brings it back to the same prompt.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from edge.rig.equipment.shapes import SensorName
from sync.domain.record import Evidence
from sync.i18n import ENGLISH, Catalogue, Text

_ = Catalogue("panel")


NOTHING = Text.of("")
SURVEY = "survey/"  # how the id of a Survey begins
# The ways out of a prompt, other than answering it.
Exit = Literal["again", "stale", "resumed", "skip", "skip-point", "skip-item"]
# What became of a timed reading: it is left out, and for "redo" another is wanted at once.
Struck = Literal["out", "redo"]


class Interruption(Exception):
    """Thrown into a script in place of an answer."""


class Again(Interruption):
    """Take this reading from its zero again."""


class Resumed(Again):
    """The rig was off in between, so zeros and elapsed times are unknown.

    It carries the moment of resuming, as an Answer does. One from a file of format 1 has none.
    """

    def __init__(self, at: float | None = None, wall: float | None = None, trusted: bool = False) -> None:
        super().__init__()
        self.at, self.wall, self.trusted = at, wall, trusted


class SkipQuestion(Interruption):
    pass


class SkipPoint(Interruption):
    pass


class SkipItem(SkipPoint):
    pass


INTERRUPTIONS: dict[Exit, type[Interruption]] = {
    "again": Again,
    "stale": Again,  # the rig's own decision, as is the next
    "resumed": Resumed,
    "skip": SkipQuestion,
    "skip-point": SkipPoint,
    "skip-item": SkipItem,
}


@dataclass(frozen=True)
class Prompt:
    id: str
    title: Text
    text: Text = NOTHING
    _keyword_only: KW_ONLY
    about: Evidence = field(default_factory=Evidence)  # which reading this is; such answers become evidence
    exits: tuple[Exit, ...] = ()  # the INTERRUPTIONS that the script can take here
    timed: bool = False  # the reading belongs to its moment, so it can be struck out but not replaced
    only_replayed: bool = False  # it is never shown: with no saved answer, the script gets SkipQuestion


class Option(NamedTuple):
    key: str
    label: Text
    due: float | None = None  # monotonic seconds, shown as a countdown
    pages: Sequence[Text] = ()  # if any, choosing it shows these and answers nothing


@dataclass(frozen=True, kw_only=True)
class Choice(Prompt):
    options: Sequence[Option]
    start: str | None = None


@dataclass(frozen=True, kw_only=True)
class Number(Prompt):
    """OK alone takes `start`, shown to the decimals of `step`. With None, a value must be entered."""

    unit: str
    start: float | None
    step: float
    low: float
    high: float
    expected: float | None = None  # what a simulated operator should key in


@dataclass(frozen=True, kw_only=True)
class Name(Prompt):
    """A serial or sample number, as text. It may be left empty."""


@dataclass(frozen=True, kw_only=True)
class Capture(Prompt):
    """A stable reading. `convert` takes the sensor's raw value to `unit`, in which `band` is given."""

    sensor: SensorName
    unit: str
    decimals: int
    band: float
    convert: Callable[[float], float] = float
    expected: float | None = None  # what a simulated bench should offer
    sway: float = 0.0  # how far a force may drift in half a second, if a hand holds it


@dataclass(frozen=True, kw_only=True)
class Peak(Capture):
    """The highest force before OK, of a needle whose area is in `about`."""

    watered_at: float = 0.0  # monotonic seconds


@dataclass(frozen=True, kw_only=True)
class Monitor(Prompt):
    """Every sensor's live value."""


@dataclass(frozen=True, kw_only=True)
class Survey(Prompt):
    """The rig answers this itself: its `room` sensor's findings, their `time`, and a `mark` for `since`."""

    since: tuple[str, float] | None = None  # a start of the service, and monotonic seconds


class Answer(NamedTuple):
    value: Any
    number: int  # its place among all of the session's answers, the discarded ones too
    at: float  # monotonic seconds
    evidence: Evidence
    wall: float = 0.0  # seconds since 1970
    trusted: bool = False  # whether a time service kept `wall`
    struck: Struck | None = None
    from_format_1: bool = False  # given to the questions of that format, so a later query does not apply


Result = TypeVar("Result")
Script = Generator[Prompt, Answer, Result]

OK = Option("ok", _("OK"))
REDO = Option("redo", _("Redo"))
SAVE = Option("save", _("Save"))
YES = Option("yes", _("Yes"))
NO = Option("no", _("No"))


def notice(id: str, title: Text, text: Text) -> Script[None]:
    """A message that waits for OK."""
    yield Choice(id, title, text, options=[OK])


def english_or(english: str, brief: Text) -> Text:
    """An error's own cause in English, and in other languages a brief one that fits the display."""
    return Text(lambda language: english if language == ENGLISH else brief.said_in(language))
