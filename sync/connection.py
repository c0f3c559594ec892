"""One connection to the broker, driven by its owner's thread.

paho's own thread, reconnection and queue are not used: an exception there ends the thread unseen,
and one message that the broker cannot take is retried for ever ahead of all others. Here a lost
connection is thrown away with whatever it had queued.
"""

import contextlib
import random
import select
import socket
import ssl
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from sync import topics
from sync.broker import BrokerSettings
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of

_ = Catalogue("sync")

_KEEPALIVE = 30
_PATIENCE = 10
_RECEIVE_MAXIMUM = 1000  # lets the collector take whole batches; Mosquitto's default is 20
_WRONG_VERSION = 0x84


class BrokerError(OSError):
    """The broker is away or refuses us."""

    def __init__(self, problem: Text | str, remedy: Text | None = None) -> None:
        super().__init__(_("{problem}: {remedy}", problem=problem, remedy=remedy) if remedy else problem)
        self.problem = Text.of(problem)
        self.remedy = remedy


class _NotUnderstood(BrokerError):
    """What a broker does that lacks this version of MQTT."""


class Message(NamedTuple):
    topic: str
    payload: bytes


class Receipt(NamedTuple):
    """The broker's answer to a publish."""

    number: int
    refusal: str | None


def backoff(failures: int, first: float, longest: float) -> float:
    """Doubles with each failure; jittered, so that many rigs do not return in step."""
    return min(first * 2.0 ** min(failures, 30), longest) * random.uniform(0.75, 1)


def connect(settings: BrokerSettings, client_id: str, status_of: str | None = None) -> "Connection":
    """MQTT 5 if the broker has it, else 3.1.1. `status_of` names the rig whose last will this leaves."""
    if not _has_version_5(settings, client_id):
        # It may only have been hung or restarting, and 3.1.1 hides refusals: see it answer, then ask again.
        Connection(settings, client_id, mqtt.MQTTv311).close()
        if not _has_version_5(settings, client_id):
            return Connection(settings, client_id, mqtt.MQTTv311, status_of)
    return Connection(settings, client_id, mqtt.MQTTv5, status_of)


def _has_version_5(settings: BrokerSettings, client_id: str) -> bool:
    try:
        # Asked without a will or properties: amqtt misreads those and then waits instead of refusing.
        Connection(settings, client_id, mqtt.MQTTv5, probing=True).close()
    except _NotUnderstood:
        return False
    return True


