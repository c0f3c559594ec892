"""What the rig says around a session: its options, its saving and its mishaps."""

from edge.rig.session.prompts import OK, Choice, Option, Prompt, Script, notice
from edge.rig.session.replay import Session
from edge.rig.words import Table, Words

OPTIONS = Words("Options", "选项")
RESUMED = Words("Resumed", "已恢复中断的测量")
SOFTWARE_FAULT = Words("Software fault", "软件故障")
EXITS = {
    "again": Words("Zero again", "重新清零"),
    "skip": Words("Skip this question", "跳过此项"),
    "skip-point": Words("Skip rest of point", "跳过本点余下读数"),
    "skip-item": Words("Skip rest of item", "跳过本项目余下部分"),
}
CONFIRM_ABORT = Choice(
    "abort",
    Words("Abort?", "确定放弃？"),
    Words("No record will be saved", "将不保存记录"),
    options=[
        Option("continue", Words("No, go on", "否，继续测量")),
        Option("discard", Words("Yes, abort", "是，放弃")),
    ],
)


def options(title: Words, session: Session) -> Choice:
    offered = [Option("continue", Words("Continue", "继续"))]
    reading, last = session.last_reading(), session.last_step()
    if reading:
        figure = f"{reading['value']:.6g} {reading['about']['unit']}"
        offered.append(Option("redo", Words("Redo", "重测").then(figure)))
    if last and not last.get("about"):
        offered.append(Option("back", Words("Previous step", "上一步")))
    exits = session.prompt.exits if session.prompt else ()
    offered += [Option(name, EXITS[name]) for name in exits if name in EXITS]
    return Choice("menu", title, options=[*offered, Option("abort", Words("Abort", "放弃本次测量"))])


def without_sensor(prompt: Prompt) -> Prompt:
    text = Words("This step's sensor is not configured. Press Back", "未配置本步所需的传感器，请按返回")
    return Prompt(prompt.id, prompt.title, text, exits=prompt.exits)


def saved(record: Table) -> Choice:
    again = [Option("as-left", Words("Now as left", "继续测调整后"))] * (record["stage"] == "as-found")
    text = Words("Record", "记录").then(f"{record['seq']}\n{record['id'][:8]}")
    return Choice("saved", Words("Saved", "已保存"), text, options=[OK, *again])


def not_saved(message: str) -> Script[None]:
    if "is full" in message or "quota" in message:
        cause = Words("The card is full.", "存储卡已满。")
    elif "read-only" in message or "permission" in message:
        cause = Words("The card is read-only.", "存储卡不可写。")
    else:
        cause = Words("The card fails.", "存储卡故障。")
    text = cause.then(Words("Readings are held: keep the power on", "读数仍在，请勿断电"))
    retry = Option("retry", Words("Try again", "重试"))
    yield Choice("not-saved", Words("NOT SAVED", "未保存"), text, options=[retry])


def unreadable() -> Script[None]:
    text = Words(
        "The interrupted session could not be read; its file is kept", "中断的测量无法读取，文件已保留"
    )
    return notice("unreadable", Words("Cannot resume", "无法恢复"), text)


def broken() -> Script[None]:
    text = Words("Cannot go on. Any readings are kept in a file", "无法继续，已有读数保留在文件中")
    return notice("broken", SOFTWARE_FAULT, text)
