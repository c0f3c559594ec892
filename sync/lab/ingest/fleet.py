"""What each rig last said of itself, held in memory, or else the last row that it logged."""

import collections
import dataclasses
import math
import threading
from datetime import date, datetime, timedelta
from typing import Any, Literal, TypedDict, get_args

from sync import topics
from sync.domain import readings
from sync.domain.waiting import WaitingState, WaitingStatus
from sync.domain.worksheet import Label
from sync.lab.fields import checked_label, printable
from sync.lab.monitoring import queries
from sync.record import parse
from sync.summary import dig

EXPIRY_NOTICE = timedelta(days=30)

Reading = Literal["force_n", "temperature_c"]
Presence = Literal["online", "offline", "logging", "unknown"]
Attention = Literal["uncalibrated", "expired", "expiring"]
# A rig's message, which nobody has checked.
_Message = dict[str, Any]

QUANTITIES: dict[Reading, str] = {"force_n": "force", "temperature_c": "temperature"}

_MOST_RIGS = 2000
_LARGEST_MESSAGE = 100_000
_MOST_WAITING = 50
_TRACE = 120  # readings
_LIVE_FOR = 10  # seconds
_LOGGER_QUIET_FOR = 900
_SHARED_FOR = timedelta(minutes=5)  # each machine sends its state every minute


class StandardNotice(TypedDict):
    """A rig's standard that needs attention."""

    label: Label
    status: Attention
    expires: str


class RigView(TypedDict):
    """A rig as the dashboard and the API show it."""

    name: str
    status: Presence
    simulated: bool
    step: Label | None
    step_text: Label | None
    waiting: list[WaitingState]
    backlog: int | None
    clock_synced: bool
    disk: str | None
    faults: dict[str, str]  # a code for each sensor that has one
    readings: dict[str, float | None]  # by the CSV's keys
    sensor_status: dict[str, str]  # of a logger's sensors, when they were read
    trace: dict[Reading, list[float | None]]
    age: int | None  # of the readings, in seconds
    standards: list[StandardNotice]
    procedures: list[str] | None


@dataclasses.dataclass
class _Heard:
    online: bool = False
    state: _Message = dataclasses.field(default_factory=dict)
    telemetry: _Message = dataclasses.field(default_factory=dict)
    telemetry_at: datetime | None = None
    # The last machines that spoke under this name, and when one last came back after another.
    machines: collections.deque[str] = dataclasses.field(default_factory=lambda: collections.deque(maxlen=20))
    shared_at: datetime | None = None
    trace: collections.deque[dict[Reading, float | None]] = dataclasses.field(
        default_factory=lambda: collections.deque(maxlen=_TRACE)
    )


class Fleet:
    """The dispatcher's thread writes to it, and the pages read it."""

    def __init__(self) -> None:
        self._heard: dict[str, _Heard] = {}
        self._lock = threading.Lock()

    @property
    def names(self) -> set[str]:
        """Every rig heard since the lab started."""
        with self._lock:
            return set(self._heard)

    def procedures(self) -> dict[str, list[str]]:
        """Those of each rig that has listed them since the lab started."""
        with self._lock:
            listed = {name: heard.state.get("procedures") for name, heard in self._heard.items()}
        return {rig: [*map(printable, names)] for rig, names in listed.items() if isinstance(names, list)}

    def hear(self, topic: str, payload: bytes, now: datetime) -> None:
        """Takes in a message, if it is a rig's status, state or telemetry."""
        for kind in (topics.STATUS, topics.STATE, topics.TELEMETRY):
            rig = kind.rig_in(topic)
            if rig and payload:
                with self._lock:
                    if rig in self._heard or len(self._heard) < _MOST_RIGS:
                        _take(self._heard.setdefault(rig, _Heard()), kind, payload, now)

    def shared_names(self, now: datetime) -> list[str]:
        """The names under which two machines take turns to speak. A replaced Pi does not come back."""
        with self._lock:
            times = {name: heard.shared_at for name, heard in self._heard.items()}
        return sorted(name for name, time in times.items() if time and now - time < _SHARED_FOR)

    def forget_who_is_online(self) -> None:
        """A broker that was restarted sends no last wills."""
        with self._lock:
            for heard in self._heard.values():
                heard.online = False

    def view(self, name: str, now: datetime, connected: bool, kept: queries.Reading | None = None) -> RigView:
        """While the lab is not `connected`, a rig's status is unknown. `kept` is its last stored row."""
        with self._lock:
            heard = self._heard.get(name) or _Heard()
            heard = dataclasses.replace(heard, trace=heard.trace.copy())
        age = (now - heard.telemetry_at).total_seconds() if heard.telemetry_at else math.inf
        row, row_age = _last_row(heard.telemetry, age, kept, now)
        status: Presence = _status(heard, row_age) if connected else "unknown"
        logged = bool(row) and status != "online"
        latest = row if status == "logging" else heard.state
        live = row is heard.telemetry if status == "logging" else status == "online" and age < _LIVE_FOR
        trace = {key: [each[key] for each in heard.trace] if live else [] for key in QUANTITIES}
        values: dict[str, float | None] = {key: each[-1] if each else None for key, each in trace.items()}
        if logged:
            values, age = _values(row), row_age
        working = status == "online" and latest.get("step") not in (None, "home")
        disk = printable(latest.get("disk"))
        backlog, procedures = latest.get("backlog"), latest.get("procedures")
        return {
            "name": name,
            "status": status,
            "simulated": (row if logged else latest).get("source") == "simulated",
            "step": checked_label(latest.get("step_label")) if working else None,
            "step_text": checked_label(latest.get("step_text")) if working else None,
            "waiting": _waiting(heard.state.get("waiting"), status == "online"),
            "backlog": backlog if type(backlog) is int else None,
            "clock_synced": (row if logged else latest).get("clock_synced") is not False,
            "disk": None if disk in ("", "ok") else disk,
            "faults": _faults(status, latest),
            "readings": values,
            "sensor_status": _sensor_status(row) if logged else {},
            "trace": trace,
            "age": round(age) if live or logged else None,
            "standards": _needing_attention(latest.get("standards"), now.astimezone().date()),
            "procedures": procedures if isinstance(procedures, list) else None,
        }


