"""Which item and which series a run of figures belongs to, where its labels do not say."""

from edge.core.errors import refusal
from edge.core.kinds import set_rules
from edge.procedures import schema
from edge.procedures.checking import fold, match, shown, suggestion
from edge.procedures.definitions import in_both
from edge.procedures.files import narrow
from edge.procedures.spreadsheet.bodies import Run, row_place
from edge.procedures.spreadsheet.labels import FALLING, PLAIN, Labels
from edge.procedures.spreadsheet.numerals import Numerals
from edge.procedures.spreadsheet.units import factor, figure_and_unit, scaled
from sync.domain.kinds import kind_of
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Catalogue

_ = Catalogue("cells")


def name_items(runs: list[Run], labels: Labels, numerals: Numerals) -> None:
    """`runs` are one table's. The plan may settle the item, but only if it leaves one choice."""
    for run in runs:
        run.said.item = run.said.item or run.table.item
    open_runs = [run for run in runs if not run.said.item]
    filled = [run for run in open_runs if any(run.spots) and not run.said.derived]
    if not filled:
        return
    items = list(labels.planned.values())
    for test in (_has_series, _has_unit):
        items = [item for item in items if all(test(item, run, labels) for run in filled)] or items
    # A set's specimens may each have a row, or a column, of their own.
    singles = sum(run.alone and run.said.series == filled[0].said.series for run in filled)
    if len(items) > 1:
        items = [
            item for item in items if all(_is_planned(item, run, numerals, singles) for run in filled)
        ] or items
    for run in open_runs:
        own = (
            items
            if len(items) == 1
            else [item for item in items if _is_planned(item, run, numerals, singles)]
        )
        if len(own) == 1:
            run.said.item = own[0]["name"]
        elif any(run.spots) and not run.said.derived:
            choice = ", ".join(f"{item['name']} ({item['label']['zh']})" for item in own or items)
            cause = _(
                "which item is this? Name it above the table or in a column 'item': {items}", items=choice
            )
            raise refusal(row_place(run.row), cause)


def _written(run: Run) -> list[str]:
    """The units stated for a run's readings, the nearest first."""
    first = next((at for at, spot in enumerate(run.spots) if spot), 0)
    spot = run.spots[first] if run.spots else None
    own = figure_and_unit(spot.value)[1] if spot else ""
    near = [each.written for each in run.units[first]] if run.units else []
    return [own] if own else near


def _has_series(item: ItemDefinition, run: Run, labels: Labels) -> bool:
    return _known_series(run.said.series, item, labels) is not None


def _has_unit(item: ItemDefinition, run: Run, labels: Labels) -> bool:
    stated = _written(run) or [each.written for each in (*run.said.nominal_units, *run.table.units[:1])]
    units = {item["unit"], *(schema.unit_in(item, name) for name in kind_of(item).series)}
    return not stated or any(factor(stated[0], unit) for unit in units)


def _is_planned(item: ItemDefinition, run: Run, numerals: Numerals, singles: int) -> bool:
    if kind_of(item).layout == "sets":  # half a set of one item may look like a whole one of another
        return (
            not item.get("optional")
            and (singles if run.alone else len(run.spots)) == set_rules(item)["count"]
        )
    if run.said.nominal is None:
        return False
    figure, own = figure_and_unit(run.said.nominal.value)
    stated = [own] if own else [each.written for each in (*run.said.nominal_units, *run.table.units)]
    by = next(filter(None, (factor(written, item["unit"]) for written in stated)), None)
    nominal = numerals.read(figure, run.said.nominal.place)
    return (scaled(nominal, by) if by else nominal) in item.get("nominals", ())


def _known_series(word: str, item: ItemDefinition, labels: Labels) -> str | None:
    """The series or the setting that `word` names. PLAIN leaves the choice open."""
    kind = kind_of(item)
    labelled = [
        each["name"] for each in item.get("inputs", ()) if fold(word) in map(fold, in_both(each["label"]))
    ]
    name = match(word, [*kind.series, "study"]) or (labelled[0] if len(labelled) == 1 else None)
    if name:
        return name
    if match(narrow(word).split(".")[0], kind.settings):
        return narrow(word)
    if word == FALLING and kind.keyed_series:
        return f"falling_{kind.keyed_series if item.get('key_in') else kind.usual_series}"
    meaning = labels.read(word)
    if meaning and meaning.series in (*kind.series, *kind.settings):
        return meaning.series
    return PLAIN if not word or (meaning and meaning.series == PLAIN) else None


def series_of(run: Run, item: ItemDefinition, labels: Labels) -> str:
    """Unnamed readings are the series that the procedure has read, or the one that their unit shows."""
    kind, place = kind_of(item), row_place(run.row)
    name = _known_series(run.said.series, item, labels)
    if name is None:
        hint = suggestion(run.said.series, [*kind.series, "study"])
        raise refusal(place, _("unknown series {word}; {hint}", word=shown(run.said.series), hint=hint))
    if name != PLAIN or PLAIN in kind.series:
        return name
    if kind.keyed_series and kind.usual_series:
        return kind.keyed_series if item.get("key_in") else kind.usual_series
    choices = [each for each in kind.series if each not in schema.SHARED_SERIES]
    for written in _written(run) or [each.written for each in run.table.units[:1]]:
        fitting = [each for each in kind.series if factor(written, schema.unit_in(item, each))]
        if len(fitting) == 1:
            return fitting[0]
    if len(choices) == 1 and item["kind"] != "gravimetric":
        return choices[0]
    named = ", ".join(f"{each} ({schema.unit_in(item, each)})" for each in choices)
    raise refusal(place, _("which series is this? Name it, or state its unit: {series}", series=named))
