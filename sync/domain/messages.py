"""The shapes of the MQTT messages that accompany records. docs/protocol.md explains each key."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict


class AckEntry(TypedDict):
    """One record that the lab stored or refused."""

    id: str
    hash: NotRequired[str | None]
    reason: NotRequired[str]


class Latest(TypedDict):
    """What the lab holds under the highest seq that the rig takes for confirmed."""

    seq: int
    hashes: list[str]


class Ack(TypedDict, total=False):
    """The lab's answer to records, or to a rig's check of what it has confirmed."""

    stored: list[AckEntry]
    refused: list[AckEntry]
    check: str
    missing: Sequence[tuple[int, int]]
    latest: Latest


class OutboxState(TypedDict):
    """The part of a rig's state that tells the lab what it has confirmed."""

    store: str | None
    confirmed: Sequence[tuple[int, int]]
    check: str
