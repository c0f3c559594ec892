"""Headless logging: a row of force and temperature at each interval, to CSV and to telemetry."""

import contextlib
import math
from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import Literal, NamedTuple, Required, TypedDict

from edge.rig.equipment import live, standards
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.shapes import SensorName
from edge.rig.logger.files import LogFiles
from sensors.clock import Clock
from sensors.parts import TroubleLog
from sync.domain.record import Source, StandardStatus
from sync.i18n import Catalogue
from sync.i18n.os_errors import reason_of
from sync.record import timestamp

_ = Catalogue("panel")

Gap = Literal["start", "restart", "stall", "clock-jump", "disk"]


class LogRow(TypedDict, total=False):
    """A row of the log, with its keys in the order of the file's columns."""

    time: Required[str]
    force_n: float | None
    temperature_c: float | None
    force_fault: str | None
    temperature_fault: str | None
    force_adjusted: bool
    temperature_adjusted: bool
    force_status: StandardStatus
    temperature_status: StandardStatus
    gap: str
    gap_s: float | None
    clock_synced: Required[bool]
    source: Required[Source]


class _SensorColumns(NamedTuple):
    value: Literal["force_n", "temperature_c"]
    fault: Literal["force_fault", "temperature_fault"]
    adjusted: Literal["force_adjusted", "temperature_adjusted"]
    status: Literal["force_status", "temperature_status"]


COLUMNS = tuple(LogRow.__annotations__)
SENSORS: dict[SensorName, _SensorColumns] = {
    "force": _SensorColumns("force_n", "force_fault", "force_adjusted", "force_status"),
    "temperature": _SensorColumns(
        "temperature_c", "temperature_fault", "temperature_adjusted", "temperature_status"
    ),
}
NO_READING = "no-reading"

_POLL = 0.02  # seconds, as are the rest
_WAKE_BEFORE = 4.0  # long enough for a sensor to settle, or for a silent gauge to be named
_LONGEST_SLEEP = 0.5
_CLOCK_JUMP = 1.0
_REFRESH = 60.0


class Logger:
    def __init__(
        self,
        channels: Mapping[SensorName, Channel],
        equipment: Equipment,
        files: LogFiles,
        publish: Callable[[dict[str, object]], None],
        clock: Clock,
        wall: Callable[[], tuple[datetime, bool]],
        source: Source,
        interval: float,
    ) -> None:
        self.began: float | None = None  # when the first row was taken
        self.rows = self.unwritten = 0
        self._channels = {name: channels[name] for name in SENSORS if name in channels}
        self._equipment = equipment
        self._files = files
        self._publish = publish
        self._clock = clock
        self._wall = wall
        self._source = source
        self._interval = interval
        self._due = clock.monotonic() + _WAKE_BEFORE
        self._refresh_at = self._row_at = -math.inf
        self._moment: datetime | None = None
        self._written_at: float | None = None
        self._earlier = files.last_row()
        # The gaps that no row on disk shows yet.
        self._unmarked: list[Gap] = ["restart" if self._earlier else "start"]
        self._faults: dict[SensorName, str] = {}  # since the last row
        self._logs = {part: TroubleLog(part, clock) for part in (*self._channels, "disk")}

    def tick(self) -> None:
        """One turn of the loop, with its sleep."""
        now = self._clock.monotonic()
        if now >= self._due - _WAKE_BEFORE:
            self._poll(now)
            heard = all(channel.samples or channel.fault for channel in self._channels.values())
            if self.began is None and (heard or now >= self._due):
                self.began = self._due = now
            if now >= self._due:
                self._take_row()
        now = self._clock.monotonic()
        rest = self._due - _WAKE_BEFORE - now
        poll = live.poll_interval(self._channels, _POLL)
        pause = min(rest, _LONGEST_SLEEP) if rest > 0 else min(poll, self._due - now)
        self._clock.sleep(max(pause, 0.001))

    def _poll(self, now: float) -> None:
        for name, channel in self._channels.items():
            channel.poll(now, wanted=self._interval < _WAKE_BEFORE)
            if channel.fault:
                self._faults[name] = channel.fault.code

    def _take_row(self) -> None:
        if self._clock.monotonic() >= self._refresh_at:
            self._refresh_at = self._clock.monotonic() + _REFRESH
            with contextlib.suppress(OSError):  # the adjustments known so far still hold
                self._equipment.history.refresh()
        moment, synced = self._wall()
        now = self._clock.monotonic()
        row: LogRow = {"time": timestamp(moment), "clock_synced": synced, "source": self._source}
        for name in self._channels:
            self._add_reading(row, name, now, moment.astimezone().date())
        missed = int((now - self._due) / self._interval)
        self._unmarked += [gap for gap in self._gaps(now, moment, missed) if gap not in self._unmarked]
        if self._unmarked:
            row |= {"gap": "+".join(self._unmarked), "gap_s": self._since_written(now, moment, synced)}
        disk = self._write(row, now)
        self._publish({key: value for key, value in row.items() if value is not None} | {"disk": disk})
        self._due += (missed + 1) * self._interval
        self._row_at, self._moment = now, moment
        self._faults.clear()
        if self._due - now > _WAKE_BEFORE and "temperature" in self._channels:
            # Left on, the probe's current would warm it.
            getattr(self._channels["temperature"].driver, "close", lambda: None)()

    def _add_reading(self, row: LogRow, name: SensorName, now: float, today: date) -> None:
        channel, sensors = self._channels[name], self._equipment.sensors()
        standard = self._equipment.standard(sensors[name]["role"], today)
        value = live.live_value(name, channel, sensors, now)
        fault = self._faults.get(name) or (NO_READING if value is None else None)
        # A sample is logged once: rows may come faster than a sensor converts.
        if fault or channel.samples[-1].at <= self._row_at:
            value = None
        status = standard["status"]
        if value is not None and status == "valid" and not standards.covers(standard, value):
            status = "out-of-range"
        self._logs[name].note(fault, channel.fault or f"{name}: {fault}")
        columns = SENSORS[name]
        row[columns.value] = None if value is None else round(value, 4) + 0.0  # never -0.0
        row[columns.fault] = fault
        row[columns.adjusted] = bool(standard["certificate"])
        row[columns.status] = status

    def _gaps(self, now: float, moment: datetime, missed: int) -> list[Gap]:
        gaps: list[Gap] = ["stall"] if missed else []
        if self._moment and abs((moment - self._moment).total_seconds() - (now - self._row_at)) > _CLOCK_JUMP:
            gaps.append("clock-jump")
        return gaps

    def _since_written(self, now: float, moment: datetime, synced: bool) -> float | None:
        """Across a restart only the time of day can tell, and only if it was trusted at both ends."""
        if self._written_at is not None:
            return round(now - self._written_at, 3)
        if synced and self._earlier and self._earlier.get("clock_synced") == "true":
            with contextlib.suppress(ValueError, TypeError):
                return round((moment - datetime.fromisoformat(self._earlier["time"])).total_seconds(), 3)
        return None

    def _write(self, row: LogRow, now: float) -> str:
        self.rows += 1
        try:
            self._files.append([_cell(row.get(key)) for key in COLUMNS], row["time"][:10], now)
        except OSError as error:
            self.unwritten += 1
            if "disk" not in self._unmarked:
                self._unmarked.append("disk")
            cause = reason_of(error)
            advice = _(
                "cannot write in {folder} ({cause}): free or check the disk",
                folder=self._files.folder,
                cause=cause,
            )
            self._logs["disk"].note(str(cause), advice)
            return str(cause)
        self._unmarked, self._written_at = [], now
        self._logs["disk"].note(None)
        return "ok"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
