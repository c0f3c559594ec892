"""Time that passes only when someone sleeps."""

from collections.abc import Callable


class VirtualClock:
    def __init__(self, start: float = 0.0) -> None:
        self._now = start
        # Called before and after each sleep: a model hears a request when it is made, and answers when due.
        self.listeners: list[Callable[[], None]] = []

    def monotonic(self) -> float:
        return self._now

    def spend(self, seconds: float) -> None:
        """Microseconds of computing, too brief to be worth waking the listeners."""
        self._now += seconds

    def sleep(self, seconds: float, /) -> None:
        if not seconds >= 0:
            raise ValueError("sleep length must be non-negative")
        for listener in self.listeners:
            listener()
        self._now += seconds
        for listener in self.listeners:
            listener()
