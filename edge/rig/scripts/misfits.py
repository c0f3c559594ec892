"""Which of an adjustment's readings look like a slip, and by how much."""

from statistics import median
from typing import NamedTuple

from edge.core import adjustment
from sync.domain.adjustment import Fit, FitInputs
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

# A usable cell is linear to 0.05 %. Seen from a light load, that is several times as much at a heavy one.
_OF_HEAVIEST, _OF_LOAD = 0.001, 0.003
_BETWEEN_CYCLES = 0.0005  # of the heaviest load
_PROBE_SCATTER = 0.15  # °C: a few steps of the converter, and a bath that is not quite even
_PROBE_SLOPE = 0.012  # a class B probe's 0.5 %, and the converter's reference resistor


class Misfit(NamedTuple):
    key: str  # stays the same while its readings are redone
    text: Text
    readings: list[tuple[int, int]]  # the point and the repeat of each that is in doubt


def load_steps(masses: list[float]) -> list[tuple[str, float]]:
    """The series and the mass of each step of a cycle."""
    rising = [("up", mass) for mass in masses]
    falling = [("down", mass) for mass in reversed(masses[:-1])]
    return [("empty", 0), *rising, *falling, ("zero_return", 0)]


def of_cell(inputs: FitInputs, band: float) -> list[Misfit]:
    """Readings out of proportion to the rest, or unlike those of other cycles. `band` is in mV/V."""
    masses, cycles, cell = inputs["masses"], inputs["cycles"], inputs["wiring"]
    per_kilogram = median(
        (signal - cycle["zero"]) / mass
        for cycle in cycles
        for signal, mass in zip(cycle["up"], masses, strict=True)
    )
    if abs(per_kilogram) < 0.1 * inputs["gravity"] * cell["rated_output"] / cell["capacity"]:
        return []  # a dead cell, and no slip
    noise = band / abs(per_kilogram)
    loads = [mass for _series, mass in load_steps(masses)]
    weighed = []
    for cycle in cycles:
        signals = [cycle["zero"], *cycle["up"], *reversed(cycle["down"]), cycle["zero_return"]]
        weighed.append([(signal - cycle["zero"]) / per_kilogram for signal in signals])

    doubted: dict[float, list[tuple[int, int, float]]] = {}
    floor = _OF_HEAVIEST * masses[-1] + noise
    for number, found in enumerate(weighed, 1):
        shift = median(each - load for each, load in zip(found[1:], loads[1:], strict=True))
        if abs(shift) > floor and abs(found[-1] - shift) < floor:  # a wrong zero shifts its whole cycle
            doubted.setdefault(0, []).append((1, number, -shift))
            continue
        for at, load in enumerate(loads):
            usual = median(each[at] for each in weighed)
            allowed = floor + _OF_LOAD * load
            alone = abs(found[at] - usual) > _BETWEEN_CYCLES * masses[-1] + noise
            if abs(found[at] - load) > allowed or (alone and abs(usual - load) <= allowed):
                doubted.setdefault(load, []).append((at + 1, number, found[at]))
    return [_wrong_load(load, doubted[load]) for load in sorted(doubted)]


def _wrong_load(load: float, doubted: list[tuple[int, int, float]]) -> Misfit:
    step, cycle, found = doubted[0]
    if len(doubted) == 1:
        where = _("Cycle {cycle}, step {step}", cycle=cycle, step=step)
    else:
        where = _("{count} readings", count=len(doubted))
    text = _("{where}: {load:g} kg weighs as {found:z.2f} kg", where=where, load=load, found=found)
    return Misfit(f"load-{load:g}", text, [(step, cycle) for step, cycle, _found in doubted])


