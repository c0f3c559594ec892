"""Setting time by penetration resistance. An item with no rules of its own follows JGJ/T 70-2009."""

from edge.core import rounding, sets, terms
from edge.core.curves import Crossing, Curve
from edge.core.errors import InputError, in_words
from edge.core.gum import Model
from edge.core.kinds import set_rules
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import CurveRules, FullPoint, ItemDefinition, Measured, math
from edge.core.statistics import mean

_ = Catalogue("worksheets")

MORTAR: CurveRules = {
    "thresholds": [{"resistance": 0.5}],
    "end": 0.7,
    "first_after": 120,
    "intervals": [[0, 30], [0.3, 15]],
    "area_tolerance": 2 * 0.05 / 6.2,  # the needle is 6.2 ± 0.05 mm across
}


def _time(scatter: float, force: float, area: float, clock: float, threshold: float, lag: float) -> float:
    """The time's shift; `lag` is the specimens' mean minutes per newton at the threshold."""
    return scatter + lag * (threshold * area - force) + clock


_MODEL = Model(_time)


def curve_rules(item: ItemDefinition) -> CurveRules:
    """How the item's curves are taken and read."""
    return item.get("curve", MORTAR)


def setting(specimens: list[FullPoint], notes: Notes) -> Measurement | None:
    """The specimens' time to reach one of the item's thresholds, or None if it is void."""
    first = specimens[0]
    item = first["planned"]
    rules, screening = curve_rules(item), set_rules(item)
    _require_one_test(specimens, screening["count"], "needles" in rules)
    threshold = rules["thresholds"][first["result"] - 1]["resistance"]
    found = []
    for number, specimen in enumerate(specimens, 1):
        curve = Curve(number, specimen, rules)
        if first["result"] == 1:
            curve.check(notes)
        found.append(curve.crossing(threshold, notes))
    crossings = [crossing for crossing in found if crossing]
    if len(crossings) < len(specimens):
        return None
    times = [crossing.minutes for crossing in crossings]
    kept = sets.screened(times, screening)
    if len(rules["thresholds"]) > 1:
        notes.at(item, f" {rounding.plain(threshold)} MPa")
    sets.explain(times, kept, screening, "min", notes)
    if kept is None:
        return None
    counted = [crossings[index] for index in kept]
    area = counted[0].area
    budget = [
        sets.repeatability(times, kept, screening, first, "min"),
        terms.Term("force", "N", terms.standard_parts(first["standard"], threshold * area)),
        terms.rectangular("needle_area", "1", rules["area_tolerance"]),
        terms.rectangular("clock", "min", 0.5),
    ]
    value = mean([crossing.minutes for crossing in counted])
    figures: Measured = {"value": value, "n": len(kept), "times": times, "threshold": threshold}
    if len(kept) < len(times):
        figures["dropped"] = [index + 1 for index in range(len(times)) if index not in kept]
    lag = mean([crossing.lag * (crossing.area / area) for crossing in counted])
    model, added = _MODEL, _added_terms(counted, rules)
    if added:
        model = Model(lambda *inputs: sum(inputs[4:-2], _time(*(inputs[:4] + inputs[-2:]))))
    measurement = Measurement(figures, model, budget + added, constants=[threshold * area, lag], place=0)
    measurement.step = rules.get("step", 1)
    return measurement


def _added_terms(crossings: list[Crossing], rules: CurveRules) -> list[terms.Term]:
    """In minutes: the fits' own uncertainty, and that of reporting in coarse steps."""
    added = []
    if "fit_from" in rules:
        variance = sum([each.u**2 for each in crossings])
        inverse = sum([(each.u**2 / variance) ** 2 / each.dof for each in crossings]) if variance else 1
        added.append(
            terms.Term("fit", "min", [("t", math.sqrt(variance) / len(crossings))], 0.0, 1 / inverse)
        )
    if rules.get("step", 1) > 1:
        added.append(terms.rectangular("rounding", "min", rules["step"] / 2))
    return added


def _require_one_test(specimens: list[FullPoint], count: int, needles_change: bool) -> None:
    if len(specimens) > count:
        raise InputError(
            _("the test takes {wanted} specimens, not {count}", wanted=in_words(count), count=len(specimens))
        )
    shared = ("standard", "study", "min", "max", "limit_ranges", "advisory")
    for key in shared if needles_change else ("area",) + shared:
        if any(each.get(key) != specimens[0].get(key) for each in specimens):
            raise InputError(_("{key} must be the same for every specimen", key=key))