def _last_row(
    telemetry: _Message, age: float, kept: queries.Reading | None, now: datetime
) -> tuple[_Message, float]:
    """The logger's newest row and its age, from the live topic or from the database."""
    # The logger has no status of its own, and it alone says whether its values are adjusted.
    is_logger = any(key.endswith("_adjusted") for key in telemetry)
    if kept and not (is_logger and age <= kept.age(now) + _LIVE_FOR):
        return dict(kept.row), kept.age(now)
    return (telemetry, age) if is_logger else ({}, math.inf)


def _status(heard: _Heard, row_age: float) -> Presence:
    if heard.online:
        return "online"
    return "logging" if row_age < _LOGGER_QUIET_FOR else "offline"


def _values(row: _Message) -> dict[str, float | None]:
    return {
        keys.value: _figure(row.get(keys.value))
        for keys in readings.QUANTITIES.values()
        if keys.value in QUANTITIES or row.get(keys.value) is not None
    }


def _sensor_status(row: _Message) -> dict[str, str]:
    statuses = {name: printable(row.get(keys.status), 60) for name, keys in readings.QUANTITIES.items()}
    return {name: status for name, status in statuses.items() if status}


def _waiting(sessions: Any, online: bool) -> list[WaitingState]:
    """A rig that has gone reminds nobody, so each of its timed tests needs a look."""
    found: list[WaitingState] = []
    for each in sessions[:_MOST_WAITING] if isinstance(sessions, list) else ():
        if not isinstance(each, dict) or each.get("status") not in get_args(WaitingStatus):
            continue
        status, minutes = each["status"], each.get("minutes")
        if not online or type(minutes) is not int or _figure(minutes) is None:
            status, minutes = "paused" if status == "paused" else "check", None
        found.append({"label": checked_label(each.get("label")), "status": status, "minutes": minutes})
    return found


def _faults(status: Presence, latest: _Message) -> dict[str, str]:
    codes = latest.get("sensors") if status == "online" else None
    if status == "logging":
        codes = {name: latest.get(keys.fault) for name, keys in readings.QUANTITIES.items()}
    found = codes.items() if isinstance(codes, dict) else ()
    sound = (None, "ok", readings.IN_USE)
    return {printable(sensor, 60): printable(code, 60) for sensor, code in found if code not in sound}


def _take(heard: _Heard, kind: topics.Topic, payload: bytes, now: datetime) -> None:
    if kind == topics.STATUS:
        heard.online = payload == topics.ONLINE
        if not heard.online:
            heard.trace.clear()
        return
    try:
        content = parse(payload[:_LARGEST_MESSAGE])
    except ValueError:
        return
    if isinstance(content, dict) and kind == topics.STATE:
        heard.state = content
        machine = printable(content.get("machine"), 64)
        if machine and not (heard.machines and heard.machines[-1] == machine):
            if machine in heard.machines:
                heard.shared_at = now
            heard.machines.append(machine)
    elif isinstance(content, dict):
        heard.telemetry, heard.telemetry_at = content, now
        heard.trace.append({key: _figure(content.get(key)) for key in QUANTITIES})


def _figure(value: Any) -> float | None:
    return value if type(value) in (int, float) and abs(value) < 1e12 else None


def _needing_attention(standards: Any, today: date) -> list[StandardNotice]:
    """Judged by the lab's date, since a rig's state may be old and its clock wrong."""
    found: list[StandardNotice] = []
    status: Attention
    for standard in standards if isinstance(standards, list) else ():
        expires = printable(dig(standard, "expires"), 10)
        if dig(standard, "status") == "uncalibrated" or not expires:
            status = "uncalibrated"
        elif expires <= (today + EXPIRY_NOTICE).isoformat():
            status = "expired" if expires < today.isoformat() else "expiring"
        else:
            continue
        label = checked_label(standard.get("label") if isinstance(standard, dict) else None)
        found.append({"label": label, "status": status, "expires": expires})
    return found
