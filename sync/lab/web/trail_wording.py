"""The audit trail in the reader's language."""

from typing import Any, NamedTuple

from sync.i18n import Catalogue, Text, said
from sync.lab import details
from sync.lab.history import curing
from sync.lab.reports import sampling
from sync.lab.web.context import language
from sync.lab.workflow import accounts

_ = Catalogue("lab")

_ACTORS = {"(lab)": _("(lab)"), "(command line)": _("(command line)"), "(unknown)": _("(unknown)")}
_LABELS = {
    "address": _.pgettext("network address", "From"),
    "active": _("May log in"),
    "roles": _("Roles"),
    "rig": _("Rig"),
    "limits": _.pgettext("of a place", "Limits"),
    "delay_min": _("Delay in minutes"),
    "alarm": _("Alarm"),
    "record": _("Record"),
    "search": _.pgettext("what was searched for", "Search"),
}
_CHANGED: dict[str, Text] = dict(
    [*details.LABELS.items(), *sampling.LABELS.items(), ("curing", curing.PLACE)]
)
_CHANGED["full_name"] = _("Name on certificates")


class Line(NamedTuple):
    label: Text | None
    new: Text | str
    old: Text | str = ""


def actor(name: str) -> str:
    """An account's name as it is, or the words for an actor that is no person."""
    if name.startswith("(token "):
        return _("(token {name})", name=name.removeprefix("(token ").removesuffix(")")).said_in(language())
    return said(_ACTORS.get(name, name), language())


def lines(detail: dict[str, Any]) -> list[Line]:
    """What an event's detail says, a line for each value or change."""
    changes = detail.get("changes", {})
    found = [
        Line(
            _CHANGED.get("standards" if key == "standard" else key, Text.of(key)),
            _written(key, new) or "—",
            _written(key, old),
        )
        for key, (old, new) in changes.items()
    ]
    for key, value in detail.items():
        if key not in ("changes", "job", "number", "account") and value != {}:
            found.append(Line(_LABELS.get(key), _written(key, value) or "—"))
    return found


def _written(key: str, value: Any) -> Text | str:
    match key:
        case "standards":
            return "; ".join(" · ".join(filter(None, each.values())) for each in value)
        case "accepted":
            return Text.join("; ", (Text.of(each["text"]) for each in value))
        case "conformity":
            return details.CONFORMITY[value]
        case "roles":
            return Text.join(_.pgettext("between roles", ", "), (accounts.ROLES[role] for role in value))
        case "active":
            return _("yes") if value else _("no")
        case "search":
            return " · ".join(filter(None, value.values()))
    return "" if value is None else str(value)
