"""The warnings of sets of specimens and of curves, kept apart to spare a board's memory."""

from edge.core.messages import Catalogue
from edge.core.warnings import Wording

_ = Catalogue("results")

UNFINISHED = Wording("few-readings", _("specimen {specimen} was not followed to {end} MPa"))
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
