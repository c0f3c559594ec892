"""What each rig last said of itself, held in memory."""

import collections
import dataclasses
import math
import threading
from datetime import date, datetime, timedelta
from typing import Any, Literal, TypedDict, get_args

from sync import topics
from sync.domain.waiting import WaitingState, WaitingStatus
from sync.domain.worksheet import Label
from sync.lab.fields import checked_label, printable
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
    readings: dict[Reading, float | None]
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

    def hear(self, topic: str, payload: bytes, now: datetime) -> None:
        """Takes in a message, if it is a rig's status, state or telemetry."""
        for kind in (topics.STATUS, topics.STATE, topics.TELEMETRY):
            rig = kind.rig_in(topic)
            if rig and payload:
                with self._lock:
                    if rig in self._heard or len(self._heard) < _MOST_RIGS:
                        _take(self._heard.setdefault(rig, _Heard()), kind, payload, now)

    def forget_who_is_online(self) -> None:
        """A broker that was restarted sends no last wills."""
        with self._lock:
            for heard in self._heard.values():
                heard.online = False

    def view(self, name: str, now: datetime, connected: bool) -> RigView:
        """While the lab is not `connected` to the broker, a rig's status is unknown."""
        with self._lock:
            heard = self._heard.get(name) or _Heard()
            heard = dataclasses.replace(heard, trace=heard.trace.copy())
        age = (now - heard.telemetry_at).total_seconds() if heard.telemetry_at else math.inf
        status: Presence = _status(heard, age) if connected else "unknown"
        latest = heard.telemetry if status == "logging" else heard.state
        live = status == "logging" or (status == "online" and age < _LIVE_FOR)
        trace = {key: [each[key] for each in heard.trace] if live else [] for key in QUANTITIES}
        working = status == "online" and latest.get("step") not in (None, "home")
        disk = printable(latest.get("disk"))
        backlog, procedures = latest.get("backlog"), latest.get("procedures")
        return {
            "name": name,
            "status": status,
            "simulated": latest.get("source") == "simulated",
            "step": checked_label(latest.get("step_label")) if working else None,
            "step_text": checked_label(latest.get("step_text")) if working else None,
            "waiting": _waiting(heard.state.get("waiting"), status == "online"),
            "backlog": backlog if type(backlog) is int else None,
            "clock_synced": latest.get("clock_synced") is not False,
            "disk": None if disk in ("", "ok") else disk,
            "faults": _faults(status, latest),
            "readings": {key: values[-1] if values else None for key, values in trace.items()},
            "trace": trace,
            "age": round(age) if live else None,
            "standards": _needing_attention(latest.get("standards"), now.astimezone().date()),
            "procedures": procedures if isinstance(procedures, list) else None,
        }


def _status(heard: _Heard, age: float) -> Presence:
    if heard.online:
        return "online"
    # The logger has no status of its own, and it alone says whether its values are adjusted.
    is_logger = any(key.endswith("_adjusted") for key in heard.telemetry)
    return "logging" if is_logger and age < _LOGGER_QUIET_FOR else "offline"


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
        codes = {sensor: latest.get(f"{sensor}_fault") for sensor in QUANTITIES.values()}
    found = codes.items() if isinstance(codes, dict) else ()
    return {printable(sensor, 60): printable(code, 60) for sensor, code in found if code not in (None, "ok")}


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
