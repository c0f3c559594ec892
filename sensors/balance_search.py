"""Finds the line settings and the format of an unknown balance on one port."""

import json
import re
from contextlib import closing
from itertools import product
from typing import NamedTuple

from sensors.clock import Clock
from sensors.line_format import LONGEST_LINE, NUMBER, LineFormat, Weighing
from sensors.protocols import ENDINGS, GRAMS, PROTOCOLS
from sensors.serial_port import PORT_ERRORS, SerialPort

_BAUDS = (9600, 2400, 1200, 4800, 600, 19200, 38400, 57600, 115200)
_FRAMINGS = ("8N1", "7E1", "7O1", "7N2", "8O1", "8E1")
_BALANCES = {name: dialect for name, dialect in PROTOCOLS.items() if dialect.sensor == "balance"}
# Each asks for the displayed value and changes nothing.
_REQUESTS = tuple(dict.fromkeys(dialect.request for dialect in _BALANCES.values() if dialect.request))
_LISTEN = 2.0  # seconds


class Found(NamedTuple):
    """`keys` belong under [balance], and are empty if the `line` that was heard could not be read."""

    keys: dict[str, str | int]
    line: str
    weighing: Weighing | None = None

    def as_toml(self) -> str:
        """The table to paste into the configuration."""
        rows = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in self.keys.items()]
        return "\n".join(["[balance]", *rows])


def find_balance(path: str, clock: Clock) -> Found | None:
    """Sends nothing to a balance that streams. Raises one of `PORT_ERRORS` if the port cannot be used."""
    with closing(SerialPort(path, _BAUDS[0], "8N1")) as port:
        port.open()
        streams = bool(_listen(port, clock, _LISTEN))
    unread = None
    for baud, framing in product(_BAUDS, _FRAMINGS):
        with closing(SerialPort(path, baud, framing)) as port:
            try:
                port.open()
            except PORT_ERRORS:
                if framing == "8N1":
                    raise
                continue  # not every adapter has every framing
            for request in (b"",) if streams else _REQUESTS:
                lines, ending = _lines(port, clock, request, baud)
                if not lines:
                    continue
                if found := _recognised(lines, request, ending):
                    return found._replace(keys={"port": path, "baud": baud, "framing": framing, **found.keys})
                if not unread or len(lines[-1]) > len(unread.line):
                    unread = Found({}, lines[-1])
    return unread


def _listen(port: SerialPort, clock: Clock, seconds: float) -> bytes:
    data, until = b"", clock.monotonic() + seconds
    while clock.monotonic() < until:
        clock.sleep(0.05)
        data += port.read()
    return data


def _lines(port: SerialPort, clock: Clock, request: bytes, baud: int) -> tuple[list[str], str]:
    """Three or more whole lines and the name of their ending, or no lines."""
    wait = 0.3 + 250 / baud if request else 1.2
    if request:
        port.write(b"\r\n")  # ends whatever the balance made of the last attempt
        _listen(port, clock, 0.05 + 100 / baud)
    data = b""
    for _attempt in range(5):
        port.write(request)
        data += _listen(port, clock, wait)
        if (request and not data) or not data[1:].isascii() or 0 in data[1:]:
            return [], ""
    for name, ending in ENDINGS.items():
        lines = [line.decode() for line in data.split(ending)[1:-1]]
        if len(lines) >= 3 and all(len(line) <= LONGEST_LINE for line in lines):
            return lines, name
    return [], ""


def _recognised(lines: list[str], request: bytes, ending: str) -> Found | None:
    for name, dialect in sorted(_BALANCES.items(), key=lambda entry: entry[1].request != request):
        replies = [dialect.parse(line) for line in lines]
        if isinstance(replies[-1], Weighing) and all(isinstance(reply, Weighing) for reply in replies):
            # A bare number and unit can fit another maker's format by chance, and would then pass as stable.
            if name in ("sbi", "ohaus") and request != dialect.request and lines[-1][0] in "+- ":
                continue
            keys: dict[str, str | int] = {"protocol": name}
            if request != dialect.request:
                keys["request"] = request.decode()
            if ENDINGS[ending] != dialect.ending:
                keys["ending"] = ending
            return Found(keys, lines[-1], replies[-1])
    return _described(lines, request, ending)


def _described(lines: list[str], request: bytes, ending: str) -> Found | None:
    """A template for lines with a single number. What surrounds it must never change."""
    match = re.fullmatch(rf"([^\d{{}}\r\n]*?)({NUMBER})( *[A-Za-z]+ *)?([^\d{{}}\r\n]*)", lines[-1])
    if not match or (match[3] and match[3].strip() not in GRAMS):
        return None
    before, number, unit, after = match.groups()
    padded = number[0] == " " or re.match(r"[-+]?( |0\d)", number)
    template = before + (f"{{number:{len(number)}}}" if padded else "{number}")
    template += ("{unit}" if unit else "") + after
    parse = LineFormat(template, None if unit else "?")
    replies = [parse(line) for line in lines]
    if not isinstance(replies[-1], Weighing) or "garbled" in replies:
        return None
    keys: dict[str, str | int] = {"protocol": "custom", "line": template, "ending": ending}
    if request:
        keys["request"] = request.decode()
    if not unit:
        keys["unit"] = "?"  # refused until someone reads the unit off the display
    return Found(keys, lines[-1], replies[-1])
