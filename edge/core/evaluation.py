"""A resolved worksheet in, its results and warnings out."""

from edge.core import guards, warnings
from edge.core.conditions import check_room, check_study
from edge.core.errors import InputError, refusal
from edge.core.kinds import METHODS
from edge.core.limits import inherit
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.rounding import plain
from edge.core.shim import Callable, FullPoint, ItemDefinition, Outcome, Report, Row, Worksheet, cast
from edge.core.terms import study_spread

_ = Catalogue("worksheets")


def evaluate(
    worksheet: Worksheet, inspect: Callable[[Measurement, Row, Report], None] | None = None
) -> Outcome:
    """`inspect`, if given, gets each measurement, its row to add to, and the report settings."""
    _load_early(worksheet)
    notes = Notes()
    check_room(worksheet, notes)
    rows: list[Row] = []
    for item in worksheet["definition"]["items"]:
        notes.at(item)
        points = _points(item, worksheet, notes)
        if not points:
            if not item.get("optional"):
                notes.add(warnings.MISSING_ITEM)
            continue
        count = len({point.get("nominal", index) for index, point in enumerate(points)})
        if count < item["min_points"]:
            notes.add(warnings.FEW_POINTS, count=count, planned=item["min_points"])
        joined = METHODS[item["kind"]].joined
        _prepare(item, points, worksheet, notes)
        results = len(item["curve"]["thresholds"]) if "curve" in item else 1
        groups = [points] * results if joined else [[point] for point in points]
        for number, group in enumerate(groups, 1):
            group[0]["result"] = number
            notes.at(item)
            if not joined:
                notes.at(item, _point_name(item, group[0], number))
            try:
                rows.append(_row(item, group, number, worksheet, notes, inspect))
            except InputError as error:
                place = "items." + item["name"]
                raise refusal(place if joined else _point_place(place, group[0], number), error)
        if item.get("characteristics"):
            from edge.core import characteristics

            try:
                characteristics.add(item, points, rows[-len(points) :], worksheet["report"], notes)
            except InputError as error:
                raise refusal("items." + item["name"] + ".characteristics", error)
    return {"procedure": worksheet["procedure"], "results": rows, "warnings": notes.warnings}


def _load_early(worksheet: Worksheet) -> None:
    """Compiling needs more of a board's heap than is left once the rows fill it."""
    for item in worksheet["definition"]["items"]:
        if item.get("characteristics"):
            __import__("edge.core.characteristics")
        if item["kind"] in ("gravimetric", "strength", "setting"):
            __import__("edge.core.tracing")


def _points(item: ItemDefinition, worksheet: Worksheet, notes: Notes) -> list[FullPoint]:
    """The item's points, each with every setting that applies to it."""
    measured = worksheet["items"].get(item["name"])
    if not measured:
        return []
    shared = cast(FullPoint, {key: value for key, value in measured.items() if key != "points"})
    shared["unit"] = item["unit"]
    shared["planned"] = item
    shared["repeatability"] = worksheet["report"]["repeatability"]
    if "study" in shared:  # reduced once, however many points share it
        check_study(shared, notes)
        s, dof = study_spread(shared["study"])
        shared["study"] = {"s": s, "dof": dof}
    points = []
    for own in measured.get("points", []):
        point = shared.copy()
        inherit(point, own)
        point.update(cast(FullPoint, own))
        if "terms" in own and "terms" in shared:
            point["terms"] = shared["terms"].copy()
            point["terms"].update(own["terms"])
        if "formula" in item:
            from edge.core.kinds.formula import set_apart

            set_apart(item, point)
        points.append(point)
    return points


def _prepare(item: ItemDefinition, points: list[FullPoint], worksheet: Worksheet, notes: Notes) -> None:
    """Applies the standards' corrections, then pools. Each module is loaded only if it is needed."""
    guards.check_standards(points, notes)
    for number, point in enumerate(points, 1):
        if point.get("standard", {}).get("correction") or point.get("thermometer", {}).get("correction"):
            from edge.core.corrections import correct

            notes.at(item, _point_name(item, point, number))
            try:
                correct(point, notes)
            except InputError as error:
                raise refusal(_point_place("items." + item["name"], point, number), error)
    notes.at(item)
    method = METHODS[item["kind"]]
    if not method.joined and any(point.get("pool") for point in points):
        from edge.core.pooling import pool

        pool(points, method, worksheet)


def _point_name(item: ItemDefinition, point: FullPoint, number: int) -> str:
    return f" {plain(point['nominal'])} {item['unit']}" if "nominal" in point else f" #{number}"


def _point_place(item_place: str, point: FullPoint, number: int) -> object:
    place = f"{item_place}.points[{number}]"
    if "nominal" in point:  # blank points are gone, so the number alone may mislead
        return _("{place} (nominal {nominal})", place=place, nominal=plain(point["nominal"]))
    return place


def _row(
    item: ItemDefinition,
    points: list[FullPoint],
    number: int,
    worksheet: Worksheet,
    notes: Notes,
    inspect: Callable[[Measurement, Row, Report], None] | None,
) -> Row:
    measurement = METHODS[item["kind"]].measure(points, worksheet, notes)
    check_study(points[0], notes)
    # The value and the verdict follow, in the order in which a record lists them.
    row = cast(Row, {"item": item["name"], "kind": item["kind"], "point": number, "unit": item["unit"]})
    if measurement is None:
        row["value"] = None
        row["verdict"] = "void"
        return row
    if any(point.get("terms") for point in points):
        from edge.core.extra_terms import add_terms

        add_terms(measurement, points)
    measurement.fill(row, points[0], worksheet["report"])
    guards.check_budget(measurement.terms, row, notes)
    if row["n"] < item.get("repeats", 0):
        notes.add(warnings.FEW_READINGS, count=row["n"], planned=item["repeats"])
    if inspect:
        inspect(measurement, row, worksheet["report"])
    return row
