"""The script of a calibration, a test or a repeatability study, from first question to record."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from edge.core.errors import InputError
from edge.core.kinds.strength import SPECIMENS
from edge.procedures.labels import VERDICTS
from edge.rig.scripts import penetration, plans, preliminaries
from edge.rig.scripts.readings import Place, Taken, amount
from edge.rig.scripts.repeats import Repeat, Taker
from edge.rig.scripts.worksheet import Worksheet
from edge.rig.session.prompts import Choice, Option, Script, SkipItem, SkipPoint, notice
from edge.rig.words import NOTHING, Table, Words

_NEXT = Option("next", Words("Next", "继续"))
_REDO_POINT = Option("redo", Words("Redo this point", "重测本点"))
SAVE = Option("save", Words("Save", "保存"))


class Finished(NamedTuple):
    kind: str
    body: Table
    answers: set[int]  # those that the record rests on


def calibrate(context: Table) -> Script[Finished | None]:
    work = Worksheet(context)
    plan, definition = work.plan, work.plan["definition"]
    operator = yield from preliminaries.operator(context)
    stage = None
    if definition["document"] == "certificate" and not plan.get("study"):
        stage = yield from preliminaries.stage(context)
    if not (yield from preliminaries.cleared(list(context["standards"].values()))):
        return None
    if studies := context["studies"]:
        dates = ", ".join(sorted({study["date"] for study in studies}))
        text = Words(f"Use the study of {dates}?", f"采用 {dates} 的重复性试验？")
        options = [preliminaries.YES, preliminaries.NO]
        if (yield Choice("studies", Words("Repeatability", "重复性"), text, options=options)).value == "yes":
            work.studies = studies
    work.sheet["checks"] = yield from preliminaries.checklist(definition)
    work.sheet["environment"] = yield from preliminaries.room(plan["room"], plans.needs_room(plan))

    for item in plans.planned_items(plan):
        with suppress(SkipItem):
            yield from _item(work, item, context["sensors"])
    body = work.body()
    if body is None:
        yield from notice(
            "empty", Words("Nothing to save", "无可保存"), Words("No point was measured", "未测量任何点")
        )
        return None
    if plan.get("study"):
        body["study"] = _study(body)
    yield Choice("save", Words("Finished", "测量完成"), _summary(body["outcome"]), options=[SAVE])
    return Finished(
        "measurement", body | {"operator": operator, "stage": stage, "job": context["job"]}, work.answers
    )


def _item(work: Worksheet, item: Table, sensors: Table) -> Script[None]:
    label, settings = Words.of(item["label"]), work.plan["items"][item["name"]]
    if "prompt" in item and item["kind"] != "dimension":  # a dimension's prompt stands at each reading
        start = Option("start", Words("Start", "开始"))
        yield Choice(
            f"{item['name']}/start", label, Words.of(item["prompt"]), options=[start], exits=("skip-item",)
        )
    if item["kind"] == "setting":
        yield from _setting(work, item, sensors)
        return
    taker = Taker(item, settings, sensors)
    points = list(settings["points"])
    for number, point in enumerate(points, 1):
        yield from _point(work, item, number, point, taker)
        if item["kind"] == "strength" and number == len(points) and not work.plan.get("fixed"):
            options = [preliminaries.NO, preliminaries.YES]
            more = Choice(
                f"{item['name']}/{number}/more", label, Words("Another set?", "再测一组？"), options=options
            )
            if (yield more).value == "yes":
                points.append(point)


def _point(work: Worksheet, item: Table, number: int, point: Table, taker: Taker) -> Script[None]:
    count = SPECIMENS if item["kind"] == "strength" else point["take"]["repeats"]
    name = Words(f"Set {number}", f"第{number}组")
    joint = " " if "nominal" in point else ", "  # "Set 1 3/6" would read as 13/6
    if "nominal" in point:
        name = Words.of(item["label"]).then(amount(point["nominal"], item["unit"]))
    settings = work.plan["items"][item["name"]] | point
    while True:
        repeats: list[dict[str, Taken]] = []
        skip = None
        try:
            for repeat in range(1, count + 1):
                place = Place(
                    name.then(f"{repeat}/{count}", joint),
                    {"item": item["name"], "point": number, "repeat": repeat},
                )
                repeats.append((yield from taker.take(Repeat(place, settings, repeats))))
        except SkipPoint as skipped:
            skip = skipped
        # A point cut short keeps the repeats that it has, if they give a result.
        if repeats:
            series = {key: [each[key].value for each in repeats] for key in repeats[0]}
            answers = [answer for each in repeats for taken in each.values() for answer in taken.answers]
            done = [work.completed(item, point | series)]
            if (
                yield from _review(work, item, f"{item['name']}/{number}", name, done, answers, [_REDO_POINT])
            ):
                continue
        if isinstance(skip, SkipItem):
            raise skip
        return


def _setting(work: Worksheet, item: Table, sensors: Table) -> Script[None]:
    settings = work.plan["items"][item["name"]]
    specimens = [penetration.Specimen((settings | point)["area"]) for point in settings["points"]]
    with suppress(SkipItem):
        yield from penetration.follow(item, specimens, sensors, bool(work.plan.get("fixed")))
    done = [
        work.completed(
            item, point | {"minutes": each.minutes, "force": [force.value for force in each.forces]}
        )
        for point, each in zip(settings["points"], specimens, strict=True)
        if each.forces
    ]
    answers = [answer for each in specimens for force in each.forces for answer in force.answers]
    answers += [answer for each in specimens for answer in each.clock_answers]
    if done:
        yield from _review(work, item, item["name"], Words.of(item["label"]), done, answers, [])


def _review(
    work: Worksheet,
    item: Table,
    id: str,
    title: Words,
    points: list[Table],
    answers: list[int],
    redo: list[Option],
) -> Script[bool]:
    """Shows the result at once, and keeps it unless the operator wants it redone, which gives True."""
    try:
        row, remarks = work.trial(item, points)
    except InputError as error:
        cause = str(error).partition(": ")[2]
        text = Words("No result: " + cause, "无法得出结果：读数不足或不可用")
        drop = Option("drop", Words("Leave it out", "舍弃本点"))
        return bool((yield Choice(f"{id}/unusable", title, text, options=[*redo, drop])).value == "redo")
    text = _result(row)
    for remark in remarks:
        text = text.then(remark, "\n")
    if (yield Choice(f"{id}/result", title, text, options=[_NEXT, *redo])).value == "redo":
        return True
    work.add(item, points, answers)
    return False


def _result(row: Table) -> Words:
    if row["value"] is None:
        return NOTHING
    reported, unit = row["reported"], row["unit"]
    if "error" in reported:
        sign = "" if reported["error"].startswith("-") or not float(reported["error"]) else "+"
        figure = Words("Error", "误差").then(f"{sign}{reported['error']} {unit}")
    else:
        figure = Words("Result", "结果").then(f"{reported['value']} {unit}")
    lines = figure.then(f"U {reported['U']} {unit}  k={row['shown']['k']}", "\n")
    if row["verdict"]:
        verdict = Words.of(VERDICTS[row["verdict"]])
        limit = Words(verdict.en.upper(), verdict.zh).then(f"(±{row['shown']['limit']})")
        lines = lines.then(limit.then(Words("advisory", "仅供参考") if row["advisory"] else NOTHING), "\n")
    return lines


def _summary(outcome: Table) -> Words:
    rows, warnings = len(outcome["results"]), len(outcome["warnings"])
    counts = Counter(row["verdict"] for row in outcome["results"] if row["verdict"])
    verdicts = Words(
        ", ".join(f"{count} {VERDICTS[name]['en']}" for name, count in counts.items()),
        "，".join(f"{VERDICTS[name]['zh']} {count}" for name, count in counts.items()),
    )
    return Words(f"Results {rows}, warnings {warnings}", f"结果 {rows} 项，警告 {warnings} 条").then(
        verdicts, "\n"
    )


def _study(body: Table) -> Table:
    """The values whose scatter later calibrations reuse."""
    (row,) = body["outcome"]["results"]
    (point,) = body["worksheet"]["items"][row["item"]]["points"]
    values = row.get("volumes") or point.get("readings")
    if values is None:
        indicated = point.get("indicated", [point["nominal"]] * row["n"])
        values = [shown - true for shown, true in zip(indicated, point["reference"], strict=True)]
    return {"item": row["item"], "nominal": row["nominal"], "values": values}
