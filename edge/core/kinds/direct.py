"""Indication and dimension: an instrument or a size compared directly with a standard."""

from edge.core import terms
from edge.core.conditions import check_slips
from edge.core.gum import Budget, Input, Model
from edge.core.measurement import Measurement
from edge.core.notes import Notes
from edge.core.shim import Any, FullPoint, Measured, Sequence
from edge.core.statistics import mean


class _Sum(Model):
    """Terms that are each added or taken away, so that nothing needs tracing."""

    def __init__(self, *signs: float) -> None:
        super().__init__(lambda *values: sum([sign * value for sign, value in zip(signs, values)]))
        self._signs = signs

    def budget(self, inputs: Sequence[Input], correlations: Any = None) -> Budget:
        value = self.function(*[each.value for each in inputs])
        return Budget(value, inputs, list(self._signs), correlations)


# Of the scatter, the resolution, the standard and an unsteady hand.
_INDICATION = _Sum(1.0, 1.0, -1.0)
_UNSTEADY = _Sum(1.0, 1.0, -1.0, -1.0)
_DIMENSION = _Sum(1.0, 1.0, 1.0)


def indication(point: FullPoint, notes: Notes) -> Measurement:
    """The instrument's indication less the standard's. A series left out stands at the nominal value."""
    nominal = point["nominal"]
    for name in ("indicated", "reference"):
        if name in point:
            check_slips(name, point[name], notes, nominal)
    left_out = [nominal] * len(point.get("indicated") or point["reference"])
    indicated, reference = point.get("indicated", left_out), point.get("reference", left_out)
    errors = [shown - true for shown, true in zip(indicated, reference)]
    figures: Measured = {
        "nominal": nominal,
        "value": mean(indicated),
        "reference": mean(reference),
        "error": mean(errors),
        "n": len(errors),
    }
    budget = _terms(errors, point)
    if not point.get("unsteadiness"):
        return Measurement(figures, _INDICATION, budget)
    hand = terms.unsteadiness(point["unsteadiness"], len(errors), point["unit"], budget[:2])
    return Measurement(figures, _UNSTEADY, budget + [hand])


def dimension(point: FullPoint, notes: Notes) -> Measurement:
    """The measured size less the nominal, or the other way round with `reverse_error`."""
    nominal, readings = point["nominal"], point["readings"]
    check_slips("readings", readings, notes, nominal)
    value = mean(readings)
    sign = -1 if point["reverse_error"] else 1
    figures: Measured = {
        "nominal": nominal,
        "value": value,
        "error": sign * value - sign * nominal,
        "n": len(readings),
    }
    return Measurement(figures, _DIMENSION, _terms(readings, point), sign)


def _terms(readings: list[float], point: FullPoint) -> list[terms.Term]:
    unit = point["unit"]
    scatter = terms.repeatability(readings, point, unit)
    return [
        scatter,
        terms.resolution(point["resolution"], unit, scatter),
        terms.Term("standard", unit, terms.standard_parts(point["standard"], point["nominal"])),
    ]
