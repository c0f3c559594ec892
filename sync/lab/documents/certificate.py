"""The outline of a calibration certificate or a test report: cover, basis, results."""

from sync.lab.documents import blocks, parts, results, specimens, statements
from sync.lab.documents.facts import Facts
from sync.lab.fields import Table

_WIDTHS = {"point": 0.6, "k": 0.65, "p": 0.5, "U": 1.5, "U_percent": 1.3, "limit": 1.4, "verdict": 1.05}


def outline(facts: Facts) -> Table:
    return parts.document(facts, facts.title, [*_cover(facts), *_basis(facts), *_results(facts)])


def _cover(facts: Facts) -> list[Table]:
    tested = [(facts.say("Test", "检测项目"), facts.named(facts.definition["title"]))]
    pairs = [
        *parts.described(facts, "customer", "address", "name", "model", "serial"),
        *parts.described(facts, "asset_id", optional=facts.is_report),
        *parts.described(facts, "maker"),
        *(tested if facts.is_report else []),
        *parts.described(facts, "received", "date"),
        (facts.say("Date of issue", "签发日期"), facts.issued),
    ]
    return [
        {
            "type": "cover",
            "lab": facts.lab("name"),
            "address": facts.lab("address"),
            "text": facts.title,
            "under": facts.say("", Facts(facts.content, "en").title),
            "number": facts.joined(*parts.number(facts)),
        },
        blocks.fields(pairs),
        blocks.notes(statements.amendment(facts)),
        parts.signatures(facts),
        blocks.notes(statements.general(facts), small=True),
    ]


def _basis(facts: Facts) -> list[Table]:
    state = parts.described(facts, "condition", optional=not facts.is_report)
    state += parts.described(facts, "type", "material", optional=True)
    room = parts.room(facts) or [(facts.say("Temperature, humidity", "温度、相对湿度"), "")]
    title = facts.either(("Basis of the calibration", "校准说明"), ("Basis of the test", "检测说明"))
    return [
        blocks.title(title, new_page=True),
        blocks.fields([*parts.described(facts, "method", "place"), *state, *room]),
        *parts.standards(facts),
        blocks.notes(statements.traceability(facts), small=True),
        *(parts.checklist(facts) if facts.worksheet["checks"] else []),
        *parts.deviations(facts),
    ]


def _results(facts: Facts) -> list[Table]:
    english, chinese = (
        ("Results of test", "检测结果") if facts.is_report else ("Results of calibration", "校准结果")
    )
    found = [
        blocks.title(facts.say(english, chinese), facts.say("", english), new_page=True),
        blocks.notes([facts.joined(*pair) for pair in parts.stage(facts)]),
    ]
    for group in results.groups(facts):
        head = [results.with_unit(*column, "\n") for column in group.columns.values()]
        rows = [[cells.get(key, "") for key in group.columns] for cells in group.cells]
        widths = [_WIDTHS.get(key, 1.15) for key in group.columns]
        found += [
            blocks.table(head, rows, widths, caption=group.label),
            blocks.notes([group.meaning], small=True),
        ]
        if group.kind == "strength":
            found += specimens.strengths(facts, group)
        elif group.kind == "setting":
            found.append(specimens.curve(facts, group))
    lines = [*statements.uncertainty(facts), *statements.decision_rule(facts), *statements.interval(facts)]
    if facts.deviations:
        lines.append(
            facts.say(
                "Read these results together with the deviations and observations listed before them.",
                "使用上述结果时，请同时查阅前文的“偏离及异常情况”。",
            )
        )
    return [
        *found,
        blocks.heading(facts.say("Notes", "说明")),
        blocks.notes(lines, numbered=True, small=True),
    ]
