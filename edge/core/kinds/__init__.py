"""The arithmetic of each kind of item. Each gives a Measurement, or None when the result is void.

A kind's module is imported on first use, to spare a board's memory.
"""

from edge.core.measurement import Measurement
from edge.core.notes import Notes
from edge.core.shim import Callable, FullPoint, KindName, Worksheet

STRENGTH_SPECIMENS = 6
SETTING_SPECIMENS = 2


class Method:
    """`measure` takes the points of one result.

    That is one point, unless the method makes its only result from a number of `joined_points`.
    `readings` is the length of a series, where the method fixes it.
    """

    def __init__(
        self,
        measure: Callable[[list[FullPoint], Worksheet, Notes], Measurement | None],
        joined_points: int | None = None,
        readings: int | None = None,
    ) -> None:
        self.measure = measure
        self.joined_points = joined_points
        self.readings = readings


def _indication(points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> Measurement:
    from edge.core.kinds.direct import indication

    return indication(points[0], notes)


def _dimension(points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> Measurement:
    from edge.core.kinds.direct import dimension

    return dimension(points[0], notes)


def _gravimetric(points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> Measurement:
    from edge.core.kinds.gravimetric import gravimetric

    return gravimetric(points[0], worksheet, notes)


def _strength(points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> Measurement | None:
    from edge.core.kinds.strength import strength

    return strength(points[0], notes)


def _setting(points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> Measurement | None:
    from edge.core.kinds.setting import setting

    return setting(points, notes)


def _formula(points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> Measurement:
    from edge.core.kinds.formula import formula

    return formula(points[0], notes)


METHODS: dict[KindName, Method] = {
    "indication": Method(_indication),
    "dimension": Method(_dimension),
    "gravimetric": Method(_gravimetric),
    "formula": Method(_formula),
    "strength": Method(_strength, readings=STRENGTH_SPECIMENS),
    "setting": Method(_setting, joined_points=SETTING_SPECIMENS),
}
