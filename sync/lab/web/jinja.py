"""What the templates share: both languages, and how figures and times are written."""

import json
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from flask import request
from jinja2 import Environment

from sync.i18n import Text
from sync.lab import details
from sync.lab.ingest.fleet import EXPIRY_NOTICE
from sync.lab.web import plots, trail_wording
from sync.lab.web.context import language, say, site, today
from sync.lab.workflow import accounts, audit, orders, reviews

STATUSES = {
    "new": ("To sign", "待签字"),
    "signed": ("To check", "待核验"),
    "checked": ("To approve", "待批准"),
    "issued": ("Issued", "已签发"),
    "specimen": ("Specimen", "样张"),
    "set-aside": ("Set aside", "已搁置"),
    "superseded": ("Superseded", "已被更正"),
}
VERDICTS = {
    "pass": ("Pass", "合格"),
    "fail": ("Fail", "不合格"),
    "undecided": ("Undecided", "待定"),
    "void": ("Void", "作废"),
}
SOURCES = {
    "rig": ("From a rig", "装置测量"),
    "import": ("Imported", "导入"),
    "simulated": ("Simulated", "模拟"),
}
STAGES = {"as-found": ("as found", "调整前"), "as-left": ("as left", "调整后")}
ORDER_STATES = {"open": ("Open", "待测"), "closed": ("Done", "已完成"), "cancelled": ("Cancelled", "已取消")}
SENSORS = {"force": ("Force", "力值"), "temperature": ("Temperature", "温度"), "mass": ("Balance", "天平")}
STEP_NAMES = {
    "zero": ("zero", "零点"),
    "clock": ("time since water", "距加水时间"),
    "empty": ("empty", "空载"),
    "up": ("rising", "进程"),
    "down": ("falling", "回程"),
    "zero_return": ("return to zero", "回零"),
    "read": ("probe", "探头示值"),
    "true": ("reference", "标准值"),
}
DISTRIBUTIONS = {
    "t": ("t", "t 分布"),
    "normal": ("normal", "正态"),
    "rectangular": ("rectangular", "均匀"),
    "normal+rectangular": ("normal + rectangular", "正态＋均匀"),
}


def install(environment: Environment) -> None:
    environment.finalize = _printable
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.filters.update(
        said=_said, when=_when, figure=_figure, percent=_percent, minus=_minus, json=_json
    )
    environment.globals.update({name: value for name, value in globals().items() if name.isupper()})
    environment.globals.update(
        t=say, language=language, today=today, site=site, with_query=_with_query, plots=plots
    )
    environment.globals.update(D=details, ROLES=accounts.ROLES, ACTIONS=audit.ACTIONS, STEPS=reviews.STEPS)
    environment.globals.update(SETTINGS=orders.SETTINGS, EXPIRY_NOTICE=EXPIRY_NOTICE, history=trail_wording)


def _said(words: Any) -> Any:
    """Of a pair or a {en, zh} table, the reader's language."""
    if isinstance(words, Text):
        return words.said_in(language())
    if isinstance(words, dict):
        return words.get(language())
    return say(*words) if isinstance(words, tuple) else words


def _when(time: str) -> str:
    try:
        return datetime.fromisoformat(time).astimezone().strftime("%Y-%m-%d %H:%M")
    except (ValueError, TypeError, OverflowError):
        return time


def _figure(number: float | None, digits: int = 10) -> str:
    return "" if number is None else _minus(f"{number:.{digits}g}")


def _minus(figure: str) -> str:
    return figure.replace("-", "−")


def _percent(fraction: float) -> str:
    return (
        f"{100 * fraction:.1f} %" if 0.001 <= fraction <= 0.999 else ">99.9 %" if fraction > 0.5 else "<0.1 %"
    )


def _json(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _with_query(**changes: Any) -> str:
    query = request.args.to_dict() | changes
    return "?" + urlencode({key: value for key, value in query.items() if value not in (None, "")})


def _printable(value: object) -> object:
    if value is None:
        return ""
    # JSON can hold half a surrogate pair, which UTF-8 cannot.
    return value.encode(errors="replace").decode() if type(value) is str else value
