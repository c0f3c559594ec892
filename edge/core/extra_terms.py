"""`terms.NAME`: rows that a lab adds to the budget of an item of any kind."""

from edge.core.gum import Budget, Input, Model
from edge.core.measurement import Measurement
from edge.core.shim import Any, FullPoint, Sequence
from edge.core.stated import stated_term


class _Extended(Model):
    """A model plus linear terms, whose arguments begin at `start`. The model keeps its compiled slopes."""

    def __init__(self, model: Model, start: int, slopes: list[float]) -> None:
        end = start + len(slopes)

        def function(*values: Any) -> Any:
            added = sum([c * value for c, value in zip(slopes, values[start:end])])
            return model.function(*(values[:start] + values[end:])) + added

        super().__init__(function)
        self._inner, self._start, self._added = model, start, slopes

    def budget(self, inputs: Sequence[Input], correlations: Any = None) -> Budget:
        start = self._start
        inner = self._inner.budget(list(inputs[:start]) + list(inputs[start + len(self._added) :]))
        slopes = inner.sensitivities[:start] + self._added + inner.sensitivities[start:]
        return Budget(inner.value, inputs, slopes, correlations)


def add_terms(measurement: Measurement, points: list[FullPoint]) -> None:
    """They follow the kind's own rows in the order of their names, since JSON keeps no order."""
    point = points[0]
    stated = {name: keys for each in points for name, keys in each.get("terms", {}).items()}
    names = sorted(stated)
    of = point.get("nominal", measurement.figures["value"])
    slopes = [stated[name].get("c", 1) + 0.0 for name in names]
    measurement.model = _Extended(measurement.model, len(measurement.terms), slopes)
    added = [stated_term(name, point["unit"], stated[name], of) for name in names]
    measurement.terms = measurement.terms + added
