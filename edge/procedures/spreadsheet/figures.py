"""Runs of cells to lines of figures in the procedure's units, and the sheet's own results checked."""

from __future__ import annotations

from collections import Counter
from decimal import Decimal
from statistics import fmean
from typing import TYPE_CHECKING, Any

from edge.core.errors import refusal
from edge.procedures import schema
from edge.procedures.spreadsheet import meanings, settings
from edge.procedures.spreadsheet.bodies import Run, row_place
from edge.procedures.spreadsheet.items import series_of
from edge.procedures.spreadsheet.labels import POINT_SETTINGS, Labels
from edge.procedures.spreadsheet.ledger import Ledger, Spot
from edge.procedures.spreadsheet.numerals import Numerals, is_numeral
from edge.procedures.spreadsheet.points import Key, Line
from edge.procedures.spreadsheet.tables import Table, is_figure
from edge.procedures.spreadsheet.units import Stated, factor, figure_and_unit, scaled, wrong_unit
from sync.domain.kinds import kind_of
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Catalogue, Text

if TYPE_CHECKING:
    from sync.domain.results import Row

_ = Catalogue("cells")

_ONE = Decimal(1)
_FAR = 5  # times beyond the planned nominal values
_ZERO = _("a reading of zero was counted; clear the cell if it only stands for a blank")
_BORROWED = _("this nominal value has no unit, and was taken to be in that of its readings")
_WORKED_OUT = _("a result, which calrig works out for itself")
_AGREES = _("a result, which agrees with calrig's")


