"""Tokens to steps of arithmetic. Nothing recurses, and nothing is run as Python."""

from edge.core.formulas.tokens import DIGITS, SIGNS, mistake, tokens
from edge.core.messages import Catalogue
from edge.core.shim import INF, Callable, Sequence, math

_ = Catalogue("worksheets")

DEEPEST = 32  # brackets within brackets
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "abs")
PI = ("pi", "\u03c0")
# How tightly each operation binds. "~" is a leading minus: -x^2 is -(x^2).
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "~": 3, "^": 4}
_OPENING = {")": "(", "]": "["}


class Parser:
    """Each of the `steps` is (operation, slot of the result, slots of two operands, place in the text).

    `slots` has room for the names, in their order, then for each number and each step's result.
    """

    def __init__(self, text: str, names: Sequence[str], hint: Callable[[str], object] | None) -> None:
        self.slots = [0.0] * len(names)
        self.steps: list[tuple[str, int, int, int, int]] = []
        self.used: set[str] = set()
        self._names = {name: slot for slot, name in enumerate(names)}
        self._hint = hint
        self._operands: list[int] = []
        self._waiting: list[tuple[int, str]] = []
        self._depth = 0
        wants_value = True
        for place, token in tokens(text):
            wants_value = self._value(place, token) if wants_value else self._operator(place, token)
        self.result = self._operands[0]

    def _value(self, place: int, token: str) -> bool:
        """Takes a token where a value must begin. True if the value is still to come."""
        waiting = self._waiting
        if token in ("(", "["):
            self._depth += 1
            if self._depth > DEEPEST:
                raise mistake(place, _("brackets are nested more than {most} deep", most=DEEPEST))
        elif waiting and waiting[-1][1] in FUNCTIONS:
            raise mistake(place, _("write {function}(…), with brackets", function=waiting[-1][1]))
        elif token == "+":
            return True
        elif token == "-":
            token = "~"
        elif token not in FUNCTIONS:
            self._operands.append(self._slot(place, token))
            return False
        waiting.append((place, token))
        return True

    def _slot(self, place: int, token: str) -> int:
        if token in self._names:
            self.used.add(token)
            return self._names[token]
        if not token or token in SIGNS:
            raise mistake(place, _("a number, an input or a bracket is missing here"))
        if token in PI:
            number = math.pi
        elif token[0] in DIGITS or token[0] == ".":
            readable = token.count(".") < 2 and token.lower().split("e")[0] != "."
            number = float(token) if readable else INF
            if number == INF:
                raise mistake(place, _("'{word}' is not a usable number", word=token[:40]))
        else:
            hint = self._hint(token) if self._hint else ", ".join(self._names)
            raise mistake(
                place, _("'{word}' is not an input or a function; {hint}", word=token[:40], hint=hint)
            )
        self.slots.append(number)
        return len(self.slots) - 1

    def _operator(self, place: int, token: str) -> bool:
        """Takes the token that follows a value. True if another value must follow it."""
        waiting = self._waiting
        binding = _BINDING.get(token, 0)
        if not binding and token and token not in _OPENING:
            raise mistake(
                place, _("an operator is missing before '{word}'; multiply with *", word=token[:40])
            )
        # Powers group from the right, so a power finishes nothing that waits.
        while token != "^" and waiting and _BINDING.get(waiting[-1][1], -1) >= binding:
            self._step()
        if binding:
            waiting.append((place, token))
            return True
        if not token:
            if waiting:
                raise mistake(waiting[-1][0], _("this bracket is never closed"))
            return False
        if not waiting or waiting.pop()[1] != _OPENING[token]:
            raise mistake(place, _("this bracket has no opening one to match"))
        self._depth -= 1
        if waiting and waiting[-1][1] in FUNCTIONS:
            self._step()
        return False

    def _step(self) -> None:
        place, operation = self._waiting.pop()
        right = self._operands.pop()
        left = self._operands.pop() if operation in SIGNS else right
        self._operands.append(len(self.slots))
        self.steps.append((operation, len(self.slots), left, right, place))
        self.slots.append(0.0)
