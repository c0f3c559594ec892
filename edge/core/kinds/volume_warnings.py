"""The warnings of gravimetric items, kept apart to spare a board's memory."""

from edge.core.messages import Catalogue
from edge.core.warnings import Wording

_ = Catalogue("results")

WATER_FROM_ROOM = Wording("environment", _("water at {water} °C is more than {allowed} °C from the room"))
WATER_FROM_ANY_ROOM = Wording(
    "environment", _("water at {water} °C is more than {allowed} °C from any room temperature allowed")
)
AIR_DENSITY = Wording(
    "air-density", _('the pressure implies air of {implied} g/cm³, not {used}; set air_density = "measured"')
)
FILLS_DISAGREE = Wording("fills-disagree", _("fills differ by {spread} mL, more than {allowed} mL"))
