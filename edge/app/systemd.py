"""What a long-running command owes systemd: readiness, a heartbeat and a clean stop."""

import contextlib
import logging
import os
import signal
import socket
import time

from edge.app.messages import translated


class _Translating(logging.Formatter):
    """Says what was logged as `log.warning("%s", text)` in the configured language."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        if record.msg == "%s" and isinstance(record.args, tuple):
            record.message = translated(record.args[0])
        return super().formatMessage(record)


class Daemon:
    """Write `while daemon.alive():` round the main loop, so that a loop that hangs starves the watchdog."""

    def __init__(self) -> None:
        self._stopping = False
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._interval = min(5.0, int(os.environ.get("WATCHDOG_USEC") or 10**9) / 4e6)
        self._beat_at: float | None = None
        handler = logging.StreamHandler()
        handler.setFormatter(_Translating("calrig: %(message)s"))
        logging.basicConfig(handlers=[handler])
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self.stop())

    def alive(self) -> bool:
        now = time.monotonic()
        if self._beat_at is None or now >= self._beat_at:
            self._notify("WATCHDOG=1" if self._beat_at else "READY=1")
            self._beat_at = now + self._interval
        return not self._stopping

    def stop(self) -> None:
        self._stopping = True

    def _notify(self, message: str) -> None:
        if self._address:
            address = "\0" + self._address[1:] if self._address.startswith("@") else self._address
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, address)
