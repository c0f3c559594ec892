"""What a session is to measure: a worksheet without its readings, and how each point is taken."""

import math
from collections.abc import Mapping
from typing import cast

from edge.core.errors import InputError
from edge.procedures import formulas, limits, new_work, schema
from edge.procedures.checking import Check, Unchecked, series, table
from edge.rig.equipment.shapes import Sensors
from edge.rig.scripts import air
from edge.rig.scripts.kinds import STEPS
from edge.rig.scripts.kinds.steps import ItemSteps
from edge.rig.scripts.readings import decimals_of
from edge.rig.scripts.shapes import Plan, PlannedItem, PlannedPoint, SheetHead, Take
from sync.domain.kinds import FALLING, KINDS
from sync.domain.record import Job
from sync.domain.worksheet import Definition, ItemDefinition, Point, RoomKey, Settings, Worksheet
from sync.i18n import Catalogue

_ = Catalogue("panel")

STUDY_REPEATS = 10
_FIGURES = 12  # the most that buttons key in
_ROOM_STEPS: dict[RoomKey, float] = {"temperature": 0.1, "humidity": 1, "pressure": 1, "drift": 0.1}


def from_definition(definition: Definition, job: Job | None = None) -> Plan:
    """A work order may bring the instrument's details, the method, its own points and settings."""
    order: Mapping[str, object] = job or {}  # it came from the network, so each part is checked here
    point_checks = {item["name"]: series(schema.ANY, 100) for item in definition["items"]}
    setting_checks = {item["name"]: table(_setting_checks(item)) for item in definition["items"]}
    nominals = table(point_checks)(order.get("points") or {}, "points")
    settings = table(setting_checks)(order.get("settings") or {}, "settings")
    items: dict[str, PlannedItem] = {}
    for item in definition["items"]:
        name = item["name"]
        if points := _points(item, nominals.get(name, item.get("nominals", []))):
            usual = _settings(item) | new_work.settings(definition, item)
            chosen: Settings = limits.overlaid(usual, settings.get(name, {}))
            planned = [point["nominal"] for point in points if "nominal" in point]
            for limited in (chosen, *(each for each in item.get("characteristics", ()) if "at" not in each)):
                limits.require_clear(limited, f"settings.{name}", planned)
            items[name] = {**chosen, "points": points}
    if not items:
        raise InputError(_("points: there is nothing to measure"))
    instrument = table(schema.INSTRUMENT)(order.get("instrument") or {}, "instrument")
    sheet: SheetHead = {"instrument": instrument, "report": new_work.report(definition)}
    sheet["report"] |= limits.with_rule(table(limits.RULE)(order.get("report") or {}, "report"), "report")
    if order.get("method"):
        sheet["method"] = schema.INSTRUMENT["name"](order["method"], "method")
    plan: Plan = {"definition": definition, "sheet": sheet, "items": items, "room": _room(definition, items)}
    plan["local_air"] = [
        name
        for name, planned in items.items()
        if planned.get("air_density") == air.CONVENTIONAL and "air_density" not in settings.get(name, {})
    ]
    return plan


def for_study(definition: Definition, item: str, nominal: float) -> Plan:
    """Many repeats of one point, to find their scatter."""
    plan = from_definition(definition)
    planned = plan["items"][item]
    planned.pop("study", None)
    take = planned["points"][0]["take"] | {"repeats": STUDY_REPEATS}
    planned["points"] = [{"nominal": nominal, "take": take}]
    return plan | {"items": {item: planned}, "study": True}


def from_worksheet(worksheet: Worksheet) -> Plan:
    """The plan that would have given this resolved worksheet."""
    definition = worksheet["definition"]
    items: dict[str, PlannedItem] = {}
    for item in definition["items"]:
        if given := worksheet["items"].get(item["name"]):
            settings: Settings = given
            points = [_planned(point, item) for point in given["points"]]
            items[item["name"]] = {**settings, "points": points}
    room = _room(definition, items)
    for key, value in worksheet["environment"].items():
        room[key] = _step([value], 1)
    sheet: SheetHead = {"instrument": worksheet["instrument"], "report": worksheet["report"]}
    return {"definition": definition, "sheet": sheet, "items": items, "room": room, "fixed": True}


