"""The GUM's law of propagation (JCGM 100) for any Python function."""

from edge.core import student
from edge.core.shim import INF, Any, Callable, Sequence, math
from edge.core.tracing import atan, compile_gradient, cos, exp, log, sin, sqrt, tan

__all__ = ["Budget", "Input", "Model", "atan", "cos", "exp", "log", "sin", "sqrt", "tan"]


class Input:
    """An estimate, its standard uncertainty and the degrees of freedom of that."""

    __slots__ = ("dof", "name", "u", "value")

    def __init__(self, value: float, u: float, dof: float = INF, name: str = "") -> None:
        if not (0 <= u < INF and dof > 0 and -INF < value < INF):
            raise ValueError(f"input {name!r} needs a finite value, a finite u ≥ 0 and dof > 0")
        self.value = value + 0.0
        self.u = u
        self.dof = dof
        self.name = name


class Budget:
    """A model's value, its combined uncertainty `u` with `dof`, and each input's part in that."""

    __slots__ = ("_covariances", "dof", "inputs", "sensitivities", "u", "value")

    def __init__(
        self, value: float, inputs: Sequence[Input], sensitivities: list[float], correlations: Any
    ) -> None:
        self.value = value
        self.inputs = inputs
        self.sensitivities = sensitivities
        self._covariances = None
        variance = 0.0
        if correlations:
            from edge.core.correlation import combine

            self._covariances, variance, terms = combine(inputs, sensitivities, correlations)
        else:
            terms = []
            for c, each in zip(sensitivities, inputs):
                part = c * each.u
                part *= part
                variance += part
                if each.dof < INF:
                    terms.append((part, each.dof))
        if not variance < INF:
            raise ValueError("the model has no finite sensitivity at these inputs")
        self.u = math.sqrt(variance)
        # Welch–Satterthwaite in fractions of the variance: u⁴ itself soon leaves the range of a float.
        inverse = 0.0
        for part, dof in terms if variance else ():
            inverse += (part / variance) ** 2 / dof
        self.dof = 1 / inverse if inverse else INF

    @property
    def contributions(self) -> list[float]:
        """|c|·u for each input."""
        return [abs(c) * each.u for c, each in zip(self.sensitivities, self.inputs)]

    @property
    def shares(self) -> list[float]:
        """Each input's fraction of the variance. They sum to 1; a correlated one may be negative."""
        parts = self._covariances or [part * part for part in self.contributions]
        return [part / self.u**2 if self.u else 0.0 for part in parts]

    def coverage_factor(self, coverage: float) -> float:
        """The k that covers this probability at the budget's degrees of freedom."""
        return student.coverage_factor(coverage, self.dof)

    def expanded(self, k: float = 2, coverage: float | None = None) -> float:
        """U, for a coverage factor or for a coverage probability."""
        if not 1 <= k < INF:
            raise ValueError("k must be 1 or more; for a probability, write coverage=0.95")
        return self.u * (k if coverage is None else self.coverage_factor(coverage))


class Model:
    """A measurement function. Keep one and reuse it: its derivatives are compiled on first use."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: tuple[Callable[..., Any], list[float], float] | None = None
        self._branches = False

    def budget(
        self, inputs: Sequence[Input], correlations: dict[tuple[Input, Input], float] | None = None
    ) -> Budget:
        """`inputs` are in the order of the function's arguments."""
        if len(set(inputs)) < len(inputs):
            raise ValueError("an input is given twice; use its argument twice in the function instead")
        values = [each.value for each in inputs]
        value = self.function(*values)
        if isinstance(value, complex) or not -INF < value < INF:
            raise ValueError("the model has no finite real value at these inputs")
        slopes = self._reuse(values, value) or self._trace(values, value)
        if not slopes or self._branches:
            slopes = self._difference(inputs, slopes)
        return Budget(value, inputs, slopes, correlations)

    def _reuse(self, values: list[float], value: float) -> Any:
        if self._compiled is None:
            return None
        gradient, probe, at_probe = self._compiled
        try:
            found = gradient(*values)
            # The probe notices a global or closure that has changed since its value was compiled in.
            if found and found[0] == value and self.function(*probe) == at_probe:
                return found[1]
        except (ArithmeticError, TypeError, ValueError):
            pass
        return None

    def _trace(self, values: list[float], value: float) -> Any:
        probe = [x + (abs(x) or 1.0) * math.sqrt(index + 2.1) / 1000 for index, x in enumerate(values)]
        found = self._compiled = None
        try:
            gradient, self._branches = compile_gradient(self.function, values)
            found = gradient(*values)
            self._compiled = gradient, probe, self.function(*probe)
        except (ArithmeticError, AttributeError, MemoryError, RuntimeError, TypeError, ValueError):
            pass  # math.sin and its like need real floats, and a huge trace will not compile
        return found[1] if found and found[0] == value else None

    def _difference(self, inputs: Sequence[Input], traced: Any) -> list[float]:
        """One branch's slope need not be the function's: a bisection traces as a constant."""
        from edge.core.differences import derivative

        values = [each.value for each in inputs]

        def along(index: int) -> Callable[[float], float]:
            return lambda x: self.function(*(values[:index] + [x] + values[index + 1 :]))

        return [
            derivative(along(index), each.value, each.u, traced[index] if traced else None)
            for index, each in enumerate(inputs)
        ]
