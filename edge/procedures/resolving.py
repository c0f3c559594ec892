"""A worksheet checked against its procedure, with every default filled in."""

from typing import Any

from edge.core.errors import refusal
from edge.procedures import limits, schema, specimens
from edge.procedures.checking import Check, Unchecked, anything, flag, series, table, text
from edge.procedures.definitions import item_aliases
from edge.procedures.files import require_few_readings
from sync.domain.kinds import FALLING, KINDS, Kind
from sync.domain.worksheet import Definition, Item, ItemDefinition, Worksheet
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

TOP_KEYS = ("procedure", "definition", "method", "instrument", "checks", "environment", "report", "items")
_AND = _(" and ")
_OR = _(" or ")


def resolve(given: Unchecked, definition: Definition) -> Worksheet:
    """The result carries its definition, so it evaluates alike whatever procedures are installed."""
    fields: dict[str, Check] = dict.fromkeys(TOP_KEYS, anything) | {
        "method": text,
        "instrument": table(schema.INSTRUMENT),
        "checks": table({check["name"]: flag for check in definition["checks"]}),
        "environment": table(schema.ENVIRONMENT),
        "report": schema.report,
        "items": table(
            {item["name"]: _item_check(item) for item in definition["items"]},
            aliases=item_aliases(definition),
        ),
    }
    sheet = table(fields)(given, "")
    items: dict[str, Item] = {name: item for name, item in sheet.get("items", {}).items() if item["points"]}
    if not items:
        raise refusal("items", _("the worksheet has no readings"))
    require_few_readings(_count(items))
    if sheet.get("method") and sheet["method"] != definition.get("method"):
        definition = definition.copy()
        definition.pop("method_title", None)
        definition["method"] = sheet["method"]
    return {
        "procedure": definition["name"],
        "definition": definition,
        "instrument": {key: words for key, words in sheet.get("instrument", {}).items() if words.strip()},
        "checks": sheet.get("checks", {}),
        "environment": sheet.get("environment", {}),
        "report": schema.merged_report(definition["report"], sheet.get("report", {})),
        "items": items,
    }


def _item_check(item: ItemDefinition) -> Check:
    kind = KINDS[item["kind"]]
    settings = schema.setting_checks(kind)
    nominal = {"nominal": schema.ANY} if kind.has_nominal else {}
    point_fields = table(nominal | schema.series_checks(kind) | settings, required=nominal)

    def point(value: Any, place: str) -> Unchecked | None:
        checked: Unchecked = point_fields(value, place)
        specimens.check_sizes(checked, dict(item), place)
        return checked if _has_readings(checked, kind, place) else None

    each_point: Check = point
    if "formula" in item:
        from edge.procedures import formulas  # here, to spare other procedures its start-up time

        settings = settings | formulas.setting_checks(item)
        each_point = formulas.point_check(item, settings)

    def check(value: Any, place: str) -> Unchecked:
        given: Unchecked = table(settings | {"points": series(each_point)})(value, place)
        points = [each for each in given.get("points", []) if each is not None]
        planned: Unchecked = dict(item)
        specimens.check_sizes(given, planned, place)
        if "terms" in given:  # adding one term must not drop the procedure's others
            given["terms"] = item.get("terms", {}) | given["terms"]
        return {
            **limits.overlaid({key: planned[key] for key in kind.settings if key in planned}, given),
            "points": points,
        }

    return check


def _has_readings(point: Unchecked, kind: Kind, place: str) -> bool:
    """False for a point left blank on a template; an error for one that is half filled."""
    falling = {len(point[name]) for name in FALLING if point.get(name)}
    if len(falling) > 1:
        raise refusal(place, _("series of unequal length: {counts}", counts=Text.join(_AND, FALLING)))
    names = list(kind.main_series)
    lengths = {name: len(point[name]) for name in names if isinstance(point.get(name), list)}
    if lengths and not any(lengths.values()):
        if falling:
            raise refusal(place, _("{series} missing", series=Text.join(_OR, names)))
        return False
    absent = [name for name in names if name not in point]
    if absent and (kind.needs == "all" or absent == names):
        joint = _AND if kind.needs == "all" else _OR
        raise refusal(place, _("{series} missing", series=Text.join(joint, absent)))
    if kind.needs == "one" and len(names) - len(absent) > 1:
        raise refusal(place, _("give {series}, not both", series=Text.join(_OR, kind.series)))
    if len(set(lengths.values())) > 1:
        counts = [_("{series} has {count}", series=name, count=count) for name, count in lengths.items()]
        raise refusal(place, _("series of unequal length: {counts}", counts=Text.join(_AND, counts)))
    return True


def _count(value: Any) -> int:
    """The numbers that stand in lists."""
    if isinstance(value, dict):
        return sum(_count(entry) for entry in value.values() if isinstance(entry, dict | list))
    return sum(_count(entry) if isinstance(entry, dict | list) else 1 for entry in value)
