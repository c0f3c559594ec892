"""The readings of an adjustment, each of which can be taken again by itself."""

from edge.core import adjustment
from edge.rig.equipment.standards import correction_at
from edge.rig.scripts import misfits
from edge.rig.scripts.misfits import Misfit
from edge.rig.scripts.readings import Expectation, Place, Scale, amount, checked
from edge.rig.scripts.shapes import AdjustmentContext
from edge.rig.session.prompts import Choice, Option, Script
from sync.domain.adjustment import Cycle, Fit, FitInputs
from sync.i18n import Catalogue

_ = Catalogue("panel")

_CYCLES = 3
_REPEATS = 3
_LEAST_BATH = 10  # °C
_EMPTY = _("No weights on the cell, then OK")


class Weighings:
    """A load cell's signals in mV/V, by step and cycle."""

    def __init__(self, context: AdjustmentContext) -> None:
        self.context = context
        self.answers: dict[tuple[int, int], list[int]] = {}
        self._masses = context["inputs"]["masses"]
        self._steps = misfits.load_steps(self._masses)
        self._scale = Scale("force", "mV/V", 5, context["band"], float)
        self._signals: dict[tuple[int, int], float] = {}

    def take_all(self) -> Script[None]:
        """Every cycle, from empty up through the loads and down again."""
        per_kilogram = None
        for cycle in range(1, _CYCLES + 1):
            for step, (series, mass) in enumerate(self._steps, 1):
                expectation = Expectation()
                if per_kilogram and series != "empty":  # a wrong weight is out of proportion to the last
                    tolerance = abs(per_kilogram) * (0.03 * mass + 0.005 * self._masses[-1])
                    expectation = Expectation(self._signals[1, cycle] + per_kilogram * mass, tolerance)
                yield from self._take(step, cycle, expectation)
                if series == "up":
                    per_kilogram = (self._signals[step, cycle] - self._signals[1, cycle]) / mass

    def retake(self, step: int, cycle: int) -> Script[None]:
        """A load is taken from a fresh zero, since its cycle's own has had time to drift."""
        if not self._steps[step - 1][1]:
            yield from self._take(step, cycle, Expectation())
            return
        prompt = self._place(step, cycle).capture("zero", _EMPTY, self._scale, 0.0)
        zero = yield from checked(prompt, Expectation())
        yield from self._take(step, cycle, Expectation(), from_empty=True)
        self._signals[step, cycle] += self._signals[1, cycle] - zero.value
        self.answers[step, cycle] += zero.answers

    def inputs(self) -> FitInputs:
        """All that the fit is made from."""
        cycles: list[Cycle] = []
        count = len(self._masses)
        for cycle in range(1, _CYCLES + 1):
            zero, *loaded, back = (self._signals[at + 1, cycle] for at in range(len(self._steps)))
            down = list(reversed(loaded[count:]))
            cycles.append({"up": loaded[:count], "down": down, "zero": zero, "zero_return": back})
        return self.context["inputs"] | {"cycles": cycles}

    def misfits(self) -> list[Misfit]:
        """What disagrees with the other readings."""
        return misfits.of_cell(self.inputs(), self.context["band"])

    def changes(self, fit: Fit, previous: Fit) -> list[Misfit]:
        """What disagrees with the last adjustment."""
        return misfits.cell_changed(self.inputs(), fit, previous)

    def _place(self, step: int, cycle: int) -> Place:
        title = _("Cycle {number}/{count}", number=cycle, count=_CYCLES)
        title = title.then(f"{step}/{len(self._steps)}", ", ")
        mass = self._steps[step - 1][1]
        return Place(title, {"item": "force", "point": step, "repeat": cycle, "mass": mass}, ())

    def _take(
        self, step: int, cycle: int, expectation: Expectation, from_empty: bool = False
    ) -> Script[None]:
        (series, mass), inputs = self._steps[step - 1], self.context["inputs"]
        load, text = amount(mass, "kg"), _EMPTY
        if series == "up":
            text = _("Add weights up to {load}, then OK", load=load)
        elif series == "down" and from_empty:
            text = _("Load {top}, go down to {load}, then OK", top=amount(self._masses[-1], "kg"), load=load)
        elif series == "down":
            text = _("Take weights off down to {load}, then OK", load=load)
        newtons = adjustment.weight(mass, inputs["gravity"], inputs["air_density"])
        prompt = self._place(step, cycle).capture(series, text, self._scale, newtons)
        taken = yield from checked(prompt, expectation)
        self._signals[step, cycle], self.answers[step, cycle] = taken.value, list(taken.answers)


class Baths:
    """A probe's readings beside the true temperature, by point and repeat."""

    def __init__(self, context: AdjustmentContext) -> None:
        self.context = context
        self.answers: dict[tuple[int, int], list[int]] = {}
        self._scale = Scale("temperature", "°C", 2, context["band"], float)
        self._pairs: dict[tuple[int, int], tuple[float, float]] = {}

    def take_all(self) -> Script[None]:
        """The ice point, then as many baths as the operator has."""
        options = [Option("no", _("Finish")), Option("yes", _("Another bath"))]
        for point in range(1, 10):
            for repeat in range(1, _REPEATS + 1):
                yield from self.retake(point, repeat)
            more = Choice(f"temperature/{point}/more", misfits.bath_name(point), options=options)
            if point > 1 and (yield more).value == "no":
                break

    def retake(self, point: int, repeat: int) -> Script[None]:
        """One reading, in place of any that was there."""
        title = misfits.bath_name(point).then(f"{repeat}/{_REPEATS}", ", ")
        place = Place(title, {"item": "temperature", "point": point, "repeat": repeat}, ())
        if point == 1:
            text = _("Probe in stirred, melting ice; then OK")
            probe = yield from checked(place.capture("read", text, self._scale, 0), Expectation(0, 2))
            self._pairs[point, repeat], self.answers[point, repeat] = (probe.value, 0.0), probe.answers
            return
        text = _("Probe and reference in stirred water; OK")
        probe = yield from checked(place.capture("read", text, self._scale, 20), Expectation(low=_LEAST_BATH))
        text = _("Key in the reference thermometer")
        prompt = place.number("true", text, "°C", round(probe.value), 0.01, 0, 250)
        reference = yield from checked(prompt, Expectation(probe.value, 2))
        correction = correction_at(self.context["inputs"]["reference"], reference.value)
        self._pairs[point, repeat] = (probe.value, reference.value + correction)
        self.answers[point, repeat] = probe.answers + reference.answers

    def inputs(self) -> FitInputs:
        """All that the fit is made from."""
        read = [probe for probe, _reference in self._pairs.values()]
        true = [reference for _probe, reference in self._pairs.values()]
        return self.context["inputs"] | {"read": read, "true": true}

    def misfits(self) -> list[Misfit]:
        """What disagrees with the other readings."""
        return misfits.of_probe(self.inputs(), _REPEATS)

    def changes(self, fit: Fit, previous: Fit) -> list[Misfit]:
        """What disagrees with the last adjustment."""
        return misfits.probe_changed(self.inputs(), _REPEATS, fit, previous)
