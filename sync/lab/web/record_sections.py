"""A record's items, each with what its part of the page shows."""

from markupsafe import Markup

from sync.lab.documents.results import meaning
from sync.lab.fields import Table
from sync.lab.web import plots
from sync.lab.web.context import language, say
from sync.record import Record

_SERIES_UNITS = {"mass": "g", "water_temperature": "°C", "loads": "kN", "minutes": "min", "force": "N"}
_MOST_SHOWN = 200  # points of an item, and readings of a series


def items_of(record: Record) -> list[Table]:
    if record["kind"] != "measurement":
        return []
    found = []
    for item in record["worksheet"]["definition"]["items"]:
        rows = [row for row in record["results"] if row["item"] == item["name"]]
        if rows:
            settings = record["worksheet"]["items"][item["name"]]
            points = [settings | point for point in settings["points"][:_MOST_SHOWN]]
            shown: Table = {"rows": rows[:_MOST_SHOWN], "more": max(0, len(rows) - _MOST_SHOWN)}
            meanings = {bool(point.get("reverse_error")) for point in points}
            shown["meanings"] = [meaning(item["kind"], each) for each in sorted(meanings)]
            found.append(
                item
                | shown
                | {"plot": _plot(item, shown["rows"], points), "readings": _readings(record, item, points)}
            )
    return found


def _plot(item: Table, rows: list[Table], points: list[Table]) -> Markup | None:
    unit = item["unit"]
    if item["kind"] == "setting":
        x_title = say("Time since water was added / min", "距加水时间 / min")
        return plots.resistance(points, rows[0], x_title, say("Resistance / MPa", "贯入阻力 / MPa"))
    if item["kind"] == "strength":
        values = [
            point.get("strengths") or [1000 * load / point["area"] for load in point["loads"]]
            for point in points
        ]
        return plots.strengths(
            list(zip(rows, values, strict=True)), say("Set", "组"), say("Strength / MPa", "强度 / MPa")
        )
    if len(rows) == 1:
        return None
    return plots.errors(
        rows, f"{item['label'][language()]} / {unit}", f"{say('Error ± U', '误差 ± U')} / {unit}"
    )


def _readings(record: Record, item: Table, points: list[Table]) -> list[Table]:
    lines = []
    for number, point in enumerate(points, 1):
        for name, label in sorted(record["labels"]["series"].items()):
            if name in point:
                values = point[name] if isinstance(point[name], list) else [point[name]]
                unit = _SERIES_UNITS.get(name, item["unit"])
                heading = {"nominal": point.get("nominal"), "number": number, "label": label, "unit": unit}
                lines.append(heading | {"figures": values[:_MOST_SHOWN], "more": len(values) > _MOST_SHOWN})
    return lines
