"""What balances and force gauges say on the wire. A line counts only if all of it fits the format."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from sensors.line_format import LineFormat, Reply, Weighing, step_of
from sync.i18n import Catalogue

_ = Catalogue("sensors")

__all__ = ["ENDINGS", "GRAMS", "PROTOCOLS", "Dialect", "Reply", "Weighing", "described"]

ENDINGS = {"CRLF": b"\r\n", "CR": b"\r", "LF": b"\n"}

_POUND = 453.59237
_GRAM_FORCE = 9.80665e-3
GRAMS = {"g": 1.0, "kg": 1e3, "mg": 1e-3, "ct": 0.2, "lb": _POUND, "oz": _POUND / 16, "ozt": 31.1034768}
GRAMS |= {"KG": 1e3, "Kg": 1e3, "LB": _POUND}
_NEWTONS = {
    "N": 1.0,
    "kN": 1e3,
    "mN": 1e-3,
    "gF": _GRAM_FORCE,
    "kgF": 1e3 * _GRAM_FORCE,
    "lbF": _POUND * _GRAM_FORCE,
    "ozF": _POUND / 16 * _GRAM_FORCE,
}


def _mt_sics(line: str) -> Reply:
    # The width of the value's field exposes a lost digit. A coarse range leaves its last place blank.
    match = re.fullmatch(r"S ([SD]) (?=[ \d.-]{10,12} \S+$) *(-?\d+(?:\.\d+)?) {1,2}(\S+)", line)
    if match:
        return Weighing(float(match[2]), match[3], match[1] == "S")
    if line in ("S I", "S L", "ES", "ET", "EL") or re.fullmatch(r"S [SD] +Error.*", line):
        return "error"
    return {"S +": "overload", "S -": "underload"}.get(line, "garbled")


def _sbi(line: str) -> Reply:
    mode = ""
    if len(line) == 20 and line[:6].rstrip() in ("N", "N1", "G", "G#", "Stat"):
        mode, line = line[:6].rstrip(" #"), line[6:]
    if len(line) != 14:
        return "garbled"
    # Brackets mark a digit that is not verified for trade; it is a digit all the same.
    number = re.fullmatch(r"([-+ ]) *(\d+(?:[.,]\d+)?) ", re.sub(r"\[(\d)\]$", r"\1 ", line[:11]))
    if number:
        unit = line[11:].strip() or None  # blank until the reading is stable
        return Weighing(float((number[1] + number[2]).replace(",", ".")), unit, unit is not None, mode=mode)
    status = line.strip().lower()
    if status in ("", "--", "c", "off") or ".er" in status or status.startswith(("err", "cal")):
        return "error"
    return {"high": "overload", "h": "overload", "low": "underload", "l": "underload"}.get(status, "garbled")


def _a_and_d(line: str) -> Reply:
    line = line.lstrip("\x06")  # the acknowledgement of an earlier command
    line = re.sub(r"^(ST|US|QT|OL),(?:OK|HI|LO|HH|LL|--|  ),", r"\1,", line)  # the comparator's result
    line = re.sub(r"^(.{12,13}),(?=[ A-Za-z%]{3}$)", r"\1", line)  # as CSV
    match = re.fullmatch(r"(ST|US|QT),(?=.{12,13}$)([-+]\d+(?:[.,]\d+)?)(?=.{3}$) *([A-Za-z%]+)", line)
    if match:
        return Weighing(float(match[2].replace(",", ".")), match[3], match[1] != "US")
    if line.startswith("EC,E"):
        return "error"
    return {"OL,+": "overload", "OL,-": "underload"}.get(line[:4], "garbled")


def _mark_10(line: str) -> Reply:
    match = re.fullmatch(r" *([-+]?\d+(?:\.\d+)?)(?: +([A-Za-z]+))? *", line)
    if match:
        # The gauge has no stability flag: its user judges by the spread of the readings.
        return Weighing(float(match[1]), match[2] or "", True, step_of(match[1]))
    return "error" if re.fullmatch(r"\*\d\d", line) else "garbled"


@dataclass(frozen=True)
class Dialect:
    """Without a `request`, the instrument streams. `display_request` is for one that refuses the request."""

    sensor: str
    request: bytes
    parse: Callable[[str], Reply]
    units: dict[str, float]
    baud: int
    framing: str
    ending: bytes = b"\r\n"
    display_request: bytes = b""
    steady_within: float | None = None  # g


_INDICATOR = LineFormat("{status:2},{mode:2},{number}{unit}", None, ("ST",), ("US",), ("OL",))
_OHAUS = LineFormat("{number} {unit}{status}{mode}", None, ("",), ("?",))


PROTOCOLS = {
    "mt-sics": Dialect("balance", b"SI\r\n", _mt_sics, GRAMS, 9600, "8N1"),
    "sbi": Dialect("balance", b"\x1bP\r\n", _sbi, GRAMS, 9600, "8O1"),
    "and": Dialect("balance", b"Q\r\n", _a_and_d, GRAMS, 2400, "7E1"),
    "mark-10": Dialect("gauge", b"?C\r\n", _mark_10, _NEWTONS, 9600, "8N1", display_request=b"?\r\n"),
    "indicator": Dialect("balance", b"", _INDICATOR, GRAMS, 9600, "8N1"),
    "ohaus": Dialect("balance", b"IP\r\n", _OHAUS, GRAMS, 9600, "8N1"),
    "gg": Dialect("balance", b"\x1bp", LineFormat("{number:9}{unit:3}"), GRAMS, 600, "8N1"),
    "us-solid": Dialect("balance", b"", LineFormat("{number:10}{unit:3}"), GRAMS, 9600, "8N1"),
    "analytical": Dialect("balance", b"", LineFormat("{number:10}{unit:2}"), GRAMS, 1200, "8N1", b"\r"),
}


def described(
    protocol: str, line: LineFormat | None, request: str | None, ending: str | None, band: float | None
) -> Dialect:
    """A built-in protocol, or `custom` with its `line`, changed by whatever else is given."""
    if (protocol == "custom") != (line is not None):
        raise ValueError(_('line: goes with protocol = "custom", and each needs the other'))
    if request and not (request.isascii() and len(request) <= 20):
        raise ValueError(_("request: give at most 20 ASCII characters"))
    dialect = Dialect("balance", b"", line, GRAMS, 9600, "8N1") if line else PROTOCOLS[protocol]
    return replace(
        dialect,
        request=dialect.request if request is None else request.encode(),
        ending=ENDINGS[ending] if ending else dialect.ending,
        steady_within=band,
    )
