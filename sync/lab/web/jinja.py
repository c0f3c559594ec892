"""What the templates share: the reader's language, the tables of names, and how figures are written."""

import json
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from flask import request
from jinja2 import Environment
from jinja2.ext import Extension

from sync import i18n
from sync.domain import limits, names
from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.documents import digits
from sync.lab.ingest.fleet import EXPIRY_NOTICE
from sync.lab.reports import sampling
from sync.lab.web import plots, trail_wording, wording
from sync.lab.web.context import language, site, today
from sync.lab.workflow import accounts, audit, certificates, orders, reviews

_ = Catalogue("lab")

_OWN_DOMAIN = re.compile(r'^\{# (Catalogue\("[\w-]+"\))', re.MULTILINE)
_MESSAGE = re.compile(r"(?<![\w.])(?:_|([np]gettext))\(")


class _OwnDomain(Extension):
    """Looks a template's messages up in the catalogue that its comment names."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        named = _OWN_DOMAIN.search(source)
        if named is None:
            return source
        return _MESSAGE.sub(lambda call: f"{named[1]}.{call[1]}(" if call[1] else f"{named[1]}(", source)


def install(environment: Environment) -> None:
    """Whatever a template prints is said in the reader's language, and then escaped.

    To join a Text or a label to other words, a template must first pass it through `said`.
    """
    environment.add_extension(_OwnDomain)
    environment.finalize = _printable
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.filters.update(
        said=_said,
        dotted=_dotted,
        when=_when,
        figure=_figure,
        percent=names.percent,
        minus=_minus,
        json=_json,
    )
    environment.globals.update(
        _=_,
        Catalogue=Catalogue,
        pgettext=_.pgettext,
        ngettext=_.ngettext,
        language=language,
        languages=i18n.languages,
        name_of=i18n.name_of,
        document_language=_document_language,
        today=today,
        site=site,
        with_query=_with_query,
        has_scale=orders.has_scale,
        plots=plots,
        history=trail_wording,
        wording=wording,
        D=details,
        sampling=sampling,
        standing=certificates.standing,
        room_figure=digits.room,
        ROLES=accounts.ROLES,
        ACTIONS=audit.ACTIONS,
        STEPS=reviews.STEPS,
        STAGES=names.STAGES,
        SETTINGS=orders.SETTINGS,
        AGE=orders.AGE,
        BOUNDS=orders.BOUNDS,
        RULE=orders.RULE,
        GUARD_BAND=orders.GUARD_BAND,
        limits=limits,
        EXPIRY_NOTICE=EXPIRY_NOTICE,
        ISSUED_LANGUAGES=certificates.LANGUAGES,
    )


def _said(words: object) -> object:
    """A label that lacks the reader's language is said in English."""
    if isinstance(words, dict):
        return words.get(language()) or words.get(i18n.ENGLISH)
    return words.said_in(language()) if isinstance(words, Text) else words


def _dotted(parts: Iterable[object]) -> str:
    return " · ".join(str(_said(part)) for part in parts if part)


def _document_language() -> str:
    return language() if language() in certificates.LANGUAGES else i18n.ENGLISH


def _when(time: str) -> str:
    try:
        return datetime.fromisoformat(time).astimezone().strftime("%Y-%m-%d %H:%M")
    except (ValueError, TypeError, OverflowError):
        return time


def _figure(number: float | None, digits: int = 10) -> str:
    return "" if number is None else _minus(f"{number:.{digits}g}")


def _minus(figure: str) -> str:
    return figure.replace("-", "−")


def _json(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _with_query(**changes: Any) -> str:
    query = request.args.to_dict() | changes
    return "?" + urlencode({key: value for key, value in query.items() if value not in (None, "")})


def _printable(value: object) -> object:
    value = _said(value)
    if value is None:
        return ""
    # JSON can hold half a surrogate pair, which UTF-8 cannot.
    return value.encode(errors="replace").decode() if type(value) is str else value
