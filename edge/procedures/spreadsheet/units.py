"""Units as people write them, and figures converted between them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from edge.core.errors import InputError, refusal
from edge.procedures.checking import shown
from edge.procedures.files import narrow
from edge.procedures.spreadsheet.ledger import Spot
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

# For each quantity, the size of each unit and its spellings.
_QUANTITIES = (
    {"0.001": "mN", "1": "N n 牛 牛顿", "10": "daN", "1e3": "kN KN kn Kn 千牛", "1e6": "MN",
     "9.80665": "kgf Kgf 公斤力 千克力", "9806.65": "tf", "4.4482216152605": "lbf"},
    {"0.001": "μm µm um 微米", "1": "mm MM 毫米", "10": "cm CM 厘米", "1e3": "m 米", "25.4": "in inch"},
    {"0.001": "mg 毫克", "1": "g 克", "1e3": "kg Kg KG 千克 公斤", "1e6": "t 吨", "453.59237": "lb"},
    {"0.001": "μL µL uL", "1": "mL ml ML cm3 cm³ 毫升", "1e3": "L l 升"},
    {"1": "Pa", "100": "hPa hpa mbar", "1e3": "kPa KPa kpa", "1e5": "bar", "133.322387415": "mmHg",
     "1e6": "MPa Mpa mpa MPA N/mm2 N/mm² 兆帕", "6894.757293168": "psi"},
    {"1": "s 秒", "60": "min 分 分钟", "3600": "h 小时", "86400": "d 天 day days"},
    {"1": "mm² mm2", "100": "cm² cm2"},
    {"1": "°C ℃ C ºC 度 摄氏度"},
    {"1": "°C/h ℃/h"},
    {"1": "°F ℉"},
    {"1": "K"},
    {"1": "% %RH RH% %rh"},
)  # fmt: skip
_UNITS = {
    word: (quantity, Decimal(size))
    for quantity, sizes in enumerate(_QUANTITIES)
    for size, words in sizes.items()
    for word in words.split()
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d\.?) ?\(?([^\d\s.,()+-][^\s()]{0,9})\)?")


@dataclass(eq=False)
class Stated:
    """A unit that a cell states for other cells. One that fits none of them is refused."""

    written: str
    spot: Spot
    fitted: bool = False
    misfit: str = ""  # the unit of a figure that it was stated for


def is_unit(word: str) -> bool:
    """Whether `word` is a known unit, or a list of them."""
    return any(each in _UNITS for each in _listed(word))


def _listed(written: str) -> list[str]:
    word = narrow(written).strip()
    return [word.replace(" ", "")] if word.replace(" ", "") in _UNITS else re.split(r"[,;/ 或]+", word)


@lru_cache(maxsize=256)
def factor(written: str, unit: str) -> Decimal | None:
    """How many of `unit` make one of `written`, which may list the units of several items."""
    if narrow(written).replace(" ", "") == narrow(unit).replace(" ", ""):
        return Decimal(1)
    quantity, size = _UNITS.get(unit, (-1, Decimal(1)))
    found = {_UNITS[each][1] / size for each in _listed(written) if _UNITS.get(each, (-2,))[0] == quantity}
    if not found and unit in _listed(written):
        return Decimal(1)
    return found.pop() if len(found) == 1 else None


def scaled(figure: float, by: Decimal) -> float:
    """In decimal arithmetic, so that 0.0571 kN is exactly 57.1 N."""
    return figure if by == 1 else float(Decimal(repr(figure)) * by)


def figure_and_unit(value: str | float) -> tuple[str | float, str]:
    """The two parts of a cell such as "50.3 N". Any other cell has no unit."""
    if not isinstance(value, str) or len(value) > 70 or (value[-1:].isdigit() and value[-2:-1] != "m"):
        return value, ""
    found = _WITH_UNIT.fullmatch(narrow(value))
    return (found[1], found[2]) if found and is_unit(found[2]) else (value, "")


def wrong_unit(place: Text, written: str, unit: str) -> InputError:
    """The refusal of a unit that cannot be converted."""
    return refusal(
        place, _("the unit is {unit}, not {written}; convert the figures", unit=unit, written=shown(written))
    )
