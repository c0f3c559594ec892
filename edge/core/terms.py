"""The rows of a budget that every kind of item shares."""

from edge.core import statistics
from edge.core.conformity import at_least, at_most
from edge.core.errors import InputError
from edge.core.gum import Input
from edge.core.messages import Catalogue
from edge.core.shim import INF, Accuracy, FullPoint, Label, Sequence, Study, cast, math

_ = Catalogue("worksheets")

ROOT_3 = math.sqrt(3)
MISFIT_FACTOR = 3


class Term(Input):
    """An input with what a budget shows of it. `parts` are independent (distribution, u) pairs."""

    label: Label | None = None  # of a term that a lab named

    def __init__(
        self, source: str, unit: str, parts: list[tuple[str, float]], value: float = 0.0, dof: float = INF
    ) -> None:
        self.parts = [part for part in parts if part[1]] or parts[:1]
        self.stated_u = math.sqrt(sum([u * u for _shape, u in parts]))
        self.unit = unit
        self.counted = True
        super().__init__(value, self.stated_u, dof, source)

    def leave_out(self) -> None:
        """Keeps the term in the budget's table, but out of its sum."""
        self.counted = False
        self.u = 0.0


class Repeatability(Term):
    """The scatter of the mean of `readings`. `misfit` is their own s, if that set their study aside."""

    def __init__(self, readings: Sequence[float], unit: str, s: float, dof: float, misfit: float) -> None:
        super().__init__("repeatability", unit, [("t", s / math.sqrt(len(readings)))], 0.0, dof)
        self.readings = readings
        self.misfit = misfit


def rectangular(source: str, unit: str, half_width: float, value: float = 0.0) -> Term:
    """A term that is equally likely anywhere within ±half_width."""
    return Term(source, unit, [("rectangular", half_width / ROOT_3)], value)


def standard_parts(standard: Accuracy, of: float) -> list[tuple[str, float]]:
    """A standard's permissible error and its certificate's uncertainty; percentages are of `of`."""
    percent = abs(of) / 100
    half_width = standard.get("mpe", 0) + standard.get("mpe_percent", 0) * percent
    expanded = standard.get("U", 0) + standard.get("U_percent", 0) * percent
    return [("rectangular", half_width / ROOT_3), ("normal", expanded / standard.get("k", 2))]


def study_series(study: Study) -> list[list[float]]:
    """A study's readings as a list of series. One given as {s, dof} has none."""
    if isinstance(study, dict) or not study:
        return []
    return cast("list[list[float]]", study if isinstance(study[0], list) else [study])


def study_spread(study: Study) -> tuple[float, float]:
    """(s, dof) of one series, a list of series, or {s, dof}."""
    if isinstance(study, dict):
        return study["s"], study["dof"]
    return statistics.pooled(study_series(study))


def repeatability(readings: Sequence[float], settings: FullPoint, unit: str) -> Term:
    """The uncertainty of the readings' mean, from a study that fits them, or else from their own scatter."""
    count, misfit = len(readings), 0.0
    if "study" in settings:
        s, dof = study_spread(settings["study"])
        own = statistics.standard_deviation(readings) if count > 1 else 0.0
        if not at_most(own, max(MISFIT_FACTOR * s, settings.get("resolution", 0))):
            misfit = own
            by_range = settings["repeatability"] == "range" and count in statistics.RANGE_FACTORS
            s, dof = statistics.from_range(readings) if by_range else (own, count - 1)
    elif count < 2:
        raise InputError(
            _(
                "one reading shows no repeatability, so a study is needed: give `study` "
                "(a series, or {example}), or take more readings",
                example="{s, dof}",
            )
        )
    elif settings["repeatability"] != "range":
        s, dof = statistics.pooled([readings])
    elif count in statistics.RANGE_FACTORS:
        s, dof = statistics.from_range(readings)
    else:
        raise InputError(
            _(
                "the range method takes {fewest} to {most} readings, not {count}; "
                'use repeatability = "bessel"',
                fewest=min(statistics.RANGE_FACTORS),
                most=max(statistics.RANGE_FACTORS),
                count=count,
            )
        )
    return Repeatability(readings, unit, s, dof, misfit)


def resolution(step: float, unit: str, scatter: Term, scale: float = 1.0) -> Term:
    """Resolution and repeatability overlap, so the smaller is left out. `scale` joins their units."""
    term = rectangular("resolution", unit, step / 2)
    if at_least(scatter.u, term.u * scale):
        term.leave_out()
    else:
        scatter.leave_out()
    return term


def unsteadiness(each: float, count: int, unit: str, overlapping: list[Term]) -> Term:
    """A wavering load also shows in the readings' scatter, so only the largest of these terms is counted."""
    term = Term("unsteadiness", unit, [("normal", each / math.sqrt(count))])
    if at_least(max([other.u for other in overlapping]), term.u):
        term.leave_out()
    else:
        for other in overlapping:
            other.leave_out()
    return term
