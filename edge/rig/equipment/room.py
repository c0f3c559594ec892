"""What the room sensor has seen: the air at present, its extremes, and how fast it drifts."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from edge.core.statistics import mean
from edge.rig.equipment.channels import Channel, Driver
from edge.rig.equipment.shapes import ROOM_SENSORS, RoomSurvey, SensorName, Surveyed
from sensors.parts import Part

_PRESENT = 5.0  # seconds, as are the next
_MINUTE = 60.0
_DRIFT_OVER = 3600.0
# Over fewer minutes, one step of 0.1 °C would pass for a drift near the procedures' limits.
_FEWEST_MINUTES = 20
_KEPT_MINUTES = 24 * 60


class Minute(NamedTuple):
    began: float
    mean: float
    drift: float | None  # per hour, over the hour up to it


class RoomChannel(Channel):
    """A channel that also keeps a day of one-minute means."""

    def __init__(self, name: SensorName, part: Part[Driver]) -> None:
        super().__init__(name, part)
        self._minutes: deque[Minute] = deque(maxlen=_KEPT_MINUTES)
        self._began = 0.0
        self._gathered: list[float] = []

    def poll(self, now: float, wanted: bool = True) -> None:
        """Take the driver's next sample or its fault, without waiting."""
        super().poll(now)
        if self._gathered and now - self._began >= _MINUTE:
            latest = Minute(self._began, mean(self._gathered), None)
            hour = [each for each in self._minutes if latest.began - each.began < _DRIFT_OVER]
            self._minutes.append(latest._replace(drift=_slope([*hour, latest])))
            self._gathered.clear()
        if self.samples and self.samples[-1].at == now:
            if not self._gathered:
                self._began = now
            self._gathered.append(self.samples[-1].raw)

    def surveyed(self, since: float, now: float) -> Surveyed:
        """The present value and drift, and the extremes from `since` on, as far as they are known."""
        minutes = [each for each in self._minutes if each.began >= since]
        values = [each.mean for each in minutes]
        found: Surveyed = {"minutes": len(minutes)}
        if present := [sample.raw for sample in self.samples if now - sample.at <= _PRESENT]:
            found["value"], found["count"] = mean(present), len(present)
            values.append(found["value"])
            last = self._minutes[-1] if self._minutes else None
            if last and last.drift is not None and now - last.began < 3 * _MINUTE:
                found["drift"] = last.drift
        if values:
            found["lowest"], found["highest"] = min(values), max(values)
        if drifts := [each.drift for each in minutes if each.drift is not None]:
            found["fastest"] = max(drifts, key=abs)
        if self.fault:
            found["fault"] = self.fault.code
        return found


def survey(channels: Mapping[SensorName, Channel], since: float, now: float) -> RoomSurvey:
    """Of whichever room channels the rig has."""
    fitted = {key: channels.get(name) for key, (name, _role) in ROOM_SENSORS.items()}
    return {key: each.surveyed(since, now) for key, each in fitted.items() if isinstance(each, RoomChannel)}


def _slope(minutes: list[Minute]) -> float | None:
    """By least squares, per hour."""
    if len(minutes) < _FEWEST_MINUTES:
        return None
    middle, level = mean([each.began for each in minutes]), mean([each.mean for each in minutes])
    moment = sum((each.began - middle) * (each.mean - level) for each in minutes)
    return 3600 * moment / sum((each.began - middle) ** 2 for each in minutes)
