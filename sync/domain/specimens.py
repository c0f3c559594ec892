"""What a set of specimens or a curve is called, and how its result is defined, wherever it is shown."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, cast

from sync.domain.worksheet import ItemDefinition, Point, Settings
from sync.i18n import Catalogue, Text

if TYPE_CHECKING:  # building this type would slow every command's start
    from sync.domain.results import Row

_ = Catalogue("domain")


def result_name(item: ItemDefinition, row: "Row") -> Text | None:
    """Which threshold a row is for, where its item has several."""
    thresholds = item["curve"]["thresholds"] if "curve" in item else []
    if len(thresholds) < 2:
        return None
    threshold = thresholds[row["point"] - 1]
    return Text.of(threshold.get("label") or f"{threshold['resistance']:g} MPa")


def size_factor(item: ItemDefinition, point: Settings) -> float:
    """What a cube's strength is multiplied by."""
    return next((factor for side, factor in item.get("size_factors", []) if side == point["side"]), 1)


def loaded_area(item: ItemDefinition, point: Settings) -> float:
    """The newtons for 1 MPa, to plot a void set. The lab runs without the core, which has the same rule."""
    if item.get("shape") == "beam":
        return point["side"] ** 3 / (1.5 * point["span"])
    if item.get("shape") == "cube":
        return point["side"] ** 2 / size_factor(item, point)
    return cast(float, point["area"])


def areas_of(specimen: Point) -> list[float]:
    """The needle's area at each of a specimen's penetrations."""
    area = specimen["area"]
    return area if isinstance(area, list) else [area] * len(specimen["force"])


def days_old(point: Settings) -> int | None:
    """The days from moulding to test, if both dates are known."""
    if "moulded" not in point or "tested" not in point:
        return None
    return (date.fromisoformat(point["tested"]) - date.fromisoformat(point["moulded"])).days


def age_in_words(point: Settings) -> list[Text]:
    """As much as is known of a set's age and dates."""
    age = point.get("age", days_old(point))
    known = [] if age is None else [_("age {days:g} d", days=age)]
    if "moulded" in point:
        known.append(_("moulded {date}", date=point["moulded"]))
    if "tested" in point:
        known.append(_("tested {date}", date=point["tested"]))
    return known


def ages_of(points: Sequence[Point]) -> list[Text]:
    """A sentence for the sets that share an age and dates, as far as those are known."""
    comma = _.pgettext("between the entries of a list", ", ")
    return by_set([Text.join(comma, age_in_words(point)) for point in points])


def by_set(particulars: Sequence[Text]) -> list[Text]:
    """Given some words for each set, sentences that say each thing once and name its sets."""
    sets: dict[str, tuple[Text, list[str]]] = {}
    for number, words in enumerate(particulars, 1):
        if str(words):
            sets.setdefault(str(words), (words, []))[1].append(str(number))
    return [
        _.ngettext(
            "Set {number}: {particulars}.",
            "Sets {number}: {particulars}.",
            len(numbers),
            number=", ".join(numbers),
            particulars=words,
        )
        for words, numbers in sets.values()
    ]


def definition_of(item: ItemDefinition, thresholds: Sequence[float]) -> list[Text]:
    """The sentences that define the result of a strength item, or of a setting item with these thresholds."""
    sentences = []
    if thresholds:
        levels = " / ".join(f"{each:g}" for each in thresholds)
        sentences.append(
            _("Counted from adding water until the resistance reaches {levels} MPa.", levels=levels)
        )
    if "curve" in item and "fit_from" in item["curve"]:
        sentences.append(_("Each specimen's time is read from the fit ln t = a + b·ln f."))
    if "specimens" in item and item["specimens"]["screen"] == "median":
        sentences.append(
            _(
                "Each result is the mean, or the median if a specimen is over {percent:g} % from that.",
                percent=item["specimens"]["within"],
            )
        )
    else:
        sentences.append(_("Each result is the mean of the specimens kept."))
    if "curve" in item and item["curve"].get("step", 1) > 1:
        sentences.append(_("It is rounded to {step} min.", step=item["curve"]["step"]))
    return sentences
