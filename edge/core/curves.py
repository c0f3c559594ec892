"""A specimen's curve of penetration resistance against time, read at a threshold."""

from edge.core import warnings
from edge.core.conditions import SLIP_FACTOR
from edge.core.conformity import at_least, at_most
from edge.core.errors import InputError
from edge.core.kinds import specimen_warnings
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import CurveRules, FullPoint, math

_ = Catalogue("worksheets")

_LONGEST_GAP = 1.5  # of the scheduled interval
_FURTHEST_REACH = 1.5  # the ratio of resistance by which a fit may be read beyond its readings


def stage_at(stages: list[list[float]], resistance: float) -> float:
    """From rising [MPa, value] pairs, the value that holds once this resistance has been reached."""
    return [value for start, value in stages if at_least(resistance, start)][-1]


class Crossing:
    """When a threshold is reached, the minutes per newton on a needle of `area`, and a fit's uncertainty."""

    def __init__(self, minutes: float, lag: float, area: float, u: float = 0.0, dof: float = 0.0) -> None:
        self.minutes = minutes
        self.lag = lag
        self.area = area
        self.u = u
        self.dof = dof


class Curve:
    """The readings of the specimen with this number."""

    def __init__(self, number: int, specimen: FullPoint, rules: CurveRules) -> None:
        self.number, self.rules = number, rules
        self.minutes, self.forces = specimen["minutes"], specimen["force"]
        area = specimen.get("area", [])
        self.areas = area if isinstance(area, list) else [area] * len(self.forces)
        if len(self.areas) != len(self.forces):
            raise InputError(
                _(
                    "specimen {specimen} needs the needle's area: one number, or one for each of its "
                    "{count} readings",
                    specimen=number,
                    count=len(self.forces),
                )
            )
        self.resistances = [force / area for force, area in zip(self.forces, self.areas)]

    def check(self, notes: Notes) -> None:
        """Refuses minutes that do not rise, and warns of falls, slips and too few readings."""
        minutes, rules = self.minutes, self.rules
        falls, slips = [], []
        for index in range(1, len(minutes)):
            if minutes[index] <= minutes[index - 1]:
                raise InputError(
                    _(
                        "minutes of specimen {specimen} must rise, but {later} follows {earlier}",
                        specimen=self.number,
                        later=minutes[index],
                        earlier=minutes[index - 1],
                    )
                )
            forces = [self._force_before(index), self.forces[index]]
            if not at_least(forces[1], forces[0]):
                falls.append(minutes[index])
            for name, pair in (("minutes", minutes[index - 1 : index + 1]), ("force", forces)):
                if max(pair) >= SLIP_FACTOR * max(min(pair), 0.5):  # a fresh mix gives forces near zero
                    slips.append((name, pair[1], pair[0]))
        if minutes[-1] * SLIP_FACTOR <= rules["first_after"]:  # hours for minutes
            slips.append(("minutes", minutes[0], rules["first_after"]))
        if falls:
            notes.add(specimen_warnings.FORCE_FALLS, specimen=self.number, minutes=falls[0])
        if slips:
            name, reading, expected = slips[0]
            notes.add(warnings.LIKELY_SLIP, series=name, reading=reading, expected=expected)
        if not at_least(max(self.resistances), rules["end"]):
            notes.add(specimen_warnings.UNFINISHED, specimen=self.number, end=rules["end"])
        if len(minutes) < rules.get("fewest_readings", 0):
            notes.add(warnings.FEW_READINGS, count=len(minutes), planned=rules["fewest_readings"])

    def crossing(self, threshold: float, notes: Notes) -> Crossing | None:
        """None, with a warning, if the readings do not show it."""
        reached = [index for index, each in enumerate(self.resistances) if at_least(each, threshold)]
        after = reached[0] if reached else -1
        if after > 0:
            gap = self.minutes[after] - self.minutes[after - 1]
            interval = stage_at(self.rules["intervals"], max(self.resistances[:after]))
            if not at_most(gap, _LONGEST_GAP * interval):
                notes.add(
                    specimen_warnings.GAP,
                    specimen=self.number,
                    threshold=threshold,
                    gap=gap,
                    interval=interval,
                )
        if "fit_from" in self.rules:
            return self._fitted(threshold, self.areas[after], notes)
        if after <= 0:
            notes.add(specimen_warnings.UNBRACKETED, specimen=self.number, threshold=threshold)
            return None
        area, before = self.areas[after], self._force_before(after)
        lag = (self.minutes[after] - self.minutes[after - 1]) / (self.forces[after] - before)
        return Crossing(self.minutes[after - 1] + (threshold * area - before) * lag, lag, area)

    def _force_before(self, index: int) -> float:
        """The reading before this one, as this one's needle would have given it."""
        return self.forces[index - 1] * (self.areas[index] / self.areas[index - 1])

    def _fitted(self, threshold: float, area: float, notes: Notes) -> Crossing | None:
        """By least squares on ln t = a + b·ln f."""
        lowest = self.rules["fit_from"]
        used = [(f, t) for f, t in zip(self.resistances, self.minutes) if t and at_least(f, lowest)]
        levels = [f for f, _t in used] or [0]
        if not min(levels) / _FURTHEST_REACH <= threshold <= max(levels) * _FURTHEST_REACH:
            notes.add(specimen_warnings.UNBRACKETED, specimen=self.number, threshold=threshold)
            return None
        fit = None
        if len(set(levels)) > 2:
            from edge.core.fit import PolynomialFit

            fit = PolynomialFit([math.log(f) for f in levels], [math.log(t) for _f, t in used], 1)
        if fit is None or fit.coefficients[1] <= 0:
            notes.add(specimen_warnings.NO_FIT, specimen=self.number, lowest=lowest)
            return None
        if not (at_most(min(levels), threshold) and at_least(max(levels), threshold)):
            notes.add(specimen_warnings.EXTRAPOLATED, specimen=self.number, threshold=threshold)
        logarithm = fit.predict(math.log(threshold))
        minutes = math.exp(min(logarithm.value, 30))  # absurd readings must not overflow
        lag = fit.coefficients[1] * minutes / (threshold * area)
        return Crossing(minutes, lag, area, minutes * logarithm.u, logarithm.dof)
