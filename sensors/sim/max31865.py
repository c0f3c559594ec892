"""A MAX31865's registers, behind spidev's API."""

from collections.abc import Callable
from math import inf
from random import Random

from sensors.clock import Clock
from sensors.sim.world import Probe, Settling

_REFERENCE_OHMS = 430.0
_BIAS_VOLTS = 2.0  # across the reference and the probe in series
_CYCLE_STATUS = {"rtd-open": 0x20, "rtd-force-open": 0x20, "rtd-wiring": 0x18}


class MAX31865Chip:
    def __init__(
        self, clock: Clock, celsius: Callable[[float], float], probe: Probe, random: Random, faults: set[str]
    ) -> None:
        self.mode = 0
        self.max_speed_hz = 125_000_000
        self._clock = clock
        self._celsius = celsius
        self._probe = probe
        self._random = random
        self._faults = faults
        self._kelvins_per_watt, lag = probe.self_heating()
        self.warmth = Settling(clock, 0.0, lag)  # of the element above its surroundings
        self.power_on()

    def power_on(self) -> None:
        self.registers = [0, 0, 0, 0xFF, 0xFF, 0, 0, 0]
        self._biased_at = self._converted_at = self._checked_at = inf
        self._bias_settled = False
        self.warmth.move_to(0.0)

    def xfer2(self, data: list[int], /) -> list[int]:
        if "rtd-missing" in self._faults or self.mode not in (1, 3) or self.max_speed_hz > 5_000_000:
            return [0] * len(data)
        now = self._clock.monotonic()
        if now >= self._converted_at:
            self._convert()
        if now >= self._checked_at:
            self._check_wiring()
        reply = [0]
        for offset, byte in enumerate(data[1:]):
            address = (data[0] + offset) & 7
            reply.append(0 if data[0] & 0x80 else self.registers[address])
            if data[0] & 0x80 and address == 0:
                self._configure(byte, now)
            elif data[0] & 0x80 and 3 <= address <= 6:
                self.registers[address] = byte
        return [0xFF] * len(data) if "rtd-stuck-high" in self._faults else reply

    def close(self) -> None:
        """There is no device file to release."""

    def _configure(self, config: int, now: float) -> None:
        self._biased_at = min(self._biased_at, now) if config & 0x80 else inf
        self.warmth.move_to(self._watts(now) * self._kelvins_per_watt if config & 0x80 else 0.0)
        if config & 0x02 and not config & 0x2C:
            self._set_status(0)
        if config & 0x20:
            self._bias_settled = now - self._biased_at >= 0.0015
            self._converted_at = now + (0.0625 if config & 0x01 else 0.052)
        if config & 0x0C == 0x04:
            self._checked_at = now + 0.0006
        self.registers[0] = config & ~0x22

    def _watts(self, now: float) -> float:
        ohms = self._probe.ohms(self._celsius(now))
        return (_BIAS_VOLTS / (_REFERENCE_OHMS + ohms)) ** 2 * ohms

    def _set_status(self, status: int) -> None:
        self.registers[7] = status
        self.registers[2] = self.registers[2] & 0xFE | bool(status)

    def _check_wiring(self) -> None:
        self._checked_at = inf
        self.registers[0] &= ~0x0C
        for fault in self._faults:
            self._set_status(self.registers[7] | _CYCLE_STATUS.get(fault, 0))

    def _ohms(self) -> float:
        if "rtd-open" in self._faults:
            return _REFERENCE_OHMS
        if "rtd-short" in self._faults or not self._bias_settled:
            return 0.0
        probe = self._probe
        compensating = bool(self.registers[0] & 0x10)
        leads = {2: 2, 3: 0 if compensating else 1, 4: 0}[probe.wires]
        celsius = self._celsius(self._converted_at) + self.warmth.at(self._converted_at)
        ohms = probe.ohms(celsius) + leads * probe.lead_ohms
        # These give a plausible, wrong value that only the fault cycle exposes.
        if self._faults & {"rtd-wiring", "rtd-force-open", "rtd-voltage"}:
            ohms *= 1.02
        return self._random.gauss(ohms, probe.noise)

    def _convert(self) -> None:
        word = max(0, min(round(self._ohms() / _REFERENCE_OHMS * 32768), 32767)) << 1
        self._converted_at = inf
        self.registers[1:3] = word.to_bytes(2)
        high, low = int.from_bytes(self.registers[3:5]), int.from_bytes(self.registers[5:7])
        status = 0x80 * (word >= high & ~1) | 0x40 * (word <= low) | 0x04 * ("rtd-voltage" in self._faults)
        self._set_status(self.registers[7] | status)
