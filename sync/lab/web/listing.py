"""What the registers share: a search by words and dates, and the export of all that it finds."""

import itertools
import tempfile
from collections.abc import Iterable, Sequence
from typing import Any

import sqlalchemy as sa
from flask import Response, request, send_file

from sync import export
from sync.i18n import Text
from sync.lab import fields
from sync.lab.catalogue import search
from sync.lab.web.context import audited_request, language

EXPORT = "export.<any(csv, xlsx):form>"  # the end of a route


def containing(text: sa.ColumnElement[str]) -> list[sa.ColumnElement[bool]]:
    """The conditions that a column of folded text holds every word of ?q=."""
    return [text.contains(word, autoescape=True) for word in search.words_of(request.args)]


def dated(day: sa.ColumnElement[str]) -> list[sa.ColumnElement[bool]]:
    """The conditions that a column of ISO dates lies within ?from= and ?to=."""
    first, last = search.days_of(request.args)
    return [condition for given, condition in ((first, day >= first), (last, day <= last)) if given]


def spreadsheet(
    name: str, form: str, headings: Sequence[Text], lines: Iterable[Sequence[object]]
) -> Response:
    """A download in the reader's language, noted in the audit trail. Cells may be Texts or labels."""
    said = ([_said(cell) for cell in line] for line in itertools.chain([headings], lines))
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    if form == "csv":
        export.write_csv_lines(said, file)
    else:
        export.write_xlsx_lines(said, file, name, width=20)
    file.seek(0)
    with audited_request() as transaction:
        transaction.note("download", name, file=form, search=request.args.to_dict())
    return send_file(file, as_attachment=True, download_name=f"{name}.{form}")


def _said(cell: Any) -> object:
    if isinstance(cell, dict):
        cell = Text.of(cell)
    if isinstance(cell, Text):
        cell = cell.said_in(language())
    return fields.printable(cell, 32_000) if isinstance(cell, str) else cell
