"""Every warning that the core gives: its code, and its words."""

from edge.core.messages import Catalogue, Message
from edge.core.shim import RoomKey, WarningCode

_ = Catalogue("results")


class Wording:
    """Several wordings may share a code. `Notes.add` fills the message's {fields}."""

    def __init__(self, code: WarningCode, message: Message) -> None:
        self.code = code
        self.message = message


HEADED = _("{place}: {words}")
ROOM: tuple[tuple[RoomKey, Message, str], ...] = (
    ("temperature", _("room temperature"), "°C"),
    ("humidity", _("relative humidity"), "%"),
    ("pressure", _("air pressure"), "hPa"),
    ("drift", _("room drift"), "°C/h"),
)

ROOM_BELOW = Wording("environment", _("{name} is {figure} {unit}, below {bound}"))
ROOM_ABOVE = Wording("environment", _("{name} is {figure} {unit}, above {bound}"))
WATER_FROM_ROOM = Wording("environment", _("water at {water} °C is more than {allowed} °C from the room"))
WATER_FROM_ANY_ROOM = Wording(
    "environment", _("water at {water} °C is more than {allowed} °C from any room temperature allowed")
)
AIR_DENSITY = Wording(
    "air-density", _('the pressure implies air of {implied} g/cm³, not {used}; set air_density = "measured"')
)
CHECK_FAILED = Wording("check-failed", _("check not met: {check}"))
MISSING_ITEM = Wording("missing-item", _("not measured"))
FEW_POINTS = Wording("few-points", _("{count} of the {planned} points planned"))
FEW_READINGS = Wording("few-readings", _("{count} of the {planned} readings planned"))
UNFINISHED = Wording("few-readings", _("specimen {specimen} was not followed to {end} MPa"))
FILLS_DISAGREE = Wording("fills-disagree", _("fills differ by {spread} mL, more than {allowed} mL"))
OUTLIER = Wording(
    "outlier-dropped",
    _("specimen {specimen} ({value} {unit}) is more than {percent} % from the mean and was dropped"),
)
BORDERLINE = Wording("borderline", _("screening the rounded strengths would decide otherwise"))
FORCE_FALLS = Wording("not-monotonic", _("specimen {specimen}: the force falls at {minutes} min"))
SCATTERED = Wording("void", _("void: more than one specimen is over {percent} % from the mean"))
UNBRACKETED = Wording("void", _("void: specimen {specimen} has no reading on each side of {threshold} MPa"))
APART = Wording("void", _("void: the specimens differ by {spread} {unit}, more than {allowed}"))
BOTH_EXTREMES = Wording("void", _("void: both extremes are over {percent} % from the median"))
NO_FIT = Wording("void", _("void: specimen {specimen} lacks three rising readings from {lowest} MPa up"))
MEDIAN_TAKEN = Wording(
    "outlier-dropped", _("one extreme is over {percent} % from the median, so the median is the result")
)
EXTRAPOLATED = Wording("few-readings", _("specimen {specimen}: {threshold} MPa lies beyond its readings"))
GAP = Wording(
    "reading-gap",
    _("specimen {specimen}: the readings round {threshold} MPa are {gap} min apart, not {interval}"),
)
WRONG_AGE = Wording("wrong-age", _("the age is given as {age} d, but the dates are {days} d apart"))
LIKELY_SLIP = Wording(
    "likely-slip",
    _("{series} has {reading} where about {expected} is expected; check the decimal point and the unit"),
)
STUDY_MISFITS = Wording(
    "scatter", _("the readings scatter far more (s = {s} {unit}) than their study, which was set aside")
)
LOW_COVERAGE = Wording("low-coverage", _("k = {k} gives a coverage probability of only {percent} %"))
ONE_DEGREE = Wording(
    "low-coverage", _("repeatability rests on one degree of freedom; it needs a study or more readings")
)
UNCORRECTED = Wording(
    "uncorrected-standard", _("a certificate's U is used without its correction ({key}.correction)")
)
BEYOND_CORRECTIONS = Wording(
    "uncorrected-standard",
    _("{series} has {reading}, outside the corrections ({low} to {high}); the nearer end's was used"),
)
