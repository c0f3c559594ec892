"""What a procedure asks for and nobody recorded. Silence about it would read as 'all was well'."""

from sync.domain.worksheet import RoomKey, Worksheet
from sync.i18n import Catalogue, Text
from sync.lab.fields import checked_label
from sync.lab.shapes import Details

_ = Catalogue("scrutiny")

_ROOM: dict[RoomKey, Text] = {
    "temperature": _("The room's temperature was not recorded"),
    "humidity": _("The relative humidity was not recorded"),
    "pressure": _("The air pressure was not recorded"),
    "drift": _("The drift of the room's temperature was not recorded"),
}


def unrecorded_checks(worksheet: Worksheet) -> list[Text]:
    """A sentence for each entry of the checklist that has no answer."""
    return [
        _("Check not recorded: {check}", check=checked_label(check["label"], check["name"]))
        for check in worksheet["definition"]["checks"]
        if not isinstance(worksheet["checks"].get(check["name"]), bool)
    ]


def unrecorded_room(worksheet: Worksheet, details: Details) -> list[Text]:
    """The temperature and humidity are always wanted, and the others where the procedure bounds them."""
    wanted = {"temperature", "humidity", *worksheet["definition"]["conditions"]}
    return [
        words
        for key, words in _ROOM.items()
        if key in wanted and worksheet["environment"].get(key) is None and details.get(key) is None
    ]
