"""Instruments with their drift, and standards with all that relied on them."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from sync.domain.results import Row
from sync.i18n import ENGLISH, Catalogue
from sync.lab import fields
from sync.lab.catalogue import particulars, search
from sync.lab.db import schema
from sync.lab.db.schema import certificates, entries, instruments, records, reviews
from sync.lab.web import listing, plots, wording
from sync.lab.web.context import catalogued, cursor, database, language, paged, today
from sync.lab.web.record_sections import ERROR_AXIS, axis_title
from sync.lab.web.standing import standing_verdict
from sync.lab.web.views import identity, standards
from sync.summary import dig

_ = Catalogue("listing")

pages = Blueprint("registers", __name__)

pages.add_app_template_global(identity.same_readings)

_HISTORY = 40  # calibrations
_POINTS = 30  # in one plot
_HEADINGS = (
    _("Due"),
    _("Standing"),
    _("Certificate number"),
    _("Procedure"),
    _("Result"),
    *particulars.HEADINGS.values(),
)


@dataclasses.dataclass
class Drift:
    """One item of an instrument. `history` has, for each nominal value, its row on each day."""

    label: str
    unit: str
    history: dict[float, list[tuple[str, Row]]] = dataclasses.field(default_factory=dict)
    plot: Markup | None = None


@pages.get("/instruments")
def instrument_list() -> str:
    """Instruments by the day that they are due."""
    rows, following = _page(instruments, instruments.c.due, bool(request.args.get("overdue")), *_searched())
    return render_template("instruments.html", instruments=rows, following=following)


@pages.get(f"/instruments/{listing.EXPORT}")
def exported(form: str) -> ResponseReturnValue:
    """All that the search finds in one tab, with the details of each instrument's last certificate."""
    number, record = instruments.c.card["certificates", 0].as_string(), instruments.c.card["id"].as_string()
    query = (
        sa.select(instruments, certificates.c.content, reviews.c.details)
        .outerjoin_from(
            instruments, certificates, sa.and_(instruments.c.due > "", certificates.c.number == number)
        )
        .outerjoin_from(instruments, reviews, reviews.c.record == record)
    )
    rows = catalogued().execute(query.where(*_searched()).order_by(instruments.c.due, instruments.c.key))
    return listing.spreadsheet("instruments", form, _HEADINGS, map(_line, rows))


def _searched() -> list[sa.ColumnElement[bool]]:
    """The overdue are apart, or instruments that never came back would fill the first pages for ever."""
    due, day = instruments.c.due, today().isoformat()
    tab = sa.and_(due > "", due < day) if request.args.get("overdue") else due >= day
    if request.args.get("unissued"):
        tab = due == ""
    return [tab, *listing.containing(instruments.c.text), *listing.dated(due)]


def _line(row: Any) -> list[object]:
    card = row.card
    stated = row.content["details"] if row.content else row.details or card | {"date": card["day"]}
    verdicts: dict[Any, object] = dict(wording.VERDICTS)
    return [
        row.due,
        _("In force") if row.content else _("No certificate in force"),
        row.content["number"] if row.content else None,
        card["title"],
        verdicts.get(standing_verdict(card)),
        *particulars.typed(stated),
    ]


@pages.get("/standards")
def standard_list() -> str:
    """The register, and then the certificates that only records name."""
    unregistered = schema.standards.c.key.not_in(list(standards.by_key()))
    rows, following = _page(schema.standards, schema.standards.c.expires, True, unregistered)
    return render_template("standards.html", standards=rows, following=following)


@pages.get("/instruments/<key>")
def instrument(key: str) -> ResponseReturnValue:
    """An instrument's calibrations, and its drift."""
    query = sa.select(entries.c.card, records.c.body).join(records, records.c.id == entries.c.record)
    query = query.where(entries.c.instrument == key).order_by(entries.c.position.desc()).limit(_HISTORY)
    rows = catalogued().execute(query).all()
    line = database().execute(sa.select(instruments).where(instruments.c.key == key)).first()
    if not (rows or line):
        return identity.namesakes(key)
    certified = line.card if line and line.due else None
    cards = [row.card for row in rows] or [certified]
    return render_template("instrument.html", cards=cards, certified=certified, items=_drifts(rows))


@pages.get("/standards/<key>")
def standard(key: str) -> str:
    """A standard, and the records that relied on it."""
    seen = catalogued().scalar(sa.select(schema.standards.c.card).filter_by(key=key))
    card = standards.by_key().get(key) or seen or abort(404)
    found = search.find(database(), {"standard": key}, cursor("before"))
    return render_template("standard.html", standard=card, key=key, page=found)


def _page(
    table: sa.Table, day: sa.Column[str], newest_first: bool, *conditions: Any
) -> tuple[Sequence[Any], str | None]:
    query = sa.select(table).order_by(*(each.desc() if newest_first else each for each in (day, table.c.key)))
    if after := fields.printable(request.args.get("after", "")):
        keys, last = sa.tuple_(day, table.c.key), after.rpartition("_")[::2]
        query = query.where(keys < last if newest_first else keys > last)
    rows, final = paged(catalogued(), query.where(*conditions))
    return rows, f"{getattr(final, day.name)}_{final.key}" if final else None


def _drifts(newest_first: Sequence[Any]) -> list[Drift]:
    items: dict[tuple[str, str], Drift] = {}
    for card, body in reversed(newest_first):
        record = json.loads(body)
        for row in filter(_is_plottable, record["results"]):
            name, unit = row["item"], row["unit"]
            labels = [dig(record, "labels", "items", name, each) for each in (language(), ENGLISH)]
            item = items.setdefault((name, unit), Drift(labels[0] or labels[1] or name, unit))
            item.history.setdefault(row["nominal"], []).append((card["day"], row))
    for item in items.values():
        item.history = dict(sorted(item.history.items())[:_POINTS])
        item.plot = plots.drift(item.history, axis_title(ERROR_AXIS, item.unit))
    return list(items.values())


def _is_plottable(row: Row) -> bool:
    figures = [row.get("nominal"), row.get("error"), row.get("U"), row.get("limit", 0)]
    words = [row.get("item"), row.get("unit"), dig(row, "reported", "error")]
    are_figures = all(isinstance(each, int | float) and abs(each) < 1e15 for each in figures)
    return are_figures and all(isinstance(each, str) for each in words)
