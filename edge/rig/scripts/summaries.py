"""Results and warnings in the panel's words."""

from edge.rig.session.prompts import NOTHING, Option
from sync.domain.limits import labelled_findings, limit_text, own_verdict
from sync.domain.names import VERDICTS
from sync.domain.results import ResultWarning, Row, Shown, Verdict
from sync.domain.specimens import result_name
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")


def result_text(row: Row) -> Text:
    """A point's figure, uncertainty and verdict."""
    if row["value"] is None:
        return NOTHING
    reported, unit = row["reported"], row["unit"]
    if "error" in reported:
        sign = "+" if float(reported["error"]) > 0 else ""
        figure = _("Error {value} {unit}", value=sign + reported["error"], unit=unit)
    else:
        figure = _("Result {value} {unit}", value=reported["value"], unit=unit)
    lines = figure.then(f"U {reported['U']} {unit}  k={row['shown']['k']}", "\n")
    verdict = own_verdict(row)
    if verdict is None:
        return lines
    advisory = _("advisory") if row["advisory"] else NOTHING
    return lines.then(_judged(verdict, row["shown"]).then(advisory), "\n")


def finding_texts(item: ItemDefinition, row: Row, whole_item: bool = True) -> list[Text]:
    """A row's characteristics. Those of the `whole_item` mean nothing until every point is in."""
    lines = {each["name"] for each in item.get("characteristics", []) if each["figure"] == "line"}
    texts = []
    for label, finding in labelled_findings(item, [row]):
        text = Text.of(label)
        if finding["name"] in lines:
            if not whole_item:
                continue
            text = text.then(f"({finding['shown']['at']} {row['unit']})")
        text = text.then(f"{finding.get('reported', {}).get('value', '?')} {finding['unit']}")
        texts.append(text.then(_judged(finding["verdict"], finding["shown"])) if finding["verdict"] else text)
    return texts


def _judged(verdict: Verdict, shown: Shown) -> Text:
    in_capitals = Text(lambda language: VERDICTS[verdict].said_in(language).upper())
    return in_capitals.then(f"({limit_text(shown)})")


def named_result(item: ItemDefinition, row: Row) -> Text:
    """As `result_text`, under the result's own name if it has one."""
    name = result_name(item, row)
    return name.then(result_text(row), "\n") if name else result_text(row)


def warning_texts(warnings: list[ResultWarning]) -> list[Text]:
    """Each warning in full."""
    return [
        Text.of({"en": each["message"], "zh": each.get("message_zh") or each["message"]}) for each in warnings
    ]


def warnings_option(warnings: list[ResultWarning]) -> list[Option]:
    """The option that opens into the warnings' text, if there are any."""
    label = _("Warnings ({count})", count=len(warnings))
    return [Option("warnings", label, pages=warning_texts(warnings))] if warnings else []
