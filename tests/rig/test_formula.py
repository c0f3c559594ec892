"""A formula item from the rig's menu, with a careless operator."""

import pytest

from tests.rig.bench_rig import BenchRig
from tests.support import EXAMPLES


def rig_with(tmp_path, name):
    return BenchRig(tmp_path, config={"procedure_files": (EXAMPLES / f"{name}-procedure.toml",)})


def test_a_slipped_decimal_point_is_queried_against_the_nominal_value(tmp_path):
    with rig_with(tmp_path, "caliper") as rig:
        rig.begin("vernier-caliper", "error/1/1/shown")
        rig.hands.key_in(15.1)
        assert "far from 150" in str(rig.hands.prompt.text)
        rig.hands.choose("redo")
        rig.hands.key_in(150.1)
        (row,) = rig.operator.finish()["results"]
    assert row["reported"] == {"value": "0.100", "U": "0.065"}


def test_a_repeat_unlike_its_fellows_is_queried_and_taken_again(tmp_path):
    with rig_with(tmp_path, "bolt") as rig:
        rig.begin("bolt-tension", "strength/1/1/shown")
        for reading in (1345, 135.5, 1355):
            rig.hands.key_in(reading)
        assert "135.5 MPa, but the other readings suggest" in str(rig.hands.prompt.text)
        rig.hands.choose("redo")
        rig.hands.key_in(1350)
        (row,) = rig.operator.finish()["results"]
    assert row["repeats"] == pytest.approx([1345, 1350, 1355])