def cell_changed(inputs: FitInputs, fit: Fit, previous: Fit) -> list[Misfit]:
    """The load that the last adjustment weighs worst, if both uncertainties cannot explain that."""
    masses, changes = inputs["masses"], []
    for at, (mass, force) in enumerate(zip(masses, fit["loads"], strict=True)):
        signal = median(cycle["up"][at] - cycle["zero"] for cycle in inputs["cycles"])
        before = adjustment.corrected(previous, previous["origin"] + signal)
        allowed = sum(adjustment.standard_at("force", each, force)["U"] for each in (fit, previous))
        excess = abs(before - force) / (allowed + _BETWEEN_CYCLES * force)
        if excess > 1 and force <= 1.05 * previous["range"][1]:
            changes.append((excess, mass, mass * before / force))
    if not changes:
        return []
    _excess, load, found = max(changes)
    text = _("By the last adjustment, {load:g} kg weighs as {found:z.2f} kg", load=load, found=found)
    steps = [step for step, (_series, mass) in enumerate(load_steps(masses), 1) if mass == load]
    cycles = range(1, len(inputs["cycles"]) + 1)
    return [Misfit("change", text, [(step, cycle) for cycle in cycles for step in steps])]


def bath_name(point: int) -> Text:
    """The first point is the ice point."""
    return _("Ice point") if point == 1 else _("Bath {number}", number=point - 1)


def _by_bath(values: list[float], repeats: int) -> list[list[float]]:
    return [values[at : at + repeats] for at in range(0, len(values), repeats)]


def of_probe(inputs: FitInputs, repeats: int) -> list[Misfit]:
    """A reading unlike the others in its bath, and a bath that no PT100's line would pass through."""
    pairs = zip(inputs["read"], inputs["true"], strict=True)
    baths = _by_bath([read - true for read, true in pairs], repeats)
    errors = [median(bath) for bath in baths]
    levels = [median(bath) for bath in _by_bath(inputs["true"], repeats)]
    found = []
    for point, (bath, usual) in enumerate(zip(baths, errors, strict=True), 1):
        for repeat, error in enumerate(bath, 1):
            if abs(error - usual) > _PROBE_SCATTER:
                where = bath_name(point).then(f"{repeat}/{repeats}", ", ")
                text = _("{where} is {off:.2f} °C from the others", where=where, off=abs(error - usual))
                found.append(Misfit(f"reading-{point}-{repeat}", text, [(point, repeat)]))

    warmest = levels.index(max(levels))
    slope = (errors[warmest] - errors[0]) / levels[warmest] if levels[warmest] else 0.0
    bends = [abs(error - errors[0] - slope * level) for error, level in zip(errors, levels, strict=True)]
    steep = abs(errors[warmest] - errors[0]) > _PROBE_SCATTER + _PROBE_SLOPE * levels[warmest]
    if steep or max(bends) > _PROBE_SCATTER:
        # Two points cannot outvote each other, so the maker's curve has a vote too.
        usual = median(errors if len(errors) > 2 else [0.0, *errors])
        point = max(range(len(errors)), key=lambda at: abs(errors[at] - usual)) + 1
        off = abs(errors[point - 1] - usual)
        if point == 1:
            text = _("Ice point is {off:.2f} °C off. Is it mostly ice?", off=off)
        else:
            text = _("{where} is {off:.2f} °C off. Reference mistyped?", where=bath_name(point), off=off)
        found.append(Misfit(f"bath-{point}", text, [(point, repeat + 1) for repeat in range(repeats)]))
    return found


def probe_changed(inputs: FitInputs, repeats: int, fit: Fit, previous: Fit) -> list[Misfit]:
    """The bath that the last adjustment reads worst, if both uncertainties cannot explain that."""
    pairs = zip(inputs["read"], inputs["true"], strict=True)
    baths = _by_bath([adjustment.corrected(previous, read) - true for read, true in pairs], repeats)
    changes = []
    for point, bath in enumerate(baths, 1):
        level, off = inputs["true"][(point - 1) * repeats], abs(median(bath))
        if off > sum(adjustment.standard_at("temperature", each, level)["U"] for each in (fit, previous)):
            changes.append((off, point))
    if not changes:
        return []
    off, point = max(changes)
    text = _("{where} is {off:.2f} °C from the last adjustment", where=bath_name(point), off=off)
    return [Misfit("change", text, [(point, repeat + 1) for repeat in range(repeats)])]
