"""The home menu, which ends in a task and all that the task must remember."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from edge.core.errors import InputError
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import adjustments, plans
from edge.rig.scripts.readings import amount
from edge.rig.session.prompts import Choice, Monitor, Option, Script, notice
from edge.rig.words import Table, Words

HOME = "home"
_STUDY = Option("study", Words("Repeatability study", "重复性试验"))
_SENSORS = Option("sensors", Words("Live readings", "实时读数"))
_LANGUAGE = Option("language", Words("中文", "English"))


class Task(NamedTuple):
    name: str  # "calibrate", "adjust" or "language"
    context: Table


@dataclass
class Menu:
    equipment: Equipment
    procedures: dict[str, Table]
    operators: list[str] = field(default_factory=list)
    jobs: list[Table] = field(default_factory=list)
    # Offered first, as "plan": work that was given on the command line.
    plan: Table | None = None
    last_operator: str | None = None

    def script(self, date_now: Callable[[], date], start: str | None = None) -> Script[Task | None]:
        options = [Option("plan", Words.of(self.plan["definition"]["short_title"]))] if self.plan else []
        options += [Option(f"job/{job['id']}", _job_label(job)) for job in self.jobs]
        options += [Option(f"procedure/{name}", _title(each)) for name, each in self.procedures.items()]
        options.append(_STUDY)
        sensors = self.equipment.sensors()
        options += [
            Option(f"adjust/{sensor}", title)
            for sensor, title in adjustments.TITLES.items()
            if sensors.get(sensor, {}).get("role") in standards.SENSORS
        ]
        jobs = {str(job["id"]): job for job in self.jobs}
        answer = yield Choice(
            HOME, Words.same("calrig"), options=[*options, _SENSORS, _LANGUAGE], start=start
        )
        today = date_now()  # the menu may have stood for weeks
        self.equipment.history.refresh()
        action, _, name = answer.value.partition("/")
        try:
            if action == "sensors":
                yield Monitor("sensors", _SENSORS.label)
                return None
            if action == "language":
                return Task("language", {})
            if action == "adjust":
                return Task("adjust", self._people() | adjustments.context_for(name, self.equipment, today))
            if action == "study":
                return self.calibration((yield from self._choose_study()), today)
            if action == "job":
                return self.calibration(self._job_plan(jobs[name]), today, jobs[name])
            plan = self.plan if action == "plan" else None
            return self.calibration(plan or plans.from_definition(self.procedures[name]), today)
        except InputError as error:
            words = getattr(
                error, "words", Words(f"The work order is faulty: {error}", f"委托单有误：{error}")
            )
            yield from notice("cannot-start", Words("Cannot start", "无法开始"), words)
            return None

    def calibration(
        self, plan: Table, today: date, job: Table | None = None, stage: str = "as-found"
    ) -> Task:
        sensors = self.equipment.sensors()
        needed: Table = {}
        for item in plans.planned_items(plan):
            settings, per_unit = plan["items"][item["name"]], plans.quantity_of(item)[1]
            for key, role in plans.roles_of(item, sensors).items():
                standard = needed.setdefault(role, self.equipment.standard(role, today))
                values = [point["nominal"] * per_unit for point in settings["points"] if "nominal" in point]
                if (
                    key == "standard"
                    and standard["status"] == "valid"
                    and not all(standards.covers(standard, value) for value in values)
                ):
                    standard["status"] = "out-of-range"
        reusable = not (plan.get("study") or plan.get("fixed"))
        studies = self.equipment.history.studies(plan["definition"]["name"]) if reusable else []
        context: Table = {"plan": plan, "sensors": sensors, "standards": needed, "job": job, "stage": stage}
        context["studies"] = [study for study in studies if study["item"] in plan["items"]]
        return Task("calibrate", self._people() | context)

    def _people(self) -> Table:
        return {"operators": self.operators, "operator": self.last_operator}

    def _job_plan(self, job: Table) -> Table:
        name = str(job.get("procedure"))
        if name not in self.procedures:
            raise adjustments.NotReady(f"This rig has no procedure {name}", f"本装置没有程序 {name}")
        return plans.from_definition(self.procedures[name], job)

    def _choose_study(self) -> Script[Table]:
        def suited(definition: Table) -> Table:
            return {item["name"]: item for item in definition["items"] if "nominals" in item}

        options = [Option(name, _title(each)) for name, each in self.procedures.items() if suited(each)]
        definition = self.procedures[(yield Choice("study/procedure", _STUDY.label, options=options)).value]
        items = suited(definition)
        options = [Option(name, Words.of(item["label"])) for name, item in items.items()]
        item = items[(yield Choice("study/item", _STUDY.label, options=options)).value]
        options = [
            Option(str(at), Words.same(amount(each, item["unit"])))
            for at, each in enumerate(item["nominals"])
        ]
        at = int((yield Choice("study/point", Words.of(item["label"]), options=options)).value)
        return plans.for_study(definition, item["name"], item["nominals"][at])


def _title(definition: Table) -> Words:
    return Words.of(definition["short_title"])


def _job_label(job: Table) -> Words:
    instrument = job.get("instrument")
    serial = instrument.get("serial") if isinstance(instrument, dict) else None
    return Words.same(
        " ".join(f"#{job.get('number') or job['id']} {serial or job.get('procedure')}".split())[:80]
    )