def planned_items(plan: Plan) -> list[ItemDefinition]:
    """The items that have points to measure, in the procedure's order."""
    return [item for item in plan["definition"]["items"] if item["name"] in plan["items"]]


def steps_of(plan: Plan, sensors: Sensors) -> list[ItemSteps]:
    """How a rig with these sensors takes each planned item."""
    return [STEPS[item["kind"]](item, plan, sensors) for item in planned_items(plan)]


def needs_room(plan: Plan) -> bool:
    """Measured air density cannot do without the room's conditions."""
    layers: list[Settings] = []
    for item in plan["items"].values():
        layers += [item, *item["points"]]
    return any(layer.get("air_density") == "measured" for layer in layers)


def _setting_checks(item: ItemDefinition) -> dict[str, Check]:
    checks = schema.setting_checks(KINDS[item["kind"]])
    return checks | formulas.setting_checks(item) if "formula" in item else checks


def _settings(item: ItemDefinition) -> Settings:
    known = KINDS[item["kind"]].settings
    return cast(Settings, {key: value for key, value in item.items() if key in known})


def _points(item: ItemDefinition, nominals: list[float]) -> list[PlannedPoint]:
    take: Take = {"repeats": item.get("repeats"), "key_in": item.get("key_in", False), "series": "loads"}
    take["in_turn"] = not item.get("tare_each_fill")
    if any(each["figure"] == "reversibility" for each in item.get("characteristics", ())):
        turn = max(nominals, key=abs, default=0)
        return [{"nominal": each, "take": take | {"falling": int(each != turn)}} for each in nominals]
    if "nominals" in item or ("formula" in item and nominals):
        return [{"nominal": nominal, "take": take} for nominal in nominals]
    return [{"take": take} for _number in range(item["min_points"])]


def _room(definition: Definition, items: dict[str, PlannedItem]) -> dict[RoomKey, float]:
    wanted = {"temperature", "humidity", *definition["conditions"]}
    if any("air_density" in item for item in items.values()):
        wanted.add("pressure")
    return {key: step for key, step in _ROOM_STEPS.items() if key in wanted}


def _planned(point: Point, item: ItemDefinition) -> PlannedPoint:
    if "inputs" in item:
        return _planned_formula(point, item)
    kind = item["kind"]
    STEPS[kind].check_performable(point)
    planned = point.copy()
    readings = {}
    for name in KINDS[kind].series:
        found = planned.pop(name, None)
        if isinstance(found, list):
            readings[name] = found
    first = next(iter(readings))
    values = [point.get("nominal", 0), *(value for each in readings.values() for value in each)]
    take: Take = {
        "repeats": len(readings[first]),
        "key_in": "indicated" in point,
        "series": first,
        "in_turn": not item.get("tare_each_fill"),
        "step": _step(values, 0),
        "largest": max(abs(value) for value in values),
    }
    if falling := max(len(readings.get(name, ())) for name in FALLING):
        take["falling"] = falling
    return {**planned, "take": take}


def _planned_formula(point: Point, item: ItemDefinition) -> PlannedPoint:
    """A constant that the point overrides with one number stays in the plan; all else is asked for."""
    planned: Unchecked = dict(point)
    asked: dict[str, list[float]] = {}
    for each in item["inputs"]:
        if isinstance(planned.get(each["name"]), list):
            asked[each["name"]] = planned.pop(each["name"])
        elif "value" not in each:
            asked[each["name"]] = [planned.pop(each["name"])]
    values = [0, *(value for readings in asked.values() for value in readings)]
    take: Take = {
        "repeats": max(map(len, asked.values()), default=1),
        "key_in": True,
        "series": "readings",
        "varied": list(asked),
        "step": _step(values, 0),
        "largest": max(abs(value) for value in values),
    }
    return cast(PlannedPoint, planned | {"take": take})


def _step(values: list[float], fewest_decimals: int) -> float:
    """The power of ten that keys in all of these, as far as the buttons can."""
    largest = max(abs(value) for value in values) or 1
    most_decimals = _FIGURES - 1 - math.floor(math.log10(largest))
    needed = max(fewest_decimals, *(decimals_of(value) for value in values))
    return float(f"1e{-min(most_decimals, needed)}")
