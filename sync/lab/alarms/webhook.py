"""The webhook. Its path and query are a secret, so nothing here logs or returns them."""

import contextlib
import http.client
import ipaddress
import json
import re
import socket
import ssl
import threading
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab.alarms import notices
from sync.lab.db import schema
from sync.lab.fields import Refused
from sync.lab.workflow.audit import AuditedTransaction
from sync.link import to_json
from sync.record import timestamp

_ = Catalogue("alarms")

SHAPES = {"json": _("JSON"), "text": _("Text for a WeCom or DingTalk robot")}
TIMEOUT = 10.0  # seconds

_ITS_NOTICES = schema.notices.c.channel == "webhook"
_PROBLEMS = {
    "timeout": _("it does not answer in time"),
    "certificate": _("its certificate is not trusted"),
    "unreachable": _("it cannot be reached"),
}


class Status(NamedTuple):
    """All that a page may show of the webhook."""

    origin: str
    shape: str
    delivered: str | None
    waiting: int
    problem: Text | None


def checked(typed: str) -> str:
    """The address, if its text is acceptable. Raises Refused, without repeating it."""
    url, label = typed.strip(), _("Address")
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        is_sound = parts.scheme in ("http", "https") and host and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound or not re.fullmatch(r"[!-~]{1,2000}", url):
        raise Refused(_("must be a whole http:// or https:// address, without spaces"), label)
    if "@" in parts.netloc:
        raise Refused(_("must not hold a user name or password"), label)
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return url
    address = getattr(address, "ipv4_mapped", None) or address
    if address.is_link_local or address.is_multicast or address.is_unspecified:
        raise Refused(_("must not be a link-local, multicast or unspecified address"), label)
    return url


def set_address(transaction: AuditedTransaction, typed: str, shape: str) -> None:
    """What is waiting goes to the new address."""
    url = checked(typed)
    if shape not in SHAPES:
        raise Refused(_("Choose the form of the messages"))
    transaction.database.execute(schema.webhook.delete())
    transaction.database.execute(schema.webhook.insert().values(number=1, url=url, shape=shape))
    _retry_at_once(transaction)
    transaction.note("webhook-set", _origin(url))


def remove(transaction: AuditedTransaction) -> None:
    """Drops what is waiting for it too."""
    if url := transaction.database.scalar(sa.select(schema.webhook.c.url)):
        transaction.database.execute(schema.webhook.delete())
        transaction.database.execute(schema.notices.delete().where(_ITS_NOTICES))
        transaction.note("webhook-removed", _origin(url))


def send_test(transaction: AuditedTransaction) -> None:
    """The test takes the same queue as an alarm, so it proves the whole way."""
    text = _("This is a test of the lab's alarms.").label()
    _retry_at_once(transaction)
    notices.add(transaction.database, {"event": "test", "text": text}, transaction.now)


def status(database: sa.Connection) -> Status | None:
    """None if no webhook is set."""
    hook = database.execute(sa.select(schema.webhook)).first()
    if hook is None:
        return None
    waiting = database.scalar(sa.select(sa.func.count()).where(_ITS_NOTICES)) or 0
    first = notices.oldest(database, "webhook")
    problem = None
    if first and first.problem:
        problem = _PROBLEMS.get(first.problem) or _("it answers {answer}", answer=first.problem)
    return Status(_origin(hook.url), hook.shape, hook.delivered, waiting, problem)


def deliver_next(engine: sa.Engine, now: Callable[[], datetime]) -> bool:
    """Tries the notice that is due, if any is. Says whether one was delivered."""
    with engine.connect() as database:
        hook = database.execute(sa.select(schema.webhook)).first()
    notice = hook and notices.claim(engine, "webhook", now())
    if not hook or not notice:
        return False
    body = notice.body
    if hook.shape == "text":
        body = {"msgtype": "text", "text": {"content": "[calrig] {zh}\n{en}".format(**body["text"])}}
    problem = _post(hook.url, body)
    notices.settle(engine, notice, problem, now())
    if problem is None:
        with engine.begin() as database:
            same = schema.webhook.update().where(schema.webhook.c.url == hook.url)
            database.execute(same.values(delivered=timestamp(now())))
    return problem is None


def _retry_at_once(transaction: AuditedTransaction) -> None:
    failed = schema.notices.update().where(_ITS_NOTICES, schema.notices.c.problem.is_not(None))
    transaction.database.execute(failed.values(due=timestamp(transaction.now), tries=0, problem=None))


def _origin(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"


def _post(url: str, body: dict[str, Any]) -> str | None:
    """The problem, or None. http.client follows no redirect and uses no proxy."""
    parts = urlsplit(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    try:
        with contextlib.closing(kind(parts.netloc, timeout=TIMEOUT)) as connection:
            connection.connect()
            # A socket's timeout is for each read, and would let a dribbling server hold the queue.
            cutter = threading.Timer(TIMEOUT, _cut, [connection.sock])
            cutter.daemon = True
            cutter.start()
            try:
                connection.request("POST", target, to_json(body), {"Content-Type": "application/json"})
                with connection.getresponse() as response:
                    return _refusal(response.status, response.read(4096))
            finally:
                cutter.cancel()
    except ssl.SSLCertVerificationError:
        return "certificate"
    except (TimeoutError, http.client.RemoteDisconnected):
        return "timeout"
    except (OSError, ValueError, http.client.HTTPException):
        return "unreachable"


def _cut(link: socket.socket) -> None:
    with contextlib.suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)


def _refusal(status: int, answer: bytes) -> str | None:
    if not 200 <= status < 300:
        return f"HTTP {status}"
    # The robots refuse with status 200 and a code.
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError, OverflowError):
        if code := int(json.loads(answer)["errcode"]):
            return f"errcode {code}"[:30]
    return None
