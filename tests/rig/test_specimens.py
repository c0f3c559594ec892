"""Needles, sizes and ages, as an operator meets them."""

from datetime import UTC, datetime

from tests.rig.test_penetration import NOON, pass_minutes


def test_an_age_brings_its_dates_without_keying(rig):
    rig.today = datetime(2026, 3, 31, 12).astimezone(UTC)
    rig.begin("procedure/concrete-strength", "strength/side")
    for key in ("100", "28"):
        rig.hands.choose(key)
    assert rig.screen.options[0] == "2026-03-03"
    (point,) = rig.operator.finish()["worksheet"]["items"]["strength"]["points"]
    assert [point[key] for key in ("side", "age", "moulded", "tested")] == [
        100,
        28,
        "2026-03-03",
        "2026-03-31",
    ]


def test_flexure_comes_before_compression_if_it_is_wanted(rig):
    rig.begin("procedure/cement-strength", "flexural/wanted")
    rig.hands.choose("yes")
    rows = rig.operator.finish()["results"]
    assert [(row["item"], row["n"]) for row in rows] == [("flexural", 3), ("strength", 6)]


def test_each_specimen_is_given_the_needle_that_it_is_due(rig):
    rig.today = NOON
    rig.begin("procedure/concrete-setting", "setting_time/1/clock")
    for _ in range(3):
        rig.hands.key_in(300)
    asked = []
    for number, force in ((1, 300), (1, 380), (1, 300), (2, 300)):
        rig.hands.choose(str(number))
        asked.append(rig.screen.text)
        rig.hands.tap("ok")
        rig.hands.capture(0)
        rig.hands.penetrate(force)
        pass_minutes(rig, 30)
    assert asked[1:] == [
        "Needle of 100 mm² fitted?",
        "Change the needle to 50 mm²",
        "Change the needle to 100 mm²",
    ]
    assert rig.screen.text.endswith("3.00 MPa")
    rig.hands.choose("so-far")
    assert rig.screen.options[1].endswith("6.00 MPa")


def test_a_cell_adjusted_short_of_concretes_forces_is_named_at_the_start(rig):
    rig.perform("adjust/force")  # to 490 N, where the method reaches 1,000
    rig.begin("procedure/concrete-setting", "standard/load_cell")
    assert "not calibrated over this range" in rig.screen.text
