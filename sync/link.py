"""A thread that keeps a connection to the broker, for as long as it takes."""

import collections
import contextlib
import json
import logging
import math
import socket
import threading
import time
import uuid
from collections.abc import Mapping
from typing import Any, Self

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import Connection, Message, Receipt, backoff, connect
from sync.i18n import Catalogue, Text

_ = Catalogue("sync")

log = logging.getLogger(__name__)

_STEADY_AFTER = 10
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def to_json(value: object) -> bytes:
    """Compact JSON, with null for a number that is not finite."""
    try:
        return _encode(value).encode()
    except ValueError:
        return _encode(_finite(value)).encode()


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Link:
    """Subclasses say what happens on the connection. With no broker set, nothing is started."""

    def __init__(
        self, settings: BrokerSettings, client_id: str, status_of: str | None, longest_pause: float
    ) -> None:
        self.connected = False
        self._settings = settings
        self._client_id = client_id
        self._status_of = status_of
        self._longest_pause = longest_pause
        self._failure: Text | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)
        self._alarm, self._bell = socket.socketpair()
        self._alarm.setblocking(False)
        self._bell.setblocking(False)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    @property
    def problem(self) -> Text | None:
        return self._failure

    def start(self) -> None:
        if self._settings.url:
            self._thread.start()

    def stop(self) -> None:
        """Waits a moment for the goodbye, but not for a connection attempt that hangs."""
        self._stopping.set()
        self._ring()
        if self._thread.is_alive():
            self._thread.join(5 if self.connected else 0.5)
        if not self._thread.is_alive():
            self._alarm.close()
            self._bell.close()

    def _serve(self, connection: Connection) -> None:
        """Works until `_stopping` is set or something is raised."""
        raise NotImplementedError

    def _while_apart(self) -> bool:
        """Called a few times a second while not connected; says whether to connect at all."""
        return True

    def _ring(self) -> None:
        with contextlib.suppress(OSError):  # full means that it is ringing already
            self._bell.send(b"!")

    def _poll(self, connection: Connection, timeout: float) -> list[Message | Receipt]:
        events = connection.poll(timeout, self._alarm)
        with contextlib.suppress(BlockingIOError):
            self._alarm.recv(4096)
        return events

    def _run(self) -> None:
        failures, next_try = 0, 0.0
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                if self._while_apart() and began >= next_try:
                    self._connect_and_serve()
            except Exception as error:  # whatever it was, giving up would strand the records
                expected = isinstance(error, OSError)
                failure = Text.of(error) if expected else _("unexpected {error}", error=repr(error))
                if failure != self._failure:
                    log.log(logging.INFO if expected else logging.ERROR, "%s", failure, exc_info=not expected)
                self._failure = failure
                failures = 0 if time.monotonic() - began > _STEADY_AFTER else failures + 1
                next_try = time.monotonic() + backoff(failures, 0.05, self._longest_pause)
            pause = next_try - time.monotonic()
            self._stopping.wait(min(pause, 0.25) if pause > 0 else 0.25)

    def _connect_and_serve(self) -> None:
        connection = connect(self._settings, self._client_id, self._status_of)
        try:
            self.connected, self._failure = True, None
            if not self._stopping.is_set():
                self._serve(connection)
        finally:
            connection.close()
            self.connected = False


class TelemetryLink(Link):
    """Telemetry alone, for a second process on a rig: its own client id, no status and no will."""

    def __init__(self, settings: BrokerSettings, rig: str) -> None:
        super().__init__(settings, f"calrig-{rig}-log-{uuid.uuid4().hex[:8]}", None, longest_pause=30)
        self._rig = rig
        self._readings: collections.deque[bytes] = collections.deque(maxlen=100)

    def publish_telemetry(self, readings: Mapping[str, object]) -> None:
        """Live values are dropped, not queued, while the broker is away or slow."""
        if self.connected:
            self._readings.append(to_json(readings))
            self._ring()

    def _serve(self, connection: Connection) -> None:
        while not self._stopping.is_set():
            self._poll(connection, 1)
            self._send_readings(connection)

    def _send_readings(self, connection: Connection) -> None:
        while self._readings and not connection.congested:
            connection.publish(topics.TELEMETRY, self._rig, self._readings.popleft())
