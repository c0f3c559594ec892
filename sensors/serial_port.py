"""A serial port that never blocks and that checks parity, which pyserial leaves unchecked."""

import os
import re
import termios
from contextlib import suppress

import serial

from sync.i18n import Catalogue

_ = Catalogue("sensors")

PORT_ERRORS = (OSError, termios.error)  # pyserial's own exception is an OSError
_MOST_READS = 64  # of 4 kB each: more than the kernel can have queued


class SerialPort:
    """Bytes that arrive with the wrong parity come out with their high bit set."""

    def __init__(self, path: str, baud: int, framing: str) -> None:
        if not re.fullmatch(r"(7[EO]|8[NEO])[12]|7N2", framing):
            raise ValueError(
                _(
                    "framing is data bits, parity and stop bits, as in 8N1 or 7E1, not {framing}",
                    framing=repr(framing),
                )
            )
        if baud not in serial.Serial.BAUDRATES:
            raise ValueError(
                _("{baud} is not a standard baud rate such as 1200, 2400 or 9600", baud=repr(baud))
            )
        self.baud = baud
        bits, parity, stop_bits = tuple(framing)
        self._parity_table = bytes(range(256))
        if framing == "7N2":
            # The first stop bit stands where an eighth data bit would, and is always set.
            self._parity_table, stop_bits = bytes(byte ^ 0x80 for byte in range(256)), "1"
        elif bits == "7":
            # Seven bits and parity look like 8N1 on the wire. Checked here, they work on every adapter.
            wrong = [(byte.bit_count() + (parity == "O")) % 2 for byte in range(256)]
            self._parity_table = bytes(byte & 0x7F | wrong[byte] << 7 for byte in range(256))
            parity = "N"
        self._serial = serial.Serial(None, baud, 8, parity, int(stop_bits), timeout=0, exclusive=True)
        self._serial.port = path

    @property
    def is_open(self) -> bool:
        return bool(self._serial.is_open)

    def open(self) -> None:
        self._serial.open()
        # The kernel then turns a byte with a parity or framing error into NUL, which no format accepts.
        settings = termios.tcgetattr(self._serial.fileno())
        settings[0] = settings[0] & ~termios.IGNPAR | termios.INPCK
        termios.tcsetattr(self._serial.fileno(), termios.TCSANOW, settings)

    def read(self) -> bytes:
        data = b""
        for _ in range(_MOST_READS):
            if not (chunk := self._serial.read(4096)):
                break
            data += chunk
        return data.translate(self._parity_table)

    def write(self, data: bytes) -> None:
        # pyserial's write spins for as long as the output queue is full.
        with suppress(BlockingIOError):
            os.write(self._serial.fileno(), data.translate(self._parity_table))

    def close(self) -> None:
        with suppress(*PORT_ERRORS):
            if self.is_open:
                self._serial.reset_output_buffer()  # or closing waits for it to drain
        with suppress(*PORT_ERRORS):
            self._serial.close()
