"""Every MQTT topic. docs/protocol.md describes the payloads."""

from typing import NamedTuple

from sync.record import RIG_NAME

_ROOT = "calrig/v1"
ANY_RIG = "+"
ONLINE = b"online"
OFFLINE = b"offline"


class Topic(NamedTuple):
    name: str
    qos: int
    retained: bool

    def of(self, rig: str) -> str:
        return f"{_ROOT}/{rig}/{self.name}"

    def rig_in(self, topic: str) -> str | None:
        """The rig's name, if `topic` is this topic of some rig."""
        rig = topic.removeprefix(_ROOT + "/").removesuffix("/" + self.name)
        return rig if topic == self.of(rig) and RIG_NAME.fullmatch(rig) else None


STATUS = Topic("status", 1, True)
STATE = Topic("state", 1, True)
TELEMETRY = Topic("telemetry", 0, False)
RECORD = Topic("record", 1, False)
SUMMARY = Topic("summary", 1, False)
ACK = Topic("ack", 1, False)
JOBS = Topic("jobs", 1, True)
ROWS = Topic("rows", 1, False)
ROWS_ACK = Topic("rows-ack", 1, False)
LIMITS = Topic("limits", 1, True)
ALARM = Topic("alarm", 1, False)
LAB = Topic("lab", 1, True)  # under the id of a lab, in place of the name of a rig
