"""The chain rule of a much-used model as straight-line code, found by tracing it on symbols."""

from edge.core.captures import Captures, Unprovable
from edge.core.shim import Any, Callable, Sequence, math
from edge.core.tracing import Tape


class _Program:
    """The lines written so far. It is also the tape's library, so that sqrt and its like write lines."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.names: dict[str, Any] = {}
        self.absorbed: list[str] = []  # divisors, and the arguments of powers and functions

    def name_of(self, thing: Any) -> str:
        if isinstance(thing, _Symbol):
            return thing.name
        name = f"c{len(self.names)}"
        self.names[name] = thing
        return name

    def assign(self, formula: str, *operands: Any) -> "_Symbol":
        name = f"t{len(self.lines)}"
        if any(sign in formula for sign in ("/", "(")):
            self.absorbed += [each.name for each in operands if isinstance(each, _Symbol)]
        self.lines.append(name + " = " + formula.format(*[self.name_of(each) for each in operands]))
        return _Symbol(self, name)

    def combine(self, sign: str, left: Any, right: Any) -> "_Symbol":
        if sign == "**":  # math.pow raises where ** would give a complex number
            return self.assign("{0}({1}, {2})", math.pow, left, right)
        return self.assign("{0} " + sign + " {1}", left, right)

    def __getattr__(self, name: str) -> Callable[[Any], "_Symbol"]:
        return lambda x: self.assign("{0}({1})", getattr(math, name), x)


def _operator(sign: str) -> tuple[Any, Any]:
    def forward(self: "_Symbol", other: Any) -> "_Symbol":
        if sign == "*" and other == 1.0:
            return self
        return self.program.combine(sign, self, other)

    def reflected(self: "_Symbol", other: Any) -> "_Symbol":
        if sign == "*":
            return forward(self, other)
        return self.program.combine(sign, other, self)

    return forward, reflected


class _Symbol:
    """A variable of the program. It cannot be compared, so a function that branches is never compiled."""

    def __init__(self, program: _Program, name: str) -> None:
        self.program = program
        self.name = name

    __add__, __radd__ = _operator("+")
    __sub__, __rsub__ = _operator("-")
    __mul__, __rmul__ = _operator("*")
    __truediv__, __rtruediv__ = _operator("/")
    __pow__, __rpow__ = _operator("**")

    def __neg__(self) -> "_Symbol":
        return self.program.assign("-{0}", self)

    def __abs__(self) -> "_Symbol":
        return self.program.assign("abs({0})", self)

    def __bool__(self) -> bool:
        # Only the slopes of a power ask. The rare zero is left to the tape.
        self.program.lines.append(f"if not {self.name}: return None")
        return True


def compile_gradient(model: Any, values: Sequence[float]) -> Any:
    """A function of the inputs that gives (value, derivatives), or None once the model may have changed.

    There is no such function if what the model reads cannot all be watched.
    """
    program = _Program()
    captures = Captures(program.name_of)
    inputs = [_Symbol(program, f"x{index}") for index in range(len(values))]
    try:
        captures.pin(program.name_of(model) + ".function", model.function)
        captures.watch(model.function)
        value, slopes = Tape(program).gradient(model.function, inputs)
    except (Unprovable, ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError):
        return None
    guard = "if not (" + " and ".join(captures.checks) + "): return None"
    return _finished(program, inputs, [guard] + program.lines, value, slopes)


def compile_steps(function: Callable[..., Any], count: int) -> Any:
    """The same for a parsed formula, which never changes. It gives None where a step is not finite.

    Only the formula's operations are traced. Its text, names and numbers never reach the source.
    """
    program = _Program()
    inputs = [_Symbol(program, f"x{index}") for index in range(count)]
    try:
        value, slopes = Tape(program).gradient(function, inputs)
    except (ArithmeticError, ValueError):
        return None  # a part made only of numbers has no value or no slope
    # An overflow reaches the value, unless it passes through one of these.
    watched = [program.name_of(value)] + program.absorbed
    guard = "if not abs(" + " + ".join(watched) + f") < {program.name_of(math.inf)}: return None"
    return _finished(program, inputs, program.lines + [guard], value, slopes)


def _finished(program: _Program, inputs: list[_Symbol], body: list[str], value: Any, slopes: Any) -> Any:
    lines = ["def gradient(" + ", ".join([each.name for each in inputs]) + "):"] + body
    lines.append(f"return {program.name_of(value)}, [" + ", ".join(map(program.name_of, slopes)) + "]")
    # Safe, because the source is made of the formulas here and in captures.py, and of numbered names:
    # x for inputs, t for steps and c for everything else. No value or text of the model's reaches it.
    exec("\n ".join(lines), program.names)
    return program.names["gradient"]
