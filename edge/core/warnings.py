"""The warnings that any kind may give: each one's code, and its words."""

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
CHECK_FAILED = Wording("check-failed", _("check not met: {check}"))
MISSING_ITEM = Wording("missing-item", _("not measured"))
FEW_POINTS = Wording("few-points", _("{count} of the {planned} points planned"))
FEW_READINGS = Wording("few-readings", _("{count} of the {planned} readings planned"))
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
