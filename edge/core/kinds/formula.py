"""A lab's own formula, worked for each repeat."""

from edge.core import terms, warnings
from edge.core.conditions import check_slips
from edge.core.errors import InputError, refusal
from edge.core.formulas.working import Formula
from edge.core.guards import is_uncorrected
from edge.core.gum import Budget, Input, Model
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import Any, FormulaInput, FullPoint, ItemDefinition, Measured, Sequence, cast
from edge.core.stated import stated_term
from edge.core.statistics import mean

_ = Catalogue("worksheets")

SMALLEST, LARGEST = 1e-20, 1e15  # of u_c, and of any result: what a document can print
# A point's standard replaces these keys of its input, and leaves the others.
STANDARD_KEYS = ("mpe", "mpe_percent", "U", "U_percent", "k", "correction", "distribution")


class FormulaModel(Model):
    """Takes the formula's inputs in the order of its names. The first `added` are added to it instead."""

    def __init__(self, formula: Formula, added: int = 0) -> None:
        super().__init__(lambda *values: sum(values[:added]) + formula.applied(values[added:]))
        self._formula = formula
        self._added = added

    def budget(self, inputs: Sequence[Input], correlations: Any = None) -> Budget:
        """Raises InputError where an uncertain input has no usable sensitivity."""
        added = self._added
        values = [each.value for each in inputs]
        value, slopes = self._formula.gradient(values[added:] if added else values)
        if added:
            value, slopes = value + sum(values[:added]), [1.0] * added + slopes
        try:
            budget = Budget(value, inputs, slopes, correlations)
            if budget.u < LARGEST:
                return budget
        except ValueError:
            pass  # a slope is not finite, which does not matter where its input is exact
        for index, each in enumerate(inputs):
            if not -LARGEST < slopes[index] * each.u < LARGEST:
                if each.u:
                    raise InputError(_("the formula has no usable slope in {name} here", name=each.name))
                slopes[index] = 0.0
        return Budget(value, inputs, slopes, correlations)


def set_apart(item: ItemDefinition, point: FullPoint) -> None:
    """Moves the inputs' figures into `given`, so that one named `standard` cannot pass for a setting."""
    keys = cast("dict[str, float | list[float]]", point)
    point["given"] = {each["name"]: keys.pop(each["name"]) for each in item["inputs"] if each["name"] in keys}
    point["formula"], point["inputs"] = item["formula"], item["inputs"]


def formula(point: FullPoint, notes: Notes) -> Measurement:
    """The mean of the repeats' results, with sensitivities taken at the inputs' means."""
    series: dict[str, list[float]] = {}
    uncertain, exact, steps = [], [], []
    for planned in point["inputs"]:
        name = planned["name"]
        keys = keys_at(point, planned)
        series[name] = _readings(point, keys, notes)
        centre = mean(series[name])
        term = stated_term(name, keys["unit"], keys, centre, centre)
        if term.u:
            uncertain.append(term)
            steps.append(keys.get("resolution", 0) if len(series[name]) > 1 else 0)
        else:
            exact.append(name)
    if "nominal" in point:
        series["nominal"] = [point["nominal"] + 0.0]
        exact.append("nominal")
    names = [term.name for term in uncertain] + exact
    worked = _parsed(point["formula"], names)
    results = _results(worked, [series[name] for name in names])
    constants = [mean(series[name]) for name in exact]

    stated = FormulaModel(worked).budget(uncertain + [Input(value, 0) for value in constants])
    scatter = []
    if len(results) > 1 or "study" in point:
        settings = point.copy()  # a study is not set aside for a flicker of an input's last digit
        settings["resolution"] = max([0.0] + [abs(c) * step for c, step in zip(stated.sensitivities, steps)])
        scatter.append(terms.repeatability(results, settings, point["unit"]))
    if max([stated.u] + [term.u for term in scatter]) < SMALLEST and not point.get("terms"):
        raise InputError(_("the uncertainty comes to zero; give an input's uncertainty, or more repeats"))
    figures: Measured = {"value": mean(results), "n": len(results), "repeats": results}
    if "nominal" in point:
        figures["nominal"] = point["nominal"]
    return Measurement(figures, FormulaModel(worked, len(scatter)), scatter + uncertain, constants=constants)


def keys_at(point: FullPoint, planned: FormulaInput) -> FormulaInput:
    """An input as its procedure states it, but with the standard that read it at this point."""
    standard = point.get("standards", {}).get(planned["name"])
    if not standard:
        return planned
    keys = {key: value for key, value in planned.items() if key not in STANDARD_KEYS}
    keys.update(standard)
    return cast(FormulaInput, keys)


def _readings(point: FullPoint, keys: FormulaInput, notes: Notes) -> list[float]:
    name = keys["name"]
    given = point["given"][name] if name in point["given"] else keys["value"]
    readings = [each + 0.0 for each in (given if isinstance(given, list) else [given])]
    # Small differences may well be several times each other, so only a wider gap is a likely slip.
    if max(readings) > 9 * min(readings):
        check_slips(name, readings, notes)
    if is_uncorrected(point.get("standards", {}).get(name, {})):
        notes.add(warnings.UNCORRECTED, key="standards." + name)
    if keys.get("correction"):
        from edge.core.corrections import corrected

        return corrected(name, readings, keys, notes)
    return readings


_latest: dict[tuple[str, ...], Formula] = {}


def _parsed(text: str, names: list[str]) -> Formula:
    """An item's points share their formula, so the latest is kept."""
    key = (text,) + tuple(names)
    found = _latest.get(key)
    if found is None:
        _latest.clear()
        found = _latest[key] = Formula(text, names)
    return found


def _results(worked: Formula, columns: list[list[float]]) -> list[float]:
    count = max([len(column) for column in columns])
    results = []
    for repeat in range(count):
        try:
            result = worked.value([column[repeat if len(column) > 1 else 0] for column in columns])
            if not -LARGEST < result < LARGEST:
                raise InputError(_("the result {value:g} is too large; use a larger unit", value=result))
        except InputError as error:
            raise refusal(_("repeat {number} of the formula", number=repeat + 1), error)
        results.append(result)
    return results
