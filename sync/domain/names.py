"""The names and units that the panel, the commands, the pages and the documents share."""

from typing import TYPE_CHECKING, NamedTuple

from sync.domain.worksheet import RoomKey, SeriesName
from sync.i18n import Catalogue, Text

if TYPE_CHECKING:  # building these types would slow every command's start
    from sync.domain.record import Stage, StandardStatus
    from sync.domain.results import Verdict

_ = Catalogue("domain")


class Quantity(NamedTuple):
    """Something that is read. With no unit of its own, it is in the unit of its item."""

    label: Text
    unit: str | None = None


SERIES: dict[SeriesName, Quantity] = {
    "indicated": Quantity(_("indicated")),
    "reference": Quantity(_("reference")),
    "falling_indicated": Quantity(_("indicated, falling")),
    "falling_reference": Quantity(_("reference, falling")),
    "readings": Quantity(_("readings")),
    "mass": Quantity(_("mass"), "g"),
    "water_temperature": Quantity(_("water temperature"), "°C"),
    "loads": Quantity(_("loads"), "kN"),
    "strengths": Quantity(_("strengths")),
    "minutes": Quantity(_("minutes"), "min"),
    "force": Quantity(_.pgettext("on a needle", "force"), "N"),
}
ROOM_UNITS: dict[RoomKey, str] = {"temperature": "°C", "humidity": "%", "pressure": "hPa", "drift": "°C/h"}
VERDICTS: dict["Verdict", Text] = {
    "pass": _("pass"),
    "fail": _("fail"),
    "undecided": _("undecided"),
    "void": _("void"),
}
STAGES: dict["Stage", Text] = {"as-found": _("as found"), "as-left": _("as left")}
STANDARD_PROBLEMS: dict["StandardStatus", Text] = {
    "uncalibrated": _("not calibrated"),
    "expired": _("calibration expired"),
    "out-of-range": _("not calibrated over this range"),
    "check-failed": _("failed its intermediate check"),
}


def percent(fraction: float) -> str:
    """A probability as text, never rounded to certainty."""
    if fraction > 0.999:
        return ">99.9 %"
    if fraction < 0.001:
        return "<0.1 %"
    return f"{100 * fraction:.1f} %"
