"""A formula item from the rig's menu, with a careless operator."""

import math
from datetime import date

import pytest

from edge.procedures.definitions import load_definition
from edge.rig.equipment.settings import Standard
from edge.rig.scripts import plans
from tests.rig.bench_rig import BenchRig, with_standards
from tests.support import EXAMPLES


def rig_with(tmp_path, name):
    return BenchRig(tmp_path, config={"procedure_files": (EXAMPLES / f"{name}-procedure.toml",)})


def test_a_slipped_decimal_point_is_queried_against_the_nominal_value(tmp_path):
    with rig_with(tmp_path, "caliper") as rig:
        rig.begin("procedure/vernier-caliper", "error/1/1/shown")
        rig.hands.key_in(15.1)
        assert "far from 150" in str(rig.hands.prompt.text)
        rig.hands.choose("redo")
        rig.hands.key_in(150.1)
        (row,) = rig.operator.finish()["results"]
    assert row["reported"] == {"value": "0.100", "U": "0.065"}


def test_a_repeat_unlike_its_fellows_is_queried_and_taken_again(tmp_path):
    with rig_with(tmp_path, "bolt") as rig:
        rig.begin("procedure/bolt-tension", "strength/1/1/shown")
        for reading in (1345, 135.5, 1355):
            rig.hands.key_in(reading)
        assert "135.5 MPa, but the other readings suggest" in str(rig.hands.prompt.text)
        rig.hands.choose("redo")
        rig.hands.key_in(1350)
        (row,) = rig.operator.finish()["results"]
    assert row["repeats"] == pytest.approx([1345, 1350, 1355])


DENSITY = """
title = { en = "Density", zh = "密度" }
[items.density]
kind = "formula"
label = { en = "Density", zh = "密度" }
unit = "kg/L"
formula = "m / volume"
inputs = { m = { unit = "kg", sensor = "mass", mpe = 1 }, volume = { unit = "L", value = 2 } }
"""


def test_the_balances_certificate_takes_the_place_of_the_procedures_figures(tmp_path):
    (tmp_path / "density.toml").write_text(DENSITY, encoding="utf-8")
    balance = Standard(certificate="B-1", expires=date(2099, 1, 1), mpe=0.3, correction=2)
    files = {"procedure_files": (tmp_path / "density.toml",)}
    with BenchRig(tmp_path / "data", with_standards(balance=balance), config=files) as rig:
        rig.begin("procedure/density", "density/1/1/m")
        rig.hands.capture(4.8)
        (row,) = rig.operator.finish()["results"]
    assert row["value"] == pytest.approx(4.802 / 2, abs=2e-5)
    assert row["u_c"] == pytest.approx(0.0003 / math.sqrt(3) / 2)


def test_a_work_order_gives_points_and_constants():
    job = {"points": {"error": [0, 50]}, "settings": {"error": {"block": 0.001}}}
    item = plans.from_definition(load_definition(str(EXAMPLES / "caliper-procedure.toml")), job)["items"][
        "error"
    ]
    assert ([point["nominal"] for point in item["points"]], item["block"]) == ([0, 50], 0.001)
