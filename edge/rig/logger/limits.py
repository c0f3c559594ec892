"""The limits that a rig watches: those of its own configuration, and those that the lab sends."""

import logging
import uuid
from dataclasses import dataclass

from edge.rig.session.state_files import StateFiles
from sync import topics
from sync.broker import BrokerSettings
from sync.connection import Connection, Message
from sync.domain import places
from sync.domain.places import Limit, PlaceLimits, PresetName, Quantity
from sync.i18n import Catalogue
from sync.link import Link
from sync.record import parse

_ = Catalogue("watch")

log = logging.getLogger(__name__)

_FILE = "limits"


@dataclass(frozen=True)
class AlarmSettings:
    presets: tuple[PresetName, ...] = ()
    temperature_low: float | None = None
    temperature_high: float | None = None
    room_temperature_low: float | None = None
    room_temperature_high: float | None = None
    room_humidity_low: float | None = None
    room_humidity_high: float | None = None
    force_low: float | None = None
    force_high: float | None = None
    delay: float = places.DEFAULT_DELAY  # s
    silence: float = 1800.0  # s

    def __post_init__(self) -> None:
        for key, seconds in (("delay", self.delay), ("silence", self.silence)):
            if not 0 <= seconds <= places.LONGEST_DELAY:
                raise ValueError(
                    _("{key}: must be from 0 to {most} seconds", key=key, most=places.LONGEST_DELAY)
                )
        for quantity, (low, high) in self._bounds().items():
            if low is not None and high is not None and low >= high:
                raise ValueError(_("{key}_low: must be below {key}_high", key=quantity.rpartition("_")[0]))

    @property
    def limits(self) -> list[Limit]:
        """The presets' limits and the others. All of them apply."""
        found = [limit for name in self.presets for limit in places.PRESETS[name].limits]
        for quantity, (low, high) in self._bounds().items():
            if low is not None or high is not None:
                found.append({"quantity": quantity, "low": low, "high": high})
        return found

    def _bounds(self) -> dict[Quantity, tuple[float | None, float | None]]:
        return {
            "temperature_c": (self.temperature_low, self.temperature_high),
            "room_temperature_c": (self.room_temperature_low, self.room_temperature_high),
            "room_humidity_percent": (self.room_humidity_low, self.room_humidity_high),
            "force_n": (self.force_low, self.force_high),
        }


class LimitsLink(Link):
    """`places` is what the lab last sent, before a restart too. It is saved on the link's own thread."""

    def __init__(self, settings: BrokerSettings, rig: str, files: StateFiles) -> None:
        super().__init__(settings, f"calrig-{rig}-limits-{uuid.uuid4().hex[:8]}", None, longest_pause=30)
        self._rig = rig
        self._files = files
        self.places: list[PlaceLimits] = []
        try:
            self.places = places.read_places(files.load(_FILE) or {"places": []})
        except ValueError as error:
            log.error("%s", _("the lab's limits, as kept on the rig, cannot be read: {cause}", cause=error))

    def _serve(self, connection: Connection) -> None:
        if refusal := connection.subscribe(topics.LIMITS.of(self._rig)):
            log.warning("%s", refusal)
        while not self._stopping.is_set():
            for event in self._poll(connection, 1):
                if isinstance(event, Message):
                    self._hear(event.payload)

    def _hear(self, payload: bytes) -> None:
        try:
            # An empty message clears a retained topic.
            sent = places.read_places(parse(payload)) if payload else []
        except ValueError as error:
            log.error("%s", _("the lab's new limits are ignored: {cause}", cause=error))
            return
        if sent != self.places or self._files.trouble:
            self._files.save(_FILE, {"places": sent})
            self.places = sent
            if self._files.trouble:
                log.error("%s", self._files.trouble)
