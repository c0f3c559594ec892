"""The sensors' present values and health, for the panel and for telemetry."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from edge.core import adjustment
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.shapes import SensorName, Sensors
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")


class LiveQuantity(NamedTuple):
    telemetry_key: Literal[
        "force_n", "temperature_c", "mass_g", "room_temperature_c", "room_humidity_percent"
    ]
    label: Text
    unit: str


QUANTITIES: dict[SensorName, LiveQuantity] = {
    "force": LiveQuantity("force_n", _("Force"), "N"),
    "temperature": LiveQuantity("temperature_c", _("Water"), "°C"),
    "mass": LiveQuantity("mass_g", _.pgettext("beside its live reading", "Balance"), "g"),
    "room_temperature": LiveQuantity(
        "room_temperature_c", _.pgettext("beside its live reading", "Room"), "°C"
    ),
    "room_humidity": LiveQuantity(
        "room_humidity_percent", _.pgettext("beside its live reading", "Humidity"), "%"
    ),
}


def live_value(name: SensorName, channel: Channel, sensors: Sensors, now: float) -> float | None:
    """The corrected reading, or None if there is no fresh one."""
    raw = channel.latest(now)
    return None if raw is None else adjustment.corrected(sensors[name]["fit"], raw)


def telemetry(channels: Mapping[SensorName, Channel], sensors: Sensors, now: float) -> dict[str, float]:
    """The fresh readings, under their telemetry keys."""
    values = {name: live_value(name, channel, sensors, now) for name, channel in channels.items()}
    # Adding zero turns -0.0 into 0.0.
    return {
        QUANTITIES[name].telemetry_key: round(value, 4) + 0.0
        for name, value in values.items()
        if value is not None
    }


def poll_interval(channels: Mapping[SensorName, Channel], usual: float) -> float:
    """Seconds between a loop's turns: `usual`, or fewer if the force's converter would lose conversions."""
    force = channels.get("force")
    return min(usual, getattr(force.driver, "poll_within", usual)) if force else usual


def health(channels: Mapping[SensorName, Channel]) -> dict[SensorName, str]:
    """Each sensor's fault code, or `ok`."""
    return {name: channel.fault.code if channel.fault else "ok" for name, channel in channels.items()}


def live_text(channels: Mapping[SensorName, Channel], sensors: Sensors, now: float) -> Text:
    """A line for each sensor: its reading or its fault."""
    lines: list[Text] = []
    for name, channel in channels.items():
        quantity, value = QUANTITIES[name], live_value(name, channel, sensors, now)
        figure = "----" if value is None else f"{value:z.2f} {quantity.unit}"
        line = channel.fault.display if channel.fault else quantity.label.then(figure)
        if not (channel.fault and lines and lines[-1] is line):  # two channels of one device
            lines.append(line)
    return Text.join("\n", lines)
