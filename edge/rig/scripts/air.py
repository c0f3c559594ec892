"""The air's density for a weighing, from the best that the session knows of its room and site."""

from edge.core.adjustment import air_at
from edge.core.kinds.gravimetric import WEIGHTS_DENSITY, air_density
from edge.rig.equipment import standards
from sync.domain.results import ResultWarning
from sync.domain.worksheet import RoomKey, Settings
from sync.i18n import Catalogue

_ = Catalogue("panel")

CONVENTIONAL = 0.0012  # g/cm³
# Half-widths in g/cm³: a room of 20 ± 5 °C at any humidity, and on top of that weather of ±30 hPa.
_ROOM, _ROOM_AND_WEATHER = 3e-5, 6e-5
_PERCENT_PER_DENSITY = 100 * (1 / 0.9982 - 1 / WEIGHTS_DENSITY)  # of a volume of water
_WEATHER = 0.06  # the share by which no weather moves the pressure
_ESTIMATED = _("Air density, estimated")


def settings(own: Settings, room: dict[RoomKey, float], altitude: float | None) -> Settings:
    """An item's air density, with a term for what was not measured. `own` are its other settings."""
    if {"pressure", "temperature", "humidity"} <= room.keys():
        return {"air_density": "measured"}
    if "pressure" in room:
        density = air_density(room["pressure"], room.get("humidity", 50), room.get("temperature", 20))
        half_width = _ROOM
    else:
        density, half_width = air_at(altitude or 0) / 1000, _ROOM_AND_WEATHER
    terms = own.get("terms", {}).copy()
    terms["estimated_air"] = {
        "label": _ESTIMATED.label(),
        "mpe_percent": round(half_width * _PERCENT_PER_DENSITY, 4),
    }
    return {"air_density": round(density, 6), "terms": terms}


def warnings(room: dict[RoomKey, float], altitude: float | None) -> list[ResultWarning]:
    """Where the density is a guess, or the pressure cannot be the site's."""
    if "pressure" not in room and altitude is None:
        text = _("Air density is that at sea level: no pressure was entered, and [site] has no altitude")
        return [standards.warning("air-density", text)]
    if "pressure" in room and altitude is not None:
        usual = 1013.25 * air_at(altitude) / air_at(0)
        if abs(room["pressure"] / usual - 1) > _WEATHER:
            text = _(
                "{pressure:g} hPa is far from the {usual:.0f} hPa of this altitude. Is it the room's own?",
                pressure=room["pressure"],
                usual=usual,
            )
            return [standards.warning("air-density", text)]
    return []
