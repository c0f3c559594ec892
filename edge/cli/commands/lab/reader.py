"""Evaluates the readings that people hand to the lab's pages, by the lab's own procedures alone."""

import contextlib
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, cast

from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.procedures import files, limits, new_work, templates
from edge.procedures.accounts import CellAccount, Examined
from edge.procedures.checking import text
from edge.procedures.definitions import load_definition, only_among
from edge.procedures.resolving import resolve
from edge.procedures.worksheets import examine_file, naming
from edge.store.bodies import measurement
from edge.store.wallclock import clock_synced
from sync.domain.labels import labels_for
from sync.domain.record import Job
from sync.domain.results import ResultWarning
from sync.domain.worksheet import Definition, ItemDefinition, Worksheet
from sync.i18n import Catalogue, Text
from sync.lab.entry.shapes import Cell, Purpose, Unchecked, Understood, Upload
from sync.lab.fields import Refused, plain_name

_ = Catalogue("entry")

_WHICH_PROCEDURE = _(
    "it names no procedure, or another than the one chosen. Choose its procedure or order first"
)
_LIMITS = {*limits.SETTINGS, "advisory"}


class WorksheetReader:
    """The lab's `Reader`."""

    def __init__(self, procedures: Mapping[str, Definition]) -> None:
        self._procedures = procedures

    def planned(self, definition: Definition, job: Job | None) -> Definition:
        """The procedure with an order's points and settings in place of its own."""
        if job is None:
            return definition
        items = []
        for item in definition["items"]:
            ordered = cast(
                ItemDefinition, limits.overlaid(item, job.get("settings", {}).get(item["name"], {}))
            )
            if item["name"] in job.get("points", {}):
                ordered["nominals"] = job["points"][item["name"]]
            items.append(ordered)
        return definition | {"items": items}

    def template(self, definition: Definition, form: str, language: str) -> bytes:
        """A blank worksheet."""
        return templates.template(definition, definition["name"], form, language)

    def keyed(self, given: Unchecked, purpose: Purpose) -> Understood:
        """New work is reported as templates and rigs report it; a correction, as its record was."""
        definition = purpose.definition
        assert definition
        with _refusing():
            if purpose.corrected:
                return _understood(resolve(given, definition), [], [], [])
            items = {
                item["name"]: new_work.settings(definition, item) | given["items"][item["name"]]
                for item in definition["items"]
            }
            given = given | {"report": new_work.report(definition), "items": items}
            worksheet = resolve(given, self.planned(definition, purpose.job))
            return self._for_purpose(worksheet, purpose, [], [])

    def uploaded(self, upload: Upload, purpose: Purpose) -> Understood:
        """Nothing in the file, nor its name, can lead to another file."""
        known, chosen = dict(self._procedures), None
        if purpose.definition:
            chosen = purpose.definition["name"]
            known[chosen] = self.planned(purpose.definition, purpose.job)
        suffix = re.search(r"\.[a-z]{1,5}\Z", upload.name.lower())
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "sheet" + (suffix[0] if suffix else ""))
            path.write_bytes(upload.content)
            with _refusing(str(path), upload.name), only_among(known):
                is_structured = path.suffix in (".toml", ".json")
                found = _structured(path, chosen) if is_structured else examine_file(path, chosen)
                arithmetic = evaluate(found.worksheet)["warnings"]
                of_cells = [each for each in found.outcome["warnings"] if each not in arithmetic]
                return self._for_purpose(found.worksheet, purpose, of_cells, found.cells)

    def _for_purpose(
        self, read: Worksheet, purpose: Purpose, warnings: list[ResultWarning], cells: list[CellAccount]
    ) -> Understood:
        """Resolves the readings again, so that the record carries the lab's definition and no other."""
        definition, job = self._procedures[read["procedure"]], purpose.job
        given: Unchecked = {key: value for key, value in read.items() if key != "definition"}
        if method := (job and job.get("method")) or read["definition"].get("method"):
            given["method"] = method
        given["instrument"], queries = _instrument(read, purpose)
        if job and "report" in job:
            unruled = {key: value for key, value in read["report"].items() if key not in limits.RULE}
            given["report"] = unruled | job["report"]
        given["items"] = {}
        for item in self.planned(definition, job)["items"]:
            measured: Unchecked = dict(read["items"].get(item["name"], {"points": []}))
            ordered = job.get("settings", {}).get(item["name"], {}) if job else {}
            queries += _other_settings(item, measured, ordered)
            if job and item["name"] in job.get("points", {}):
                queries += _other_points(item, measured)
            points = [_without(point, ordered) for point in measured["points"]]
            given["items"][item["name"]] = {**limits.overlaid(measured, ordered), "points": points}
        return _understood(resolve(given, definition), warnings, cells, queries)


