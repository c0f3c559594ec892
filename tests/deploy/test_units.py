import os
import re
import socket
import subprocess
import sys

import pytest

from tests.mosquitto import Mosquitto
from tests.support import CALRIG, ROOT, program

UNITS = {name: (ROOT / f"deploy/calrig-{name}.service").read_text() for name in ("rig", "log", "lab")}


def test_systemd_accepts_the_units(tmp_path):
    for name, text in UNITS.items():
        installed = text.replace("/opt/calrig/current/bin/calrig", program("calrig"))
        (tmp_path / f"calrig-{name}.service").write_text(installed)
    command = [program("systemd-analyze"), "verify", *tmp_path.iterdir()]
    done = subprocess.run(command, capture_output=True, text=True)
    # An unknown key is only a warning, which names the unit.
    assert (done.returncode, "calrig" in done.stdout + done.stderr) == (0, False), done.stderr


def test_nothing_waits_for_a_network_or_hides_the_hardware():
    for text in UNITS.values():
        assert not re.search(r"network-online|time-sync|^Requires=", text, re.MULTILINE)
        assert {"Type=notify", "WatchdogSec=60", "ProtectSystem=strict"} <= set(text.splitlines())
    for name, other in (("rig", "log"), ("log", "rig")):
        assert f"\nConflicts=calrig-{other}.service\n" in UNITS[name]
        assert not re.search(r"^(PrivateDevices|ProtectClock)=", UNITS[name], re.MULTILINE)


@pytest.fixture
def systemd(tmp_path_factory):
    """Its end of a notification socket, and the environment that names it."""
    address = str(tmp_path_factory.mktemp("n") / "s")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(address)
        listener.settimeout(60)
        yield listener, os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "200000"}


@pytest.mark.parametrize("name", UNITS)
def test_each_unit_starts_offline_feeds_the_watchdog_and_stops(name, systemd, tmp_path):
    listener, env = systemd
    words = re.search(r"^ExecStart=\S+ (.*) --config", UNITS[name], re.MULTILINE)[1].split()
    words += ["--port", "0"] if name == "lab" else ["--simulate"]
    with Mosquitto(tmp_path) as broker:
        broker.kill()
        words += ["--config", ROOT / "deploy/calrig.toml", "--data", tmp_path, "--broker", broker.url]
        quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
        with subprocess.Popen([*CALRIG, *words], env=env, **quiet) as service:
            try:
                heard = [listener.recv(100) for _ in range(3)]
            finally:
                service.terminate()
    assert (heard, service.returncode) == ([b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"], 0)


def test_a_lab_whose_collector_died_is_not_kept_alive(systemd, tmp_path):
    listener, env = systemd
    script = (
        "import sys; from edge.cli.main import main; from sync.lab.ingest.collector import Collector;"
        "Collector.start = lambda self: None; sys.exit(main())"
    )
    with Mosquitto(tmp_path) as broker:
        words = ["lab", "serve", "--port", "0", "--data", tmp_path, "--broker", broker.url]
        command = [sys.executable, "-c", script, *words]
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "collector thread has ended" in done.stderr) == (1, True)
    listener.setblocking(False)
    assert listener.recv(100) == b"READY=1"
    with pytest.raises(BlockingIOError):
        listener.recv(100)
