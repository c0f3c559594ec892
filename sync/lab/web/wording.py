"""What the pages call the lab's states, a rig's sensors and the steps of an adjustment."""

from typing import NamedTuple

from sync.domain import names
from sync.domain.readings import QUANTITIES, UNITS
from sync.domain.record import Source
from sync.i18n import Catalogue, Text
from sync.lab.catalogue.cards import Status
from sync.lab.ingest.fleet import Presence, Reading
from sync.lab.shapes import OrderState
from sync.lab.workflow.reviews import StepName

_ = Catalogue("lab")


class Gauge(NamedTuple):
    """One of a rig's own sensors. Noise smaller than `least_span` is drawn flat."""

    reading: Reading
    unit: str
    least_span: float


GAUGES = {"force": Gauge("force_n", "N", 2), "temperature": Gauge("temperature_c", "°C", 1)}
VERDICTS = {verdict: name.capitalized() for verdict, name in names.VERDICTS.items()}
PRESENCES: dict[Presence, Text] = {
    "online": _("Online"),
    "offline": _("Offline"),
    "logging": _("Logging"),
    "unknown": _("Unknown"),
}
STEP_BUTTONS: dict[StepName, Text] = {
    "sign": _("Sign as calibrator"),
    "check": _("Sign as checker"),
    "approve": _("Approve and issue"),
}
# Translators: your language's tag in BCP 47, by which a browser chooses fonts.
LANGUAGE_TAG = _.pgettext("language tag", "en")
STATUSES: dict[Status, Text] = {
    "new": _("To sign"),
    "signed": _("To check"),
    "checked": _("To approve"),
    "issued": _("Issued"),
    "specimen": _("Specimen"),
    "set-aside": _("Set aside"),
    "superseded": _("Superseded"),
    "withdrawn": _("Withdrawn"),
}
SOURCES: dict[Source, Text] = {
    "rig": _("From a rig"),
    "import": _("Imported"),
    "simulated": _("Simulated"),
}
ORDER_STATES: dict[OrderState, Text] = {"open": _("Open"), "closed": _("Done"), "cancelled": _("Cancelled")}
SENSORS = {
    "force": _("Force"),
    "temperature": _("Temperature"),
    "mass": _("Balance"),
    "room": _("Room sensor"),
    "room_temperature": _("Room temperature"),
    "room_humidity": _("Room humidity"),
}
ROOM_GAUGES = {name: (QUANTITIES[name].value, UNITS[name]) for name in QUANTITIES if name not in GAUGES}
SENSOR_PROBLEMS = names.STANDARD_PROBLEMS
STEP_NAMES = {
    "temperature-start": _("temperature at the start"),
    "temperature-end": _("temperature at the end"),
    "temperature-lowest": _("lowest temperature"),
    "temperature-highest": _("highest temperature"),
    "humidity-start": _("humidity at the start"),
    "humidity-end": _("humidity at the end"),
    "humidity-lowest": _("lowest humidity"),
    "humidity-highest": _("highest humidity"),
    "drift-start": _("drift at the start"),
    "drift-end": _("drift at the end"),
    "drift-highest": _("fastest drift"),
    "zero": _("zero"),
    "clock": _("time since water"),
    "empty": _("empty"),
    "up": _("rising"),
    "down": _("falling"),
    "zero_return": _("return to zero"),
    "read": _("probe"),
    "true": _("reference"),
}
DISTRIBUTIONS = {
    "t": _("t"),
    "normal": _("normal"),
    "rectangular": _("rectangular"),
    "triangular": _("triangular"),
    "arcsine": _("arcsine"),
}
