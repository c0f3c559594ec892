"""What people type into the lab's forms, and how the lab says no."""

import re
import unicodedata
from datetime import date
from typing import Any

Table = dict[str, Any]
Both = tuple[str, str]  # English, Chinese

_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?[0-9]{1,9}(\.[0-9]{1,9})?")
_MOST_POINTS = 100


class Refused(ValueError):
    def __init__(self, english: str, chinese: str, label: Both | None = None) -> None:
        self.words = (f"{label[0]}: {english}", f"{label[1]}：{chinese}") if label else (english, chinese)
        super().__init__(self.words[0])


def printable(value: Any, longest: int = 500) -> str:
    """Text from a record or a rig, which nobody has checked."""
    return _UNPRINTABLE.sub("\ufffd", str(value)[:longest]) if isinstance(value, str | int | float) else ""


def both(label: Any, otherwise: str = "") -> Table:
    """An unchecked {en, zh} label."""
    given = label if isinstance(label, dict) else {}
    return {language: printable(given.get(language)) or otherwise for language in ("en", "zh")}


def folded(words: str) -> str:
    return unicodedata.normalize("NFKC", words).casefold()


def text(typed: str, label: Both, required: bool = False, longest: int = 200) -> str:
    words = typed.replace("\r\n", "\n").strip()
    if required and not words:
        raise Refused("must be filled in", "不能为空", label)
    if len(words) > longest:
        raise Refused(f"at most {longest} characters", f"最多 {longest} 个字符", label)
    if _UNPRINTABLE.search(words):
        raise Refused("holds a control character", "含有控制字符", label)
    return words


def day(typed: str, label: Both, required: bool = False) -> str:
    words = folded(text(typed, label, required))
    parts = re.fullmatch(r"([12][0-9]{3})[-/.年]([0-9]{1,2})[-/.月]([0-9]{1,2})日?", words)
    try:
        return words and date(*map(int, parts.groups() if parts else (0, 0, 0))).isoformat()
    except ValueError:
        raise Refused("write a date as 2026-03-31", "日期请写作 2026-03-31", label) from None


def number(typed: str, label: Both, low: float, high: float) -> float | None:
    words = folded(text(typed, label)).replace("。", ".").replace("−", "-")
    if not words:
        return None
    if not _NUMBER.fullmatch(words) or not low <= float(words) <= high:
        least, most = (f"{bound:f}".rstrip("0").rstrip(".") for bound in (low, high))
        raise Refused(f"must be a number from {least} to {most}", f"须为 {least} 至 {most} 之间的数", label)
    return float(words) if "." in words else int(words)


def numbers(typed: str, label: Both, low: float, high: float) -> list[float]:
    words = folded(text(typed, label, longest=2000))
    # 6,2 and 1,000 may each be one number.
    if re.search(r"(^|[\s;])[-+]?[0-9]+,[0-9]+($|[\s;])|[0-9],0[0-9]", words):
        raise Refused(
            "write decimals with a point, and put spaces between points",
            "小数请用小数点，各点之间用空格分隔",
            label,
        )
    found = [number(each, label, low, high) for each in re.split(r"[\s,;、]+", words)]
    points = [each for each in found if each is not None]
    if len(points) > _MOST_POINTS:
        raise Refused(f"at most {_MOST_POINTS} points", f"最多 {_MOST_POINTS} 个点", label)
    return points
