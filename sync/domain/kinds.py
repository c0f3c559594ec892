"""The one registry of kinds of item. docs/extending.md says how to add a kind."""

from typing import Literal, NamedTuple, cast

from sync.domain.worksheet import ItemDefinition, KindName, SeriesName, Settings
from sync.i18n import Catalogue, Text

_ = Catalogue("domain")

# How results are laid out: errors at nominal values, sets of specimens, one result from several curves, or
# a formula's values, with or without nominal ones.
Layout = Literal["comparison", "sets", "curves", "values"]

# Readings under a falling load. A point may leave them out, or have fewer of them than of the rest.
FALLING: tuple[SeriesName, ...] = ("falling_indicated", "falling_reference")


class Kind(NamedTuple):
    """All that is known of a kind apart from its arithmetic, in the core, and its steps, on the rig."""

    layout: Layout
    series: tuple[SeriesName, ...]
    settings: tuple[str, ...]
    # The keys that a procedure must give.
    required: tuple[str, ...]
    # On documents: the sentence under the table.
    meaning: Text
    # Of its series, a point needs every one, at least one, or exactly one.
    needs: Literal["all", "any", "one"] = "all"
    # Where one series is enough: the one that is usually read, and the one for an item with `key_in`.
    usual_series: SeriesName | None = None
    keyed_series: SeriesName | None = None
    defaults: Settings = {}  # noqa: RUF012
    # Where the method fixes it.
    unit: str | None = None
    # The names of the budget's rows, besides those in COMMON_SOURCES.
    sources: dict[str, Text] = {}  # noqa: RUF012
    # On documents: the columns that have a heading of their own.
    headings: dict[str, Text] = {}  # noqa: RUF012
    # Whether the value is only read off the instrument, so that U belongs to the error alone.
    value_is_indication: bool = False

    @property
    def has_nominal(self) -> bool:
        """Whether each point has a nominal value, and so an error."""
        return self.layout == "comparison"

    @property
    def main_series(self) -> tuple[SeriesName, ...]:
        """The series from which the result itself comes."""
        return tuple(name for name in self.series if name not in FALLING)

    @property
    def has_scale(self) -> bool:
        """Whether the instrument shows a reading of its own, which may be negative."""
        return "indicated" in self.series


COMMON_SOURCES = {
    "repeatability": _("repeatability"),
    "resolution": _("resolution"),
    "standard": _("standard"),
}
_EVERY = ("min", "max", "advisory", "standard", "study", "pool", "terms")
_TOLERANCES = ("limit", "limit_percent_fs", "limit_percent", "limit_combine", "limit_ranges")
_COMPARED = (*_EVERY, "resolution", *_TOLERANCES, "full_scale")

KINDS: dict[KindName, Kind] = {
    "indication": Kind(
        layout="comparison",
        series=("indicated", "reference", *FALLING),
        needs="any",
        usual_series="reference",
        keyed_series="indicated",
        settings=(*_COMPARED, "unsteadiness"),
        sources={"unsteadiness": _("unsteadiness of the load")},
        defaults={"advisory": False},
        required=("unit", "resolution", "standard"),
        headings={
            "nominal": _("Calibration point"),
            "value": _("Mean indication"),
            "error": _.pgettext("of an indication", "Error"),
        },
        meaning=_("Error = indication − reference value."),
        value_is_indication=True,
    ),
    "dimension": Kind(
        layout="comparison",
        series=("readings",),
        settings=(*_COMPARED, "reverse_error"),
        defaults={"advisory": False, "reverse_error": False},
        required=("unit", "resolution", "standard"),
        meaning=_("Error = measured value − nominal value."),
    ),
    "gravimetric": Kind(
        layout="comparison",
        series=("mass", "water_temperature"),
        settings=(*_COMPARED, "thermometer", "gradient", "expansion", "air_density", "fill_agreement"),
        defaults={"advisory": False, "air_density": 0.0012, "fill_agreement": 0.25},
        required=("resolution", "standard", "thermometer", "gradient", "expansion"),
        unit="mL",
        sources={
            "balance": _("balance"),
            "weights_density": _("density of weights"),
            "air_density": _("air density"),
            "water_density": _("water density"),
            "expansion": _("expansion coefficient"),
            "water_temperature": _("water temperature"),
        },
        headings={
            "nominal": _("Calibration point"),
            "value": _("Mean actual volume"),
            "error": _("Error of indication"),
        },
        meaning=_("Volumes are at 20 °C. Error = calibration point − actual volume."),
    ),
    "formula": Kind(
        layout="values",
        series=(),  # each item has its own; see kind_of
        settings=(*(key for key in _COMPARED if key not in ("standard", "resolution")), "standards"),
        defaults={"advisory": False},
        required=("unit", "formula", "inputs"),
        headings={"point": _("No."), "value": _.pgettext("of a formula", "Result")},
        meaning=_("Each result is the mean of the formula's values for the repeats."),
    ),
    "strength": Kind(
        layout="sets",
        series=("loads", "strengths"),
        needs="one",
        usual_series="loads",
        settings=(*_EVERY, "area", "side", "span", "age", "moulded", "tested"),
        required=("standard",),
        unit="MPa",
        sources={"press": _("press"), "rounding": _("rounding")},
        headings={"value": _("Compressive strength")},
        meaning=_("Each result is the mean of the specimens kept."),
    ),
    "setting": Kind(
        layout="curves",
        series=("minutes", "force"),
        settings=(*_EVERY, "limit_ranges", "area"),
        required=("standard",),
        unit="min",
        sources={
            "force": _("force"),
            "needle_area": _("needle area"),
            "clock": _("clock"),
            "fit": _("fit of the curve"),
            "rounding": _("rounding"),
        },
        headings={"value": _("Setting time")},
        meaning=_("Each result is the mean of the specimens kept."),
    ),
}

# The units in which a sensor can read a formula's input, and how many of the sensor's own make one.
SENSOR_UNITS: dict[str, dict[str, float]] = {
    "force": {"N": 1, "kN": 1000},
    "temperature": {"°C": 1},
    "mass": {"g": 1, "kg": 1000, "mg": 0.001},
}


def kind_of(item: ItemDefinition) -> Kind:
    """The item's kind. A formula's has the item's inputs as its series."""
    kind = KINDS[item["kind"]]
    if "inputs" not in item:
        return kind
    return kind._replace(series=tuple(cast(SeriesName, each["name"]) for each in item["inputs"]))
