"""The doctor's checks of the rig's own parts: sensors, buttons, display and standards."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from edge.app.hardware import Hardware
from edge.cli.commands.doctor.findings import Figures, Finding
from edge.core import adjustment
from edge.core.statistics import mean, standard_deviation
from edge.rig.equipment import live, standards
from edge.rig.equipment.channels import Channel
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.settings import Panel
from edge.rig.equipment.shapes import Sensor, SensorName
from edge.rig.panel.screen import Screen
from edge.rig.scripts import check_plans
from edge.rig.service import TICK
from sensors.faults import SensorFault
from sensors.gpio import claim
from sensors.hx711 import Converter
from sync.domain.names import STANDARD_PROBLEMS
from sync.i18n import Catalogue, Text

_ = Catalogue("commands")

_USUAL_WATCH = 2.0  # seconds
_LONGEST_WATCH = 6.0  # the slowest fault takes 5 s to be named
_ENOUGH = 5  # readings
_MOST_DROPPED = 5.0  # % of frames
_NOTICE_DAYS = 30


def sensors(hardware: Hardware, equipment: Equipment) -> Iterator[Finding]:
    """Watches the sensors for a few seconds, and gives each one's fault or figures."""
    clock, channels = hardware.clock, hardware.channels
    faults: dict[str, SensorFault] = {}
    began = clock.monotonic()
    while (now := clock.monotonic()) < began + _LONGEST_WATCH:
        for name, channel in channels.items():
            channel.poll(now)
            if channel.fault:
                faults[name] = channel.fault
        known = all(name in faults or len(each.samples) >= _ENOUGH for name, each in channels.items())
        if known and now > began + _USUAL_WATCH:
            break
        clock.sleep(live.poll_interval(channels, TICK))
    described, setup = equipment.sensors(), hardware.setup
    for name, channel in channels.items():
        if fault := faults.get(name):
            frames, detail = _frames(channel), Text.of(fault.code)
            if fault.code == "hx711-timing":
                detail = _with_frames(detail, frames)
            yield Finding(name, "fail", detail, fault.advice, frames or None)
        elif len(channel.samples) < 2:
            remedy = _("check its wires and power, and lighten the computer's load")
            yield Finding(name, "fail", _("no readings in {seconds:g} s", seconds=_LONGEST_WATCH), remedy)
        else:
            rate = setup.cell.rate if described[name]["role"] == "load_cell" else None
            yield _working(name, channel, described[name], rate)


def _frames(channel: Channel) -> Figures:
    """How an HX711's frames fared; nothing for any other sensor."""
    chip = channel.driver
    if not isinstance(chip, Converter) or not chip.frames:
        return {}
    return {
        "frames": chip.frames,
        "dropped_percent": round(100 * chip.rejected / chip.frames, 1),
        "pulse_us": None if chip.pulse is None else round(chip.pulse * 1e6, 1),
    }


def _with_frames(detail: Text, figures: Figures) -> Text:
    if "frames" not in figures:
        return detail
    if figures["pulse_us"] is not None:
        detail = _(
            "{detail}; clock pulse {pulse:.1f} µs (limit 50)", detail=detail, pulse=figures["pulse_us"]
        )
    return _(
        "{detail}; {percent:.1f} % of {count} frames dropped",
        detail=detail,
        percent=figures["dropped_percent"],
        count=figures["frames"],
    )


def _working(name: SensorName, channel: Channel, sensor: Sensor, expected_rate: int | None) -> Finding:
    samples = list(channel.samples)
    values = [adjustment.corrected(sensor["fit"], sample.raw) for sample in samples]
    value, noise, unit = mean(values), standard_deviation(values), live.QUANTITIES[name][2]
    rate = (len(samples) - 1) / (samples[-1].at - samples[0].at)
    figures: Figures = {"value": value, "noise": noise, "rate": rate, "rejected": channel.rejected}
    detail = _(
        "{value:z.3f} {unit}, noise {noise:.2g} {unit}, {rate:.1f} readings/s",
        value=value,
        unit=unit,
        noise=noise,
        rate=rate,
    )
    if channel.rejected:
        detail = _("{detail}, {count} rejected", detail=detail, count=channel.rejected)
    figures.update(_frames(channel))
    detail = _with_frames(detail, figures)
    remedy = None
    # Ten readings span about three standard deviations, and must fit in the band to be captured.
    if sensor["band"] and 3 * noise > sensor["band"]:
        remedy = _(
            "too unsteady to capture: keep it still, and check the shield, the terminals and the supply"
        )
    elif channel.spikes:
        remedy = _("stray readings are being dropped: check the shield, the terminals and the supply")
    elif figures.get("dropped_percent", 0) > _MOST_DROPPED:
        remedy = _("frames are being dropped: lighten the computer's load, or wire the HX711 to SPI")
    elif expected_rate and rate < expected_rate / 2:
        remedy = _(
            "slower than the configured {expected_rate}/s: check the RATE pin and the computer's load",
            expected_rate=expected_rate,
        )
    return Finding(name, "warn" if remedy else "ok", detail, remedy, figures)


