"""Logging: a row of the sensors' readings at each interval, to CSV and to telemetry."""

import contextlib
import functools
import math
from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime
from typing import cast

from edge.core import adjustment
from edge.rig.equipment import live, standards
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.shapes import SensorName
from edge.rig.logger.files import LogFiles
from edge.rig.logger.tally import Tally
from sensors.clock import Clock
from sensors.parts import TroubleLog
from sync.domain.readings import COLUMNS, IN_USE, NO_READING, QUANTITIES, Gap, LogRow, Quantity
from sync.domain.record import Source
from sync.i18n import Catalogue
from sync.i18n.os_errors import reason_of
from sync.record import timestamp

_ = Catalogue("panel")

_POLL = 0.02  # seconds, as are the next four
_FIRST_ROW_WITHIN = 4.0  # long enough for a sensor to settle, or for a silent gauge to be named
_SLOW_PROBE_FROM = 4.0  # at this interval the PT100's idle rate gives each row several samples
_CLOCK_JUMP = 1.0
_REFRESH = 60.0
_NOT_LIVE = {key for each in QUANTITIES.values() for key in (each.mean, each.least, each.greatest)}


class Logger:
    """`tick` is a whole headless loop. A loop that polls the channels itself calls `observe` instead.

    `defer` runs each row's writing, in order: at once, or on another thread.
    """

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
        defer: Callable[[Callable[[], None]], object] = lambda work: work(),
    ) -> None:
        now = clock.monotonic()
        self.began: float | None = None  # when the first row was taken
        self.rows = self.unwritten = 0
        self._channels: dict[SensorName, Channel] = {
            name: channels[name] for name in QUANTITIES if name in channels
        }
        self._tallies = {name: Tally(channels[name], now) for name in QUANTITIES if name in channels}
        self._equipment = equipment
        self._files = files
        self._publish = publish
        self._clock = clock
        self._wall = wall
        self._source = source
        self._interval = interval
        self._defer = defer
        self._due = now + _FIRST_ROW_WITHIN
        self._refresh_at = self._row_at = -math.inf
        self._moment: datetime | None = None
        self._written_at: float | None = None
        self._earlier = files.last_row()
        # The gaps that no row on disk shows yet.
        self._unmarked: list[Gap] = ["restart" if self._earlier else "start"]
        self._logs = {part: TroubleLog(part, clock) for part in (*self._channels, "disk")}

    def tick(self) -> LogRow | None:
        """One turn of the loop, with its sleep. Gives the row, if it took one."""
        now = self._clock.monotonic()
        if now >= self._refresh_at:
            self._refresh_at = now + _REFRESH
            with contextlib.suppress(OSError):  # the adjustments known so far still hold
                self._equipment.history.refresh()
        for channel in self._channels.values():
            channel.poll(now, wanted=self._interval < _SLOW_PROBE_FROM)
        row = self.observe(now)
        pause = min(live.poll_interval(self._channels, _POLL), self._due - self._clock.monotonic())
        self._clock.sleep(max(pause, 0.001))
        return row

    def observe(self, now: float, in_use: Collection[SensorName] = ()) -> LogRow | None:
        """Takes what was polled at `now`, but not from sensors `in_use` elsewhere. Gives a row when due."""
        for name, tally in self._tallies.items():
            tally.watch(now, name in in_use)
        if self.began is None:
            heard = all(channel.samples or channel.fault for channel in self._channels.values())
            if heard or now >= self._due:
                self.began = self._due = now
        return self._take_row() if now >= self._due else None

    def _take_row(self) -> LogRow:
        moment, synced = self._wall()
        now = self._clock.monotonic()
        row: LogRow = {"time": timestamp(moment), "clock_synced": synced, "source": self._source}
        for name, tally in self._tallies.items():
            row |= self._reading(name, now, moment.astimezone().date())
            tally.restart(now)
        missed = int((now - self._due) / self._interval)
        gaps = self._gaps(now, moment, missed)
        if missed:  # of all gaps, the alarm heeds only this one, since it goes by the monotonic clock
            row["gap"] = "stall"
        self._defer(functools.partial(self._keep, row.copy(), gaps, now, moment))
        self._due += (missed + 1) * self._interval
        self._row_at, self._moment = now, moment
        return row

    def _reading(self, name: Quantity, now: float, today: date) -> LogRow:
        tally, sensor = self._tallies[name], self._equipment.sensors()[name]
        standard = self._equipment.standard(sensor["role"], today)
        in_room = name in ("room_temperature", "room_humidity")

        def correct(raw: float) -> float:
            if in_room:
                return raw + standards.correction_at(standards.correction_of(standard), raw)
            return adjustment.corrected(sensor["fit"], raw)

        raw = tally.channel.latest(now)
        fault = tally.fault or (NO_READING if raw is None else None)
        columns, values = QUANTITIES[name], {}
        if summary := tally.summary(correct):
            values = dict(zip((columns.mean, columns.least, columns.greatest), summary, strict=True))
            # Only with a summary, so a sample is logged once: rows may come faster than a sensor converts.
            if raw is not None and not fault:
                values[columns.value] = correct(raw)
        if name == "room_humidity":
            values = {key: min(max(value, 0.0), 100.0) for key, value in values.items()}
        status = standard["status"]
        if status == "valid" and not all(standards.covers(standard, each) for each in values.values()):
            status = "out-of-range"
        if fault != IN_USE:
            self._logs[name].note(fault, tally.channel.fault or f"{name}: {fault}")
        cells: dict[str, object] = {columns.fault: fault, columns.status: status}
        cells |= {key: round(value, 4) + 0.0 for key, value in values.items()}  # never -0.0
        if not in_room:
            cells[f"{name}_adjusted"] = bool(standard["certificate"])
        return cast(LogRow, cells)

    def _keep(self, row: LogRow, gaps: list[Gap], now: float, moment: datetime) -> None:
        self._unmarked += [gap for gap in gaps if gap not in self._unmarked]
        if self._unmarked:
            row["gap"] = "+".join(self._unmarked)
            row["gap_s"] = self._since_written(now, moment, row["clock_synced"])
        disk = self._write(row, now)
        shown = {key: value for key, value in row.items() if value is not None and key not in _NOT_LIVE}
        self._publish(shown | {"disk": disk})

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
