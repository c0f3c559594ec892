"""Every way a sensor can fail, with what the operator should check."""

from functools import cached_property
from typing import NamedTuple

from sync.i18n import Catalogue, Text

_ = Catalogue("sensors")


class FaultText(NamedTuple):
    """`display` fits three lines of the panel; `advice` is for the command line and the log."""

    display: Text
    advice: Text


_CHIP_FAULTS = {
    "hx711-missing": FaultText(
        _("No HX711. Check VCC, GND and DOUT wires"),
        _(
            "the HX711 never signals a conversion; check its VCC, GND and DOUT wires, and that SCK is"
            " not held high"
        ),
    ),
    "hx711-stuck-low": FaultText(
        _("HX711 data stuck low. Check DOUT and SCK wires"),
        _(
            "the HX711's DOUT stays low; check DOUT for a short to ground, SCK for a break, and that "
            "the two are not swapped"
        ),
    ),
    "hx711-timing": FaultText(
        _("HX711 timing fails. Check DOUT, or wire it to SPI"),
        _(
            "no HX711 frame is read cleanly and in time; check DOUT for a loose contact, lighten the "
            "computer's load, or wire the chip to SPI"
        ),
    ),
    "hx711-rate": FaultText(
        _("HX711 runs too fast. Check its RATE pin"),
        _(
            "the HX711 converts faster than the configured rate; tie its RATE pin low for 10 "
            "samples/s, or configure 80"
        ),
    ),
    "overload": FaultText(
        _("Overload. Unload, or check cell wires A+ A- E+ E-"),
        _(
            "the load cell's signal is out of range; remove the load, and if that does not help check"
            " the cell's A+, A-, E+ and E- wires"
        ),
    ),
    "rtd-missing": FaultText(
        _("No MAX31865. Check VIN, GND, CLK, SDI, SDO, CS"),
        _("the MAX31865 does not answer; check its VIN, GND, CLK, SDI, SDO and CS wires"),
    ),
    "rtd-open": FaultText(
        _("PT100 open. Check RTD+ RTD- F+ F- wires"),
        _(
            "the PT100 is open or above its range; check the RTD+, RTD-, F+ and F- terminals and the "
            "board's 2/3/4-wire jumpers"
        ),
    ),
    "rtd-short": FaultText(
        _("PT100 shorted. Check RTD+ and RTD- wires"),
        _(
            "the PT100 is shorted or below its range; check that RTD+ and RTD- do not touch and that "
            "the probe is dry inside"
        ),
    ),
    "rtd-wiring": FaultText(
        _("PT100 lead grounded. Check RTD- and F- wires"),
        _("a PT100 lead touches ground; check the RTD- and F- wires against the shield and the sheath"),
    ),
    "rtd-voltage": FaultText(
        _("Stray voltage on PT100. Check its cable"),
        _("a PT100 lead is above the supply or below ground; check the cable for contact with other wiring"),
    ),
    "display-missing": FaultText(
        _("No display. Check VCC, GND, SDA, SCL"),
        _("the display does not answer; check its VCC, GND, SDA and SCL wires"),
    ),
    "spi-unavailable": FaultText(
        _("No SPI bus. Enable it in config.txt"),
        _("the SPI bus cannot be used; enable the bus in /boot/firmware/config.txt and join the group spi"),
    ),
    "gpio-unavailable": FaultText(
        _("No access to GPIO. Check the installation"),
        _(
            "the GPIO pins cannot be used; on a Raspberry Pi, install calrig[pi], join the group "
            "gpio, work in a writable folder and stop any other program that holds the pins"
        ),
    ),
}


# The words for hx711-timing when the driver has measured that the computer is the cause.
SLOW_PULSES = FaultText(
    _("GPIO too slow for the HX711. Move it to SPI"),
    _(
        "this computer's clock pulses last longer than the 50 µs that the HX711 allows; lighten its load, "
        "or move the chip to SPI"
    ),
)


