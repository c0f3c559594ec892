"""Runs the collector, the dispatcher, the catalogue, the alarms and the web server in threads."""

import contextlib
import dataclasses
import logging
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from waitress import wasyncore  # type: ignore[import-untyped]
from waitress.server import create_server  # type: ignore[import-untyped]

from sync.broker import BrokerSettings
from sync.connection import BrokerError
from sync.i18n import Catalogue
from sync.lab.alarms.service import Watcher
from sync.lab.catalogue import index, rejudging
from sync.lab.continuity.keeper import Keeper
from sync.lab.db.connection import open_database
from sync.lab.ingest.collector import Collector
from sync.lab.ingest.dispatcher import Dispatcher
from sync.lab.official.uploads import LARGEST_REQUEST
from sync.lab.settings import LabSettings
from sync.lab.web import create_app
from sync.lab.web.context import Site, Supplies

_ = Catalogue("lab")

log = logging.getLogger(__name__)

_CATALOGUE_EVERY = 0.5  # seconds


@dataclasses.dataclass(frozen=True)
class Lab:
    address: str
    collector: Collector
    site: Site


@contextlib.contextmanager
def running_lab(
    broker: BrokerSettings,
    data: Path,
    settings: LabSettings,
    wait: float | None = 15,
    supplies: Supplies | None = None,
) -> Iterator[Lab]:
    """Enters once the collector is subscribed, or with `wait` None, at once."""
    with open_database(data, settings.database) as engine:
        collector = Collector(broker, engine, settings.group)
        supplies = supplies or Supplies()
        keeper = Keeper(broker, engine, data, settings.identity["name"]["en"], supplies.now)
        dispatcher = Dispatcher(broker, engine, supplies.now, keeper.herald.mandate)
        watcher = Watcher(broker, engine, supplies.now, lambda: collector.subscribed, keeper.herald.mandate)
        site = Site(engine, settings, collector, dispatcher, supplies, watcher, keeper)
        with (
            keeper.running(),
            _serving(create_app(site), settings) as address,
            collector,
            dispatcher,
            _cataloguing(site),
            watcher.running(),
        ):
            deadline = time.monotonic() + (wait or 0)
            while wait is not None and not collector.subscribed:
                if time.monotonic() > deadline:
                    raise BrokerError(collector.problem or _("the lab could not subscribe in time"))
                time.sleep(0.01)
            yield Lab(address, collector, site)


@contextlib.contextmanager
def _cataloguing(site: Site) -> Iterator[None]:
    stopping = threading.Event()

    def step() -> bool:
        now, compare = site.supplies.now(), site.supplies.compare
        return index.catch_up(site.engine, now) or rejudging.catch_up(site.engine, now, compare)

    def work() -> None:
        seen = 0
        while not stopping.wait(_CATALOGUE_EVERY):
            try:
                before, seen = seen, index.newest_waiting(site.engine)
                # While a backlog pours in, confirming it comes first.
                quiet = seen - before < index.BATCH // 10
                while quiet and not stopping.is_set() and step():
                    quiet = index.newest_waiting(site.engine) <= seen
            except sa.exc.SQLAlchemyError as error:  # the collector reports a failing database
                log.info("cannot catalogue: %s", getattr(error, "orig", error))

    thread = threading.Thread(target=work, name="catalogue", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(5)


@contextlib.contextmanager
def _serving(app: Any, settings: LabSettings) -> Iterator[str]:
    host = settings.host
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, settings.port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise OSError(
            _(
                "cannot listen on {host} port {port} ({cause}): choose another with --port",
                host=host,
                port=settings.port,
                cause=cause,
            )
        ) from None
    channels: dict[int, Any] = {}
    server: Any = create_server(
        app,
        map=channels,
        sockets=[listener],
        asyncore_use_poll=True,
        threads=8,
        max_request_body_size=LARGEST_REQUEST,
    )
    stopping = threading.Event()

    def serve() -> None:
        while not stopping.is_set():
            wasyncore.loop(timeout=1, map=channels, use_poll=True, count=1)

    thread = threading.Thread(target=serve, name="web", daemon=True)
    thread.start()
    try:
        authority = f"[{host}]" if family == socket.AF_INET6 else host
        yield f"http://{authority}:{listener.getsockname()[1]}"
    finally:
        stopping.set()
        server.pull_trigger()
        thread.join()
        server.task_dispatcher.shutdown()
        wasyncore.close_all(channels)
