"""Doubts that come from other readings: an item's trend, and the repeats of one point."""

from typing import NamedTuple

from edge.core.conformity import at_most
from edge.rig.scripts.readings import FAR, Doubt, TakenReading, far_from, stands
from edge.rig.session.prompts import Script
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_LIMITS = 2  # an error of this many limits is more likely a slip than the instrument


class Trend:
    """An item's readings should be near nominal, or off in a way that the operator has already stood by."""

    def __init__(self, nominals: list[float], least: float, per_nominal: float) -> None:
        self._per_nominal = per_nominal  # a faultless instrument's reading for each unit of nominal value
        self._nominals = nominals
        self._least = least  # a smaller error is never gross
        self._doubted: list[tuple[float, TakenReading]] = []

    def expected(self, nominal: float) -> float:
        """What a reading should be, going by the last one that was kept."""
        return self._predictions(nominal)[-1]

    def doubt(self, nominal: float, limit: float | None) -> Doubt:
        """For a reading at this nominal value."""

        def doubt(reading: TakenReading) -> Text | None:
            text = self._objection(reading, nominal, limit)
            if text is not None:
                self._doubted.append((nominal, reading))
            return text

        return doubt

    def _objection(self, reading: TakenReading, nominal: float, limit: float | None) -> Text | None:
        def distance(point: float) -> float:
            return min(abs(reading.value - predicted) for predicted in self._predictions(point))

        nearest = min(self._nominals, key=distance)
        if _LIMITS * distance(nearest) < distance(nominal) - (limit or 0) and nearest:
            return _(
                "{value:.5g} {unit} looks like the point {other:g}, not {wanted:g}",
                value=reading.value,
                unit=reading.prompt.unit,
                other=nearest,
                wanted=nominal,
            )
        tolerance = max(FAR * abs(nominal), self._least)
        if limit and not any(each.queried for _point, each in self._doubted):
            tolerance = min(tolerance, _LIMITS * limit)
        return far_from(reading, nominal * self._per_nominal) if distance(nominal) > tolerance else None

    def _predictions(self, nominal: float) -> list[float]:
        """An error that was kept may be an offset or a gain."""
        predictions = [nominal * self._per_nominal]
        for point, reading in self._doubted:
            if reading.queried:
                predictions.append(reading.value + (nominal - point) * self._per_nominal)
                if point:
                    predictions.append(nominal * reading.value / point)
        return predictions


class Fellow(NamedTuple):
    """One repeat: the reading to name in a query, and how far the repeat is from what was expected."""

    reading: TakenReading
    error: float


def middle(values: list[float]) -> float:
    """The median."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def disowned(fellows: dict[int, Fellow], tolerance: float) -> Script[int | None]:
    """Query each repeat that is far from the rest, worst first. Gives the first that is to be redone.

    Of two that disagree, the one further from what was expected is named first, and then the other.
    """
    errors = [each.error for each in fellows.values()]
    paired = len(errors) == 2
    centre = 0 if paired else middle(errors)
    for number, (reading, error) in sorted(fellows.items(), key=lambda each: -abs(each[1].error - centre)):
        others = sum(errors) - error if paired else centre
        if reading.queried or at_most(abs(error - others), tolerance):
            continue
        doubt = _(
            "{value:.5g} {unit}, but the other readings suggest {wanted:.5g}",
            value=reading.value,
            unit=reading.prompt.unit,
            wanted=reading.value - error + others,
        )
        if not (yield from stands(reading, doubt, "/fellows")):
            return number
    return None
