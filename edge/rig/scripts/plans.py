"""What a session is to measure: a worksheet without its readings, and how each point is taken."""

import math

from edge.core.errors import InputError
from edge.procedures import schema
from edge.procedures.checking import series, table
from edge.rig.panel.widgets import decimals_of
from edge.rig.words import Table

STUDY_REPEATS = 10
_FIGURES = 12  # the most that buttons key in
_KEYED_ROLES = {"force": "gauge", "temperature": "thermometer", "mass": "balance"}
_QUANTITIES = {"N": ("force", 1.0), "kN": ("force", 1000.0), "°C": ("temperature", 1.0)}
_DEFAULT_TOOLS = {"dimension": "caliper", "strength": "press"}


def from_definition(definition: Table, job: Table | None = None) -> Table:
    """A work order may bring the instrument's details, the method, its own points and settings."""
    job = job or {}
    names = [item["name"] for item in definition["items"]]
    chosen = table(dict.fromkeys(names, series(schema.ANY, 100)))(job.get("points") or {}, "points")
    settings = table(
        {item["name"]: table(schema.KINDS[item["kind"]].settings) for item in definition["items"]}
    )(job.get("settings") or {}, "settings")
    items = {}
    for item in definition["items"]:
        kind = schema.KINDS[item["kind"]]
        heads = [{"nominal": nominal} for nominal in chosen.get(item["name"], item.get("nominals", ()))]
        take = {"repeats": item.get("repeats"), "key_in": item.get("key_in", False), "series": "loads"}
        points = [
            head | {"take": take} for head in (heads if kind.has_nominal else [{}] * item["min_points"])
        ]
        if points:
            own = {key: item[key] for key in kind.settings if key in item} | settings.get(item["name"], {})
            items[item["name"]] = own | {"points": points}
    if not items:
        raise InputError("points: there is nothing to measure")
    sheet = {"instrument": table(schema.INSTRUMENT)(job.get("instrument") or {}, "instrument"), "report": {}}
    if job.get("method"):
        sheet["method"] = schema.INSTRUMENT["name"](job["method"], "method")
    return {"definition": definition, "sheet": sheet, "items": items, "room": _room(definition, items)}


def for_study(definition: Table, item: str, nominal: float) -> Table:
    plan = from_definition(definition)
    settings = plan["items"][item]
    settings.pop("study", None)
    take = settings["points"][0]["take"] | {"repeats": STUDY_REPEATS}
    plan["items"] = {item: settings | {"points": [{"nominal": nominal, "take": take}]}}
    return plan | {"study": True}


def from_worksheet(worksheet: Table) -> Table:
    """The plan that would have given this resolved worksheet."""
    definition, items = worksheet["definition"], {}
    for item in definition["items"]:
        if given := worksheet["items"].get(item["name"]):
            names = schema.KINDS[item["kind"]].series
            items[item["name"]] = given | {
                "points": [_planned(point, list(names)) for point in given["points"]]
            }
    room = _room(definition, items) | {
        key: _step([value], 1) for key, value in worksheet["environment"].items()
    }
    sheet = {"instrument": worksheet["instrument"], "report": worksheet["report"]}
    return {"definition": definition, "sheet": sheet, "items": items, "room": room, "fixed": True}


def planned_items(plan: Table) -> list[Table]:
    return [item for item in plan["definition"]["items"] if item["name"] in plan["items"]]


def quantity_of(item: Table) -> tuple[str | None, float]:
    """What the rig would read for this item, and how many of that sensor's units make one of the item's."""
    if item["kind"] == "setting":
        return "force", 1.0
    if item["kind"] == "gravimetric":
        return "mass", 1.0
    if item["kind"] == "indication" and "tool" not in item and item["unit"] in _QUANTITIES:
        return _QUANTITIES[item["unit"]]
    return None, 1.0


def roles_of(item: Table, sensors: Table) -> dict[str, str]:
    """For each of the item's settings that is a standard, the role that fills it."""

    def role(quantity: str) -> str:
        return str(sensors[quantity]["role"]) if quantity in sensors else _KEYED_ROLES[quantity]

    quantity, _ = quantity_of(item)
    main = role(quantity) if quantity else item.get("tool", _DEFAULT_TOOLS.get(item["kind"], "standard"))
    return {"standard": main} | ({"thermometer": role("temperature")} if quantity == "mass" else {})


def needs_room(plan: Table) -> bool:
    """Measured air density cannot do without the room's conditions."""
    return _measured_air(plan["items"])


def _measured_air(items: Table) -> bool:
    return any(
        each.get("air_density") == "measured" for item in items.values() for each in (item, *item["points"])
    )


def _room(definition: Table, items: Table) -> Table:
    """The conditions to ask for, with the step of each."""
    weighed = any("air_density" in item for item in items.values())
    steps = {"temperature": 0.1, "humidity": 1, "pressure": 1, "drift": 0.1}
    wanted = {"temperature", "humidity", *definition["conditions"], *["pressure"] * weighed}
    return {key: step for key, step in steps.items() if key in wanted}


def _planned(point: Table, names: list[str]) -> Table:
    readings = {name: point[name] for name in names if isinstance(point.get(name), list)}
    first = next(iter(readings))
    take = {"repeats": len(readings[first]), "key_in": "indicated" in point, "series": first}
    values = [point.get("nominal", 0), *(value for values in readings.values() for value in values)]
    take |= {"step": _step(values, 0), "largest": max(map(abs, values))}
    minutes = [round(minute) for minute in readings.get("minutes", ())]
    if len(set(minutes)) < len(minutes):
        raise InputError("minutes: the rig times a penetration to the minute, so it cannot take two in one")
    return {key: point[key] for key in point if key not in names} | {"take": take}


def _step(values: list[float], fewest: int) -> float:
    finest = _FIGURES - 1 - math.floor(math.log10(max(map(abs, values)) or 1))
    return float(f"1e{-min(finest, max(fewest, *map(decimals_of, values)))}")
