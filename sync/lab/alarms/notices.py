"""The stored queues of what is still to be said on MQTT and to the webhook."""

from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from sync.lab.db.schema import notices, webhook
from sync.record import timestamp

Channel = Literal["mqtt", "webhook"]

_LEASE = timedelta(seconds=60)  # after which another process may take over from one that died
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 300  # seconds


def add(database: sa.Connection, body: dict[str, object], now: datetime) -> None:
    """Queues it for MQTT if it concerns a rig, and for the webhook if one is set."""
    wanted = {"mqtt": body.get("rig"), "webhook": database.scalar(sa.select(webhook.c.url))}
    for channel, address in wanted.items():
        if address:
            database.execute(notices.insert().values(channel=channel, body=body, due=timestamp(now), tries=0))


def oldest(database: sa.Connection, channel: Channel) -> Any:
    """The notice whose turn it is, or None."""
    query = sa.select(notices).where(notices.c.channel == channel).order_by(notices.c.number)
    return database.execute(query.limit(1)).first()


def claim(engine: sa.Engine, channel: Channel, now: datetime) -> Any:
    """The oldest notice, if it is due and no other process has it. None overtakes another."""
    with engine.connect() as database:
        notice = oldest(database, channel)
    if notice is None:
        return None
    wait = (datetime.fromisoformat(notice.due) - now).total_seconds()
    if 0 < wait <= _LONGEST_PAUSE:  # any longer, and the clock has been set back
        return None
    unclaimed = notices.update().where(notices.c.number == notice.number, notices.c.due == notice.due)
    with engine.begin() as database:
        return notice if database.execute(unclaimed.values(due=timestamp(now + _LEASE))).rowcount else None


def settle(engine: sa.Engine, notice: Any, problem: str | None, now: datetime) -> None:
    """Removes a notice that was delivered, or sets the time of its next try."""
    this = notices.c.number == notice.number
    with engine.begin() as database:
        if problem is None:
            database.execute(notices.delete().where(this))
        else:
            pause = timedelta(seconds=min(_FIRST_PAUSE * 2 ** min(notice.tries, 10), _LONGEST_PAUSE))
            again = {"due": timestamp(now + pause), "tries": notice.tries + 1, "problem": problem}
            database.execute(notices.update().where(this).values(**again))
