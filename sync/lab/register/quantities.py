"""The quantities that a standard can serve, their units, and how two accuracies compare."""

import math
import unicodedata

from sync.domain.worksheet import Accuracy, Stated
from sync.i18n import Catalogue, Text
from sync.lab.register.shapes import Quantity, Registered

_ = Catalogue("register")

NAMES: dict[Quantity, Text] = {
    "force": _("Force"),
    "weights": _("Weights (mass and force)"),
    "mass": _("Mass (a balance)"),
    "length": _("Length"),
    "temperature": _("Temperature"),
    "volume": _("Volume"),
    "pressure": _("Pressure"),
    "time": _("Time"),
    "humidity": _("Relative humidity"),
    "other": _("Another quantity"),
}
_GRAVITY = 9.80665
_MASSES = {"mg": 1e-6, "g": 1e-3, "kg": 1.0, "t": 1e3}
UNITS: dict[Quantity, dict[str, float]] = {
    "force": {"mN": 1e-3, "cN": 1e-2, "N": 1, "daN": 10, "kN": 1e3, "MN": 1e6, "kgf": _GRAVITY},
    "mass": _MASSES,
    "weights": _MASSES,
    "length": {"nm": 1e-9, "μm": 1e-6, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1},
    "temperature": {"°C": 1},
    "volume": {"μL": 1e-6, "mL": 1e-3, "ml": 1e-3, "cm3": 1e-3, "L": 1, "m3": 1e3},
    "pressure": {"Pa": 1, "hPa": 100, "kPa": 1e3, "bar": 1e5, "MPa": 1e6},
    "time": {"ms": 1e-3, "s": 1, "min": 60, "h": 3600},
    "humidity": {"%RH": 1},
}


def plain_unit(unit: str) -> str:
    """℃ is °C and ㎜ is mm. Case is kept, since mN is not MN."""
    return "".join(unicodedata.normalize("NFKC", unit).split())


def quantity_of(unit: str) -> Quantity:
    """What a unit measures."""
    return next((name for name, units in UNITS.items() if plain_unit(unit) in units), "other")


def scale(unit: str, standard: Registered, weighing: bool = False) -> float | None:
    """How many of the standard's units make one `unit`, or None if it cannot measure that.

    Weights serve mass and force, but they cannot do a balance's `weighing`.
    """
    quantity, own = quantity_of(unit), standard["quantity"]
    if "other" in (quantity, own):
        return 1.0 if plain_unit(unit) == standard["unit"] else None
    ratio = UNITS[quantity][plain_unit(unit)] / UNITS[own][standard["unit"]]
    if own == "weights" and not weighing:
        return {"mass": ratio, "force": ratio / _GRAVITY}.get(quantity)
    return ratio if quantity == own else None


def is_as_good(figures: Accuracy, assumed: Stated, value: float, factor: float) -> bool:
    """Compares standard uncertainties at `value`, of whose unit one makes `factor` of the standard's.

    A standard with both an MPE and a U is held only to the one that the budget used.
    """
    bounded, certified = (part / factor for part in _parts(figures, value * factor))
    allowed_bounded, allowed_certified = _parts(assumed, value)
    stated = assumed.get("u", 0) + assumed.get("u_percent", 0) * abs(value) / 100
    allowed = math.hypot(allowed_bounded, allowed_certified, stated)
    actual = math.hypot(bounded, certified)
    if bounded and allowed_bounded and not allowed_certified:
        actual = bounded
    elif certified and not allowed_bounded:
        actual = certified
    return actual <= allowed * (1 + 1e-6)


def _parts(figures: Accuracy, value: float) -> tuple[float, float]:
    percent = abs(value) / 100
    half_width = figures.get("mpe", 0) + figures.get("mpe_percent", 0) * percent
    expanded = figures.get("U", 0) + figures.get("U_percent", 0) * percent
    return half_width / math.sqrt(3), expanded / figures.get("k", 2)


def written(number: float) -> str:
    """Without an exponent or trailing zeros."""
    return f"{number:.9f}".rstrip("0").rstrip(".")


def range_text(low: float, high: float, unit: str) -> str:
    """As a certificate would write it."""
    return f"{written(low)} {unit}" if low == high else f"({written(low)}–{written(high)}) {unit}"


def accuracy_text(standard: Registered) -> str:
    """As a certificate would write it."""
    figures, unit = standard["figures"], standard["unit"]

    def summed(absolute: float | None, percent: float | None) -> str:
        return " + ".join(f"{written(each)} {of}" for each, of in ((absolute, unit), (percent, "%")) if each)

    parts = []
    if mpe := summed(figures.get("mpe"), figures.get("mpe_percent")):
        parts.append(f"MPE ±({mpe})" if "+" in mpe else f"MPE ±{mpe}")
    if expanded := summed(figures.get("U"), figures.get("U_percent")):
        parts.append(f"U = {expanded} (k = {written(figures.get('k', 2))})")
    return "; ".join(parts)
