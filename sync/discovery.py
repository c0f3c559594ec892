"""Home Assistant's MQTT discovery: retained messages that describe a rig as a device with sensors."""

import hashlib
import re
import time
import uuid
from typing import NamedTuple, NotRequired, TypedDict

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import BrokerError, Receipt, connect
from sync.i18n import Catalogue, Text
from sync.link import to_json

_ = Catalogue("sync")

_PATIENCE = 10
_STALE_AFTER = 300  # seconds


class Device(TypedDict):
    """A rig, as Home Assistant groups its sensors."""

    identifiers: list[str]
    name: str
    model: str


class Payload(TypedDict):
    """One sensor's discovery message."""

    name: str
    unique_id: str
    device: Device
    state_topic: str
    value_template: str
    unit_of_measurement: NotRequired[str]
    state_class: NotRequired[str]
    expire_after: NotRequired[int]
    json_attributes_topic: NotRequired[str]
    availability_topic: NotRequired[str]


class _Sensor(NamedTuple):
    key: str
    name: Text
    topic: topics.Topic
    template: str
    unit: str | None = None


def _reading(key: str, name: Text, unit: str) -> _Sensor:
    # A faulty sensor's key is absent. None makes it unknown; an empty text would keep the last value.
    return _Sensor(key, name, topics.TELEMETRY, f"{{{{ value_json.get('{key}') }}}}", unit)


_FAULTS = (
    "{{ value_json.get('sensors', {}).values() | reject('eq', 'ok') | join(', ') "
    "or ('ok' if 'sensors' in value_json else 'unknown') }}"
)
_SIMULATED = "{en} {zh}".format_map(_("SIMULATED").label())
_RESULT = (
    "{% set r = value_json %}{% filter truncate(250) %}"
    "{{ '" + _SIMULATED + " ' if r.source == 'simulated' else '' }}{{ r.item }}"
    "{% if r.reported_value %} {{ r.reported_value }} {{ r.unit }}, U = {{ r.reported_U }} {{ r.unit }}"
    "{% endif %}{% if r.verdict %}: {{ r.verdict }}{% endif %}{% endfilter %}"
)
_SENSORS = (
    _Sensor("status", _("Status"), topics.STATUS, "{{ value }}"),
    _Sensor("backlog", _("Undelivered records"), topics.STATE, "{{ value_json.get('backlog') }}"),
    _Sensor("step", _("Step"), topics.STATE, "{{ value_json.get('step', 'unknown') }}"),
    _Sensor("faults", _("Sensor health"), topics.STATE, _FAULTS),
    _Sensor("source", _("Source of readings"), topics.TELEMETRY, "{{ value_json.get('source') }}"),
    _reading("force_n", _("Force"), "N"),
    _reading("temperature_c", _("Temperature"), "°C"),
    _reading("mass_g", _("Mass"), "g"),
    _reading("room_temperature_c", _("Room temperature"), "°C"),
    _reading("room_humidity_percent", _("Room humidity"), "%"),
    _Sensor("result", _("Last result"), topics.SUMMARY, _RESULT),
)


class _Announcement(topics.Topic):
    """A topic outside calrig's tree, whose name is the whole of it."""

    def of(self, rig: str) -> str:
        return self.name


def messages(rig: str, language: str) -> dict[str, Payload]:
    """Each discovery topic with its payload."""
    device = _identifier(rig)
    return {
        f"homeassistant/sensor/calrig/{device}_{sensor.key}/config": _payload(sensor, rig, device, language)
        for sensor in _SENSORS
    }


def announce(settings: BrokerSettings, payloads: dict[str, Payload], remove: bool) -> None:
    """Publishes each payload, or clears its topic, and waits for the broker's receipts."""
    connection = connect(settings, f"calrig-discovery-{uuid.uuid4().hex[:8]}")
    try:
        waiting = {
            connection.publish(_Announcement(topic, 1, True), "", b"" if remove else to_json(payload))
            for topic, payload in payloads.items()
        }
        deadline = time.monotonic() + _PATIENCE
        while waiting:
            if time.monotonic() > deadline:
                raise BrokerError(_("the broker {url} does not answer: try again", url=settings.url))
            for event in connection.poll(0.1):
                if isinstance(event, Receipt):
                    if event.refusal:
                        raise BrokerError(
                            _(
                                "the broker denies writing under homeassistant/ ({refusal}): "
                                "use the lab's account, or check the ACL",
                                refusal=event.refusal,
                            )
                        )
                    waiting.discard(event.number)
    finally:
        connection.close()


def _identifier(rig: str) -> str:
    """Home Assistant allows only ASCII here. The digest keeps apart names that lose the rest."""
    return re.sub(r"[^A-Za-z0-9-]", "", rig) + "_" + hashlib.sha256(rig.encode()).hexdigest()[:12]


def _payload(sensor: _Sensor, rig: str, device: str, language: str) -> Payload:
    payload: Payload = {
        "name": sensor.name.said_in(language),
        "unique_id": f"calrig_{device}_{sensor.key}",
        "device": {"identifiers": [f"calrig_{device}"], "name": rig, "model": "calrig"},
        "state_topic": sensor.topic.of(rig),
        "value_template": sensor.template,
    }
    if sensor.unit:
        payload["unit_of_measurement"] = sensor.unit
        payload["state_class"] = "measurement"
    if sensor.topic is topics.TELEMETRY:
        payload["expire_after"] = _STALE_AFTER  # the logger sends no status
    elif sensor.topic is topics.SUMMARY:
        payload["json_attributes_topic"] = sensor.topic.of(rig)
    elif sensor.key in ("step", "faults"):  # the retained state outlives the rig
        payload["availability_topic"] = topics.STATUS.of(rig)
    return payload
