"""The script of a calibration, a test or a repeatability study, from first question to record."""

from collections import Counter
from contextlib import suppress
from functools import partial

from edge.core.errors import InputError
from edge.rig.scripts import plans, preliminaries, weights
from edge.rig.scripts.kinds.steps import Attempt, ItemSteps
from edge.rig.scripts.room import RoomWatch
from edge.rig.scripts.shapes import CalibrationContext, Finished, Measured, MeasurementContent
from edge.rig.scripts.summaries import finding_texts, named_result, warnings_option
from edge.rig.scripts.worksheet import WorksheetDraft
from edge.rig.session.prompts import (
    NO,
    SAVE,
    YES,
    Choice,
    Name,
    Option,
    Script,
    SkipItem,
    SkipQuestion,
    english_or,
    notice,
)
from sync.domain.limits import all_verdicts, own_verdict
from sync.domain.names import VERDICTS
from sync.domain.record import StudyTaken
from sync.domain.results import Outcome
from sync.domain.worksheet import Definition
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_NEXT = Option("next", _("Next"))
_REDO_POINT = Option("redo", _("Redo this point"))


def calibrate(context: CalibrationContext) -> Script[Finished | None]:
    """Gives None if the operator stops at a standard, or measures nothing."""
    plan, definition = context["plan"], context["plan"]["definition"]
    operator = yield from preliminaries.operator(context)
    stage = None
    if definition["document"] == "certificate" and not plan.get("study"):
        stage = yield from preliminaries.stage(context["stage"])
    context = yield from weights.chosen(context)
    draft = WorksheetDraft(context)
    if not (yield from preliminaries.cleared(list(context["standards"].values()))):
        return None
    if studies := context["studies"]:
        dates = ", ".join(sorted({study["date"] for study in studies}))
        text = _("Use the study of {dates}?", dates=dates)
        if all("pairs" in study for study in studies):
            count, s = len(studies[0]["pairs"]), studies[0]["s"]
            text = _("Use s = {s:.1f} min, from {count} earlier pairs?", s=s, count=count)
        if (yield Choice("studies", _("Repeatability"), text, options=[YES, NO])).value == "yes":
            draft.studies = studies
    if context.get("ask_serial") and (serial := (yield from _serial(definition))):
        draft.sheet["instrument"] = draft.sheet["instrument"] | {"serial": serial}
    draft.sheet["checks"] = yield from preliminaries.checklist(definition)
    room = RoomWatch(context.get("room_standards", {}), definition)
    yield from room.begin()
    unknown = {key: step for key, step in plan["room"].items() if key not in room.found}
    keyed = yield from preliminaries.room(unknown, plans.needs_room(plan), definition)
    draft.sheet["environment"] = room.found | keyed

    for steps in draft.items:
        with suppress(SkipItem):
            yield from _item(draft, steps)
    measured = draft.measured()
    if measured is None:
        yield from notice("empty", _("Nothing to save"), _("No point was measured"))
        return None
    yield from room.end(measured, max(draft.answers, default=0))
    if plan.get("study"):
        measured["study"] = _study(measured, draft.items[0])
    yield Choice(
        "save",
        _("Finished"),
        _summary(measured["outcome"]),
        options=[SAVE, *warnings_option(measured["outcome"]["warnings"])],
    )
    content: MeasurementContent = {**measured, "operator": operator, "stage": stage, "job": context["job"]}
    return Finished(content, draft.answers, room.evidence)


def _serial(definition: Definition) -> Script[str]:
    title = _("Serial number") if definition["document"] == "certificate" else _("Sample number")
    prompt = Name("serial", title, _("Enter or scan it. OK alone skips it"), exits=("skip",))
    try:
        return str((yield prompt).value)
    except SkipQuestion:
        return ""


def _item(draft: WorksheetDraft, steps: ItemSteps) -> Script[None]:
    item = steps.item
    steps.room, steps.studies = draft.sheet["environment"], draft.studies
    if item.get("optional") and not steps.fixed and not draft.plan.get("study"):
        text = _("Measure this item too?")
        answer = yield Choice(f"{item['name']}/wanted", Text.of(item["label"]), text, options=[NO, YES])
        if answer.value == "no":
            return
    if "prompt" in item and not steps.prompt_at_each_reading:
        title, text, start = Text.of(item["label"]), Text.of(item["prompt"]), Option("start", _("Start"))
        yield Choice(f"{item['name']}/start", title, text, options=[start], exits=("skip-item",))
    yield from steps.measure(partial(_review, draft, steps))


def _review(draft: WorksheetDraft, steps: ItemSteps, attempt: Attempt) -> Script[bool]:
    """Shows the result at once, and keeps it unless the operator wants it redone, which gives True."""
    points = [draft.completed(steps, point) for point in attempt.points]
    redo = [_REDO_POINT] if attempt.can_redo else []
    try:
        rows, remarks = draft.trial(steps, points)
    except InputError as error:
        cause = english_or(str(error.cause), _("the readings are too few or unusable"))
        text, drop = _("No result: {cause}", cause=cause), Option("drop", _("Leave it out"))
        answer = yield Choice(f"{attempt.id}/unusable", attempt.title, text, options=[*redo, drop])
        return bool(answer.value == "redo")
    results = [named_result(steps.item, row) for row in rows]
    findings = finding_texts(steps.item, rows[0], whole_item=False)
    # The first page must not say PASS alone while a later one holds a failure.
    hidden_failure = own_verdict(rows[0]) != "fail" and "fail" in all_verdicts(rows[:1])
    warning = [_("A characteristic FAILS")] if findings and hidden_failure else []
    text = Text.join("\n", [*warning, *results, *findings, *remarks])
    answer = yield Choice(f"{attempt.id}/result", attempt.title, text, options=[_NEXT, *redo])
    if answer.value == "redo":
        return True
    draft.add(steps, points, attempt.answers, attempt.number)
    return False


def _summary(outcome: Outcome) -> Text:
    rows, warnings = outcome["results"], outcome["warnings"]
    counts = Counter(all_verdicts(rows))
    verdicts = [_("{count} {verdict}", count=count, verdict=VERDICTS[name]) for name, count in counts.items()]
    totals = _("Results {rows}, warnings {warnings}", rows=len(rows), warnings=len(warnings))
    return totals.then(Text.join(_.pgettext("between the entries of a list", ", "), verdicts), "\n")


def _study(measured: Measured, steps: ItemSteps) -> StudyTaken:
    (row,) = measured["outcome"]["results"]
    (point,) = measured["worksheet"]["items"][row["item"]]["points"]
    return {"item": row["item"], "nominal": row["nominal"], "values": steps.study_values(row, point)}
