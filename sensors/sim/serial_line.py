"""An instrument's cable: a pseudo-terminal behind a path that survives replugging."""

import os
import re
import select
import tempfile
import termios
import threading
import tty
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from random import Random

from sensors.clock import Clock
from sensors.sim.clock import VirtualClock
from sensors.sim.uart import received

_LATENCY = 0.03
_BAUDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if re.fullmatch(r"B\d+", name)}


class SerialLine:
    """Served from a virtual clock's sleep, or else by a thread. `parity` is E or O for 7 bits, else N.

    With `wire`, a baud rate and a framing, bytes take their time, and a port that is set otherwise gets
    what a real one would. With `streams_every`, the instrument answers an empty command unasked.
    """

    def __init__(self, clock: Clock, answer: Callable[[str], str], random: Random, parity: str = "N") -> None:
        self.noisy = False
        self.silent = False
        self.parity = parity
        self.wire: tuple[int, str] | None = None
        self.ending = "\r\n"
        self.streams_every: float | None = None
        self._streamed_at = clock.monotonic()
        self._clock = clock
        self._answer = answer
        self._random = random
        self._folder = tempfile.TemporaryDirectory(prefix="calrig-")
        self.path = str(Path(self._folder.name, "tty"))
        self._ends: tuple[int, int] | None = None
        self._incoming = b""
        self._outgoing: deque[tuple[float, bytes]] = deque()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._poller = select.poll()
        self.plug(True)
        if isinstance(clock, VirtualClock):
            clock.listeners.append(self._serve)
        else:
            threading.Thread(target=self._serve_in_real_time, daemon=True).start()

    def plug(self, plugged: bool) -> None:
        with self._lock:
            if plugged and not self._ends:
                near, far = self._ends = os.openpty()
                tty.setraw(far)
                os.set_blocking(near, False)
                os.symlink(os.ttyname(far), self.path)
                self._poller.register(near, select.POLLIN)
            elif not plugged and self._ends:
                os.unlink(self.path)
                self._poller.unregister(self._ends[0])
                for end in self._ends:
                    os.close(end)
                self._ends, self._incoming = None, b""
                self._outgoing.clear()

    def send(self, data: bytes, delay: float = 0.0) -> None:
        """Queue bytes behind those already waiting."""
        self._outgoing.append((self._clock.monotonic() + delay, data))

    def close(self) -> None:
        self._closing.set()
        if isinstance(self._clock, VirtualClock) and self._serve in self._clock.listeners:
            self._clock.listeners.remove(self._serve)
        self.plug(False)
        self._folder.cleanup()

    def _serve_in_real_time(self) -> None:
        while not self._closing.wait(0.01):
            with self._lock:
                self._serve()

    def _serve(self) -> None:
        if not self._ends:
            return
        near = self._ends[0]
        while self._poller.poll(0):
            data = os.read(near, 4096)
            if self.wire:
                data = received(data, self._port_settings(near), self.wire)
            self._incoming += bytes(byte & 0x7F for byte in data)
            # G&G's request has no ending.
            *commands, self._incoming = self._incoming.replace(b"\x1bp", b"\x1bp\r\n").split(b"\r\n")
            for command in filter(None, commands):
                self._obey(command.decode())
        if self.streams_every:
            while self._streamed_at + self.streams_every <= self._clock.monotonic():
                self._streamed_at += self.streams_every
                self._obey("")
        while self._outgoing and self._outgoing[0][0] <= self._clock.monotonic():
            with suppress(BlockingIOError):  # nobody is reading, and the bytes are lost
                data = self._outgoing.popleft()[1]
                os.write(near, received(data, self.wire, self._port_settings(near)) if self.wire else data)

    @staticmethod
    def _port_settings(end: int) -> tuple[int, str]:
        settings = termios.tcgetattr(end)
        # A pseudo-terminal keeps the flag for odd parity, but cannot tell even parity from none.
        return _BAUDS[settings[5]], "8O1" if settings[2] & termios.PARODD else "8N1"

    def _obey(self, command: str) -> None:
        if not self.silent and (reply := self._answer(command)):
            self._reply(self._framed(reply + self.ending))

    def _framed(self, text: str) -> bytes:
        if self.parity == "N":
            return text.encode()
        odd = self.parity == "O"
        return bytes(byte | 0x80 * (byte.bit_count() % 2 != odd) for byte in text.encode())

    def _reply(self, line: bytes) -> None:
        if not self.noisy:
            self.send(line, _LATENCY + (10 * len(line) / self.wire[0] if self.wire else 0))
            return
        cut = self._random.randrange(1, len(line) - 2)
        junk = self._random.randbytes(self._random.randint(1, 6)) + b"\xff\xfe"
        mishap = self._random.random()
        if mishap < 0.15:
            self.send(junk + self._framed("\r\n"), _LATENCY)
        elif mishap < 0.25:
            line = line[:cut] + junk + line[cut:]
        elif mishap < 0.3:
            line = line[cut:]
        self.send(line[:cut], _LATENCY)
        self.send(line[cut:], _LATENCY + self._random.uniform(0.01, 0.05))
