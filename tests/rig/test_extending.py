"""What the rig does with a further kind or language."""

import pytest

from edge.rig.panel import preferences
from edge.rig.scripts.kinds import STEPS
from sensors.faults import CATALOGUE, SensorFault
from sync.domain.kinds import KINDS
from sync.i18n import said
from tests.rig.bench_rig import BenchRig


def test_every_kind_has_steps_on_the_rig():
    assert set(STEPS) == set(KINDS)


def test_the_menu_steps_through_every_language_and_remembers_it(tmp_path, monkeypatch):
    monkeypatch.setattr(preferences, "languages", lambda: ("en", "de", "zh"))
    with BenchRig(tmp_path) as rig:
        rig.hands.choose("language")
        rig.restart()
        # German has no catalogue, so its screens fall back to English.
        assert rig.screen.options[-2:] == ("Shut down", "中文")
        rig.hands.choose("language")
        assert rig.screen.options[-2:] == ("关机", "English")
        rig.hands.choose("language")
        assert rig.screen.options[-2] == "Shut down"


@pytest.mark.parametrize("code", CATALOGUE)
def test_a_faults_advice_is_english_to_a_program_and_translated_on_request(code):
    fault = SensorFault(code, "force", "pin {5}")
    assert str(fault).isascii()
    assert str(fault).startswith(f"{code}: ")
    assert said(fault, "zh").endswith("（pin {5}）")
    assert "请" in said(fault, "zh")
