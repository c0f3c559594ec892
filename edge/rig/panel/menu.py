"""The home menu, which ends in a task and all that the task must remember."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from edge.core.errors import InputError
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.shapes import ROOM_SENSORS, StandardInUse
from edge.rig.panel import check_menu
from edge.rig.panel.ownership import Question
from edge.rig.panel.preferences import next_language
from edge.rig.panel.station import OPTIONS, Station
from edge.rig.scripts import adjustments, plans, weights
from edge.rig.scripts.readings import amount
from edge.rig.scripts.shapes import (
    AdjustmentContext,
    CalibrationContext,
    CheckContext,
    People,
    Plan,
    Task,
)
from edge.rig.session.prompts import Choice, Monitor, Option, Script, notice
from sync.domain.record import Job, Stage
from sync.domain.worksheet import Definition, ItemDefinition
from sync.i18n import Catalogue, Text, name_of

_ = Catalogue("panel")

HOME = "home"
_STUDY = Option("study", _("Repeatability study"))
_SENSORS = Option("sensors", _("Live readings"))
_LANGUAGE = Option("language", Text(lambda language: name_of(next_language(language))))

# What the menu ends in: a task, a change of language, or nothing.
MenuChoice = Task | Literal["language"] | None


@dataclass
class Menu:
    equipment: Equipment
    procedures: dict[str, Definition]
    operators: list[str] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    # Offered first, as "plan": work that was given on the command line.
    plan: Plan | None = None
    last_operator: str | None = None
    station: Station | None = None
    tests_waiting: int = 0
    question: Question | None = None  # stands in for the menu

    def script(self, date_now: Callable[[], date], start: str | None = None) -> Script[MenuChoice]:
        """The home menu, with the entry `start` selected."""
        if self.question:
            yield from self.question.script()
            return None
        options = [Option("plan", Text.of(self.plan["definition"]["short_title"]))] if self.plan else []
        options += [Option(f"job/{job['id']}", _job_label(job)) for job in self.jobs]
        urgent_checks, other_checks = check_menu.entries(self.equipment, date_now())
        options += urgent_checks
        options += [Option(f"procedure/{name}", _title(each)) for name, each in self.procedures.items()]
        options.append(_STUDY)
        options += [
            Option(f"adjust/{sensor}", adjustments.TITLES[sensor]) for sensor in self.equipment.adjustable()
        ]
        options += other_checks
        about_rig = OPTIONS if self.station else ()
        jobs = {str(job["id"]): job for job in self.jobs}
        answer = yield Choice(
            HOME, Text.of("calrig"), options=[*options, _SENSORS, *about_rig, _LANGUAGE], start=start
        )
        today = date_now()  # the menu may have stood for weeks
        self.equipment.history.refresh()
        action, _slash, name = answer.value.partition("/")
        try:
            if action == "sensors":
                yield Monitor("sensors", _SENSORS.label)
                return None
            if action == "station" and self.station:
                yield from self.station.script(answer.value, self.tests_waiting)
                return None
            if action == "language":
                return "language"
            if action == "adjust":
                adjustment = adjustments.context_for(name, self.equipment, today)
                return Task("adjust", AdjustmentContext({**self._people(), **adjustment}))
            if action == check_menu.KEY:
                check = yield from check_menu.chosen(self.equipment, today)
                return Task("check", CheckContext({**self._people(), **check}))
            if action == "study":
                return self.calibration((yield from self._choose_study()), today)
            if action == "job":
                return self.calibration(self._job_plan(jobs[name]), today, jobs[name])
            plan = self.plan if action == "plan" else None
            return self.calibration(plan or plans.from_definition(self.procedures[name]), today)
        except InputError as error:
            text = _("The work order is faulty: {cause}", cause=error)
            if isinstance(error, adjustments.NotReady):
                text = Text.of(error)
            yield from notice("cannot-start", _("Cannot start"), text)
            return None

    def calibration(self, plan: Plan, today: date, job: Job | None = None, stage: Stage = "as-found") -> Task:
        """The task of performing `plan` with the standards and studies as they stand today."""
        sensors = self.equipment.sensors()
        needed: dict[str, StandardInUse] = {}
        for steps in plans.steps_of(plan, sensors):
            values = steps.values_needed()
            for key, role in steps.roles().items():
                standard = needed.setdefault(role, self.equipment.standard(role, today))
                if (
                    key == "standard"
                    and standard["status"] == "valid"
                    and not all(standards.covers(standard, value) for value in values)
                ):
                    standard["status"] = "out-of-range"
        reusable = not (plan.get("study") or plan.get("fixed"))
        studies = self.equipment.history.studies(plan["definition"]["name"]) if reusable else []
        context: CalibrationContext = {
            "operators": self.operators,
            "operator": self.last_operator,
            "plan": plan,
            "sensors": sensors,
            "standards": needed,
            "job": job,
            "stage": stage,
            "altitude": self.equipment.site.altitude,
            "ask_serial": reusable and not plan["sheet"]["instrument"].get("serial", "").strip(),
            "studies": [study for study in studies if study["item"] in plan["items"]],
        }
        if self.equipment.has_room_sensor and not plan.get("fixed"):
            context["room_standards"] = {
                key: self.equipment.standard(role, today) for key, (_name, role) in ROOM_SENSORS.items()
            }
        if offered := weights.offered(plan, self.equipment, today):
            context["weights"] = offered
        return Task("calibrate", context)

    def _people(self) -> People:
        return {"operators": self.operators, "operator": self.last_operator}

    def _job_plan(self, job: Job) -> Plan:
        name = str(job.get("procedure"))
        if name not in self.procedures:
            raise adjustments.NotReady(_("This rig has no procedure {name}", name=name))
        return plans.from_definition(self.procedures[name], job)

    def _choose_study(self) -> Script[Plan]:
        def suited(definition: Definition) -> dict[str, ItemDefinition]:
            return {item["name"]: item for item in definition["items"] if "nominals" in item}

        options = [Option(name, _title(each)) for name, each in self.procedures.items() if suited(each)]
        definition = self.procedures[(yield Choice("study/procedure", _STUDY.label, options=options)).value]
        items = suited(definition)
        options = [Option(name, Text.of(item["label"])) for name, item in items.items()]
        item = items[(yield Choice("study/item", _STUDY.label, options=options)).value]
        options = [
            Option(str(at), Text.of(amount(each, item["unit"]))) for at, each in enumerate(item["nominals"])
        ]
        at = int((yield Choice("study/point", Text.of(item["label"]), options=options)).value)
        return plans.for_study(definition, item["name"], item["nominals"][at])


def _title(definition: Definition) -> Text:
    return Text.of(definition["short_title"])


def _job_label(job: Job) -> Text:
    instrument = job.get("instrument")
    serial = instrument.get("serial") if isinstance(instrument, dict) else None
    label = f"#{job.get('number') or job['id']} {serial or job.get('procedure')}"
    label = " ".join(label.split())
    return Text.of(label if len(label) <= 80 else f"{label[:60]}…{label[-19:]}")
