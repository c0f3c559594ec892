"""The worksheet that a calibration builds, point by point, with the rig's standards and studies."""

from bisect import bisect
from typing import cast

from edge.core.evaluation import evaluate
from edge.core.limits import limit_of
from edge.core.rounding import plain
from edge.procedures.labels import labels_for
from edge.procedures.resolving import resolve
from edge.rig.equipment import standards
from edge.rig.equipment.shapes import StandardInUse
from edge.rig.scripts import air, plans
from edge.rig.scripts.kinds.formula import FormulaSteps
from edge.rig.scripts.kinds.steps import ItemSteps, StandardKey
from edge.rig.scripts.shapes import CalibrationContext, Measured, PlannedItem, PlannedPoint
from sync.domain.record import StudyUsed
from sync.domain.results import ResultWarning, Row
from sync.domain.worksheet import Point, Worksheet
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_INADEQUATE = _("the standard's own error may exceed a third of the limit")
_PROVISIONAL = _("Provisional: U is pooled over all points")


class WorksheetDraft:
    """The points that the operator has accepted so far."""

    def __init__(self, context: CalibrationContext) -> None:
        self.plan = context["plan"]
        self.items = plans.steps_of(self.plan, context["sensors"])
        self.sheet = self.plan["sheet"].copy()
        self.studies: list[StudyUsed] = []
        self.answers: set[int] = set()
        self._standards = context["standards"]
        self._altitude = context.get("altitude")
        self._newtons_a_mark = context["weights"]["newtons_each"] if "weights" in context else 1.0
        self._points: dict[str, list[Point]] = {}
        self._numbers: dict[str, list[int]] = {}

    def completed(self, steps: ItemSteps, point: PlannedPoint) -> Point:
        """A planned point with its readings, given its standards' uncertainty and its study."""
        done = cast(Point, {key: value for key, value in point.items() if key != "take"})
        roles = steps.roles()
        if isinstance(steps, FormulaSteps):
            done, roles = steps.with_standards(done, self._standards), {}
        for key, role in roles.items():
            value, per_unit = steps.working_point(done, key)
            standard, planned = self._standards[role], steps.with_settings(done)[key]
            figures = standards.figures_at(standard, value, per_unit)
            # The correction of weights is in the unit that they are marked in.
            scale = per_unit / self._newtons_a_mark if role == "weights" and steps.sensor else per_unit
            correction = standards.correction_of(standard, scale)
            if steps.fixed and "correction" in planned:  # the worksheet's readings still need theirs
                correction = {"correction": planned["correction"]}
            if figures or correction:
                done[key] = (figures or planned) | correction
        if study := self._study(steps, point):
            done["study"] = {"s": study["s"], "dof": study["dof"]}
        return done

    def trial(self, steps: ItemSteps, points: list[Point]) -> tuple[list[Row], list[Text]]:
        """These points' result rows, and the warnings that the operator can act on."""
        name = steps.item["name"]
        pooled = steps.planned.get("pool") and "study" not in steps.with_settings(points[0])
        others = self._points.get(name, []) if pooled and "nominal" in points[0] else []
        last = "nominal" in points[0] and len(others) + len(points) == len(steps.planned["points"])
        provisional = pooled and not last
        outcome = evaluate(self._resolved({name: others + points}))
        row = outcome["results"][len(others)]
        hidden = ("few-points", "low-coverage") if provisional else ("few-points",)
        remarks = [
            _without_place(warning)
            for warning in outcome["warnings"]
            if warning.get("item") == name
            and warning["code"] not in hidden
            and not (others and _names_another_point(warning, row))
        ]
        if provisional:
            remarks.insert(0, _PROVISIONAL)
        if _inadequate(steps, points[0]):
            remarks.append(_INADEQUATE)
        return outcome["results"][len(others) :], remarks

    def add(self, steps: ItemSteps, points: list[Point], answers: list[int], number: int) -> None:
        """Keep these points in the order of `number`, and the numbers of the answers that they rest on."""
        name = steps.item["name"]
        numbers = self._numbers.setdefault(name, [])
        place = bisect(numbers, number)
        numbers[place:place] = [number] * len(points)
        self._points.setdefault(name, [])[place:place] = points
        self.answers.update(answers)

    def measured(self) -> Measured | None:
        """What the record takes from here, or None if nothing was measured."""
        if not self._points:
            return None
        worksheet = self._resolved(self._points)
        outcome = evaluate(worksheet)
        used: dict[str, StandardInUse] = {}
        studies: dict[str, StudyUsed] = {}
        warnings = []
        for steps in self.items:
            points = self._points.get(steps.item["name"])
            if not points:
                continue
            for key, role in steps.roles().items():
                used.setdefault(role, self._described(role, steps, key))
            if any(_inadequate(steps, point) for point in points):
                text = _("{subject}: {problem}", subject=steps.item["label"], problem=_INADEQUATE)
                warning = standards.warning("standard-inadequate", text)
                warning["item"] = steps.item["name"]
                warnings.append(warning)
            for point in points:
                if study := self._study(steps, point):
                    studies[study["record"]] = study
        if set(self.plan.get("local_air", ())) & set(self._points):
            warnings += air.warnings(worksheet["environment"], self._altitude)
        outcome["warnings"] += standards.override_warnings(list(used.values())) + warnings
        return {
            "worksheet": worksheet,
            "outcome": outcome,
            "labels": labels_for(worksheet),
            "standards": [standards.for_record(standard) for standard in used.values()],
            "studies": list(studies.values()),
        }

    def _described(self, role: str, steps: ItemSteps, key: StandardKey) -> StandardInUse:
        """With its accuracy in words: from its own figures, or else from the procedure's."""
        standard = self._standards[role]
        if isinstance(steps, FormulaSteps):
            return steps.described(standard, self._points[steps.item["name"]])
        if standard["accuracy"]:
            return standard
        figures = standard["figures"] or steps.planned[key]
        unit = standards.UNITS.get(role) or steps.tool_unit or steps.item["unit"]
        if not standard["figures"] and steps.per_unit != 1:
            unit = steps.item["unit"]
        return standard | {"accuracy": standards.accuracy(figures, unit)}

    def _resolved(self, points: dict[str, list[Point]]) -> Worksheet:
        items = {name: {**self._item(name), "points": taken} for name, taken in points.items()}
        return resolve({**self.sheet, "items": items}, self.plan["definition"])

    def _item(self, name: str) -> PlannedItem:
        planned = self.plan["items"][name]
        if name not in self.plan.get("local_air", ()):
            return planned
        return {**planned, **air.settings(planned, self.sheet.get("environment", {}), self._altitude)}

    def _study(self, steps: ItemSteps, point: Point) -> StudyUsed | None:
        studies = [study for study in self.studies if study["item"] == steps.item["name"]]
        nominal = point.get("nominal", 0)
        return min(studies, key=lambda study: abs(study.get("nominal", 0) - nominal), default=None)


def _inadequate(steps: ItemSteps, point: Point) -> bool:
    if isinstance(steps, FormulaSteps):  # its standards are in other units than its limit
        return False
    settings = steps.with_settings(point)
    limit = limit_of(settings) if "nominal" in point else None
    return limit is not None and standards.worst_error(settings["standard"], point["nominal"]) > limit / 3


def _names_another_point(warning: ResultWarning, row: Row) -> bool:
    return not warning["message"].partition(": ")[0].endswith(f" {plain(row['nominal'])} {row['unit']}")


def _without_place(warning: ResultWarning) -> Text:
    """The screen's title already names the point."""
    english, chinese = warning["message"], warning["message_zh"]
    return Text.of({"en": english.partition(": ")[2], "zh": chinese.partition("\N{FULLWIDTH COLON}")[2]})
