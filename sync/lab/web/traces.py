"""The force-time traces in a record's evidence."""

from collections.abc import Sequence
from typing import NamedTuple, TypeGuard

from sync.domain.record import Evidence

_MOST_TRACES, _MOST_POINTS = 200, 80
_LARGEST = 1e9


class Trace(NamedTuple):
    """One push, as seconds and newtons."""

    repeat: int
    redone: bool
    points: list[tuple[float, float]]


def traces_of(evidence: Sequence[Evidence], item: str) -> dict[int, list[Trace]]:
    """An item's traces by specimen. One that cannot be drawn is left out, so that the page still opens."""
    found: dict[int, list[Trace]] = {}
    traced = [reading for reading in evidence if reading.get("item") == item and "trace" in reading]
    for reading in traced[:_MOST_TRACES]:
        forces, step, specimen = reading["trace"], reading.get("trace_step"), reading.get("point")
        if not (
            isinstance(forces, list) and isinstance(specimen, int) and _is_figure(step) and step >= 0.001
        ):
            continue
        points = [
            (index * step, round(force, 3))
            for index, force in enumerate(forces[:_MOST_POINTS])
            if _is_figure(force)
        ]
        if len(points) > 1:
            trace = Trace(reading.get("repeat", 0), bool(reading.get("redone")), points)
            found.setdefault(specimen, []).append(trace)
    return dict(sorted(found.items()))


def _is_figure(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < _LARGEST
