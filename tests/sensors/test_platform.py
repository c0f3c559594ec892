import json
import os
import subprocess
import sys
from importlib.util import find_spec

import pytest
from pytest import approx

from sensors.faults import SensorFault
from sensors.gpio import open_gpio
from tests.support import ROOT, missing


def python(*arguments, folder, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=60,
    )


@pytest.mark.parametrize(("revision", "chip"), [("902120", 0), ("d04170", 4)], ids=["Zero 2 W", "Pi 5"])
def test_the_drivers_run_on_the_real_rpi_lgpio(tmp_path, revision, chip):
    if not find_spec("lgpio"):
        missing("rpi-lgpio")
    board = {"RPI_LGPIO_REVISION": revision, "RPI_LGPIO_CHIP": str(chip)}
    done = python("-m", "tests.sensors.through_rpi_lgpio", folder=tmp_path, **board)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        "value": approx(-0.988, abs=1e-4),
        "presses": [["ok", 0]],
        "led": 1,
        "pulse": approx(6e-6),
        "chips": [chip],
        "fault": "hx711-missing",
        "module": "RPi.GPIO",
    }


def test_importing_the_drivers_is_silent_and_leaves_blinka_alone(tmp_path):
    # The installer leaves Blinka and all that it requires out, so none of it may load.
    code = """
import sys, sensors.hx711, sensors.pt100
from importlib.metadata import packages_distributions
owners = packages_distributions()
print(*sorted({each for name in sys.modules for each in owners.get(name, []) if "adafruit" in each.lower()}))
"""
    done = python("-c", code, folder=tmp_path)
    drivers = [f"adafruit-circuitpython-{name}" for name in ("busdevice", "hx711", "max31865")]
    assert (done.stdout.split(), done.stderr) == (drivers, "")


def test_a_missing_library_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    monkeypatch.setitem(sys.modules, "lgpio", None)
    with pytest.raises(SensorFault, match=r"install calrig\[pi\]"):
        open_gpio()
