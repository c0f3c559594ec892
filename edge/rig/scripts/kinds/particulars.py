"""The size, age and dates of a set of specimens, each settled by one press where it is the usual one."""

from datetime import date, datetime, timedelta

from edge.rig.session.prompts import Choice, Number, Option, Script
from sync.domain.worksheet import ItemDefinition, Settings
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_UNSTATED = Option("unstated", _("Not stated"))
_OTHER = Option("other", _("Another age"))
_OLDEST = 3650  # days
_DAYS_OFF = (0, 1, -1, 2, -2, 3, -3)  # from the day that the age implies, the likeliest first


def particulars(item: ItemDefinition, planned: Settings) -> Script[Settings]:
    """What the operator adds to `planned`, which has whatever a work order gave."""
    name, title = item["name"], Text.of(item["label"])
    found: Settings = {}
    if "size_factors" in item:
        sides = [Option(f"{side:g}", Text.of(f"{side:g} mm")) for side, _factor in item["size_factors"]]
        usual = f"{planned['side']:g}"
        start = usual if any(side.key == usual for side in sides) else None
        answer = yield Choice(f"{name}/side", title, _("Side of the cubes"), options=sides, start=start)
        found["side"] = float(answer.value)
    if "ages" not in item:
        return found

    ordered = [planned["age"]] if "age" in planned else []
    ages = [Option(f"{age:g}", _("{days:g} d", days=age)) for age in dict.fromkeys(ordered + item["ages"])]
    options = [*ages, _OTHER] if ordered else [_UNSTATED, *ages, _OTHER]
    answer = yield Choice(f"{name}/age", title, _("Age of the specimens"), options=options)
    # A clock that no time service keeps must not date a test.
    today = datetime.fromtimestamp(answer.wall).astimezone().date() if answer.trusted else None
    if answer.value == _OTHER.key:
        text = _("Age in days")
        answer = yield Number(f"{name}/days", title, text, unit="d", start=None, step=1, low=1, high=_OLDEST)
    if answer.value != _UNSTATED.key:
        found["age"] = float(answer.value)
    if today and "moulded" in planned:
        if today >= date.fromisoformat(planned["moulded"]) and "tested" not in planned:
            found["tested"] = today.isoformat()
    elif today and "age" in found and "tested" not in planned:
        found["tested"] = today.isoformat()
        days = [round(found["age"]) + off for off in _DAYS_OFF]
        dates = [(today - timedelta(each)).isoformat() for each in days if each >= 0]
        options = [*(Option(each, Text.of(each)) for each in dates), _UNSTATED]
        answer = yield Choice(f"{name}/moulded", title, _("Moulded on"), options=options)
        if answer.value != _UNSTATED.key:
            found["moulded"] = str(answer.value)
    return found
