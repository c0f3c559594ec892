"""The blocks that the certificate and the raw record share."""

from sync.lab import details
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Pair
from sync.lab.documents.checking import text
from sync.lab.documents.facts import Facts
from sync.lab.fields import Table

_OF_TEST = {
    "name": ("Sample", "样品名称"),
    "serial": ("Sample number", "样品编号"),
    "model": ("Type or grade", "规格/等级"),
    "maker": ("Producer", "生产单位"),
    "date": ("Date of test", "检测日期"),
    "method": ("Method", "检测依据"),
    "place": ("Place of test", "检测地点"),
    "number": ("Report no.", "报告编号"),
}
_OF_CALIBRATION = {
    "name": ("Instrument", "器具名称"),
    "serial": ("Serial number", "器具编号"),
    "date": ("Date of calibration", "校准日期"),
    "method": ("Method", "校准依据"),
    "place": ("Place of calibration", "校准地点"),
    "number": ("Certificate no.", "证书编号"),
}


def document(facts: Facts, title: str, body: list[Table]) -> Table:
    """An outline, with what stands on each of its pages."""
    label, value = number(facts)
    return {
        "language": facts.language,
        "title": title,
        "lab": facts.lab("name"),
        "number": facts.joined(label, value),
        "page": [facts.say(*words) for words in (("Page ", "第 "), (" of ", " 页 共 "), ("", " 页"))],
        "stamps": [word for word, _ in facts.marks],
        "marks": [facts.joined(*mark) for mark in facts.marks],
        "footer": facts.joined(facts.say("Record", "记录编号"), text(facts.record["id"])),
        "date": facts.issued or facts.record["time"][:10],
        "blocks": [*body, {"type": "end", "text": facts.say("End of document", "以下空白")}],
    }


def label(facts: Facts, key: str) -> str:
    own = _OF_TEST if facts.is_report else _OF_CALIBRATION
    return facts.say(*own[key]) if key in own else details.LABELS[key].said_in(facts.language)


def number(facts: Facts) -> Pair:
    return label(facts, "number"), facts.number or facts.say("not issued", "未签发")


def described(facts: Facts, *keys: str, optional: bool = False) -> list[Pair]:
    worked_out = {"name": facts.subject, "method": facts.method, "place": facts.place}
    pairs = [(label(facts, key), worked_out.get(key) or facts.detail(key)) for key in keys]
    return [pair for pair in pairs if pair[1] or not optional]


def room(facts: Facts) -> list[Pair]:
    return [(name, f"{figure} {unit}") for name, figure, unit in facts.room.values()]


def stage(facts: Facts) -> list[Pair]:
    return [(facts.say("State of the instrument", "器具状态"), facts.stage)] if facts.stage else []


def signatures(facts: Facts) -> Table:
    signed = facts.say("Signed electronically", "电子签名")
    rows = [[role, name, when and f"{signed} {when}"] for role, name, when in facts.signatures]
    return {"type": "signatures", "rows": rows}


def standards(facts: Facts) -> list[Table]:
    rows = []
    for each in facts.standards:
        serves = each["serves"] and facts.say(
            f"(calibrates: {each['serves']})", f"（用于校准{each['serves']}）"
        )
        rows.append(
            [
                _lines(each["name"], each["serial"], serves),
                each["range"],
                each["accuracy"],
                _lines(each["issuer"], each["certificate"]),
                _lines(each["expires"], each["problem"]),
            ]
        )
    head = [
        facts.say("Name and number", "名称及编号"),
        facts.say("Range", "测量范围"),
        facts.say("Uncertainty, class or MPE", "不确定度/准确度等级/最大允许误差"),
        facts.say("Calibrated by, certificate", "检定/校准单位及证书号"),
        facts.say("Valid to", "有效期至"),
    ]
    caption = facts.say("Standards used", "所使用的主要计量标准器具")
    return [
        blocks.table(head, rows, (5, 3.2, 4.6, 5, 3), range(5), caption) if rows else blocks.heading(caption)
    ]


def checklist(facts: Facts) -> list[Table]:
    answers = {True: ("Met", "符合"), False: ("Not met", "不符合"), None: ("Not recorded", "未记录")}
    rows = [[name, facts.say(*answers[answer])] for name, answer in facts.checks]
    head = [facts.say("Requirement", "要求"), facts.say("Finding", "结果")]
    return [blocks.table(head, rows, (4, 1), (0, 1), facts.say("Checks", "检查项目"))] if rows else []


def deviations(facts: Facts) -> list[Table]:
    lines, remarks = facts.deviations, facts.detail("remarks")
    found = [
        blocks.heading(facts.say("Deviations and observations", "偏离及异常情况")),
        blocks.notes(lines or [facts.say("None recorded.", "无记录。")], numbered=bool(lines)),
    ]
    return found + ([blocks.heading(label(facts, "remarks")), blocks.notes([remarks])] if remarks else [])


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
