"""Reported figures: GB/T 8170 rounding on decimal ties, written without an exponent."""

from edge.core.shim import math

_TIE = 1e-6  # of a step
_MOST_LOWERED = 0.95 * (1 - 1e-9)  # at a fixed place, U may lose 5 % and no more


def steps(number: float, place: int, up: bool = False) -> int:
    """`number` in whole steps of 10**place: half to even, or away from zero."""
    exact = abs(number) * 10.0**-place if place < 0 else abs(number) / 10.0**place
    whole = math.floor(exact)
    left = exact - whole
    if up:
        if left > _TIE:
            whole += 1
    elif abs(left - 0.5) <= _TIE:
        whole += whole % 2
    elif left > 0.5:
        whole += 1
    return -whole if number < 0 else whole


def written(count: int, place: int) -> str:
    """`count` steps of 10**place, as decimal text."""
    digits = str(abs(count))
    if place >= 0:
        digits += "0" * place if count else ""
    else:
        digits = "0" * (1 - place - len(digits)) + digits
        digits = digits[:place] + "." + digits[place:]
    return "-" + digits if count < 0 else digits


def at_place(number: float, place: int) -> str:
    """`number` rounded half to even at 10**place, as decimal text."""
    return written(steps(number, place), place)


def uncertainty(size: float, digits: int = 2, up: bool = False, place: int | None = None) -> tuple[str, int]:
    """U as reported, and its last place. A method may fix that place itself."""
    if place is None:
        place = math.floor(math.log10(size)) - digits + 1
        if steps(size, place, up) >= 10**digits:  # 0.0996 is 0.10, not 0.100
            return written(10 ** (digits - 1), place + 1), place + 1
    elif steps(size, place) * 10.0**place < _MOST_LOWERED * size:
        up = True
    return written(max(1, steps(size, place, up)), place), place


def plain(number: float) -> str:
    """A figure that someone typed, such as a nominal value, without float noise or trailing zeros."""
    if not number:
        return "0"
    digits = 12 if 1.0 + 1e-10 > 1.0 else 6  # a board's floats may have 32 bits
    text = at_place(number, min(-1, math.floor(math.log10(abs(number))) + 1 - digits))
    return text.rstrip("0").rstrip(".")
