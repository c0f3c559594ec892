"""What every page can reach: the lab's parts, the database, the person and their language."""

import contextlib
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any, NoReturn, Protocol, cast

import sqlalchemy as sa
from flask import abort, current_app, g, request
from werkzeug.local import LocalProxy

from sync.domain.comparison import Comparison
from sync.domain.results import Recomputed
from sync.domain.worksheet import Definition
from sync.i18n import ENGLISH, Catalogue, Text, languages
from sync.lab.alarms.service import Watcher
from sync.lab.catalogue import index, rejudging
from sync.lab.catalogue.search import PAGE
from sync.lab.continuity.keeper import Keeper
from sync.lab.entry.shapes import Reader
from sync.lab.ingest.collector import Collector
from sync.lab.ingest.dispatcher import Dispatcher
from sync.lab.scrutiny.findings import Compare
from sync.lab.settings import LabSettings
from sync.lab.shapes import Role
from sync.lab.workflow.audit import AuditedTransaction, audited
from sync.record import MAX_SEQ, Record

_ = Catalogue("lab")


class Panel(Protocol):
    """A simulated rig that a page can operate."""

    rig: str

    def picture(self) -> bytes:
        """Its screen, as a PNG."""

    def words(self) -> str:
        """Its screen, as text."""

    def send(self, action: str) -> None:
        """Raises ValueError for an unknown action."""


@dataclasses.dataclass(frozen=True)
class Supplies:
    """What the lab is handed, because it imports nothing of the rig."""

    procedures: dict[str, Definition] = dataclasses.field(default_factory=dict)
    compare: Compare = lambda record: Comparison(
        failure=_("this lab was started with no way to recompute them")
    )
    faults: Mapping[str, Text] = dataclasses.field(default_factory=dict)  # what to check, by code
    panel: Panel | None = None
    now: Callable[[], datetime] = lambda: datetime.now(UTC)
    reader: Reader | None = None

    def corrected(self, record: Record) -> Recomputed | None:
        """Each U and verdict that recomputing changes."""
        return self.compare(record).recomputed


@dataclasses.dataclass(frozen=True)
class Site:
    """The parts of a running lab."""

    engine: sa.Engine
    settings: LabSettings
    collector: Collector
    dispatcher: Dispatcher
    supplies: Supplies
    watcher: Watcher | None = None
    keeper: Keeper | None = None


site = cast(Site, LocalProxy(lambda: current_app.extensions["site"]))


def database() -> sa.Connection:
    """For reading, until the request ends."""
    if "database" not in g:
        g.database = site.engine.connect()
    return cast(sa.Connection, g.database)


def catalogued() -> sa.Connection:
    """The same, with what arrived in the last moment already listed."""
    # A database that cannot be written to can still be read, and Today says what is wrong.
    if not (site.keeper and site.keeper.health.is_failing):
        with contextlib.suppress(sa.exc.OperationalError):
            index.catch_up(site.engine, site.supplies.now())
            if request.args.get("verdict"):
                rejudging.catch_up(site.engine, site.supplies.now(), site.supplies.compare)
    return database()


def audited_request() -> contextlib.AbstractContextManager[AuditedTransaction]:
    """An audited transaction in the name of whoever sent the request."""
    return audited(site.engine, g.person, site.supplies.now())


def today() -> date:
    """In the lab's time zone."""
    return site.supplies.now().astimezone().date()


def language() -> str:
    """The reader's choice, or else the browser's."""
    if "language" not in g:
        chosen = request.args.get("lang") or request.cookies.get("calrig-language")
        g.language = (
            chosen if chosen in languages() else request.accept_languages.best_match(languages(), ENGLISH)
        )
    return str(g.language)


def refuse(status: int, reason: Text) -> NoReturn:
    """Ends the request with a page that gives the reason."""
    abort(status, reason.said_in(language()))


def require(*roles: Role) -> None:
    """Refuses a person who has none of these roles."""
    if not set(roles) & set(g.person.roles):
        refuse(403, _("Your account has no role that may do this"))


def paged(found: sa.Connection, query: sa.Select[Any], size: int = PAGE) -> tuple[Sequence[Any], Any]:
    """A page of rows, and its last row if another page follows."""
    rows = found.execute(query.limit(size + 1)).all()
    return rows[:size], rows[size - 1] if len(rows) > size else None


def newest(query: sa.Select[Any], key: sa.Column[int], size: int = PAGE) -> tuple[Sequence[Any], int | None]:
    """The page that ?before= asks for, and the `before` of the next."""
    rows, final = paged(catalogued(), query.where(key < cursor("before")).order_by(key.desc()), size)
    return rows, getattr(final, key.name, None)


def cursor(name: str) -> int:
    """A position from the query. Without one, it lies beyond every row."""
    return max(0, min(request.args.get(name, MAX_SEQ, type=int), MAX_SEQ))
