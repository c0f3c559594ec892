"""Sessions on things whose true values are known. The physics and the errors here owe nothing to the core.

Readings go straight into a session's worksheet, which the menu has planned as it would for an operator.
"""

import math
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

from edge.procedures.definitions import load_definition
from edge.rig.equipment import pairs
from edge.rig.equipment.history import History
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.settings import LoadCell, Site, Standard, Thermometer
from edge.rig.equipment.standards import NAMES
from edge.rig.panel.menu import Menu
from edge.rig.scripts import plans
from edge.rig.scripts.worksheet import WorksheetDraft

definition_of = cache(load_definition)
CERTIFIED = dict.fromkeys(NAMES, Standard("C-1", date.max))


class Outcome(NamedTuple):
    name: str
    covered: bool
    warned: bool  # of low coverage
    row: dict


def draft_for(procedure, altitude=0.0, job=None, **standards):
    history = History(None, Path("no history"), "rig")
    cell, probe = LoadCell(enabled=False), Thermometer(enabled=False)
    equipment = Equipment(
        history, cell, probe, site=Site(altitude=altitude), registered=CERTIFIED | standards
    )
    plan = plans.from_definition(definition_of(procedure), job)
    draft = WorksheetDraft(Menu(equipment, {}).calibration(plan, date.today()).context)
    draft.sheet["environment"] = {}
    return draft


def enter(draft, steps, readings):
    """`readings` are the series of each planned point."""
    planned = steps.planned["points"]
    points = [draft.completed(steps, point | series) for point, series in zip(planned, readings, strict=True)]
    draft.add(steps, points, [], 1)


