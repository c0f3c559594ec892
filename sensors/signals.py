"""An optional LED and active buzzer, for rigs with no screen."""

from sensors.clock import Clock
from sensors.gpio import GPIO, claim
from sync.i18n import Catalogue

_ = Catalogue("sensors")

# Seconds on, off, on ... The LED's patterns repeat; the buzzer's sound once.
_LIGHTS = {"idle": (0.1, 1.9), "waiting": (0.5, 0.5), "ready": (1.0,), "fault": (0.1, 0.1)}
_SOUNDS = {
    "captured": (0.08,),
    "saved": (0.08, 0.08, 0.08),
    "due": (0.3, 0.2, 0.3, 0.2, 0.3),
    "error": (0.8,),
    "alarm": (0.6, 0.1, 0.1, 0.1, 0.6, 0.1, 0.1, 0.1, 0.6),
}


def _is_on(pattern: tuple[float, ...], elapsed: float) -> bool:
    for index, seconds in enumerate(pattern):
        if elapsed < seconds:
            return index % 2 == 0
        elapsed -= seconds
    return False


class Signals:
    def __init__(self, gpio: GPIO, led: int | None, buzzer: int | None, clock: Clock) -> None:
        if led is not None and led == buzzer:
            raise ValueError(_("the LED and the buzzer need a pin each, not both {led}", led=led))
        self._gpio = gpio
        self._led = led
        self._buzzer = buzzer
        self._clock = clock
        self._levels = {pin: False for pin in (led, buzzer) if pin is not None}
        for pin in self._levels:
            claim(gpio, pin, output=True)
        self._light: tuple[float, ...] = _LIGHTS["idle"]
        self._sound: tuple[float, ...] = ()
        self._light_since = self._sound_since = clock.monotonic()

    def show(self, state: str) -> None:
        if _LIGHTS[state] != self._light:
            self._light, self._light_since = _LIGHTS[state], self._clock.monotonic()
        self.poll()

    def beep(self, kind: str) -> None:
        self._sound, self._sound_since = _SOUNDS[kind], self._clock.monotonic()
        self.poll()

    def poll(self) -> None:
        now = self._clock.monotonic()
        self._drive(self._led, _is_on(self._light, (now - self._light_since) % sum(self._light)))
        self._drive(self._buzzer, _is_on(self._sound, now - self._sound_since))

    def close(self) -> None:
        for pin in self._levels:
            self._drive(pin, False)

    def _drive(self, pin: int | None, level: bool) -> None:
        if pin is not None and self._levels[pin] != level:
            self._levels[pin] = level
            self._gpio.output(pin, level)
