"""Units in the notation of D-SI. Only those listed are translated: a guess could be a wrong unit."""

_PREFIXES = {"n": "nano", "µ": "micro", "μ": "micro", "m": "milli", "c": "centi", "d": "deci"}
_PREFIXES |= {"h": "hecto", "k": "kilo", "M": "mega", "G": "giga"}
# symbol: its name, and the prefixes that it is used with
_PREFIXED = {
    "m": ("metre", "nµμmcdk"),
    "g": ("gram", "µμm"),
    "s": ("second", "nµμm"),
    "L": ("litre", "µμm"),
    "l": ("litre", "µμm"),
    "N": ("newton", "mkM"),
    "Pa": ("pascal", "hkMG"),
    "K": ("kelvin", "m"),
    "A": ("ampere", "µμmk"),
    "V": ("volt", "µμmk"),
    "Ω": ("ohm", "µμmkMG"),
    "W": ("watt", "mkM"),
    "J": ("joule", "mk"),
    "Hz": ("hertz", "kMG"),
}
_UNITS = (
    {symbol: f"\\{name}" for symbol, (name, _) in _PREFIXED.items()}
    | {
        prefix + symbol: f"\\{_PREFIXES[prefix]}\\{name}"
        for symbol, (name, prefixes) in _PREFIXED.items()
        for prefix in prefixes
    }
    | {
        "kg": r"\kilogram",
        "min": r"\minute",
        "h": r"\hour",
        "°": r"\degree",
        "rad": r"\radian",
        "%": r"\percent",
        "°C": r"\degreecelsius",
        "℃": r"\degreecelsius",
        "°C/h": r"\kelvin\hour\tothe{-1}",
        "N·m": r"\newton\metre",
        "mm²": r"\milli\metre\tothe{2}",
        "cm³": r"\centi\metre\tothe{3}",
        "m/s": r"\metre\second\tothe{-1}",
        "mm/min": r"\milli\metre\minute\tothe{-1}",
        "g/cm³": r"\gram\centi\metre\tothe{-3}",
        "kg/m³": r"\kilogram\metre\tothe{-3}",
    }
)


def dsi(unit: str, difference: bool = False) -> str | None:
    """The unit in D-SI, or None if it is not listed. An error or a limit is a `difference`."""
    found = _UNITS.get(unit)
    # A program that converts an error of 0.1 °C would make it 273.25 K.
    return r"\kelvin" if difference and found == r"\degreecelsius" else found
