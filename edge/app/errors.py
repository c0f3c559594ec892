"""How a command says that it could not finish."""

import shlex
import sys


class Failure(Exception):
    """Hardware, disk, broker or a failed verification: exit status 1."""


def complain(message: object) -> None:
    print(f"calrig: {message}", file=sys.stderr)


def missing_extra(extra: str, error: ImportError) -> Failure:
    return Failure(
        f"this command needs the '{extra}' extra ({error.name} is not installed): "
        f"run {shlex.quote(sys.executable)} -m pip install 'calrig[{extra}]'"
    )