def buttons(hardware: Hardware) -> Finding:
    """A button that is down at every look is stuck."""
    pins = hardware.setup.button_pins
    stuck = dict(pins)
    try:
        for pin in pins.values():
            claim(hardware.gpio, pin, output=False)
    except SensorFault as fault:
        return Finding("buttons", "fail", Text.of(fault.code), fault.advice)
    for _look in range(20):
        hardware.clock.sleep(TICK)
        stuck = {name: pin for name, pin in stuck.items() if not hardware.gpio.input(pin)}
    if stuck:
        names = ", ".join(f"{name} (GPIO {pin})" for name, pin in stuck.items())
        remedy = _("free the button; on a four-legged one, wire two diagonally opposite legs")
        return Finding("buttons", "fail", _("held down: {names}", names=names), remedy)
    return Finding("buttons", "ok", _("none is stuck"))


def display(panel: Panel, open_device: Callable[[Panel], Any]) -> Finding:
    """Draws one screen."""
    if panel.display == "none":
        return Finding("display", "skip", _("none is fitted"))
    from edge.rig.panel.oled import picture

    place = _(
        "{display} at {i2c_address:#x} on I2C bus {i2c_bus}",
        display=panel.display,
        i2c_address=panel.i2c_address,
        i2c_bus=panel.i2c_bus,
    )
    try:
        # With Chinese in any language, to show that the font is there.
        open_device(panel).display(picture(Screen("calrig doctor " + _("self-test").said_in("zh"))))
    except Exception as error:  # luma's own errors derive from Exception alone
        remedy = _('check its VCC, GND, SDA and SCL wires and panel.i2c_address, or set display = "none"')
        return Finding("display", "fail", _("no {place} ({error})", place=place, error=error), remedy)
    return Finding("display", "ok", place)


def validity(equipment: Equipment, today: date) -> Iterator[Finding]:
    """A finding for each standard, with a warning for one that expires soon."""
    for standard in equipment.standards(today):
        role = standard["role"]
        check = f"standard {role}"
        remedy = _("enter a current certificate under [standards.{role}]", role=role)
        if role in standards.SENSORS:
            sensor = standards.SENSORS[role]
            remedy = _("run calrig adjust {sensor}, against valid standards", sensor=sensor)
        if standard["status"] == "check-failed":
            remedy = _("find the cause, then pass two checks in a row, or {remedy}", remedy=remedy)
        elif role in check_plans.checkable(equipment).values() and check_plans.is_due(role, equipment, today):
            due = _("due since {day}", day=str(check_plans.due_on(role, equipment, today)))
            yield Finding(f"check {role}", "warn", due, _("choose Checks due at the panel"))
        if standard["status"] == "expired":
            yield Finding(
                check,
                "fail",
                _(
                    "{certificate} expired {expires}",
                    certificate=standard["certificate"],
                    expires=standard["expires"],
                ),
                remedy,
            )
        elif standard["status"] != "valid":
            yield Finding(check, "fail", STANDARD_PROBLEMS[standard["status"]], remedy)
        else:
            soon = (date.fromisoformat(str(standard["expires"])) - today).days <= _NOTICE_DAYS
            detail = _(
                "{certificate}, valid to {expires}",
                certificate=standard["certificate"],
                expires=standard["expires"],
            )
            yield Finding(check, "warn", detail, remedy) if soon else Finding(check, "ok", detail)
