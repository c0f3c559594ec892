"""The worksheet that a calibration builds, point by point, with the rig's standards and studies."""

from edge.core.evaluation import evaluate
from edge.core.kinds.setting import SET_MPA
from edge.core.measurement import limit_of
from edge.core.statistics import mean
from edge.procedures.labels import labels_for
from edge.procedures.resolving import resolve
from edge.rig.equipment import standards
from edge.rig.scripts import plans
from edge.rig.words import Table, Words


class Worksheet:
    def __init__(self, context: Table) -> None:
        self.plan: Table = context["plan"]
        self.sheet: Table = dict(self.plan["sheet"])
        self.studies: list[Table] = []
        self.answers: set[int] = set()
        self._sensors: Table = context["sensors"]
        self._standards: Table = context["standards"]
        self._points: dict[str, list[Table]] = {}

    def completed(self, item: Table, point: Table) -> Table:
        """A planned point with its readings, given its standards' uncertainty and its study."""
        done = {key: point[key] for key in point if key != "take"}
        for key, role in plans.roles_of(item, self._sensors).items():
            value, per_unit = self._working_point(item, done, key)
            if figures := standards.figures_at(self._standards[role], value, per_unit):
                done[key] = figures
        if study := self._study(item, point):
            done["study"] = {"s": study["s"], "dof": study["dof"]}
        return done

    def trial(self, item: Table, points: list[Table]) -> tuple[Table, list[Words]]:
        """These points' result row, and the warnings that the operator can act on."""
        outcome = evaluate(self._resolved({item["name"]: points}))
        remarks = [
            Words(each["message"].partition(": ")[2], each["message_zh"].partition("：")[2])
            for each in outcome["warnings"]
            if each.get("item") == item["name"] and each["code"] != "few-points"
        ]
        if self._inadequate(item, points[0]):
            remarks.append(_INADEQUATE)
        return outcome["results"][0], remarks

    def add(self, item: Table, points: list[Table], answers: list[int]) -> None:
        self._points.setdefault(item["name"], []).extend(points)
        self.answers.update(answers)

    def body(self) -> Table | None:
        """What the record takes from here, or None if nothing was measured."""
        if not self._points:
            return None
        worksheet = self._resolved(self._points)
        outcome = evaluate(worksheet)
        used: Table = {}
        studies: Table = {}
        warnings = []
        for item in plans.planned_items(self.plan):
            points = self._points.get(item["name"], [])
            for key, role in plans.roles_of(item, self._sensors).items() if points else ():
                used.setdefault(role, self._described(role, item, key))
            if any(self._inadequate(item, point) for point in points):
                words = Words.of(item["label"]).then(Words(": ", "："), "").then(_INADEQUATE, "")
                warnings.append(standards.warning("standard-inadequate", words) | {"item": item["name"]})
            studies |= {study["record"]: study for point in points if (study := self._study(item, point))}
        outcome["warnings"] += standards.override_warnings(list(used.values())) + warnings
        return {
            "worksheet": worksheet,
            "outcome": outcome,
            "labels": labels_for(worksheet),
            "standards": [standards.for_record(standard) for standard in used.values()],
            "studies": list(studies.values()),
        }

    def _described(self, role: str, item: Table, key: str) -> Table:
        standard: Table = self._standards[role]
        if standard["accuracy"]:
            return standard
        figures = standard["figures"] or self.plan["items"][item["name"]][key]
        unit = standards.UNITS.get(role) or ("kN" if item["kind"] == "strength" else item["unit"])
        per_unit = 1 if standard["figures"] else plans.quantity_of(item)[1]
        return standard | {"accuracy": standards.accuracy(figures, unit if per_unit == 1 else item["unit"])}

    def _resolved(self, points: dict[str, list[Table]]) -> Table:
        items = {name: self.plan["items"][name] | {"points": taken} for name, taken in points.items()}
        return resolve(self.sheet | {"items": items}, self.plan["definition"])

    def _working_point(self, item: Table, point: Table, key: str) -> tuple[float, float]:
        if key == "thermometer":
            return mean(point["water_temperature"]), 1.0
        if item["kind"] == "setting":
            return SET_MPA * (self.plan["items"][item["name"]] | point)["area"], 1.0
        return point.get("nominal", 0), plans.quantity_of(item)[1]

    def _study(self, item: Table, point: Table) -> Table | None:
        studies = [study for study in self.studies if study["item"] == item["name"]]
        return min(studies, key=lambda study: abs(study["nominal"] - point["nominal"]), default=None)

    def _inadequate(self, item: Table, point: Table) -> bool:
        settings = self.plan["items"][item["name"]] | point
        limit = limit_of(settings)
        return limit is not None and standards.worst_error(settings["standard"], point["nominal"]) > limit / 3


_INADEQUATE = Words(
    "the standard's own error may exceed a third of the limit", "标准器自身误差可能超过允差的三分之一"
)
