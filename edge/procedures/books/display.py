"""A stored number and its Excel format, as the cell that a person sees."""

import math
import re
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from edge.procedures.books.cells import Cell

_TOKEN = re.compile(
    r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|g/通用格式|am/pm|e[-+]0+|y+|m+|d+|h+|s+|.', re.IGNORECASE
)
_GENERAL = ("general", "g/通用格式", "@")
_DIGITS = ("0", "#", "?")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)
_LONGEST_FORMAT = 255  # Excel's own limit

# The formats that a file gives by number alone. Dates depend on the reader's country; these are China's.
BUILT_IN = {
    **{1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 48: "##0.0E+0"},
    **{14: "yyyy-mm-dd", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 22: "yyyy-mm-dd h:mm"},
    **dict.fromkeys((18, 20, 32, 34, 55), "h:mm"),
    **dict.fromkeys((19, 21, 33, 35, 46, 56), "h:mm:ss"),
    **dict.fromkeys((27, 36, 50, 52, 57), 'yyyy"年"m"月"'),
    **dict.fromkeys((28, 29, 51, 53, 54, 58), 'm"月"d"日"'),
    **{30: "m-d-yy", 31: 'yyyy"年"m"月"d"日"', 45: "mm:ss", 47: "mm:ss"},
    **{37: "#,##0", 38: "#,##0", 39: "#,##0.00", 40: "#,##0.00"},
}


def number_cell(row: int, column: int, number: float, code: str, from_1904: bool) -> Cell:
    """The cell that holds `number` in the format `code`."""
    if not math.isfinite(number):
        return Cell(row, column, "#NUM!", "#NUM!", "error")
    sections = _sections(code)
    own_sign = number < 0 and len(sections) > 1
    tokens = sections[2 if number == 0 and len(sections) > 2 else int(own_sign)]
    if not tokens:
        return Cell(row, column, number, f"{number:.15g}", "number", hidden=True)
    if any(token[0] in "ymdhsYMDHS" for token in tokens):
        return _date_cell(row, column, number, tokens, from_1904)
    if "%" in tokens:
        text = _figure(number * 100, tokens, own_sign)
        return Cell(row, column, percentage(number), text, "percent")
    text = _figure(number, tokens, own_sign)
    return Cell(row, column, number, text, "number", unit=unit_in(text))


def percentage(fraction: float) -> str:
    """A cell that shows 0.1 % holds 0.001."""
    return f"{fraction * 100:.12g}%"


def unit_in(text: str) -> str:
    """The words after a displayed number."""
    found = re.search(r"\d\s*((?![Ee][-+]\d)[A-Za-zµμ°℃%\u4e00-\u9fff]\D*[23]?)$", text[-40:])
    return found[1].strip() if found else ""


@lru_cache(maxsize=256)
def _sections(code: str) -> list[list[str]]:
    """The tokens for positive numbers, then any for negative ones and for zero."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:_LONGEST_FORMAT] or "General"):
        if token == ";":
            sections.append([])
        elif re.fullmatch(r"\[(h+|m+|s+)\]", token, re.IGNORECASE):
            sections[-1].append(token[1:-1])
        elif token[0] not in "[_*":
            sections[-1].append(token)
    return [tokens for tokens in sections if tokens != ["@"]] or [["General"]]


def _literal(token: str) -> str:
    return token.strip('"').removeprefix("\\")


def _figure(number: float, tokens: list[str], own_sign: bool) -> str:
    sign = "-" if number < 0 and not own_sign else ""
    plain = f"{abs(number):.15g}"
    slots = [index for index, token in enumerate(tokens) if token in _DIGITS]
    if not slots:
        return sign + "".join(plain if t.lower() in _GENERAL else _literal(t) for t in tokens).strip()
    if "/" in tokens[slots[0] : slots[-1]]:  # a fraction
        return f"{number:.15g}"
    point = tokens.index(".") if "." in tokens else slots[-1] + 1
    decimals = [tokens[index] for index in slots if index > point]
    if any(token[:2].upper() in ("E+", "E-") for token in tokens):
        return f"{number:.{len(decimals)}E}"
    rounded = _ROUNDING.quantize(Decimal(plain), Decimal(1).scaleb(-len(decimals)))
    grouping = "," if "," in tokens[slots[0] : slots[-1]] else ""
    whole, _point, fraction = f"{rounded:{grouping}f}".partition(".")
    digits = list(whole.lstrip("0"))
    after = list(fraction.rstrip("0"))
    parts = ["" if token == "," else _literal(token) for token in tokens]
    for index in slots:
        parts[index] = "0" if tokens[index] == "0" else ""
        if index > point and after:
            parts[index] = after.pop(0)
    for index in reversed(slots):
        if index < point and digits:
            parts[index] = digits.pop()
    parts.insert(min(slots[0], point), "".join(digits))
    return sign + "".join(parts).strip()


def _date_cell(row: int, column: int, days: float, tokens: list[str], from_1904: bool) -> Cell:
    # Excel counts a 29 February 1900, which there never was.
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31 if days < 60 else 30)
    try:
        moment = epoch + timedelta(seconds=round(days * 86400))
    except OverflowError:
        return Cell(row, column, "####", "####", "error")
    fields = {"y": moment.year, "m": moment.month, "d": moment.day, "h": moment.hour, "s": moment.second}
    letters = [token[0].lower() for token in tokens if token[0].lower() in fields]
    parts, seen = [], 0
    for token in tokens:
        letter = token[0].lower()
        if letter not in fields:
            parts.append("" if token.lower() == "am/pm" else _literal(token))
            continue
        is_minute = letter == "m" and (
            letters[seen - 1 : seen] == ["h"] or letters[seen + 1 : seen + 2] == ["s"]
        )
        seen += 1
        if letter == "y":
            parts.append(str(moment.year)[-2 if len(token) < 3 else 0 :])
        elif letter == "m" and len(token) > 2:
            parts.append(_MONTHS[moment.month - 1])
        elif len(token) < 3:
            parts.append(str(moment.minute if is_minute else fields[letter]).zfill(len(token)))
    value = str(moment.time()) if 0 <= days < 1 else str(moment).removesuffix(" 00:00:00")
    return Cell(row, column, value, "".join(parts).strip(), "date")
