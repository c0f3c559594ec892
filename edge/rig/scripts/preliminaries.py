"""The questions before any measuring: who, with which standards, in what room."""

from edge.core.conditions import ROOM
from edge.rig.equipment import standards
from edge.rig.session.prompts import Choice, Number, Option, Script, SkipQuestion
from edge.rig.words import Table, Words

# key: (start, low, high)
_ROOM_RANGES = {
    "temperature": (20, -40, 80),
    "humidity": (50, 0, 100),
    "pressure": (1013, 400, 1200),
    "drift": (0, -50, 50),
}
YES, NO = Option("yes", Words("Yes", "是")), Option("no", Words("No", "否"))
STOP_OR_OVERRIDE = (
    Option("stop", Words("Stop", "停止")),
    Option("override", Words("Use it anyway", "仍然使用")),
)


def operator(context: Table) -> Script[str | None]:
    names: list[str] = context["operators"]
    if len(names) < 2:
        return next(iter(names), None)
    options = [Option(name, Words.same(name)) for name in names]
    answer = yield Choice("operator", Words("Operator", "操作员"), options=options, start=context["operator"])
    return str(answer.value)


def stage(context: Table) -> Script[str]:
    options = [Option("as-found", Words("As found", "调整前")), Option("as-left", Words("As left", "调整后"))]
    answer = yield Choice(
        "stage", Words("The instrument is", "仪器状态"), options=options, start=context["stage"]
    )
    return str(answer.value)


def cleared(needed: list[Table]) -> Script[bool]:
    """A standard that is not in order stops the work, unless the operator overrides that."""
    for standard in needed:
        if standard["status"] != "valid":
            title = Words("Standard blocked", "标准器不可用")
            prompt = Choice(
                f"standard/{standard['role']}",
                title,
                standards.problem_of(standard),
                options=STOP_OR_OVERRIDE,
            )
            if (yield prompt).value == "stop":
                return False
    return True


def checklist(definition: Table) -> Script[Table]:
    found = {}
    for number, check in enumerate(definition["checks"], 1):
        title = Words("Check", "检查").then(f"{number}/{len(definition['checks'])}")
        text = Words.of(check["label"])
        try:
            answer = yield Choice(f"checks.{check['name']}", title, text, options=[YES, NO], exits=("skip",))
            found[check["name"]] = answer.value == "yes"
        except SkipQuestion:
            continue
    return found


def room(steps: Table, required: bool) -> Script[Table]:
    found = {}
    for key, label, unit in ROOM:
        if key not in steps:
            continue
        start, low, high = _ROOM_RANGES[key]
        try:
            answer = yield Number(
                f"environment.{key}",
                Words(label["en"].capitalize(), label["zh"]),
                Words("Up and down to set it, then OK", "用上下键设定，按确定"),
                exits=() if required and key != "drift" else ("skip",),
                unit=unit,
                start=start,
                step=steps[key],
                low=low,
                high=high,
            )
            found[key] = answer.value
        except SkipQuestion:
            continue
    return found
