"""Alarms in words."""

from datetime import datetime
from typing import TYPE_CHECKING

from sync.domain.places import QUANTITIES, written
from sync.i18n import Catalogue, Text

if TYPE_CHECKING:
    from sync.lab.alarms.book import Alarm

_ = Catalogue("alarms")

_STATUSES = {
    "uncalibrated": _("the sensor is not calibrated"),
    "expired": _("the sensor's calibration has expired"),
    "out-of-range": _("the sensor is outside its calibrated range"),
    "check-failed": _("the sensor failed its intermediate check"),
}


def describe(alarm: "Alarm") -> Text:
    """What is or was wrong, without the place or the time."""
    if alarm.kind == "cut-off":
        return _("The lab is cut off from the broker, so no place is being watched")
    if alarm.quantity is None or alarm.limit is None:
        return _("No rows from the logger {rig}", rig=alarm.rig)
    name, unit = QUANTITIES[alarm.quantity].label, QUANTITIES[alarm.quantity].unit
    if alarm.kind == "fault":
        return _("{quantity} cannot be read ({code})", quantity=name, code=alarm.cause)
    if alarm.kind == "unverified":
        status = _STATUSES.get(alarm.cause or "", alarm.cause)
        return _("{quantity} cannot be relied on: {status}", quantity=name, status=status)
    low, high = alarm.limit["low"], alarm.limit["high"]
    worst = []
    if low is not None and alarm.least is not None and alarm.least <= low:
        worst.append(alarm.least)
    if high is not None and alarm.greatest is not None and alarm.greatest > high:
        worst.append(alarm.greatest)
    reached = " / ".join(f"{value:.10g} {unit}" for value in worst)
    return _(
        "{quantity} reached {value}; the limits are {limits}",
        quantity=name,
        value=reached,
        limits=written(alarm.limit),
    )


def announcement(alarm: "Alarm") -> Text:
    """A whole message, for someone who sees nothing else."""
    what = describe(alarm)
    if alarm.name:
        what = _("{place}: {what}", place=alarm.name, what=what)
    if alarm.simulated:
        what = _("(Simulated) {what}", what=what)
    start = _local(alarm.start)
    if alarm.end is None:
        return _("Alarm. {what}. Since {start}.", what=what, start=start)
    if alarm.superseded:
        return _("Closed because the place was changed. {what}. Since {start}.", what=what, start=start)
    return _("Over. {what}. From {start} to {end}.", what=what, start=start, end=_local(alarm.end))


def _local(moment: datetime) -> str:
    return moment.astimezone().strftime("%Y-%m-%d %H:%M")
