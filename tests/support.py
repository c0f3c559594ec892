"""What tests of every package share."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "edge" / "procedures" / "examples"
# A worksheet says neither how its standards stood nor which cells it was read from.
CODES_FROM_OUTSIDE_THE_CORE = {
    *("adjustment-queried", "check-blocked", "check-lifted", "standard-inadequate", "standard-overridden"),
    *("cell-queried", "cell-unread"),
}
CALRIG = [sys.executable, "-m", "edge.cli"]


def calrig(*words, timeout=120, **options):
    """Run the real command in its own process."""
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run(
        [*CALRIG, *map(str, words)], capture_output=True, text=True, timeout=timeout, **options
    )


def program(name, *folders):
    """A system program's path. Where it is missing the test skips, or in CI fails."""
    places = [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", *map(str, folders)]
    found = shutil.which(name, path=os.pathsep.join(places))
    if found is None:
        missing(name)
    return found


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, timeout=30):
    deadline = time.monotonic() + timeout
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return outcome
