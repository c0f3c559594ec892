"""An action in the lab: one transaction, by one person, that always reaches the audit trail."""

import contextlib
import dataclasses
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from sync.lab.db.connection import locked
from sync.lab.db.schema import trail
from sync.record import timestamp

_WRITING_LOCK = 0x63616C6C6162

ACTIONS = {
    "login": ("logged in", "登录"),
    "login-failed": ("failed to log in", "登录失败"),
    "logout": ("logged out", "退出"),
    "user-added": ("added an account", "新建账户"),
    "user-changed": ("changed an account", "修改账户"),
    "password-changed": ("changed a password", "修改密码"),
    "token-added": ("made an API token", "新建 API 令牌"),
    "token-revoked": ("revoked an API token", "撤销 API 令牌"),
    "order-entered": ("entered a work order", "登记委托单"),
    "order-assigned": ("reassigned a work order", "改派委托单"),
    "order-cancelled": ("cancelled a work order", "取消委托单"),
    "order-closed": ("closed a work order", "完成委托单"),
    "details": ("changed the details", "修改登记信息"),
    "sign": ("signed as calibrator", "校准员签字"),
    "check": ("checked", "核验"),
    "approve": ("approved", "批准"),
    "return": ("sent it back", "退回"),
    "amend": ("began an amendment", "发起更正"),
    "drop-amendment": ("dropped the amendment", "撤销更正"),
    "set-aside": ("set it aside", "搁置"),
    "take-up": ("took it up again", "恢复办理"),
    "download": ("downloaded", "下载"),
}


def next_in(database: sa.Connection, column: sa.Column[Any], *conditions: Any) -> int:
    """Without gaps, unlike a database's own sequences, since it is undone with its transaction."""
    return int(database.scalar(sa.select(sa.func.max(column)).where(*conditions)) or 0) + 1


@dataclasses.dataclass(frozen=True)
class Person:
    name: str
    full_name: str
    roles: tuple[str, ...]


COMMAND_LINE = Person("(command line)", "", ("admin",))


@dataclasses.dataclass(frozen=True)
class Act:
    database: sa.Connection
    person: Person
    now: datetime

    @property
    def today(self) -> date:
        return self.now.astimezone().date()

    def note(self, action: str, subject: str, **detail: Any) -> None:
        row = {"time": timestamp(self.now), "user": self.person.name, "subject": subject, "detail": detail}
        self.database.execute(trail.insert().values(action=action, **row))


@contextlib.contextmanager
def acting(engine: sa.Engine, person: Person, now: datetime) -> Iterator[Act]:
    with locked(engine, _WRITING_LOCK) as database:
        yield Act(database, person, now)
