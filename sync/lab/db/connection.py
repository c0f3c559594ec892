"""Opens the lab's database, SQLite or PostgreSQL, and brings its tables up to date."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.dialects import postgresql, sqlite

from sync.durable import make_folder
from sync.i18n import Catalogue
from sync.lab.db import turns
from sync.lab.settings import BadSetting

_ = Catalogue("lab")

_MIGRATION_LOCK = 0x63616C726967
# A server that vanishes without a word is given up in half a minute, not the kernel's two hours.
_POSTGRES_PATIENCE = {
    "application_name": turns.APPLICATION,
    "connect_timeout": 10,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
}


class DatabaseError(OSError):
    """The database cannot be used just now."""


@contextlib.contextmanager
def open_database(data: Path, url: str | None = None, create: bool = True) -> Iterator[sa.Engine]:
    """The database at `url`, or SQLite in the folder `data`, with its tables up to date."""
    engine = _engine(url or sa.URL.create("sqlite", database=str(data / "lab.sqlite3")), create)
    try:
        with explained(engine):
            _migrate(engine)
            yield engine
    finally:
        engine.dispose()


@contextlib.contextmanager
def explained(engine: sa.Engine) -> Iterator[None]:
    """Turns a driver's error into a DatabaseError that says what to check."""
    try:
        yield
    except sa.exc.DBAPIError as error:
        if waited := turns.why_kept_waiting(error.orig):
            raise DatabaseError(waited) from None
        cause = str(error.orig).strip().partition("\n")[0]
        raise DatabaseError(
            _(
                "the database {name} cannot be used ({cause}): check its server, disk and rights",
                name=engine.url.database,
                cause=cause,
            )
        ) from None


@contextlib.contextmanager
def locked(engine: sa.Engine, key: int) -> Iterator[sa.Connection]:
    """A transaction, one at a time across processes: what was read stays true until the commit."""
    with engine.begin() as connection:
        if engine.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
        else:
            with turns.showing_life(connection):
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(key)))
                yield connection


def insert_new(connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]]) -> None:
    """Rows that are there already are passed over."""
    if rows:
        dialect: Any = postgresql if connection.dialect.name == "postgresql" else sqlite
        connection.execute(dialect.insert(table).on_conflict_do_nothing(), rows)


def _engine(address: str | sa.URL, create: bool) -> sa.Engine:
    try:
        url = sa.make_url(address)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        url = url.set(drivername="postgresql+psycopg")
        return sa.create_engine(url, pool_pre_ping=True, connect_args=_POSTGRES_PATIENCE)
    if url.drivername != "sqlite" or url.host or not url.database or url.database == ":memory:":
        raise BadSetting(_("database: must be sqlite:///FILE or postgresql://USER@HOST/NAME"))
    file = Path(url.database)
    if not create and not file.exists():
        raise BadSetting(
            _("{file}: no lab database there; give the --data or --database of 'lab serve'", file=file)
        )
    make_folder(file.parent)
    if not file.exists():
        file.touch(0o660)  # it will hold the signing key
    # Pages that wait for the write lock must not take the last connection from the collector.
    engine = sa.create_engine(url, max_overflow=-1, connect_args={"timeout": turns.LONGEST_SILENCE})
    sa.event.listen(engine, "connect", _tune_sqlite)
    return engine


def _tune_sqlite(connection: Any, record: Any) -> None:
    # WAL lets pages read beside the collector; FULL puts a commit on the disk before its ack.
    for setting in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {setting}")


def _migrate(engine: sa.Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    with locked(engine, _MIGRATION_LOCK) as connection:
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise DatabaseError(
                _("the database is from a newer calrig ({cause}): upgrade calrig", cause=error)
            ) from None
