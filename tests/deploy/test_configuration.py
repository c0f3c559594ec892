import argparse
import dataclasses
import re
import tomllib

import pytest

from edge.app.config import SECTIONS, General, load_config
from edge.app.setup import load_setup
from edge.cli.main import main
from edge.rig.equipment import settings
from edge.rig.equipment.modbus_settings import RoomSensor, Transmitter
from edge.rig.logger.files import LogSettings
from edge.rig.logger.limits import AlarmSettings
from sync.broker import BrokerSettings
from sync.lab.settings import LabSettings
from tests.support import EXAMPLES, ROOT

SHIPPED = (ROOT / "deploy/calrig.toml").read_text(encoding="utf-8")
UNCOMMENTED = re.sub(r"^# (?=\w+ = |\[\w)", "", SHIPPED, flags=re.MULTILINE)
KINDS = {
    "checks": settings.Checks,
    "broker": BrokerSettings,
    "lab": LabSettings,
    "log": LogSettings,
    "alarm": AlarmSettings,
    "load_cell": settings.LoadCell,
    "thermometer": settings.Thermometer,
    "balance": settings.Balance,
    "gauge": settings.Gauge,
    "transmitter": Transmitter,
    "room": RoomSensor,
    "panel": settings.Panel,
    "site": settings.Site,
}


def loaded(folder, text):
    (folder / "calrig.toml").write_text(text, encoding="utf-8")
    return load_config(argparse.Namespace(config=folder / "calrig.toml", data=None))


def test_every_key_is_shown_and_accepted(tmp_path):
    tables = tomllib.loads(UNCOMMENTED)
    shown = {kind: tables.pop(name) for name, kind in KINDS.items()}
    shown |= {settings.Standard: tables.pop("standards")["weights"], General: tables}
    assert {*KINDS, "standards"} == set(SECTIONS)
    for kind, table in shown.items():
        assert set(table) == {field.name for field in dataclasses.fields(kind)}, kind
    (tmp_path / "flask.toml").write_bytes((EXAMPLES / "flask-procedure.toml").read_bytes())
    one_force_sensor = re.sub(r"port = .*usb-gauge.*", "", UNCOMMENTED)
    assert load_setup(loaded(tmp_path, one_force_sensor)).panel.led == 24


def test_values_not_marked_as_examples_are_the_defaults(tmp_path):
    lines = [line for line in UNCOMMENTED.splitlines() if "# example" not in line]
    config = loaded(tmp_path, "\n".join(lines))
    assert (config.rig, config.language) == (General.rig, General.language)
    for name, kind in KINDS.items():
        assert config.section(name, kind) == kind()


@pytest.mark.parametrize("command", ["run", "log", "doctor"])
@pytest.mark.parametrize("section", [*KINDS, "standards.weights"])
def test_a_slip_in_any_section_stops_the_start(command, section, tmp_path, capsys, monkeypatch):
    (tmp_path / "c.toml").write_text(f"[{section}]\nslip = 1\n")
    monkeypatch.setattr("signal.signal", lambda *_: pytest.fail("it started"))
    assert (
        main([command, "--simulate", "--config", str(tmp_path / "c.toml"), "--data", str(tmp_path / "d")])
        == 2
    )
    error = capsys.readouterr().err
    assert (section in error, "slip" in error, (tmp_path / "d").exists()) == (True, True, False)
