"""`make test-pi`: install, upgrade, run and lose power on an emulated Pi 3. See docs/install.md."""

import os
import shutil
import sys
import time
from pathlib import Path

from tests.pi import debian, steps, wheels
from tests.pi.debian import run
from tests.pi.machine import Pi, write_card

CHECKOUT = Path(__file__).parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "calrig/test-pi"
RELEASE = "3159fac"


def check_wheels(calrig, folder):
    for python, lgpio in (("3.11", "lgpio"), ("3.13", "adafruit_lgpio")):
        names = wheels.download(python, folder / python, f"{calrig}[pi,postgres]")
        assert names & {"lgpio", "adafruit_lgpio"} == {lgpio}, names
        wheels.download(python, folder / python, "--no-deps", "rpi-lgpio")
        print(f"ok  every library has an aarch64 wheel for Python {python}", flush=True)


def gather(python, folder):
    """What is carried to the Pi: the installer and wheels of the release, and of this checkout."""
    payload, source = folder / "payload", folder / "release"
    check_wheels(wheels.build(CHECKOUT, folder), folder / "wheels")
    shutil.copytree(folder / "wheels" / python, payload / "new/wheels")
    shutil.copytree(CHECKOUT / "deploy", payload / "new/deploy")

    run("git", "-C", CHECKOUT, "archive", "--prefix=release/", "--output", folder / "release.tar", RELEASE)
    run("tar", "-xf", "release.tar", cwd=folder)
    released = wheels.build(source, payload / "old/wheels")
    wheels.add_spidev(CACHE, released.parent)
    wheels.download(python, released.parent, f"{released}[pi]")
    shutil.copytree(source / "deploy", payload / "old/deploy")
    shutil.copy(source / "edge/procedures/examples/mortar-published.toml", payload / "sheet.toml")
    shutil.copy(Path(__file__).with_name("on_the_pi.py"), payload)
    return payload


def prepare(folder):
    os.environ["PATH"] += ":/usr/sbin"
    debian.install_host_packages()
    root = debian.unpack(CACHE)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    write_card(root, gather(debian.python_version(root), folder), folder)


def main():
    folder = CACHE / "run"
    prepare(folder)
    print(f"The Pi's console is copied to {folder / 'console.log'}", flush=True)
    pi = Pi(folder)
    try:
        for step in steps.ALL:
            start = time.monotonic()
            try:
                step(pi)
            except AssertionError as error:
                sys.exit(f"FAILED  {step.__doc__}\n{error}")
            print(f"ok  {step.__doc__} ({time.monotonic() - start:.0f} s)", flush=True)
    finally:
        pi.cut_power()
    print(f"{len(steps.ALL)} passed, 0 failed")


if __name__ == "__main__":
    main()
