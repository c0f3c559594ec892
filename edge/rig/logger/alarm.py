"""The rig's own alarm. It judges rows by the lab's rule, and needs no network."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from edge.rig.equipment import live
from edge.rig.logger.limits import AlarmSettings
from sync.domain import places
from sync.domain.places import Limit, PlaceLimits, Watch
from sync.domain.readings import IN_USE, LogRow
from sync.i18n import Catalogue, Text

_ = Catalogue("watch")

log = logging.getLogger(__name__)

_SOUND_EVERY = 10.0  # seconds
_LABELS = {each.telemetry_key: each.label for each in live.QUANTITIES.values()}


@dataclass
class _Condition:
    """A limit, or with `of_sensor` the health of the sensor that it rests on."""

    limit: Limit
    of_sensor: bool
    watch: Watch
    silent_until: float = -math.inf

    def take(self, row: LogRow, now: float) -> None:
        if not self.of_sensor:
            self.watch.judge(self.limit, row, now)
            return
        fault = row.get(places.QUANTITIES[self.limit["quantity"]].fault)
        self.watch.note(None if fault == IN_USE else bool(fault), now, "gap" in row)

    @property
    def ongoing(self) -> bool:
        """False once the rows are good again, although the alarm stands until they have lasted."""
        spell = self.watch.spell
        return spell is not None and spell.raised and spell.end is None

    @property
    def title(self) -> Text:
        name, spell = _LABELS[self.limit["quantity"]], self.watch.spell
        if self.of_sensor or spell is None or spell.least is None:
            return _("! {name}: fault", name=name)
        below = places.outside(self.limit | {"high": None}, spell.least, spell.least)
        if self.limit["quantity"] in ("temperature_c", "room_temperature_c"):
            return _("! {name} too cold", name=name) if below else _("! {name} too warm", name=name)
        return _("! {name} too low", name=name) if below else _("! {name} too high", name=name)


class Alarm:
    """`from_lab` gives the places that the lab has set for this rig. They apply beside the rig's own."""

    def __init__(self, settings: AlarmSettings, from_lab: Callable[[], list[PlaceLimits]]) -> None:
        self.titles: list[Text] = []  # of the alarms that stand
        self._own: PlaceLimits = {"name": "", "limits": settings.limits, "delay_s": settings.delay}
        self._silence = settings.silence
        self._from_lab = from_lab
        self._conditions: dict[tuple[str, float], _Condition] = {}
        self._sound_at = -math.inf

    def take(self, row: LogRow, now: float) -> None:
        """Judges a row. `now` is monotonic, so a wrong clock neither raises an alarm nor delays one."""
        self._follow_the_limits(row)
        for condition in self._conditions.values():
            condition.take(row, now)
            if not condition.watch.alarming:
                condition.silent_until = -math.inf
        standing = {str(each.title): each.title for each in self._conditions.values() if each.watch.alarming}
        for new in standing.keys() - set(map(str, self.titles)):
            log.warning("%s", standing[new])
        self.titles = list(standing.values())

    def sounding(self, now: float) -> bool:
        """Whether some trouble goes on that nobody has silenced."""
        return any(each.ongoing and now >= each.silent_until for each in self._conditions.values())

    def rings(self, now: float) -> bool:
        """True each time that the buzzer should sound."""
        if now < self._sound_at or not self.sounding(now):
            return False
        self._sound_at = now + _SOUND_EVERY
        return True

    def silence(self, now: float) -> None:
        """For a while, and only the alarms that stand: a new one still sounds."""
        for condition in self._conditions.values():
            if condition.watch.alarming:
                condition.silent_until = now + self._silence

    def _follow_the_limits(self, row: LogRow) -> None:
        """A limit that has not changed keeps its spell. One on a sensor that is not logged is passed over."""
        known, self._conditions = self._conditions, {}
        for place in (self._own, *self._from_lab()):
            delay = place["delay_s"]
            for limit in place["limits"]:
                if places.QUANTITIES[limit["quantity"]].status not in row:
                    continue
                subjects = {limit["quantity"]: True, limit["quantity"] + places.written(limit): False}
                for subject, of_sensor in subjects.items():
                    key = (subject, delay)
                    self._conditions[key] = known.get(key) or _Condition(limit, of_sensor, Watch(delay))