def between(rng, low, high):
    """Each tenfold range is as likely as another."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def shown(value, step):
    return round(round(value / step) * step, 9)


def forces(rng, item, points, room):
    gain = 1 + rng.uniform(-1, 1) * item["standard"]["mpe_percent"] / 100
    scatter, errors, readings = between(rng, 0.03, 0.5), [], []
    for point in points:
        error, nominal = rng.uniform(-1, 1), point["nominal"]
        wander = [rng.gauss(error, scatter) for _ in range(item["repeats"])]
        if item.get("key_in"):
            indicated = [shown(nominal / gain + each, 0.1) for each in wander]
            readings.append({"reference": [nominal] * len(wander), "indicated": indicated})
        else:  # the display shows the nominal value anywhere within its last digit
            true = [nominal + rng.uniform(-0.05, 0.05) - each for each in wander]
            readings.append({"reference": [shown(each * gain, 0.01) for each in true]})
        errors.append(error)
    return readings, errors


def lengths(rng, item, points, room):
    step, (point,) = item["resolution"], points
    size, bias = point["nominal"] + rng.uniform(-0.05, 0.05), rng.uniform(-1, 1) * item["standard"]["mpe"]
    scatter = step * between(rng, 0.3, 10)
    return [{"readings": [shown(rng.gauss(size + bias, scatter), step) for _ in range(3)]}], [size]


def volumes(rng, item, points, room):
    t = room["temperature"] + rng.uniform(-1, 1)
    # Jones and Harris (1992), for water saturated with air; and the air as an ideal gas.
    water = (999.84847 + 6.337563e-2 * t - 8.523829e-3 * t**2 + 6.943248e-5 * t**3 - 3.821216e-7 * t**4) / 1e3
    kelvin = room["temperature"] + 273.15
    vapour = room["humidity"] * 6.112 * math.exp(17.62 * room["temperature"] / (kelvin - 30.03))
    air = ((100 * room["pressure"] - vapour) / 287.05 + vapour / 461.5) / kelvin / 1e3
    swollen = 1 + 11.7e-5 * rng.uniform(0.9, 1.1) * (t - 20)
    read = shown(t + rng.uniform(-0.2, 0.2) + rng.uniform(-0.3, 0.3), 0.1)
    meniscus, true, readings = between(rng, 0.05, 1.5), [], []
    for point in points:
        volume, bias = point["nominal"] + rng.uniform(-5, 5), rng.uniform(-0.15, 0.15)
        fills = [rng.gauss(volume, meniscus) * swollen * (water - air) / (1 - air / 8) for _ in range(2)]
        readings.append({"mass": [shown(each + bias, 0.01) for each in fills], "water_temperature": read})
        true.append(volume)
    return readings, true


def breaking(count, kilonewtons_a_megapascal, strengths, variation):
    def specimens(rng, item, points, room):
        true, share, press = rng.uniform(*strengths), rng.uniform(*variation), rng.uniform(0.99, 1.01)
        loads = [true * rng.gauss(1, share) * kilonewtons_a_megapascal * press for _ in range(count)]
        return [{"loads": [shown(load, 0.001) for load in loads]}], [true]

    return specimens


def mortars(rng, item, points, room, scatter=None):
    """Resistance grows exponentially, and each push is 3 % off."""
    true, scatter = rng.uniform(240, 480), scatter or between(rng, 3, 15)
    newtons = 30 * (1 + rng.uniform(-0.05, 0.05) / 6.2) ** 2 * rng.uniform(0.99, 1.01)
    growth, readings = rng.uniform(60, 120), []
    for _point in points:
        own, minute, taken = rng.gauss(true, scatter), 120, {"minutes": [], "force": []}
        while not taken["force"] or taken["force"][-1] < 21:
            force = newtons * 0.5 * math.exp((minute + rng.uniform(-0.5, 0.5) - own) / growth)
            taken["minutes"].append(minute)
            taken["force"].append(shown(force * rng.gauss(1, 0.03), 0.01))
            minute += 30 if taken["force"][-1] < 9 else 15
        readings.append(taken)
    return readings, [true]


def concretes(rng, item, points, room):
    """Resistance grows as a power of time, and each push is 8 % off."""
    initial, power, share = rng.uniform(240, 480), rng.uniform(5, 8), between(rng, 0.01, 0.04)
    gain, readings = rng.uniform(0.99, 1.01), []
    needles = {area: area * rng.uniform(0.99, 1.01) for area in (100, 50, 20)}
    for _point in points:
        own, minute, last = initial * rng.gauss(1, share), 150, 0
        taken = {"minutes": [], "force": [], "area": []}
        while last < 28 or len(taken["force"]) < 6:
            area = 100 if last < 3.5 else 50 if last < 20 else 20
            force = 3.5 * (minute / own) ** power * needles[area] * gain * rng.lognormvariate(0, 0.08)
            for name, value in (("minutes", minute), ("force", shown(force, 0.1)), ("area", area)):
                taken[name].append(value)
            minute, last = minute + 30, force / area
        readings.append(taken)
    return readings, [initial, initial * 8 ** (1 / power)]


WORLDS = {
    "mortar-tester": dict.fromkeys(("needle_diameter", "container_diameter", "container_depth"), lengths)
    | {"force": forces},
    "clamp-tester": {"force": forces, "plate_gap": lengths},
    "bleeding-apparatus": {"volume": volumes},
    "cement-strength": {
        "strength": breaking(6, 1.6, (20, 60), (0.01, 0.04)),
        "flexural": breaking(3, 40**3 / 150e3, (4, 9), (0.02, 0.06)),
    },
    "concrete-strength": {"strength": breaking(3, 22.5, (20, 60), (0.02, 0.07))},
    "mortar-setting": {"setting_time": mortars},
    "concrete-setting": {"setting_time": concretes},
}


def judged(procedure, measured, truths):
    """Each result that is not void, by its figures as a certificate prints them."""
    outcome, found = measured["outcome"], []
    for row, true in zip(outcome["results"], truths, strict=True):
        if row["value"] is not None:
            figure = row["reported"]["error" if row["kind"] == "indication" else "value"]
            codes = [each["code"] for each in outcome["warnings"] if each.get("item") == row["item"]]
            covered = abs(float(figure) - true) <= float(row["reported"]["U"])
            found.append(Outcome(f"{procedure} {row['item']}", covered, "low-coverage" in codes, row))
    return found


def session(procedure, rng):
    """At up to 3,700 m, in any weather. Half of the operators enter the room's conditions."""
    altitude = rng.uniform(0, 3700)
    pressure = 1013.25 * (1 - 2.25577e-5 * altitude) ** 5.25588 + rng.gauss(0, 10)
    room = {"temperature": rng.uniform(16, 24), "humidity": rng.uniform(30, 80), "pressure": pressure}
    draft, truths = draft_for(procedure, altitude), []
    if rng.random() < 0.5:
        draft.sheet["environment"] = {key: round(value) for key, value in room.items()}
    for steps in draft.items:
        readings, true = WORLDS[procedure][steps.item["name"]](rng, steps.item, steps.planned["points"], room)
        enter(draft, steps, readings)
        truths += true
    return judged(procedure, draft.measured(), truths)


def setting_tests(rng, count):
    """One lab's run of tests. Gives the outcomes without its earlier pairs, and those with them."""
    scatter, earlier, alone, helped = between(rng, 3, 15), [], [], []
    for number in range(count):
        draft = draft_for("mortar-setting")
        (steps,) = draft.items
        readings, true = mortars(rng, steps.item, steps.planned["points"], {}, scatter)
        enter(draft, steps, readings)
        measured = draft.measured()
        alone += judged("mortar-setting", measured, true)
        if study := pairs.study_of(earlier[-pairs.MOST :]):
            draft = draft_for("mortar-setting")
            draft.studies = [study]
            enter(draft, steps, readings)
            helped += judged("mortar-setting", draft.measured(), true)
        record = {"id": str(number), "time": "2027-01-01", "worksheet": measured["worksheet"]}
        earlier += pairs.pairs_in(record | measured["outcome"])
    return alone, helped


def agreeing(outcomes):
    """The pairs that are within 3 min of each other."""
    return [each for each in outcomes if max(each.row["times"]) - min(each.row["times"]) <= 3]


def percent(outcomes, field="covered"):
    return 100 * sum(getattr(each, field) for each in outcomes) / len(outcomes)
