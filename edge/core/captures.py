"""Everything that a function reads besides its arguments, as checks that none of it has changed.

The function's bytecode is read, and that of each function it can reach. Only what is listed here is
accepted, so an unknown instruction or object costs speed and never gives a stale derivative.
"""

from edge.core import gum
from edge.core.shim import Any, Callable, instructions, math

_MOST_CHECKS = 300
_SCALARS = (float, int, bool, str, type(None))
_PURE = (abs, enumerate, float, int, len, list, max, min, pow, range, reversed, round, sum, tuple, zip)
_PURE_OURS = (gum.atan, gum.cos, gum.exp, gum.log, gum.sin, gum.sqrt, gum.tan)
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
# How the names begin of instructions that touch only the stack, local variables and their operands.
_LOCAL = (
    "BINARY_", "BUILD_LIST", "BUILD_SLICE", "BUILD_TUPLE", "CALL", "COMPARE_OP", "COPY", "END_FOR",
    "FOR_ITER", "GET_ITER", "IS_OP", "JUMP", "KW_NAMES", "LIST_", "LOAD_CLOSURE", "LOAD_CONST", "LOAD_FAST",
    "LOAD_SMALL_INT", "MAKE_CELL", "MAKE_FUNCTION", "NOP", "NOT_TAKEN", "POP_ITER", "POP_JUMP", "POP_TOP",
    "PRECALL", "PUSH_NULL", "RERAISE", "RESUME", "RETURN_", "SET_FUNCTION_ATTRIBUTE", "STORE_FAST", "SWAP",
    "TO_BOOL", "UNARY_", "UNPACK_", "YIELD_VALUE",
)  # fmt: skip


class Unprovable(Exception):
    """The function may read something that cannot be watched."""


class Captures:
    """`checks` are Python expressions, all true while nothing watched has changed.

    `name_of` gives the name by which they may refer to an object.
    """

    def __init__(self, name_of: Callable[[Any], str]) -> None:
        self.checks: list[str] = []
        self._name_of = name_of
        self._seen: set[int] = set()

    def pin(self, place: str, thing: Any) -> None:
        """Requires the expression `place` to stay this very object."""
        if len(self.checks) >= _MOST_CHECKS:
            raise Unprovable
        self.checks.append(f"{place} is {self._name_of(thing)}")

    def watch(self, thing: Any) -> None:
        """Requires all that can be reached through an object to stay as it is."""
        kind = type(thing)
        if kind in _SCALARS or id(thing) in self._seen or any(thing is each for each in _PURE + _PURE_OURS):
            return
        self._seen.add(id(thing))
        name = self._name_of(thing)
        if kind is tuple:
            for each in thing:
                self.watch(each)
        elif kind is list:
            self.checks.append(f"len({name}) == {len(thing)}")
            for index, each in enumerate(thing):
                self._follow(f"{name}[{index}]", each)
        elif kind is dict and all(type(key) in _SCALARS for key in thing):
            self.checks.append(f"list({name}) == {self._name_of(list(thing))}")
            for key, each in thing.items():
                self._follow(f"{name}[{self._name_of(key)}]", each)
        elif kind is type(instructions):
            self.pin(name + ".__code__", thing.__code__)
            # A default that was absent cannot have been used by the call that was traced.
            for part in ("__defaults__", "__kwdefaults__"):
                if getattr(thing, part):
                    self._follow(f"{name}.{part}", getattr(thing, part))
            self._read(thing, thing.__code__)
        elif kind is not type(math.sqrt) or thing.__self__ is not math:
            raise Unprovable

    def _follow(self, place: str, thing: Any) -> None:
        self.pin(place, thing)
        self.watch(thing)

    def _read(self, function: Any, code: Any) -> None:
        """`code` is the function's own, or that of a lambda or comprehension within it."""
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or ()))
        if any(name in cells for name in code.co_cellvars):
            raise Unprovable  # one name for two variables
        for constant in code.co_consts:
            if isinstance(constant, type(code)):
                self._read(function, constant)
        loaded: list[Any] = []  # the captured object that the last instruction left on the stack, if any
        for step in instructions(code):
            if step.opname in _ATTRIBUTE and loaded and not step.is_jump_target:
                loaded = [self._attribute(loaded[0], step.argval)]
                continue
            if loaded:
                self.watch(loaded.pop())
            if step.opname == "LOAD_GLOBAL":
                loaded = [self._global(function, step.argval)]
            elif step.opname in ("LOAD_DEREF", "STORE_DEREF") and step.argval not in cells:
                continue  # a local variable that an inner function shares
            elif step.opname == "LOAD_DEREF":
                loaded = [cells[step.argval].cell_contents]
                self.pin(self._name_of(cells[step.argval]) + ".cell_contents", loaded[0])
            elif not step.opname.startswith(_LOCAL):
                raise Unprovable

    def _global(self, function: Any, name: str) -> Any:
        scope, key = function.__globals__, self._name_of(name)
        if name not in scope:
            self.checks.append(f"{key} not in {self._name_of(scope)}")
            scope = function.__builtins__
        self.pin(f"{self._name_of(scope)}[{key}]", scope[name])
        return scope[name]

    def _attribute(self, owner: Any, name: str) -> Any:
        stored = vars(owner)[name]  # which a property or a method is not
        if getattr(owner, name) is not stored:
            raise Unprovable
        self.pin(f"getattr({self._name_of(owner)}, {self._name_of(name)})", stored)
        return stored
