"""The arithmetic of each kind of item. Each gives a Measurement, or None when the result is void.

A kind's module is imported on first use, to spare a board's memory.
"""

from edge.core.measurement import Measurement
from edge.core.notes import Notes
from edge.core.shim import Callable, FullPoint, ItemDefinition, KindName, SetRules, Worksheet

_CEMENT: SetRules = {"count": 6, "screen": "mean", "within": 10, "round_each": True}
_MORTAR: SetRules = {"count": 2, "screen": "range", "within": 30}


class Method:
    """`measure` takes the points of one result.

    That is one point, unless the method's points are `joined`: specimens that make each result together.
    `specimens` holds for an item that has no such rules of its own.
    """

    def __init__(
        self,
        measure: Callable[[list[FullPoint], Worksheet, Notes], Measurement | None],
        joined: bool = False,
        specimens: SetRules | None = None,
    ) -> None:
        self.measure = measure
        self.joined = joined
        self.specimens = specimens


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
    "strength": Method(_strength, specimens=_CEMENT),
    "setting": Method(_setting, joined=True, specimens=_MORTAR),
}


def set_rules(item: ItemDefinition) -> SetRules:
    """The rules for the specimens of a strength or setting item."""
    rules = item.get("specimens", METHODS[item["kind"]].specimens)
    assert rules
    return rules