class Connection:
    def __init__(
        self,
        settings: BrokerSettings,
        client_id: str,
        version: MQTTProtocolVersion,
        status_of: str | None = None,
        probing: bool = False,
    ) -> None:
        self.largest_packet: int | None = None
        self._url = settings.url
        self._status_of = status_of
        self._events: list[Message | Receipt] = []
        self._greeting: Any = None
        self._granted: dict[int, Any] = {}
        self._farewell = ""
        self._client = client = mqtt.Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=version, reconnect_on_failure=False
        )
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.on_publish = self._on_publish
        client.on_subscribe = self._on_subscribe
        _authenticate(client, settings)
        if status_of:
            client.will_set(topics.STATUS.of(status_of), topics.OFFLINE, topics.STATUS.qos, retain=True)
        try:
            self._open(settings, version == mqtt.MQTTv5 and not probing)
        except BrokerError:
            self._drop()
            raise

    def subscribe(self, topic: str) -> Text | None:
        """Waits for the broker's answer, and gives its refusal if any."""
        number = self._client.subscribe(topic, qos=1)[1]
        self._wait_for(lambda: number in self._granted)
        reason = self._granted.pop(number or 0)
        return (
            _("the broker denies reading {topic} ({reason}): check its ACL", topic=topic, reason=reason)
            if reason.is_failure
            else None
        )

    def publish(self, topic: topics.Topic, rig: str, payload: bytes) -> int:
        """Never waits. Gives the number that the receipt will have."""
        return self._client.publish(topic.of(rig), payload, topic.qos, topic.retained).mid

    @property
    def congested(self) -> bool:
        return self._client.want_write()

    def poll(self, timeout: float, alarm: socket.socket | None = None) -> list[Message | Receipt]:
        """What has arrived, waiting for something until `timeout` or until `alarm` is readable."""
        try:
            self._turn(0 if self._events else timeout, alarm)
        except BrokerError:
            if not self._events:  # otherwise the next call raises it
                raise
        events, self._events = self._events, []
        return events

    def close(self) -> None:
        with contextlib.suppress(BrokerError):
            if self._status_of:
                # If this is not confirmed in time the socket is dropped, and the will says the same.
                number = self.publish(topics.STATUS, self._status_of, topics.OFFLINE)
                self._wait_for(lambda: Receipt(number, None) in self._events, 0.5)
            self._client.disconnect()
        self._drop()

    def _open(self, settings: BrokerSettings, with_properties: bool) -> None:
        host, port, _tls = settings.address()
        properties = None
        if with_properties:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.ReceiveMaximum = _RECEIVE_MAXIMUM
        try:
            self._client.connect(host, port, _KEEPALIVE, properties=properties)
            if isinstance(link := self._client.socket(), socket.socket):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except ssl.SSLCertVerificationError as error:
            raise BrokerError(
                _(
                    "the certificate of {url} is not trusted ({verify_message})",
                    url=self._url,
                    verify_message=error.verify_message,
                ),
                _("check ca_file, the host's name and this machine's clock"),
            ) from None
        except OSError as error:
            raise BrokerError(
                _("cannot reach the broker {url} ({reason})", url=self._url, reason=reason_of(error)),
                _("check its address, the network, and that it is running"),
            ) from None
        try:
            self._wait_for(lambda: self._greeting is not None)
        except BrokerError:
            if self._greeting is None:
                raise _NotUnderstood(
                    _("{url} did not answer as a broker", url=self._url),
                    _(
                        "check the port, mqtt:// against mqtts://, and whether it wants a client "
                        "certificate, or finds cert_file unknown or revoked"
                    ),
                ) from None
        if self._greeting.is_failure:
            kind = _NotUnderstood if self._greeting.value == _WRONG_VERSION else BrokerError
            raise kind(
                _("the broker {url} refuses the connection ({reason})", url=self._url, reason=self._greeting),
                _("check username, password_file and cert_file"),
            )

    def _wait_for(self, condition: Callable[[], bool], timeout: float = _PATIENCE) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                raise BrokerError(_("the broker {url} does not answer", url=self._url))
            self._turn(0.1, None)

    def _turn(self, timeout: float, alarm: socket.socket | None) -> None:
        client = self._client
        link: Any = client.socket()
        if link is not None:
            # TLS may hold data that it has already taken from the socket.
            buffered = isinstance(link, ssl.SSLSocket) and link.pending()
            watched = select.poll()
            watched.register(link, select.POLLIN | (select.POLLOUT if client.want_write() else 0))
            if alarm:
                watched.register(alarm, select.POLLIN)
            watched.poll(0 if buffered else timeout * 1000)
            try:
                if not (client.loop_read() or client.loop_write() or client.loop_misc()):
                    return
            except Exception as error:  # paho lets a packet that it cannot decode escape as anything
                self._farewell = f" ({error})"
            self._drop()
        raise BrokerError(
            _("lost the connection to the broker {url}{farewell}", url=self._url, farewell=self._farewell)
        )

    def _drop(self) -> None:
        if link := self._client.socket():
            link.close()
        # paho keeps its closed socket; a new client has none, and nothing queued.
        self._client = mqtt.Client(CallbackAPIVersion.VERSION2)

    def _on_connect(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        self._greeting = reason
        self.largest_packet = getattr(properties, "MaximumPacketSize", None)

    def _on_disconnect(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self._farewell = f" ({reason})"

    def _on_message(self, client: Any, data: Any, message: mqtt.MQTTMessage) -> None:
        with contextlib.suppress(UnicodeDecodeError):
            self._events.append(Message(message.topic, bytes(message.payload)))

    def _on_publish(self, client: Any, data: Any, number: int, reason: Any, properties: Any) -> None:
        self._events.append(Receipt(number, str(reason) if reason.is_failure else None))

    def _on_subscribe(self, client: Any, data: Any, number: int, reasons: Any, properties: Any) -> None:
        self._granted[number] = reasons[0]


def _authenticate(client: mqtt.Client, settings: BrokerSettings) -> None:
    """The files are read at each connection, so a renewed secret needs no restart."""
    key: Text | str = "password_file"
    try:
        if settings.username:
            file = settings.password_file
            password = file.read_text("utf-8-sig").rstrip("\r\n") if file else None
            client.username_pw_set(settings.username, password)
        if settings.address().tls:
            key = "ca_file"
            context = ssl.create_default_context(cafile=settings.ca_file)
            if settings.cert_file:
                key = _("cert_file or key_file")
                # Without a password given, OpenSSL would prompt on the terminal for an encrypted key.
                context.load_cert_chain(settings.cert_file, settings.key_file, password="")
            client.tls_set_context(context)
    except (OSError, ValueError) as error:
        cause = reason_of(error) if isinstance(error, OSError) else _("not UTF-8 text")
        raise BrokerError(
            _("the broker's {key} cannot be used ({cause})", key=key, cause=cause), _("check the file")
        ) from None
