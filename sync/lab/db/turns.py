"""Keeps a process that has frozen in a transaction from holding up the lab's other processes."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from sync.i18n import Catalogue, Text

_ = Catalogue("continuity")

APPLICATION = "calrig"
LONGEST_SILENCE = 10  # seconds

_END_FROZEN = sa.text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE application_name = :application AND usename = current_user AND datname = current_database()
    AND wait_event_type = 'Client' AND state_change < now() - make_interval(secs => :silence)
    AND pid IN (
        SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity WHERE wait_event_type = 'Lock'
    )
""")


@contextlib.contextmanager
def showing_life(connection: sa.Connection) -> Iterator[None]:
    """PostgreSQL undoes this transaction if it falls silent. A slow process speaks; a frozen one cannot."""
    connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{LONGEST_SILENCE}s'")
    driver: Any = connection.connection.driver_connection
    done = threading.Event()

    def speak() -> None:
        with contextlib.suppress(driver.Error):  # the transaction's own thread meets it too
            while not done.wait(LONGEST_SILENCE / 10):
                driver.execute("SELECT 1", prepare=False)  # psycopg lets threads take turns

    thread = threading.Thread(target=speak, name="life", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def end_frozen(engine: sa.Engine) -> None:
    """Ends this lab's silent sessions that block others, even those that froze within a statement."""
    with engine.connect() as connection:
        connection.execute(_END_FROZEN, {"application": APPLICATION, "silence": LONGEST_SILENCE})


def why_kept_waiting(error: BaseException | None) -> Text | None:
    """The explanation, if this is SQLite giving up its wait for another writer."""
    if not getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
        return None
    return _(
        "Another process has kept the database locked for {seconds} s. If this lasts, end the calrig "
        "command or database tool that has it open.",
        seconds=LONGEST_SILENCE,
    )
