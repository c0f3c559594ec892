"""What a document accepts from a record: sizes, text and figures."""

import math
import re
from decimal import Decimal
from typing import Any

from sync.lab.fields import printable

MOST = {
    "results": (200, "个结果"),
    "readings": (5_000, "个读数"),
    "budget rows": (2_000, "个不确定度分量"),
    "standards": (100, "个标准器"),
    "warnings": (1_000, "条警告"),
    "checks": (200, "个检查项"),
    "characters in one text": (2_000, "个字符（单段文字）"),
    "characters in a unit or a document's number": (64, "个字符（单位或文件编号）"),
    "characters in all": (500_000, "个字符"),
    "different characters that its fonts lack": (200, "种字体中没有的字符"),
}
FIGURE = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")


class CannotRender(ValueError):
    """The message names the cause."""

    def __init__(self, message: str, chinese: str = "") -> None:
        super().__init__(message)
        self.chinese = chinese


def within(count: int, what: str) -> None:
    most, chinese = MOST[what]
    if count > most:
        raise CannotRender(
            f"too large for a document, which holds at most {most:,} {what}",
            f"内容过多，一份文件最多容纳 {most} {chinese}",
        )


def text(value: Any) -> str:
    if value is None:
        return ""
    if not isinstance(value, str | int | float):
        raise TypeError(f"a {type(value).__name__} stands where text belongs")
    words = str(value)
    within(len(words), "characters in one text")
    return printable(words.replace("\r\n", "\n"), len(words)).strip()


def short(value: Any) -> str:
    """Text that is repeated in every heading."""
    words = " ".join(text(value).split())
    within(len(words), "characters in a unit or a document's number")
    return words


def figure(value: Any) -> str:
    """A figure that the core has already rounded."""
    if not isinstance(value, str) or not FIGURE.fullmatch(value):
        raise ValueError("a reported figure is not a decimal number")
    return value


def number(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError("something else stands where a number belongs")
    return float(value)


def plain(value: Any) -> str:
    """A reading as it was taken: twelve figures drop only the noise of floats."""
    return _written(f"{number(value) + 0.0:.12g}")


def significant(value: Any, digits: int = 3) -> str:
    return _written(f"{value:.{digits - 1}e}") if number(value) else "0"


def fixed(value: Any, places: int) -> str:
    return f"{number(value):z.{places}f}"


def _written(digits: str) -> str:
    exact = Decimal(digits)
    return f"{exact:f}" if -10 < exact.adjusted() < 15 else digits