@contextlib.contextmanager
def _refusing(path: str = "", name: str = "") -> Iterator[None]:
    """A refusal names the file as its sender knows it."""
    try:
        yield
    except InputError as error:
        words = Text.of(error).label()
        if "--procedure" in words["en"]:  # advice for a shell
            raise Refused(_("{name}: {cause}", name=name, cause=_WHICH_PROCEDURE)) from None
        if path:
            words = {"en": words["en"].replace(path, name), "zh": words["zh"].replace(path, name)}
        raise Refused(Text.of(words)) from None


def _structured(path: Path, chosen: str | None) -> Examined:
    """A TOML or JSON worksheet, without any definition that it carries."""
    given = files.read_toml(path) if path.suffix == ".toml" else files.read_json(path)
    with naming(path):
        given.pop("definition", None)
        named = given.get("procedure") or chosen
        definition = load_definition(text(named, "procedure")) if named else None
        if definition is None or chosen not in (None, definition["name"]):
            raise InputError(_WHICH_PROCEDURE)
        worksheet = resolve(given, definition)
        return Examined(worksheet, evaluate(worksheet), [])


def _understood(
    worksheet: Worksheet, warnings: list[ResultWarning], cells: list[CellAccount], queries: list[Text]
) -> Understood:
    outcome = evaluate(worksheet)
    outcome["warnings"] = [*warnings, *outcome["warnings"]]
    body = measurement(
        worksheet, outcome, labels_for(worksheet), source="import", clock_synced=clock_synced()
    )
    shown = [cast(Cell, cell._asdict() | {"meaning": Text.of(cell.meaning).label()}) for cell in cells]
    if reported := sum(cell.fate == "reported" for cell in cells):
        queries = [*queries, _("Cells that are reported, and need a look: {count}.", count=reported)]
    return Understood(body, shown, queries)


def _instrument(read: Worksheet, purpose: Purpose) -> tuple[Mapping[Any, str], list[Text]]:
    """An order's details stand over the sheet's. A corrected record's only fill its gaps."""
    own = read["instrument"]
    if purpose.corrected and (earlier := purpose.corrected["worksheet"]):
        expected = earlier["instrument"]
        merged = expected | own
    else:
        expected = purpose.job.get("instrument", {}) if purpose.job else {}
        merged = own | expected
    if "serial" not in own or plain_name(own["serial"]) == plain_name(expected.get("serial", own["serial"])):
        return merged, []
    query = _(
        "The readings are for serial number {own}, but {expected} was expected. The record will say {kept}.",
        own=own["serial"],
        expected=expected["serial"],
        kept=merged["serial"],
    )
    return merged, [query]


def _without(point: Unchecked, ordered: Mapping[str, object]) -> Unchecked:
    """A point's own settings would stand over the order's."""
    replaced = {*ordered, *_LIMITS} if _LIMITS & ordered.keys() else set(ordered)
    return {key: value for key, value in point.items() if key not in replaced}


def _other_settings(item: ItemDefinition, measured: Unchecked, ordered: Mapping[str, object]) -> list[Text]:
    label, planned, found = Text.of(item["label"]), dict(item), {}
    for holder in (measured, *measured["points"]):
        for key in sorted(holder.keys() & {*_LIMITS, *ordered}):
            if holder[key] == planned.get(key, False if key == "advisory" else None):
                continue
            stated = f"{key} = {holder[key]}"
            if key in ordered or (holder is not measured and key not in _without(holder, ordered)):
                found[stated] = _("{item}: the order applies, not {stated}.", item=label, stated=stated)
            else:
                found[stated] = _("{item}: {stated} is not the procedure's.", item=label, stated=stated)
    return list(found.values())


def _other_points(item: ItemDefinition, measured: Unchecked) -> list[Text]:
    ordered, taken = sorted(item["nominals"]), sorted(each.get("nominal", 0) for each in measured["points"])
    if ordered == taken:
        return []
    query = _(
        "{item}: the order asks for {ordered}, but the readings are at {taken}.",
        item=Text.of(item["label"]),
        ordered=", ".join(f"{each:g}" for each in ordered) or "—",
        taken=", ".join(f"{each:g}" for each in taken[:100]) or "—",
    )
    return [query]
