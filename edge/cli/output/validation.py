"""The validation report as text, Markdown or HTML."""

import html
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from edge.app.messages import translated
from edge.cli.output.tables import aligned
from edge.validation.running import CaseResult, Check, Validation
from sync.i18n import Catalogue, Text

_ = Catalogue("validation")

_TITLE = _("Software validation report")
_HEADINGS = (
    _("figure"),
    _("unit"),
    _("expected"),
    _("source prints"),
    _("obtained"),
    _("tolerance"),
    _("outcome"),
)
_SIDES = "llrrrrl"
_WORDS = {"void": _("void")}
_STYLE = """
body { font: 10.5pt/1.45 sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.1em; margin-top: 1.8em; break-after: avoid }
table { border-collapse: collapse; width: 100% }
th, td { border: 1px solid #999; padding: 0.15em 0.5em; text-align: left }
tr { break-inside: avoid }
.r { text-align: right }
"""


@dataclass(frozen=True)
class _Heading:
    level: int
    words: str


_Table = list[list[str]]  # its first row is the headings


def conclusion(validation: Validation) -> Text:
    """Whether the installation is validated, in a sentence."""
    cases = validation["cases"]
    if validation["passed"]:
        figures = sum(len(case["checks"]) for case in cases)
        return _("Passed: all {figures} figures of {count} cases agree.", figures=figures, count=len(cases))
    names = ", ".join(case["name"] for case in cases if not case["passed"])
    return _("FAILED: these cases do not agree: {names}. Do not use this installation.", names=names)


def as_text(validation: Validation) -> str:
    """For a terminal."""
    blocks = []
    for part in _parts(validation):
        if isinstance(part, list):
            blocks.append("\n".join(aligned(part, _SIDES)))
        else:
            blocks.append(part.words if isinstance(part, _Heading) else part)
    return "\n\n".join(blocks) + "\n"


def as_markdown(validation: Validation) -> str:
    """With tables as GitHub writes them."""
    blocks = []
    for part in _parts(validation):
        if isinstance(part, list):
            rule = ["--:" if side == "r" else "---" for side in _SIDES]
            blocks.append("\n".join(f"| {' | '.join(row)} |" for row in [part[0], rule, *part[1:]]))
        elif isinstance(part, _Heading):
            blocks.append(f"{'#' * part.level} {part.words}")
        else:
            blocks.append(html.escape(part, quote=False))
    return "\n\n".join(blocks) + "\n"


def as_html(validation: Validation) -> str:
    """One page to print, which needs no other file."""
    # Translators: your language's code.
    language = translated(_.pgettext("language code", "en"))
    lines = [
        f'<!doctype html>\n<html lang="{language}">\n<meta charset="utf-8">',
        f"<title>{html.escape(translated(_TITLE))}</title>\n<style>{_STYLE}</style>",
    ]
    for part in _parts(validation):
        if isinstance(part, list):
            lines += ["<table>", f"<thead>{_html_row('th', part[0])}</thead>"]
            lines += [*(_html_row("td", row) for row in part[1:]), "</table>"]
        elif isinstance(part, _Heading):
            lines.append(f"<h{part.level}>{html.escape(part.words)}</h{part.level}>")
        else:
            lines.append(f"<p>{html.escape(part)}</p>")
    return "\n".join([*lines, "</html>\n"])


def _html_row(tag: str, row: list[str]) -> str:
    cells = zip(_SIDES, map(html.escape, row), strict=True)
    return "<tr>" + "".join(f'<{tag} class="{side}">{cell}</{tag}>' for side, cell in cells) + "</tr>"


def _parts(validation: Validation) -> Iterator[_Heading | _Table | str]:
    yield _Heading(1, translated(_TITLE))
    opening = (
        _("Software: calrig {version}", version=validation["version"]),
        _("Date: {date}", date=validation["date"]),
        _("Platform: {platform}, {python}", platform=validation["platform"], python=validation["python"]),
        _(
            "Method: published cases are worked by the installed software, for ISO/IEC 17025, 7.11.2. "
            "Expected figures are the source's. Where the source is wrong, they were worked independently "
            "from its data, and what it prints stands beside them. Sensors and a lab's own procedure files "
            "are not covered."
        ),
        _(
            "A worksheet's figure is named by its item, its point and its key in the results. "
            "u is a standard uncertainty, u_c the combined one, U the expanded one and c a sensitivity."
        ),
        conclusion(validation),
    )
    yield from map(translated, opening)
    for number, case in enumerate(validation["cases"], 1):
        yield from _case(number, case)
    yield _Heading(2, translated(_("Conclusion")))
    yield translated(conclusion(validation))
    yield translated(_("Validated by: {blank}  Date: {blank}", blank="_" * 20))
    yield translated(_("Approved by: {blank}  Date: {blank}", blank="_" * 20))


def _case(number: int, case: CaseResult) -> Iterator[_Heading | _Table | str]:
    yield _Heading(2, f"{number}. {translated(case['source'])} [{case['name']}]")
    if case["note"]:
        yield translated(case["note"])
    if case["error"]:
        yield translated(_("This case could not be worked: {error}", error=case["error"]))
    yield [[translated(cell) for cell in row] for row in (_HEADINGS, *map(_cells, case["checks"]))]


def _cells(check: Check) -> list[Text | str]:
    obtained, tolerance = check["obtained"], check["tolerance"]
    if isinstance(obtained, float):
        obtained = f"{obtained:.{len(check['expected'].partition('.')[2]) + 2}f}"
    return [
        check["figure"],
        check["unit"],
        _WORDS.get(check["expected"], check["expected"]),
        check["printed"] or "",
        "—" if obtained is None else _WORDS.get(str(obtained), str(obtained)),
        f"±{Decimal(str(tolerance)):f}" if tolerance else _("exact"),
        _("agrees") if check["passed"] else _("MISMATCH"),
    ]
