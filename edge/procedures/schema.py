"""The keys that procedures and worksheets share, and the check on each."""

from typing import Any, get_args

from edge.core.conditions import WATER_RANGE
from edge.core.errors import refusal
from edge.procedures import limits, specimens
from edge.procedures.checking import Check, anything, choice, flag, number, series, table, text, whole
from sync.domain.kinds import Kind
from sync.domain.names import ROOM_UNITS, SERIES
from sync.domain.worksheet import Accuracy, InstrumentKey, ItemDefinition, Report, RoomKey, SeriesName
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_MOST_CORRECTIONS = 200

ANY = number()
AMOUNT = number(0)
POSITIVE = number(0, above=True)

INSTRUMENT: dict[str, Check] = dict.fromkeys(get_args(InstrumentKey), text)
# A figure outside these is a slip, whatever the procedure allows.
ROOM_RANGES: dict[RoomKey, tuple[float, float]] = {
    "temperature": (-40, 80),
    "humidity": (0, 100),
    "pressure": (400, 1200),
    "drift": (-50, 50),
}
ENVIRONMENT: dict[str, Check] = {
    key: number(low, high, unit=ROOM_UNITS[key]) for key, (low, high) in ROOM_RANGES.items()
}
# One number may stand for every reading of these.
SHARED_SERIES: tuple[SeriesName, ...] = ("water_temperature",)
_K = number(1, 1000, unit=_("(for a probability, give coverage)"))


def _coverage_factor(value: Any, place: str) -> Any:
    return (choice("auto") if isinstance(value, str) else _K)(value, place)


def correction(value: Any, place: str) -> Any:
    """Checks one number, or a table of [reading, correction] pairs."""
    if not isinstance(value, list):
        return ANY(value, place)
    if len(value) < 2 or any(not isinstance(pair, list) or len(pair) != 2 for pair in value):
        raise refusal(place, _("give one number, or two or more [reading, correction] pairs"))
    pairs = sorted(series(series(ANY), _MOST_CORRECTIONS)(value, place))
    if len({reading for reading, _added in pairs}) < len(pairs):
        raise refusal(place, _("a reading is listed twice"))
    return pairs


REPORT = {
    "digits": whole(1, 2),
    "rounding": choice("half-even", "up"),
    "k": _coverage_factor,
    "coverage": number(0, 0.999999, above=True, unit=_("(a fraction: 0.95 for 95 %)")),
    "repeatability": choice("bessel", "range"),
    **limits.RULE,
}
_ACCURACY: dict[str, Check] = dict.fromkeys(("mpe", "mpe_percent", "U", "U_percent"), AMOUNT) | {
    "k": number(1, 20, unit=_("(the certificate's coverage factor)"))
}
_STANDARD = table(_ACCURACY | {"correction": correction})
# The keys of a term that a lab states itself.
UNCERTAINTY: dict[str, Check] = _ACCURACY | {
    "u": AMOUNT,
    "u_percent": AMOUNT,
    "resolution": AMOUNT,
    "dof": number(0.5),
    "distribution": choice("rectangular", "triangular", "arcsine"),
}


def report(value: Any, place: str) -> Report:
    """Checks how results are to be reported."""
    given: Report = table(REPORT)(value, place)
    if "k" in given and "coverage" in given:
        raise refusal(place, _("give k or coverage, not both"))
    return limits.with_rule(given, place)


def merged_report(*layers: Report) -> Report:
    """The defaults under each layer in turn. A later k or coverage replaces an earlier one of either."""
    merged: Report = {"digits": 2, "rounding": "half-even", "repeatability": "bessel", "k": 2}
    for layer in layers:
        if "k" in layer or "coverage" in layer:
            merged.pop("k", None)
            merged.pop("coverage", None)
        if layer.get("decision", "guard-band") != "guard-band":
            merged.pop("guard_band", None)
        merged |= layer
    return merged


def _standard(value: Any, place: str) -> Accuracy:
    given: Accuracy = _STANDARD(value, place)
    if not set(given) - {"k", "correction"}:
        raise refusal(place, _("give mpe, mpe_percent, U or U_percent (this table replaces the default)"))
    return given


def _study(value: Any, place: str) -> Any:
    if isinstance(value, dict):
        return table({"s": AMOUNT, "dof": number(0.5)}, required=("s", "dof"))(value, place)
    pooled = isinstance(value, list) and bool(value) and isinstance(value[0], list)
    checked = (series(series(ANY)) if pooled else series(ANY))(value, place)
    if any(len(each) < 2 for each in (checked if pooled else [checked])):
        raise refusal(place, _("each series of a study needs at least two readings"))
    return checked


def _terms(value: Any, place: str) -> Any:
    from edge.procedures.own_terms import check_terms

    return check_terms(value, place)


def _air_density(value: Any, place: str) -> Any:
    check = choice("measured") if isinstance(value, str) else number(0, 0.002, unit="g/cm³")
    return check(value, place)


def _water_temperature(value: Any, place: str) -> Any:
    check = number(*WATER_RANGE, unit=SERIES["water_temperature"].unit or "")
    return (series(check) if isinstance(value, list) else check)(value, place)


_SERIES: dict[SeriesName, Check] = {
    "indicated": series(ANY),
    "reference": series(ANY),
    "falling_indicated": series(ANY),
    "falling_reference": series(ANY),
    "readings": series(ANY),
    "mass": series(POSITIVE),
    "water_temperature": _water_temperature,
    "loads": series(POSITIVE),
    "strengths": series(POSITIVE),
    "minutes": series(AMOUNT),
    "force": series(AMOUNT),
}
SETTINGS: dict[str, Check] = {
    "standard": _standard,
    "standards": anything,  # checked against the formula's inputs
    "study": _study,
    "pool": flag,
    "terms": _terms,
    "resolution": AMOUNT,
    **limits.SETTINGS,
    "full_scale": POSITIVE,
    "advisory": flag,
    "unsteadiness": AMOUNT,
    "reverse_error": flag,
    "thermometer": _standard,
    "gradient": AMOUNT,
    "expansion": number(0, 0.002, unit=_("per °C")),
    "air_density": _air_density,
    "fill_agreement": POSITIVE,
    "area": specimens.areas,
    "side": POSITIVE,
    "span": POSITIVE,
    "age": specimens.AGE,
    "moulded": specimens.day,
    "tested": specimens.day,
}


def series_checks(kind: Kind) -> dict[str, Check]:
    """The check on each series that a point of this kind may have."""
    return {name: _SERIES[name] for name in kind.series}


def setting_checks(kind: Kind) -> dict[str, Check]:
    """The check on each setting that applies to this kind."""
    return {name: SETTINGS[name] for name in kind.settings}


def unit_of(name: str, item_unit: str) -> str:
    """The unit of a series. A study, like a series with no unit of its own, is in that of its item."""
    return _OWN_UNITS.get(name) or item_unit


def unit_in(item: ItemDefinition, name: str) -> str:
    """The unit of one of this item's series, which may be an input of its formula."""
    inputs = {each["name"]: each["unit"] for each in item.get("inputs", ())}
    return inputs.get(name) or unit_of(name, item["unit"])


_OWN_UNITS: dict[str, str | None] = {name: quantity.unit for name, quantity in SERIES.items()}
_OWN_UNITS["area"] = "mm²"
