"""Exact derivatives of a Python function: record its arithmetic, then apply the chain rule backwards."""

from edge.core.shim import Any, Callable, Sequence, math

_SLOPES: dict[str, Callable[..., Any]] = {
    "sqrt": lambda y, x, m: 0.5 / y,
    "exp": lambda y, x, m: y,
    "log": lambda y, x, m: 1.0 / x,
    "sin": lambda y, x, m: m.cos(x),
    "cos": lambda y, x, m: -m.sin(x),
    "tan": lambda y, x, m: 1.0 + y * y,
    "atan": lambda y, x, m: 1.0 / (1.0 + x * x),
}


class Tape:
    """One run of a function. `library` has sqrt and its like for the values, which need not be floats."""

    def __init__(self, library: Any = math) -> None:
        self.library = library
        self.steps: list[Traced] = []
        self.branched = False

    def plain(self, operand: Any) -> Any:
        """The value of a traced operand, or a constant as it is."""
        if not isinstance(operand, Traced):
            return operand + 0.0
        if operand.tape is not self:
            raise TypeError("a value was kept from another run")
        return operand.value

    def gradient(self, function: Callable[..., Any], values: Sequence[Any]) -> tuple[Any, list[Any]]:
        """The function's value, and its derivative with respect to each argument."""
        inputs = [Traced(self, value) for value in values]
        result = function(*inputs)
        value = self.plain(result)
        if isinstance(result, Traced):
            result.pull = 1.0
        while self.steps:
            step = self.steps.pop()
            if step.pull is None:
                continue
            for operand, slope in zip(step.operands, step.slopes):
                if isinstance(operand, Traced):
                    pull = step.pull * slope(step.value, *step.arguments)
                    operand.pull = pull if operand.pull is None else operand.pull + pull
        return value, [0.0 if each.pull is None else each.pull for each in inputs]


def _operator(apply: Callable[[Any, Any], Any], *slopes: Callable[..., Any]) -> tuple[Any, Any]:
    def forward(self: "Traced", other: Any) -> "Traced":
        a, b = self.value, self.tape.plain(other)
        return Traced(self.tape, apply(a, b), (self, other), slopes, (a, b, self.tape.library))

    def reflected(self: "Traced", other: Any) -> "Traced":
        a, b = self.tape.plain(other), self.value
        return Traced(self.tape, apply(a, b), (other, self), slopes, (a, b, self.tape.library))

    return forward, reflected


def _comparison(apply: Callable[[Any, Any], Any]) -> Any:
    def compare(self: "Traced", other: Any) -> bool:
        self.tape.branched = True
        return bool(apply(self.value, self.tape.plain(other)))

    return compare


class Traced:
    """Stands in for a float. It has no __float__, so code that would lose the derivative raises.

    Each of `slopes` is the derivative for one of `operands`, given the result y and `arguments`: the
    operands' values and the library m. `pull` is the derivative of the function's result for this value.
    """

    def __init__(
        self, tape: Tape, value: Any, operands: Any = (), slopes: Any = (), arguments: Any = ()
    ) -> None:
        self.tape = tape
        self.value = value
        self.operands = operands
        self.slopes = slopes
        self.arguments = arguments
        self.pull: Any = None
        tape.steps.append(self)

    __add__, __radd__ = _operator(lambda a, b: a + b, lambda y, a, b, m: 1.0, lambda y, a, b, m: 1.0)
    __sub__, __rsub__ = _operator(lambda a, b: a - b, lambda y, a, b, m: 1.0, lambda y, a, b, m: -1.0)
    __mul__, __rmul__ = _operator(lambda a, b: a * b, lambda y, a, b, m: b, lambda y, a, b, m: a)
    __truediv__, __rtruediv__ = _operator(
        lambda a, b: a / b, lambda y, a, b, m: 1.0 / b, lambda y, a, b, m: -y / b
    )
    __pow__, __rpow__ = _operator(
        lambda a, b: a**b,
        lambda y, a, b, m: b * a ** (b - 1.0) if b else 0.0,
        lambda y, a, b, m: y * m.log(a) if y else 0.0,
    )
    __lt__ = _comparison(lambda a, b: a < b)
    __le__ = _comparison(lambda a, b: a <= b)
    __gt__ = _comparison(lambda a, b: a > b)
    __ge__ = _comparison(lambda a, b: a >= b)

    def __eq__(self, other: object) -> bool:
        # "if x == 0: return 1.0" is right at that point alone, and says nothing of the slope there.
        raise TypeError("equality cannot be traced")

    def __bool__(self) -> bool:
        raise TypeError("truth cannot be traced")

    def __pos__(self) -> "Traced":
        return self

    def __neg__(self) -> "Traced":
        return self.then(-self.value, lambda y, x, m: -1.0)

    def __abs__(self) -> "Traced":
        return self.then(abs(self.value), lambda y, x, m: x / y)

    def through(self, name: str) -> "Traced":
        """The result of sqrt, or another function of that kind."""
        return self.then(getattr(self.tape.library, name)(self.value), _SLOPES[name])

    def then(self, value: Any, slope: Callable[..., Any]) -> "Traced":
        """The result of a function of this value alone."""
        return Traced(self.tape, value, (self,), (slope,), (self.value, self.tape.library))
