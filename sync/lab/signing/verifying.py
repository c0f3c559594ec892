"""Checks that a signed PDF's pages and its DCC state the figures of the record that it carries."""

import dataclasses
import io
import json
import re
import unicodedata
from collections.abc import Iterator
from xml.etree import ElementTree

import pypdf

from sync.i18n import Catalogue
from sync.lab import documents
from sync.lab.documents import Content
from sync.lab.documents.blocks import Outline
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import certificate, raw
from sync.lab.fields import Refused
from sync.lab.signing import attachments
from sync.lab.signing.attachments import Statement
from sync.record import BadRecord, Record, check_hash

_ = Catalogue("signing")

_FIGURE = re.compile(r"[-+±≤≥<>]? ?\d+(\.\d+)?")
_DCC_FIGURES = {"value", "unit", "valueExpandedMU", "coverageFactor", "coverageProbability", "conformity"}


@dataclasses.dataclass(frozen=True)
class Opened:
    """What an issued PDF holds."""

    statement: Statement
    dcc: bytes
    record: Record | None
    printed: str


def opened(pdf: bytes) -> Opened:
    """Raises Refused unless the PDF carries what calrig attaches, and its record is whole."""
    try:
        reader = pypdf.PdfReader(io.BytesIO(pdf))
        (written,), (dcc,) = reader.attachments[attachments.STATEMENT], reader.attachments[attachments.DCC]
        statement: Statement = json.loads(written)
        if statement["format"] != 1:
            raise Refused(_("it was issued by a later calrig; check it with that version"))
        if not all(str(statement[key]).isprintable() for key in ("number", "status", "language", "key")):
            raise ValueError
        record = None
        if "content" in statement:
            (body,) = reader.attachments[attachments.RECORD]
            record = json.loads(body)
            check_hash(record)
        return Opened(statement, dcc, record, " ".join(page.extract_text() for page in reader.pages))
    except Refused:
        raise
    except BadRecord as error:
        raise Refused(_("the attached record is damaged: {cause}", cause=error)) from None
    except Exception:  # pypdf fails in many ways on a damaged file
        raise Refused(_("it does not carry the data that calrig attaches to what it issues")) from None


def compare(document: Opened, record: Record) -> int:
    """Gives the number of printed rows compared. Raises Refused at the first that is not the record's."""
    statement = document.statement
    try:
        content: Content = statement["content"] | {"record": record}
        _compare_dcc(document.dcc, documents.render(content, "dcc", "en"))
        facts = Facts(content, statement["language"])
        outline = (raw if statement["document"] == "raw" else certificate).outline(facts)
    except Refused:
        raise
    except (ArithmeticError, AttributeError, LookupError, SyntaxError, TypeError, ValueError) as error:
        raise Refused(_("the attached data cannot be read: {cause}", cause=error)) from None
    printed = _plain(document.printed)
    if "".join(facts.number.split()) not in printed.replace(" ", ""):
        raise Refused(_("the pages do not bear the number {number}", number=facts.number))
    count = reached = 0
    for caption, runs in _rows(outline):
        for cells in runs:
            found = _pattern(cells).search(printed, reached)
            if found is None:
                raise Refused(
                    _(
                        "the pages do not show what the record gives under “{caption}”: {row}",
                        caption=caption,
                        row="  ".join(cells),
                    )
                )
            reached = found.end()
        count += 1
    return count


def _rows(outline: Outline) -> Iterator[tuple[str, list[list[str]]]]:
    """Each row that has figures: its table's caption, and its runs of cells between columns of words."""
    for block in outline["blocks"]:
        if block["type"] != "table":
            continue
        for row in block["rows"]:
            runs: list[list[str]] = [[]]
            for at, cell in enumerate(row):
                if at in block["words"]:
                    runs.append([])
                elif cell.strip():
                    runs[-1].append(_plain(cell))
            figures = [run for run in runs if any(map(_FIGURE.fullmatch, run))]
            if figures:
                yield block["caption"], figures


def _plain(words: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", words).replace("−", "-").split())


def _pattern(cells: list[str]) -> re.Pattern[str]:
    """The cells side by side, however each is wrapped, and not as part of a longer figure."""
    spaced = (" ?".join(map(re.escape, cell.replace(" ", ""))) for cell in cells)
    return re.compile(r"(?<![\d.+-])" + " ".join(spaced) + r"(?![\d.])")


def _compare_dcc(attached: bytes, fresh: bytes) -> None:
    stated, expected = _dcc_figures(attached), _dcc_figures(fresh)
    for at in range(max(len(stated), len(expected))):
        if stated[at : at + 1] != expected[at : at + 1]:
            raise Refused(
                _(
                    "the attached DCC states {stated} where the record gives {expected}",
                    stated=next(iter(stated[at:]), "—"),
                    expected=next(iter(expected[at:]), "—"),
                )
            )


def _dcc_figures(xml: bytes) -> list[str]:
    results = ElementTree.fromstring(xml).iterfind(".//{*}results//*")
    named = ((each.tag.rpartition("}")[2], each.text) for each in results)
    return [f"{name} = {text}" for name, text in named if name in _DCC_FIGURES]
