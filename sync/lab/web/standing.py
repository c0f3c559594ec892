"""The verdict that today's rules allow a record, for lists."""

import functools
import json
from collections.abc import Callable

import sqlalchemy as sa
from flask import current_app

from sync.lab.catalogue.cards import Card
from sync.lab.catalogue.rejudging import allowed_verdict
from sync.lab.db.schema import records
from sync.lab.web.context import database, site

_REMEMBERED = 20_000


def standing_verdict(card: Card) -> str:
    """The card's, unless it is a pass that recomputing denies. Records never change, so answers are kept."""
    if card["verdict"] != "pass":
        return card["verdict"]
    if "standing" not in current_app.extensions:
        current_app.extensions["standing"] = functools.lru_cache(_REMEMBERED)(_recomputed_verdict)
    remembered: Callable[[str], str] = current_app.extensions["standing"]
    return remembered(card["id"])


def _recomputed_verdict(id: str) -> str:
    record = json.loads(database().scalars(sa.select(records.c.body).where(records.c.id == id)).one())
    return allowed_verdict(record, site.supplies.compare)
