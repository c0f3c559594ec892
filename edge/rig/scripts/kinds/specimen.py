"""One specimen of a setting test: its clock, its pot, and its penetrations so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

from edge.core.conformity import at_least
from edge.core.curves import stage_at
from edge.rig.scripts.kinds.hardening import Method
from edge.rig.session.prompts import Answer, Resumed

LONGEST_MINUTES = 100_000


class Penetration(NamedTuple):
    """A peak force in newtons, and the numbers of the answers that it rests on."""

    minute: int
    force: float
    answers: list[int]
    area: float


class Weighing(NamedTuple):
    """A zero, which is the weight of the specimen's pot."""

    minute: float
    newtons: float


@dataclass
class Specimen:
    """`watered_at` is in monotonic seconds, which mean nothing after a restart until `timed` holds again."""

    number: int
    area: float  # of the needle that is in use
    method: Method
    planned_areas: list[float] = field(default_factory=list)  # for each penetration; the last goes on
    penetrations: list[Penetration] = field(default_factory=list)
    pot: Weighing | None = None
    repeat: int = 1  # of the next penetration; one that is struck out keeps its own
    tried_in: int | None = None  # the minute of the latest penetration, even if it was struck out
    clock_answers: list[int] = field(default_factory=list)
    timed: bool = False
    watered_at: float = 0.0
    due_minute: float | None = None
    _seen: tuple[float, float] | None = None  # a trusted wall time, and the minutes since water then

    def minutes_at(self, at: float) -> float:
        """Minutes since water was added."""
        return (at - self.watered_at) / 60

    def curve(self) -> list[tuple[float, float]]:
        """Minutes and MPa."""
        return [(each.minute, each.force / each.area) for each in self.penetrations]

    def reached(self, megapascals: float) -> bool:
        """Whether any penetration has met this resistance."""
        return any(at_least(each.force, megapascals * each.area) for each in self.penetrations)

    def highest(self) -> float:
        """The highest resistance so far, in MPa."""
        return max((resistance for _minute, resistance in self.curve()), default=0.0)

    def needle_due(self) -> float:
        """The area that the next penetration should have."""
        if self.planned_areas:
            return self.planned_areas[min(len(self.penetrations), len(self.planned_areas) - 1)]
        return stage_at(self.method.rules["needles"], self.highest())

    def due(self) -> float:
        """When the next penetration is due, in monotonic seconds."""
        return self.watered_at + 60 * (self.due_minute or 0)

    def set_clock(self, answer: Answer) -> None:
        """Take the minutes since water that the operator has keyed in."""
        self.clock_answers.append(answer.number)
        self.watered_at, self.timed, self._seen = answer.at - 60 * answer.value, True, None
        self.note_time(answer)
        if self.due_minute is None:  # it has just been moulded, unless that time is already past
            wait = self.method.rules["first_after"]
            self.due_minute = answer.value + (wait if answer.value < wait else 0)

    def forget_clock(self) -> None:
        """Disown the minutes that were keyed in last."""
        self.clock_answers.pop()
        self.timed, self._seen = False, None
        if not self.clock_answers:
            self.due_minute = None

    def note_time(self, answer: Answer) -> None:
        """Tie this specimen's minutes to the time of day, if that can be trusted."""
        if answer.trusted:
            self._seen = answer.wall, self.minutes_at(answer.at)

    def resume(self, restart: Resumed) -> None:
        """Work out how long the rig was off, or else leave the specimen not `timed`."""
        self.timed = False
        if self._seen and restart.trusted and restart.at is not None and restart.wall is not None:
            wall, minutes = self._seen
            passed = (restart.wall - wall) / 60
            if 0 <= passed < LONGEST_MINUTES:
                self.watered_at, self.timed = restart.at - 60 * (minutes + passed), True

    def add(self, penetration: Penetration, answer: Answer) -> None:
        """Twice in one minute is a second try, which takes the place of the first."""
        minute, method = penetration.minute, self.method
        if self.tried_in is None or minute > self.tried_in:
            self.repeat += 1
        self.tried_in = minute
        if not answer.struck:
            self.penetrations = [each for each in self.penetrations if each.minute < minute]
            self.penetrations.append(penetration)
        interval = stage_at(method.rules["intervals"], self.highest())
        self.due_minute = minute if answer.struck == "redo" else minute + interval
