"""A formula's value, and its exact derivatives by one pass back through its steps."""

from edge.core import gum
from edge.core.errors import InputError
from edge.core.formulas.parsing import Parser
from edge.core.formulas.tokens import mistake
from edge.core.messages import Catalogue
from edge.core.shim import INF, Any, Callable, Sequence, math, sys

_ = Catalogue("worksheets")

# Each function's derivative, from its argument and its value.
_SLOPES: dict[str, Callable[[float, float], float]] = {
    "sqrt": lambda x, y: 0.5 / y if y else INF,
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sin": lambda x, y: math.cos(x),
    "cos": lambda x, y: -math.sin(x),
    "tan": lambda x, y: 1 + y * y,
    "atan": lambda x, y: 1 / (1 + x * x),
    "abs": lambda x, y: -1.0 if x < 0 else 1.0,  # at the corner, a slope of 0 would hide the uncertainty
}


class Formula:
    """Arithmetic on `names`. `hint` words what to write instead of an unknown name."""

    def __init__(self, text: str, names: Sequence[str], hint: Callable[[str], object] | None = None) -> None:
        parsed = Parser(text, names, hint)
        self.used = parsed.used
        self._count = len(names)
        self._rest = parsed.slots[self._count :]
        self._steps = parsed.steps
        self._result = parsed.result
        self._uses = 0
        self._compiled: Any = None

    def value(self, values: Sequence[float]) -> float:
        """`values` are floats, in the order of the names. Raises InputError where there is no real value."""
        slots = self._forward(values, math, math.pow)
        self._require_finite(slots)
        found: float = slots[self._result]
        return found

    def applied(self, values: Sequence[Any]) -> Any:
        """`value`, but also for whatever else the functions of `gum` take, such as NumPy's arrays."""
        for each in values:
            if not isinstance(each, (float, int)):
                return self._forward(values, gum, pow)[self._result]
        return self.value(values)

    def gradient(self, values: Sequence[float]) -> tuple[float, list[float]]:
        """The value, and its derivative by each name. One that does not exist is not finite."""
        if self._compiled:
            try:
                found: tuple[float, list[float]] | None = self._compiled(*values)
                if found:
                    return found
            except (ArithmeticError, ValueError):
                pass  # the steps below name the cause and its place
        self._uses += 1
        if self._uses == gum.USES_BEFORE_COMPILING and sys.implementation.name == "cpython":
            from edge.core.compiling import compile_steps

            self._compiled = compile_steps(self._traced, self._count)
        slots = self._forward(values, math, math.pow)
        self._require_finite(slots)
        slopes = [0.0] * len(slots)
        slopes[self._result] = 1.0
        for operation, result, left, right, _place in reversed(self._steps):
            slope = slopes[result]
            if operation == "*":
                slopes[left] += slope * slots[right]
                slopes[right] += slope * slots[left]
            elif operation == "+":
                slopes[left] += slope
                slopes[right] += slope
            elif operation == "-":
                slopes[left] += slope
                slopes[right] -= slope
            elif operation == "/":
                slope /= slots[right]
                slopes[left] += slope
                slopes[right] -= slope * slots[result]
            elif operation == "^":
                by_base, by_exponent = _power_slopes(slots[left], slots[right], slots[result])
                slopes[left] += slope * by_base
                slopes[right] += slope * by_exponent
            elif operation == "~":
                slopes[left] -= slope
            else:
                slopes[left] += slope * _SLOPES[operation](slots[left], slots[result])
        return slots[self._result], slopes[: self._count]

    def _traced(self, *values: Any) -> Any:
        return self._forward(values, gum, _real_power)[self._result]

    def _forward(self, values: Sequence[Any], library: Any, power: Callable[[Any, Any], Any]) -> list[Any]:
        slots = list(values) + self._rest
        try:
            for operation, result, left, right, place in self._steps:  # noqa: B007
                if operation == "*":
                    slots[result] = slots[left] * slots[right]
                elif operation == "+":
                    slots[result] = slots[left] + slots[right]
                elif operation == "-":
                    slots[result] = slots[left] - slots[right]
                elif operation == "/":
                    slots[result] = slots[left] / slots[right]
                elif operation == "^":
                    slots[result] = power(slots[left], slots[right])
                elif operation == "~":
                    slots[result] = -slots[left]
                elif operation == "abs":
                    slots[result] = abs(slots[left])
                else:
                    slots[result] = getattr(library, operation)(slots[left])
        except (ArithmeticError, ValueError):
            raise _failure(operation, slots[left], slots[right], place)
        return slots

    def _require_finite(self, slots: list[float]) -> None:
        """A product overflows without raising, and a later division would turn that into 0."""
        if not -INF < sum(slots) < INF:
            for operation, result, left, right, place in self._steps:
                if not -INF < slots[result] < INF:
                    raise _failure(operation, slots[left], slots[right], place)


def _real_power(base: Any, exponent: Any) -> Any:
    plain = isinstance(base, float) and isinstance(exponent, float)
    return math.pow(base, exponent) if plain else base**exponent


def _power_slopes(base: float, exponent: float, power: float) -> tuple[float, float]:
    if base:
        return exponent * power / base, power * math.log(base) if base > 0 else INF
    by_base = INF if 0 < exponent < 1 else float(exponent == 1)
    return by_base, 0.0 if exponent else INF


def _failure(operation: str, left: float, right: float, place: int) -> InputError:
    if (operation == "/" and not right) or (operation == "^" and not left):
        cause = _("the formula divides by zero")
    elif operation == "^" and -INF < left < 0 and right % 1:
        cause = _("{base:g} to the power {exponent:g} is not a real number", base=left, exponent=right)
    elif operation in ("sqrt", "log") and left <= 0:
        cause = _("{function}({value:g}) is not a real number", function=operation, value=left)
    else:
        cause = _("the formula overflows")
    return mistake(place, cause)
