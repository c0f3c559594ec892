"""The GUM's law of propagation (JCGM 100) for any Python function."""

from edge.core import student
from edge.core.shim import INF, Any, Callable, Sequence, math, sys

__all__ = ["Budget", "Input", "Model", "atan", "cos", "exp", "log", "sin", "sqrt", "tan"]

# Compiling costs about as much as this many direct uses.
USES_BEFORE_COMPILING = 20


def _elementary(name: str) -> Callable[[Any], Any]:
    plain = getattr(math, name)
    return lambda x: x.through(name) if hasattr(x, "tape") else plain(x)


sqrt, exp, log, sin, cos, tan, atan = map(_elementary, ("sqrt", "exp", "log", "sin", "cos", "tan", "atan"))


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
    """A measurement function. Keep one and reuse it: its derivatives are compiled once it is used often."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: Any = None
        self._uses = 0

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
        if self._compiled:
            try:
                found = self._compiled(*values)
                if found and found[0] == value:
                    return Budget(value, inputs, found[1], correlations)
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
                pass  # a corner, or a captured name that has gone
            self._compiled, self._uses = None, 0
        return Budget(value, inputs, self._differentiate(inputs, values, value), correlations)

    def _differentiate(self, inputs: Sequence[Input], values: list[float], value: float) -> list[float]:
        from edge.core.tracing import Tape  # here, to spare a board's memory where slopes are known

        tape = Tape()
        try:
            traced, slopes = tape.gradient(self.function, values)
        except (ArithmeticError, AttributeError, MemoryError, RuntimeError, TypeError, ValueError):
            tape.steps.clear()  # math.sin and its like need real floats, and a huge trace will not fit
            return self._difference(inputs, None)
        if traced != value or tape.branched:
            return self._difference(inputs, slopes if traced == value else None)
        self._uses += 1
        # Only CPython shows what a function reads.
        if self._uses == USES_BEFORE_COMPILING and sys.implementation.name == "cpython":
            from edge.core.compiling import compile_gradient

            self._compiled = compile_gradient(self, values)
        return slopes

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
