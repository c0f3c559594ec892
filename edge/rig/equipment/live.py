"""The sensors' present values and health, for the panel and for telemetry."""

from collections.abc import Mapping

from edge.core import adjustment
from edge.rig.equipment.channels import Channel
from edge.rig.words import NOTHING, Table, Words

# sensor: (telemetry key, name, unit)
QUANTITIES = {
    "force": ("force_n", Words("Force", "力值"), "N"),
    "temperature": ("temperature_c", Words("Water", "水温"), "°C"),
    "mass": ("mass_g", Words("Balance", "天平"), "g"),
}


def live_value(name: str, channel: Channel, sensors: Table, now: float) -> float | None:
    raw = channel.latest(now)
    return None if raw is None else adjustment.corrected(sensors[name]["fit"], raw)


def telemetry(channels: Mapping[str, Channel], sensors: Table, now: float) -> Table:
    values = {name: live_value(name, channel, sensors, now) for name, channel in channels.items()}
    return {QUANTITIES[name][0]: round(value, 4) for name, value in values.items() if value is not None}


def health(channels: Mapping[str, Channel]) -> Table:
    return {name: channel.fault.code if channel.fault else "ok" for name, channel in channels.items()}


def live_words(channels: Mapping[str, Channel], sensors: Table, now: float) -> Words:
    lines = NOTHING
    for name, channel in channels.items():
        _, label, unit = QUANTITIES[name]
        value = live_value(name, channel, sensors, now)
        line = label.then("----" if value is None else f"{value:.2f} {unit}")
        lines = lines.then(Words.of(channel.fault.text) if channel.fault else line, "\n")
    return lines