class Figures:
    """Reads the runs of one item."""

    def __init__(self, item: ItemDefinition, labels: Labels, numerals: Numerals, ledger: Ledger) -> None:
        self._item, self._labels, self._numerals, self._ledger = item, labels, numerals, ledger
        self._kind = kind_of(item)
        self._derived: list[tuple[Run, Key]] = []
        self._lines: list[Line] = []
        self._nominals: dict[Spot, tuple[float, Decimal]] = {}
        self._results_at: Counter[tuple[str, Key]] = Counter()
        self.stated: set[Stated] = set()
        self.converted = False
        self._far = _(
            "far from the nominal values that the procedure plans ({planned} {unit}); check the unit",
            planned=", ".join(f"{each:g}" for each in item.get("nominals", ())[:12]),
            unit=item["unit"],
        )

    def lines(self, runs: list[Run]) -> list[Line]:
        """Readings that run down the page are joined into one line."""
        named = [(run, series_of(run, self._item, self._labels)) for run in runs if _has_readings(run)]
        with_loads = {run.table for run, series in named if series == "loads" and any(run.spots)}
        for run, series in named:
            if series == "strengths" and run.table in with_loads and "item" not in run.table.roles:
                run.said.derived = "strengths"
        named = [(run, series) for run, series in named if not run.said.derived]
        counted = self._counting_tables(named)
        joined: dict[tuple[object, Key, str, Run | None], list[Run]] = {}
        for run, series in named:
            identity = (run.table, self._key(run, run.table in counted), series, None if run.alone else run)
            joined.setdefault(identity, []).append(run)
        for (_table, key, series, _run), own in joined.items():
            self._lines.append(self._line(own, key, series))
        self._derived = [
            (run, self._key(run, run.table in counted)) for run in runs if run.said.derived and any(run.spots)
        ]
        self._results_at.update((run.said.derived, key) for run, key in self._derived)
        return self._lines

    def _counting_tables(self, named: list[tuple[Run, str]]) -> set[Table]:
        """Those whose numbers only count single readings, which cannot each be a point."""
        if self._item.get("repeats", 1 if "inputs" in self._item else 0) == 1:
            return set()
        uses = Counter((run.table, self._key(run, False), series) for run, series in named)
        of_points = {run.table for run, _series in named if not run.alone}
        of_points |= {table for (table, _key, _series), count in uses.items() if count > 1}
        of_points |= {run.table for run, series in named if series == "study"}
        return {run.table for run, _series in named} - of_points

    def _key(self, run: Run, counted: bool) -> Key:
        spot, planned = run.said.nominal, self._item.get("nominals", ())
        if spot is None:
            if len(planned) == 1 and run.said.series != "study" and "nominal" not in run.table.roles:
                return planned[0], "" if counted else run.said.point
            return None, "" if planned or counted else run.said.point  # with nominal values, it counts rows
        if spot not in self._nominals:
            own = [each for units in run.units[:1] for each in units]
            of_row = [each for each in own if each.spot.row > run.table.row and each.spot.row == spot.row]
            place = _("{place}, nominal", place=row_place(spot.row))
            stated = [*run.said.nominal_units, *run.table.units]
            self._nominals[spot] = self._figure(spot, place, self._item["unit"], stated, of_row or own)
            nominal, by = self._nominals[spot]
            is_borrowed = not figure_and_unit(spot.value)[1] and not any(
                factor(each.written, self._item["unit"]) for each in (*stated, *of_row)
            )
            if is_borrowed and by != _ONE and nominal not in planned:
                self._ledger.query(spot, _BORROWED)
        return self._nominals[spot][0], "" if counted else run.said.point

    def _figure(
        self, spot: Spot, place: Text, unit: str, stated: list[Stated], nearby: list[Stated]
    ) -> tuple[float, Decimal]:
        """The figure and its factor. `nearby` units are other cells', and serve if none is `stated`."""
        figure, own = figure_and_unit(spot.value)
        by = factor(own, unit) if own else None
        if own and by is None:
            raise wrong_unit(place, own, unit)
        for each in stated:
            fits = factor(each.written, unit)
            each.fitted |= fits is not None
            if by is None:
                each.misfit = each.misfit or unit
                self.stated.add(each)
            by = by or fits
        for each in nearby if by is None else ():
            by = by or factor(each.written, unit)
        self.converted |= by not in (None, _ONE)
        return scaled(self._numerals.read(figure, place), by or _ONE), by or _ONE

    def _line(self, runs: list[Run], key: Key, series: str) -> Line:
        first = runs[0]
        point = ""
        if key != (None, ""):
            point = f"{key[0]:g} {self._item['unit']}" if key[0] is not None else f"#{key[1]}"
        meaning = meanings.of_series(self._item, series, point)
        spots = [spot for run in runs for spot in run.spots if spot]
        for spot in spots:
            spot.use(meaning)
        for run in runs:
            if run.said.nominal and any(run.spots):
                self._use_nominal(run.said.nominal)
        values: list[Any] = []
        if series in (*self._kind.series, "study"):
            values = self._readings(runs, key, series)
        elif spots:
            path = series.split(".")
            # A unit over the readings' columns is not that of a setting that borrows them.
            labelled = [each for units in first.units[:1] for each in units]
            labelled = [
                each for each in labelled if first.alone or each.spot.text.startswith(first.said.series)
            ]
            if series in POINT_SETTINGS and len({spot.text for spot in spots}) == 1 and first.alone:
                spots = spots[:1]
            unit, written = settings.unit_of(path, self._item), labelled[0].written if labelled else ""
            values = [settings.setting(path, spots, self._numerals, row_place(first.row), unit, written)]
        return Line(first.row, key, series, values if spots else [], first.continues)

    def _use_nominal(self, spot: Spot) -> None:
        spot.use(meanings.of_series(self._item, "nominal"))
        planned = [abs(each) for each in self._item.get("nominals", ()) if each]
        nominal = abs(self._nominals[spot][0])
        if planned and nominal and not min(planned) / _FAR < nominal < max(planned) * _FAR:
            self._ledger.query(spot, self._far)

    def _readings(self, runs: list[Run], key: Key, series: str) -> list[float | None]:
        unit = schema.unit_in(self._item, series)
        compared = self._kind.has_nominal and bool(key[0]) and unit == self._item["unit"]
        values: list[float | None] = []
        factors = set()
        for run in runs:
            nominal = run.said.nominal
            nearby = run.said.nominal_units
            if nominal and (own := figure_and_unit(nominal.value)[1]):
                nearby = [Stated(own, nominal)]
            for at, (spot, units) in enumerate(zip(run.spots, run.units, strict=True), 1):
                if spot is None:
                    values.append(None)
                    continue
                is_bare = not (units or nearby or run.table.units) and is_numeral(spot.value)
                if is_bare and (plain := self._numerals.plain(spot.value)) is not None:
                    value, by = plain, _ONE
                else:
                    place = _("row {row}, reading {reading}", row=spot.row, reading=at)
                    value, by = self._figure(spot, place, unit, units + run.table.units, nearby)
                values.append(value)
                factors.add(by)
                if value == 0 and (compared or series in ("water_temperature", "force", "study")):
                    self._ledger.query(spot, _ZERO)
        nominal = runs[0].said.nominal
        factors |= {self._nominals[nominal][1]} if nominal else set()
        if compared and factors - {_ONE} and series != "study":
            for value in filter(None, values):
                if not 1 / _FAR < abs(value / (key[0] or 1)) < _FAR:
                    cause = _(
                        "a reading comes to {value:g} {unit} at a nominal value of {nominal:g} {unit}; "
                        "state the unit of each",
                        value=value,
                        nominal=key[0],
                        unit=unit,
                    )
                    raise refusal(row_place(runs[0].row), cause)
        return values

    def check(self, results: list[Row]) -> None:
        """Compares the sheet's means and errors with ours, to one unit of their last digit."""
        lines: dict[Key, list[Line]] = {}
        for line in self._lines:
            if line.values and line.series in (*self._kind.series, "study"):
                lines.setdefault(line.key, []).append(line)
        rows: dict[object, list[Row]] = {}
        for row in results:
            rows.setdefault(row.get("nominal"), []).append(row)
        for run, key in self._derived:
            own = lines.get(key) or lines.get((key[0], ""), [])
            for spot, units in zip(run.spots, run.units, strict=True):
                if spot is None:
                    continue
                spot.fate = None
                if own and run.said.derived != "other" and is_figure(spot):
                    self._compare(spot, run, units, own, rows.get(key[0], []))
                elif (
                    not own and is_figure(spot) and run.said.derived != "other" and spot.value not in (0, "0")
                ):
                    self._ledger.unread(spot, _NO_READINGS)
                spot.pass_over(_WORKED_OUT)

    def _compare(self, spot: Spot, run: Run, units: list[Stated], lines: list[Line], rows: list[Row]) -> None:
        figure, own = figure_and_unit(spot.value)
        stated = (
            [own] if own else [each.written for each in (*units, *run.table.units, *run.said.nominal_units)]
        )
        derived = (
            "relative" if run.said.derived == "error" and "%" in "".join(stated[:1]) else run.said.derived
        )
        ours = _ours(
            derived,
            lines,
            rows,
            each_reading=len(run.spots) > 1 or self._results_at[run.said.derived, lines[0].key] > 1,
        )
        by = next(filter(None, (factor(each, self._item["unit"]) for each in stated)), _ONE)
        by = _ONE if derived == "relative" else by
        theirs = self._numerals.read(figure, spot.place)
        written = figure_and_unit(spot.text)[0]
        digits = str(written if is_numeral(written) else figure).replace(",", ".").partition(".")[2]
        step = max(10.0 ** -len(digits), 1e-9 * abs(theirs), 1e-9) * 1.000001
        if any(abs(value / size - theirs) <= step for value in ours for size in {float(by), 1.0}):
            spot.pass_over(_AGREES)
        elif ours:
            self._ledger.query(spot, _("calrig works this out as {value:.6g}", value=ours[0] / float(by)))


_NO_READINGS = _("a result without readings")


def _has_readings(run: Run) -> bool:
    """A blank run still shows which rows belong together, if it is named."""
    return not run.said.derived and (any(run.spots) or run.said.series not in ("", "readings"))


def _ours(derived: str, lines: list[Line], rows: list[Row], each_reading: bool) -> list[float]:
    """Every figure that the sheet's could rightly be."""
    series = [[value for value in line.values if value is not None] for line in lines]
    if derived == "strengths":
        return [value for row in rows for value in row.get("strengths", ())]
    if derived == "mean":
        return [*(row["value"] for row in rows if row["value"] is not None), *map(fmean, series)]
    errors = [row["error"] for row in rows if "error" in row]
    nominal = lines[0].key[0]
    if each_reading and nominal is not None:
        errors += [sign * (value - nominal) for each in series for value in each for sign in (1, -1)]
    if derived == "error":
        return errors
    bases = [base for row in rows for base in (nominal, row.get("reference"), row["value"]) if base]
    of_scale = [row["error_percent_fs"] for row in rows if "error_percent_fs" in row]
    return [100 * error / base for error in errors for base in bases] + of_scale
