"""Blank worksheets for a procedure, in each format."""

import json
from collections.abc import Mapping

from edge.procedures import new_work, schema
from edge.procedures.checking import Unchecked
from edge.procedures.definitions import in_both
from edge.procedures.templates.form import as_csv, lines_of
from edge.procedures.templates.plan import particulars_of, points_of, readings_of, series_of
from sync.domain.names import ROOM_UNITS
from sync.domain.worksheet import Definition, ItemDefinition
from sync.i18n import ENGLISH

FORMATS = ("toml", "json", "csv", "xlsx")


def template(definition: Definition, reference: str, form: str, language: str = ENGLISH) -> bytes:
    """`reference` is how the worksheet names its procedure. `language` is that of a CSV or XLSX form."""
    if form == "toml":
        return _toml(definition, reference).encode()
    if form == "json":
        return (json.dumps(_structure(definition, reference), indent=2, ensure_ascii=False) + "\n").encode()
    lines = lines_of(definition, reference, language)
    if form == "csv":
        return as_csv(lines)
    from edge.procedures.templates.workbook import as_workbook

    return as_workbook(lines)


def _guide(item: ItemDefinition) -> str:
    units = ", ".join(f"{name} / {schema.unit_in(item, name)}" for name in series_of(item))
    readings = readings_of(item)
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
            item["name"]: dict.fromkeys(particulars_of(item))
            | {**new_work.settings(definition, item), "points": points_of(item)}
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
        lines += [f"# {name} =   # {hint}" for name, hint in particulars_of(item).items()]
        lines += [*_assignments(new_work.settings(definition, item)), "points = ["]
        for point in points_of(item):
            lines.append(
                "  { " + ", ".join(f"{key(name)} = {value}" for name, value in point.items()) + " },"
            )
        lines.append("]")
    return "\n".join(lines) + "\n"


def _assignments(settings: Mapping[str, object]) -> list[str]:
    return [f"{name} = {json.dumps(value)}" for name, value in settings.items()]
