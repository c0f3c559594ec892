"""Rules for sets of specimens and for curves, against hand arithmetic and NumPy."""

import math
import random
from datetime import date, timedelta

import numpy as np
import pytest

from edge.core import sets
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.core.kinds.strength import effective_area
from edge.procedures.definitions import load_definition
from edge.procedures.resolving import resolve
from edge.procedures.worksheets import evaluate_file
from sync.domain.specimens import loaded_area

CUBES, CEMENT, SETTING = map(load_definition, ("concrete-strength", "cement-strength", "concrete-setting"))
LOADS = {"loads": [900, 910, 920]}


def outcome_of(definition, item, *points):
    outcome = evaluate(resolve({"items": {item: {"points": list(points)}}}, definition))
    return outcome["results"], {each["code"] for each in outcome["warnings"]} - {"low-coverage"}


def specimen(initial, last=480, every=30):
    """A curve on which resistance is 3.5 MPa at `initial` and grows as the sixth power of time."""
    minutes = list(range(210, last + 1, every))
    resistances = [3.5 * (minute / initial) ** 6 for minute in minutes]
    areas = [100 if each < 4 else 50 if each < 20 else 20 for each in resistances]
    return {"minutes": minutes, "force": list(map(float, np.multiply(resistances, areas))), "area": areas}


@pytest.mark.parametrize(("side", "value"), [(100, 86.45), (150, 910 / 22.5), (200, 23.8875)])
def test_a_cube_has_its_size_factor(side, value):
    (row,), codes = outcome_of(CUBES, "strength", LOADS | {"side": side})
    assert (row["value"], codes) == (pytest.approx(value), set())


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({"side": 70.7}, "size factors only for 100, 150, 200"),
        ({"area": 10000}, "area: does not apply"),
        ({"moulded": "03/04/2026"}, "must be a date"),
        ({"moulded": "2026-02-30"}, "must be a date"),
        ({"moulded": "2026-03-02", "tested": "2026-03-01"}, "earlier than moulded"),
    ],
)
def test_a_size_or_date_that_cannot_be_used_is_refused(extra, cause):
    with pytest.raises(InputError, match=cause):
        outcome_of(CUBES, "strength", LOADS | extra)


def test_the_lab_plots_the_strengths_that_the_core_works_out():
    for item in (*CUBES["items"], *CEMENT["items"]):
        point = item | {"side": 100}
        assert loaded_area(item, point) == effective_area(item, point)


def test_flexure_may_be_left_out():
    assert outcome_of(CEMENT, "strength", {"loads": [80, 81, 82, 80, 81, 82]})[1] == set()


def test_an_age_is_held_to_the_calendar():
    chance = random.Random(1)
    for _ in range(100):
        moulded, days = date(2023, 1, 1) + timedelta(chance.randrange(900)), chance.randrange(2, 400)
        off = chance.choice([-1, 0, 1])
        dates = {"moulded": moulded, "tested": moulded + timedelta(days), "age": days + off}
        assert outcome_of(CUBES, "strength", LOADS | dates)[1] == ({"wrong-age"} if off else set())


def test_a_median_has_the_scatter_that_medians_have():
    rules, study = CUBES["items"][0]["specimens"], {"study": {"s": 1, "dof": 50}, "repeatability": "bessel"}
    medians = np.median(np.random.default_rng(1).normal(size=(200_000, 3)), axis=1)
    assert sets.repeatability([9, 10, 12], [1], rules, study, "MPa").u == pytest.approx(
        medians.std(), rel=0.01
    )


@pytest.mark.parametrize(
    ("initials", "value", "codes"),
    [((300, 310, 326), 312, set()), ((270, 310, 320), 310, {"outlier-dropped"})],
)
def test_concrete_sets_at_the_mean_or_the_median(initials, value, codes):
    rows, given = outcome_of(SETTING, "setting_time", *map(specimen, initials))
    assert [row["value"] for row in rows] == pytest.approx([value, value * math.sqrt(2)])
    assert ([row["reported"]["value"] for row in rows], given) == (["310", "440"], codes)


def test_a_test_that_ended_early_keeps_its_initial_set():
    (initial, final), codes = outcome_of(
        SETTING, "setting_time", *(specimen(t, 360) for t in (300, 305, 310))
    )
    assert (initial["reported"]["value"], final["verdict"], codes) == (
        "305",
        "void",
        {"few-readings", "void"},
    )


def test_a_gap_round_a_threshold_is_warned_of():
    assert "reading-gap" in outcome_of(SETTING, "setting_time", *[specimen(300, every=46)] * 3)[1]
    assert "reading-gap" not in outcome_of(SETTING, "setting_time", *[specimen(300, every=45)] * 3)[1]


@pytest.mark.parametrize("area", [None, [100, 50]])
def test_a_needle_is_never_guessed(area):
    with pytest.raises(InputError, match="needs the needle's area"):
        outcome_of(SETTING, "setting_time", *[specimen(300) | {"area": area}] * 3)


def test_a_table_gives_sizes_and_dates_and_may_keep_its_paperwork(tmp_path):
    path = tmp_path / "cubes.csv"
    path.write_text(
        "procedure,concrete-strength\n试验日期,2026-03-31\nitems.strength.成型日期,2026/3/3\n"
        "item,point,series,1,2,3\nstrength,1,loads,900,910,920\nstrength,1,边长,100\n",
        encoding="utf-8",
    )
    worksheet, outcome = evaluate_file(path)
    assert worksheet["items"]["strength"]["moulded"] == "2026-03-03"
    assert outcome["results"][0]["value"] == pytest.approx(86.45)
