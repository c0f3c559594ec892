"""A broker inside this process, on loopback, for the demo. Real sites use Mosquitto."""

import asyncio
import concurrent.futures
import contextlib
import logging
import socket
import threading
from collections.abc import Iterator
from typing import Any

from edge.app.errors import Failure, missing_extra


@contextlib.contextmanager
def embedded_broker() -> Iterator[str]:
    """Gives the broker's URL."""
    try:
        from amqtt.broker import Broker
    except ImportError as error:
        raise missing_extra("demo", error) from None
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    started: concurrent.futures.Future[str] = concurrent.futures.Future()
    leave: concurrent.futures.Future[None] = concurrent.futures.Future()
    thread = threading.Thread(target=lambda: asyncio.run(_serve(Broker, started, leave)), daemon=True)
    thread.start()
    try:
        yield started.result()
    finally:
        leave.set_result(None)
        thread.join(5)


async def _serve(
    broker_class: Any, started: concurrent.futures.Future[str], leave: concurrent.futures.Future[None]
) -> None:
    # amqtt lets a client's abrupt leaving escape from its tasks as tracebacks.
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
    try:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            address = f"127.0.0.1:{probe.getsockname()[1]}"
        broker = broker_class(
            {
                "listeners": {"default": {"type": "tcp", "bind": address}},
                "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
            }
        )
        await broker.start()
    except Exception as error:
        started.set_exception(Failure(f"the embedded broker did not start: {error}"))
        return
    started.set_result(f"mqtt://{address}")
    await asyncio.wrap_future(leave)
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(broker.shutdown(), 2)
