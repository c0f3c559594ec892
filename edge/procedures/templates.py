"""Blank worksheets for a procedure, in each format."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

from edge.core.kinds import set_rules
from edge.procedures import new_work, schema
from edge.procedures.checking import Unchecked
from edge.procedures.definitions import in_both
from edge.procedures.formulas import uses_nominal
from sync.domain.kinds import KINDS
from sync.domain.names import ROOM_UNITS
from sync.domain.worksheet import Definition, ItemDefinition

FORMATS = ("toml", "json", "csv", "xlsx")
_OPEN_ENDED_COLUMNS = 16  # for a series that is as long as its test lasts


def template(definition: Definition, reference: str, form: str) -> bytes:
    """`reference` is how the worksheet names its procedure."""
    if form == "toml":
        return _toml(definition, reference).encode()
    if form == "json":
        return (json.dumps(_structure(definition, reference), indent=2, ensure_ascii=False) + "\n").encode()
    rows = _rows(definition, reference)
    return _workbook(rows) if form == "xlsx" else _csv(rows)


def _series(item: ItemDefinition) -> list[str]:
    if "inputs" in item:
        read = [each["name"] for each in item["inputs"] if "value" not in each]
        return read or [item["inputs"][0]["name"]]  # a point needs a row to stand in
    kind = KINDS[item["kind"]]
    if "needles" in item.get("curve", {}):
        return [*kind.series, "area"]
    single = kind.keyed_series if item.get("key_in") else kind.usual_series
    if any(each["figure"] == "reversibility" for each in item.get("characteristics", ())):
        return (
            ["indicated", "falling_indicated"] if item.get("key_in") else ["reference", "falling_reference"]
        )
    return [single] if single else list(kind.series)


def _readings(item: ItemDefinition) -> int | None:
    """The length of each series, if the procedure or the method fixes it."""
    return set_rules(item)["count"] if KINDS[item["kind"]].layout == "sets" else item.get("repeats")


def _particulars(item: ItemDefinition) -> dict[str, str]:
    """The settings that each test has of its own, with how each is written."""
    if KINDS[item["kind"]].layout != "sets":
        return {}
    side = {"side": f"mm ({item['side']:g})"} if "size_factors" in item else {}
    return side | {"age": "d", "moulded": "2026-03-03", "tested": "2026-03-31"}


def _points(item: ItemDefinition) -> list[Unchecked]:
    blank: Unchecked = {name: [] for name in _series(item)}
    if "formula" in item and "nominals" not in item and uses_nominal(item):
        blank = {"nominal": []} | blank
    if item.get("nominals"):
        return [{"nominal": nominal} | blank for nominal in item["nominals"]]
    return [dict(blank) for _ in range(item["min_points"])]


def _guide(item: ItemDefinition) -> str:
    units = ", ".join(f"{name} / {schema.unit_in(item, name)}" for name in _series(item))
    readings = _readings(item)
    count = f" × {readings}" if readings else ""
    formula = f"; = {item['formula']}" if "formula" in item else ""
    return _comment(f"{item['label']['en']} {item['label']['zh']}: {units}{count}{formula}")


def _comment(words: str) -> str:
    return "# " + " ".join(words.split())


def _structure(definition: Definition, reference: str) -> Unchecked:
    return {
        "procedure": reference,
        "instrument": dict.fromkeys(schema.INSTRUMENT, ""),
        "checks": {check["name"]: None for check in definition["checks"]},
        "environment": dict.fromkeys(schema.ENVIRONMENT),
        "report": new_work.report(definition),
        "items": {
            item["name"]: dict.fromkeys(_particulars(item))
            | {**new_work.settings(definition, item), "points": _points(item)}
            for item in definition["items"]
        },
    }


def _toml(definition: Definition, reference: str) -> str:
    def key(name: str) -> str:
        return name if name.isascii() else f'"{name}"'

    lines = [_comment(" ".join(in_both(definition["title"])))]
    lines += [f"procedure = {json.dumps(reference, ensure_ascii=False)}", "", "[instrument]"]
    lines += [f'{name} = ""' for name in schema.INSTRUMENT]
    lines += ["", "[environment]", *(f"# {name} =   # {unit}" for name, unit in ROOM_UNITS.items())]
    if report := new_work.report(definition):
        lines += ["", "[report]", *_assignments(report)]
    if definition["checks"]:
        lines += ["", "[checks]"]
    for check in definition["checks"]:
        lines.append(f"# {key(check['name'])} = true   {_comment(' '.join(in_both(check['label'])))}")
    for item in definition["items"]:
        lines += ["", _guide(item), f"[items.{key(item['name'])}]"]
        lines += [f"# {name} =   # {hint}" for name, hint in _particulars(item).items()]
        lines += [*_assignments(new_work.settings(definition, item)), "points = ["]
        for point in _points(item):
            lines.append(
                "  { " + ", ".join(f"{key(name)} = {value}" for name, value in point.items()) + " },"
            )
        lines.append("]")
    return "\n".join(lines) + "\n"


def _assignments(settings: Mapping[str, object]) -> list[str]:
    return [f"{name} = {json.dumps(value)}" for name, value in settings.items()]


def _rows(definition: Definition, reference: str) -> list[list[Any]]:
    items = definition["items"]
    rows: list[list[Any]] = [[_comment(" ".join(in_both(definition["title"])))], ["procedure", reference]]
    rows += [[f"instrument.{name}", ""] for name in schema.INSTRUMENT]
    rows += [[f"environment.{name}", ""] for name in schema.ENVIRONMENT]
    rows += [[f"checks.{check['name']}", ""] for check in definition["checks"]]
    rows += [[f"report.{name}", value] for name, value in new_work.report(definition).items()]
    for item in items:
        settings = new_work.settings(definition, item)
        rows += [[f"items.{item['name']}.{name}", json.dumps(value)] for name, value in settings.items()]
    rows += [[f"items.{item['name']}.{key}", ""] for item in items for key in _particulars(item)]
    rows += [[], *([_guide(item)] for item in items)]
    # A nominal value that comes twice needs the point's number too.
    numbered = any(len(set(item.get("nominals", ()))) < len(_points(item)) for item in items)
    columns = []
    if any("nominal" in point for item in items for point in _points(item)):
        columns.append("nominal")
    if numbered:
        columns.append("point")
    width = max(_readings(item) or _OPEN_ENDED_COLUMNS for item in items)
    rows.append(["item", *columns, "series", *range(1, width + 1)])
    for item in items:
        for number, point in enumerate(_points(item), 1):
            head = [(point | {"point": number}).get(column, "") for column in columns]
            head = ["" if cell == [] else cell for cell in head]
            rows += [[item["name"], *head, name, *[""] * width] for name in _series(item)]
    return rows


def _csv(rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # the mark makes Excel read Chinese correctly


def _workbook(rows: list[list[Any]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, None if value == "" else value)
            if isinstance(cell.value, str):
                cell.data_type = "s"  # never a formula
            if row[0] == "item":
                cell.font = openpyxl.styles.Font(bold=True)
            if str(row[0]).startswith("instrument."):
                cell.number_format = "@"  # keeps a serial number's leading zeros
    for letter, width in zip("ABC", (28, 20, 20), strict=True):
        sheet.column_dimensions[letter].width = width
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()
