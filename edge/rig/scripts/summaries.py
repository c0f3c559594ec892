"""Results and warnings in the panel's words."""

from edge.rig.session.prompts import NOTHING, Option
from sync.domain.names import VERDICTS
from sync.domain.results import ResultWarning, Row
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
    if row["verdict"] is None:
        return lines
    verdict = VERDICTS[row["verdict"]]
    in_capitals = Text(lambda language: verdict.said_in(language).upper())
    limit, advisory = f"(±{row['shown']['limit']})", _("advisory") if row["advisory"] else NOTHING
    return lines.then(Text.join(" ", [in_capitals, limit, advisory]), "\n")


def warning_texts(warnings: list[ResultWarning]) -> list[Text]:
    """Each warning in full."""
    return [
        Text.of({"en": each["message"], "zh": each.get("message_zh") or each["message"]}) for each in warnings
    ]


def warnings_option(warnings: list[ResultWarning]) -> list[Option]:
    """The option that opens into the warnings' text, if there are any."""
    label = _("Warnings ({count})", count=len(warnings))
    return [Option("warnings", label, pages=warning_texts(warnings))] if warnings else []