def _serial_faults(sensor: str, name: Text, short_name: Text, unit: str) -> dict[str, FaultText]:
    return {
        f"{sensor}-unplugged": FaultText(
            _("{short_name} unplugged. Check its USB or serial cable", short_name=short_name),
            _(
                "the {name}'s port cannot be used; check its cable and the port's name, that no other "
                "program holds it, and that this user is in the group dialout",
                name=name,
            ),
        ),
        f"{sensor}-silent": FaultText(
            _("{short_name} silent. Check power, TX/RX wires, baud rate", short_name=short_name),
            _(
                "the {name} does not answer; check its power, the cable (TX and RX may need crossing), "
                "the baud rate and the protocol",
                name=name,
            ),
        ),
        f"{sensor}-parity": FaultText(
            _("{short_name} garbled. Check parity and baud rate", short_name=short_name),
            _(
                "the {name}'s bytes have the wrong parity; make framing (8N1, 7E1, 7O1 ...) and baud rate"
                " match its menu",
                name=name,
            ),
        ),
        f"{sensor}-garbled": FaultText(
            _("{short_name} not understood. Check protocol and cable", short_name=short_name),
            _(
                "the {name}'s replies do not fit the protocol; check its output format, the baud rate and"
                " the cable",
                name=name,
            ),
        ),
        f"{sensor}-unit": FaultText(
            _("{short_name} unit unknown. Set it to {unit}", short_name=short_name, unit=unit),
            _(
                "the {name} sends no unit, or one that cannot be converted; set it to send values in {unit}",
                name=name,
                unit=unit,
            ),
        ),
        f"{sensor}-overload": FaultText(
            _("{short_name} overloaded. Remove the load", short_name=short_name),
            _("the {name} is above its range; remove the load", name=name),
        ),
        f"{sensor}-underload": FaultText(
            _("{short_name} below range. Check the pan", short_name=short_name),
            _("the {name} is below its range; check that the pan is in place and free", name=name),
        ),
        f"{sensor}-error": FaultText(
            _("{short_name} busy or in error. See its display", short_name=short_name),
            _(
                "the {name} stays busy or reports an error; see its display, leave its menu, and check "
                "the protocol",
                name=name,
            ),
        ),
    }


def _modbus_faults(sensor: str, name: Text, short_name: Text) -> dict[str, FaultText]:
    return {
        f"{sensor}-unplugged": _serial_faults(sensor, name, short_name, "")[f"{sensor}-unplugged"],
        f"{sensor}-silent": FaultText(
            _("{short_name} silent. Check power, A/B wires, unit id", short_name=short_name),
            _(
                "the {name} does not answer in time; check its power, the A and B wires (they may need "
                "swapping), unit_id, baud, framing and timeout",
                name=name,
            ),
        ),
        f"{sensor}-garbled": FaultText(
            _("{short_name} garbled. Check baud rate and cable", short_name=short_name),
            _(
                "the {name}'s replies fail their CRC or are not its own; check baud, framing, the cable and "
                "its termination, and that no two devices share a unit id",
                name=name,
            ),
        ),
        f"{sensor}-exception": FaultText(
            _("{short_name} refuses. Check function and register", short_name=short_name),
            _(
                "the {name} answers with a Modbus exception; check function, type and the registers, which "
                "count from 0",
                name=name,
            ),
        ),
        f"{sensor}-range": FaultText(
            _("{short_name} out of range. Check it and its scale", short_name=short_name),
            _(
                "the {name}'s value is out of range; check what it measures, and its register, type, "
                "word_order and scale",
                name=name,
            ),
        ),
        f"{sensor}-not-a-number": FaultText(
            _("{short_name} gives no number. Check its sensor", short_name=short_name),
            _("the {name}'s value is not a number; check its sensor, type and word_order", name=name),
        ),
    }


CATALOGUE: dict[str, FaultText] = {
    **_CHIP_FAULTS,
    **_serial_faults("balance", _("balance"), _("Balance"), "g"),
    **_serial_faults("gauge", _("force gauge"), _("Gauge"), "N"),
    **_modbus_faults("transmitter", _("force transmitter"), _("Transmitter")),
    **_modbus_faults("room", _("room sensor"), _("Room sensor")),
    "balance-mode": FaultText(
        _("Gross/net switched. Switch back, or tare again"),
        _("the balance was switched between gross and net after the tare; switch it back, or tare again"),
    ),
    "gauge-peak": FaultText(
        _("Peak held? Set gauge to RT, then nudge the load"),
        _(
            "the gauge sends only its display, which may be a held peak; set it to real time (RT), then "
            "zero it or nudge the load so that the reading is seen to fall"
        ),
    ),
}


class SensorFault(Exception):
    """`sensor` is force, temperature, balance, gauge, transmitter, room, spi or gpio."""

    def __init__(self, code: str, sensor: str, detail: str = "", *, words: FaultText | None = None) -> None:
        self.code = code
        self.sensor = sensor
        self.display, self.advice = words or CATALOGUE[code]
        if detail:
            self.advice = _("{advice} ({detail})", advice=self.advice, detail=detail)
        super().__init__(_("{code}: {advice}", code=code, advice=self.advice))

    @cached_property
    def text(self) -> dict[str, str]:
        """The words for the display, under `en` and `zh`."""
        return {language: self.display.said_in(language) for language in ("en", "zh")}
