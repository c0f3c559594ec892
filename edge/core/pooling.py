"""`pool = true`: one standard deviation for an item's points, from their own readings."""

from edge.core import statistics
from edge.core.errors import InputError
from edge.core.kinds import Method
from edge.core.notes import Notes
from edge.core.shim import FullPoint, Sequence, Worksheet
from edge.core.terms import Repeatability


def pool(points: list[FullPoint], method: Method, worksheet: Worksheet) -> None:
    """Gives the pooled s, as its study, to each point that asks for it and has none."""
    members = [point for point in points if point.get("pool") and "study" not in point]
    series = [_results(point, method, worksheet) for point in members]
    series = [each for each in series if len(each) > 1]
    if series:
        s, dof = statistics.pooled(series)
        for point in members:
            point["study"] = {"s": s, "dof": dof}


def _results(point: FullPoint, method: Method, worksheet: Worksheet) -> Sequence[float]:
    """What the point's kind takes its scatter from: errors, volumes, or the strengths kept."""
    trial = point.copy()
    trial["study"] = {"s": 0, "dof": 1}  # so that a lone reading is accepted
    try:
        measurement = method.measure([trial], worksheet, Notes())
    except InputError:
        return ()  # refused again, with its place, when its row is made
    for term in measurement.terms if measurement else ():
        if isinstance(term, Repeatability):
            return term.readings
    return ()
