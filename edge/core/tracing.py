"""Exact derivatives of a Python function: record its arithmetic once, then compile the chain rule."""

from edge.core.shim import Any, Callable, Sequence, math


class _Tape:
    def __init__(self) -> None:
        self.forward: list[str] = []
        self.steps: list[tuple[str, list[tuple[str, str]]]] = []
        self.names: dict[str, Any] = {"math": math}

    def name_of(self, operand: Any) -> str:
        """What the compiled code calls a traced value or a constant."""
        if isinstance(operand, Traced):
            return operand.name
        # Constants go by name: MicroPython does not print every float exactly.
        name = f"c{len(self.names)}"
        self.names[name] = operand + 0.0
        return name

    def record(self, value: float, formula: str, slopes: Sequence[str], *operands: Any) -> "Traced":
        """In `formula` and `slopes`, {0} and {1} are the operands and {y} is the result."""
        result = f"t{len(self.steps)}"
        names = [self.name_of(operand) for operand in operands]
        self.forward.append(result + " = " + formula.format(*names))
        links = [
            (name, slope.format(*names, y=result))
            for name, slope, operand in zip(names, slopes, operands)
            if isinstance(operand, Traced)
        ]
        self.steps.append((result, links))
        return Traced(self, result, value)


def _plain(operand: Any) -> Any:
    return operand.value if isinstance(operand, Traced) else operand


def _operator(symbol: str, apply: Callable[[Any, Any], Any], *slopes: str) -> tuple[Any, Any]:
    formula = "{0} " + symbol + " {1}"

    def forward(self: "Traced", other: Any) -> "Traced":
        return self.tape.record(apply(self.value, _plain(other)), formula, slopes, self, other)

    def reflected(self: "Traced", other: Any) -> "Traced":
        return self.tape.record(apply(other, self.value), formula, slopes, other, self)

    return forward, reflected


def _comparison(symbol: str, apply: Callable[[Any, Any], Any]) -> Any:
    def compare(self: "Traced", other: Any) -> bool:
        outcome = bool(apply(self.value, _plain(other)))
        test = f"{self.name} {symbol} {self.tape.name_of(other)}"
        self.tape.forward.append(f"if ({test}) != {outcome}: return None")  # another branch: trace again
        return outcome

    return compare


class Traced:
    """Stands in for a float. It has no __float__, so code that would lose the derivative raises."""

    def __init__(self, tape: _Tape, name: str, value: float) -> None:
        self.tape = tape
        self.name = name
        self.value = value

    __add__, __radd__ = _operator("+", lambda a, b: a + b, "1.0", "1.0")
    __sub__, __rsub__ = _operator("-", lambda a, b: a - b, "1.0", "-1.0")
    __mul__, __rmul__ = _operator("*", lambda a, b: a * b, "{1}", "{0}")
    __truediv__, __rtruediv__ = _operator("/", lambda a, b: a / b, "1.0 / {1}", "-{y} / {1}")
    __pow__, __rpow__ = _operator(
        "**",
        lambda a, b: a**b,
        "{1} * {0} ** ({1} - 1.0) if {1} else 0.0",
        "{y} * math.log({0}) if {y} else 0.0",
    )
    __lt__ = _comparison("<", lambda a, b: a < b)
    __le__ = _comparison("<=", lambda a, b: a <= b)
    __gt__ = _comparison(">", lambda a, b: a > b)
    __ge__ = _comparison(">=", lambda a, b: a >= b)

    def __eq__(self, other: object) -> bool:
        # "if x == 0: return 1.0" is right at that point alone, and says nothing of the slope there.
        raise TypeError("equality cannot be traced")

    def __bool__(self) -> bool:
        raise TypeError("truth cannot be traced")

    def __pos__(self) -> "Traced":
        return self

    def __neg__(self) -> "Traced":
        return self.tape.record(-self.value, "-{0}", ["-1.0"], self)

    def __abs__(self) -> "Traced":
        return self.tape.record(abs(self.value), "abs({0})", ["{0} / {y}"], self)


def _elementary(name: str, slope: str) -> Callable[[Any], Any]:
    plain = getattr(math, name)

    def function(x: Any) -> Any:
        if isinstance(x, Traced):
            return x.tape.record(plain(x.value), "math." + name + "({0})", [slope], x)
        return plain(x)

    return function


sqrt = _elementary("sqrt", "0.5 / {y}")
exp = _elementary("exp", "{y}")
log = _elementary("log", "1.0 / {0}")
sin = _elementary("sin", "math.cos({0})")
cos = _elementary("cos", "-math.sin({0})")
tan = _elementary("tan", "1.0 + {y} * {y}")
atan = _elementary("atan", "1.0 / (1.0 + {0} * {0})")


def compile_gradient(function: Callable[..., Any], values: Sequence[float]) -> tuple[Any, bool]:
    """A function of the same inputs that gives (value, derivatives), or None off the traced branch.

    With it comes whether there are branches. For `lambda a, b: 3 * a * b` the code that is compiled is:

        def gradient(x0, x1):
         t0 = c1 * x0
         t1 = t0 * x1
         dt0 = 1.0 * (x1)
         return t1, [dt0 * (c1), 1.0 * (t0)]
    """
    source, names = _gradient_source(function, values)
    # Safe, because no text from outside this file reaches the source. It is made of the formulas above
    # and of numbered names: x for inputs, t for steps, d for derivatives and c for constants. Even the
    # constants' values stay out of it, in `names`.
    exec(source, names)
    return names["gradient"], "return None" in source


def _gradient_source(function: Callable[..., Any], values: Sequence[float]) -> tuple[str, dict[str, Any]]:
    """Apart from the compiling, so that a board can free the tape first."""
    tape = _Tape()
    inputs = [f"x{index}" for index in range(len(values))]
    result = tape.name_of(function(*[Traced(tape, name, x) for name, x in zip(inputs, values)]))
    lines = tape.forward
    pulls = {result: ["1.0"]}  # for each name, the terms of the result's derivative with respect to it
    for output, links in reversed(tape.steps):
        if output in pulls:
            pull = " + ".join(pulls.pop(output))
            if " " in pull:
                lines.append(f"d{output} = {pull}")
                pull = "d" + output
            for name, slope in links:
                pulls.setdefault(name, []).append(pull if slope == "1.0" else f"{pull} * ({slope})")
    derivatives = ", ".join([" + ".join(pulls.get(name, ["0.0"])) for name in inputs])
    lines.append(f"return {result}, [{derivatives}]")
    source = "def gradient(" + ", ".join(inputs) + "):\n " + "\n ".join(lines)
    return source, tape.names
