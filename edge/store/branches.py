"""The branches of a chain that two cards have each continued."""

import collections
from collections.abc import Iterable
from typing import NamedTuple

from sync.record import Record


class Link(NamedTuple):
    """A record's place in its chain."""

    seq: int
    time: str
    id: str
    rig: str
    hash: str
    previous: str | None


class Branch(NamedTuple):
    """The records that lead to `end`."""

    end: Link
    hashes: set[str]
    ids: set[str]


def branches_of(records: Iterable[Record]) -> list[Branch]:
    """One branch if the records, of one store and at least one, do not fork.

    After a fork, a gap parts a branch in two, since nothing shows which part belongs to which.
    """
    links = {
        each["hash"]: Link(each["seq"], each["time"], each["id"], each["rig"], each["hash"], each["previous"])
        for each in records
    }
    claims = collections.Counter(link.seq for link in links.values())
    fork = min((seq for seq, count in claims.items() if count > 1), default=None)
    if fork is None:
        return [_branch(list(links.values()))]
    trunk = [link for link in links.values() if link.seq < fork]
    followed = {link.previous for link in links.values()}
    branches = []
    for end in sorted(link for link in links.values() if link.seq >= fork and link.hash not in followed):
        own = [end]
        while (before := links.get(own[-1].previous or "")) and before.seq >= fork:
            own.append(before)
        branches.append(_branch(trunk + own))
    return branches


def _branch(links: list[Link]) -> Branch:
    return Branch(max(links), {link.hash for link in links}, {link.id for link in links})
