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
from sync.i18n import ENGLISH
from sync.lab import fields
from sync.lab.catalogue import search
from sync.lab.db import schema
from sync.lab.db.schema import entries, instruments, records
from sync.lab.web import plots
from sync.lab.web.context import catalogued, cursor, database, language, paged, today
from sync.lab.web.record_sections import ERROR_AXIS, axis_title
from sync.lab.web.views import identity, standards
from sync.summary import dig

pages = Blueprint("registers", __name__)

pages.add_app_template_global(identity.same_readings)

_HISTORY = 40  # calibrations
_POINTS = 30  # in one plot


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
    # Apart, or instruments that never came back would fill the first pages for ever.
    overdue, is_past = bool(request.args.get("overdue")), instruments.c.due < today().isoformat()
    rows, following = _page(instruments, instruments.c.due, overdue, is_past if overdue else ~is_past)
    return render_template("instruments.html", instruments=rows, overdue=overdue, following=following)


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
    if not rows:
        return identity.namesakes(key)
    return render_template("instrument.html", cards=[row.card for row in rows], items=_drifts(rows))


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
