"""How a command says that it could not finish."""

import shlex
import sys

from sync.i18n import Catalogue

_ = Catalogue("commands")


class Failure(Exception):
    """Hardware, disk, broker or a failed verification: exit status 1."""


def missing_extra(extra: str, error: ImportError) -> Failure:
    """A failed import, with the command that installs what it needs."""
    return Failure(
        _(
            "this command needs the '{extra}' extra ({name} is not installed): run {python} -m pip "
            "install 'calrig[{extra}]'",
            extra=extra,
            name=error.name,
            python=shlex.quote(sys.executable),
        )
    )
