"""The audit trail in the reader's language."""

from typing import Any, NamedTuple

from sync.lab import details
from sync.lab.web.context import language, say
from sync.lab.workflow import accounts

_ACTORS = {"(lab)": "（系统）", "(command line)": "（命令行）", "(unknown)": "（未知）"}
_LABELS = {
    "address": ("From", "来源地址"),
    "active": ("May log in", "允许登录"),
    "roles": ("Roles", "角色"),
    "rig": ("Rig", "装置"),
    "record": ("Record", "记录"),
    "search": ("Search", "搜索条件"),
}


class Line(NamedTuple):
    label: str
    new: str
    old: str = ""


def actor(name: str) -> str:
    if name.startswith("(token "):
        return say(name, f"（令牌 {name[7:-1]}）")
    return say(name, _ACTORS.get(name, name))


def lines(detail: dict[str, Any]) -> list[Line]:
    changes = detail.get("changes", {})
    found = [
        Line(details.LABELS[key].said_in(language()), _written(key, new) or "—", _written(key, old))
        for key, (old, new) in changes.items()
    ]
    for key, value in detail.items():
        if key not in ("changes", "job", "number") and value != {}:
            found.append(Line(say(*_LABELS.get(key, ("", ""))), _written(key, value) or "—"))
    return found


def _written(key: str, value: Any) -> str:
    match key:
        case "standards":
            return "; ".join(" · ".join(filter(None, each.values())) for each in value)
        case "conformity":
            return details.CONFORMITY[value].said_in(language())
        case "roles":
            return say(", ", "、").join(say(*accounts.ROLES[role]) for role in value)
        case "active":
            return say("yes", "是") if value else say("no", "否")
        case "search":
            return " · ".join(filter(None, value.values()))
    return "" if value is None else str(value)
