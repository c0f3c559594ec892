"""Compares a record with what its readings give today: results, warnings and labels."""

import collections
import math
import re
from collections.abc import Callable, Container, Iterator
from typing import Any

from edge import __version__
from edge.core.adjustment import fit_sensor
from edge.store import guarded
from edge.store.adequacy import inadequate_standards
from sync.domain.comparison import Cause, Comparison, Difference
from sync.domain.kinds import KINDS
from sync.domain.labels import labels_for
from sync.domain.limits import all_verdicts
from sync.domain.results import BudgetRow, ChangedRow, Finding, Outcome, Reported, ResultWarning, Row, Shown
from sync.domain.worksheet import Worksheet
from sync.i18n import Catalogue
from sync.record import Record

_ = Catalogue("comparison")

Evaluate = Callable[[Worksheet], Outcome]

_EQUAL = {"rel_tol": 1e-9, "abs_tol": 1e-12}
_NEGLIGIBLE = {"rel_tol": 1e-6, "abs_tol": 1e-7}  # reported figures are text, and must be equal regardless
_UNUSABLE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError)
_ABSENT = object()
_LONGEST_SHOWN = 120
# Any other key is a later version's. Nothing here reads or prints it, so it can do no harm.
_KNOWN_KEYS = {key for shape in (Row, BudgetRow, Reported, Shown, Finding) for key in shape.__annotations__}


def compare(record: Record, evaluate: Evaluate) -> Comparison:
    """Whatever the record holds, this raises nothing."""
    found = Comparison(newer=_release(record.get("software")) > _release(__version__), version=__version__)
    try:
        worksheet = record.get("worksheet")
        if record["kind"] != "measurement" or worksheet is None:
            made = record["adjustment"]
            fit = fit_sensor(made["sensor"], made["inputs"])
            # Each version's fit has more keys, and the rig uses only those that are stored.
            found.differences = list(_differences(made["fit"], fit, "fit", may_lack=_Any()))
        elif kind := _unknown_kind(worksheet):
            found.failure = _("calrig {version} knows no item of kind {kind}", version=__version__, kind=kind)
        else:
            _compare_measurement(record, worksheet, evaluate(worksheet), found)
    except _UNUSABLE as error:
        found.failure = _("they cannot be evaluated ({error})", error=error)
    if found.unexplained or found.first("corrected"):
        changes = list(_changed_rows(record["results"], found.outcome))
        found.recomputed = {"version": __version__, "changes": changes} if changes else None
    return found


class _Any:
    def __contains__(self, key: object) -> bool:
        return True


def _compare_measurement(record: Record, worksheet: Worksheet, fresh: Outcome, found: Comparison) -> None:
    unguarded = record.get("software") == guarded.UNGUARDED_VERSION
    may_lack = guarded.LATER_KEYS if unguarded else ()
    found.differences = list(_differences(record["results"], fresh["results"], "results", may_lack))
    if unguarded and found.differences:
        found.differences = _explained(record, fresh, found.differences)

    due = list(fresh.get("warnings", []))
    if "definition" in worksheet and not record.get("study"):
        if record["source"] != "import":
            due += inadequate_standards(worksheet)
        found.differences += _differences(record.get("labels") or {}, labels_for(worksheet), "labels", _Any())
    held = collections.Counter(map(_subject, record["warnings"]))
    # The rig judges a standard with more than the worksheet holds, so a lack of that warning is no fault.
    for warning in fresh.get("warnings", []):
        held[_subject(warning)] -= 1
        if held[_subject(warning)] < 0 and not (unguarded and warning["code"] in guarded.LATER_WARNINGS):
            found.differences.append(Difference("warnings", None, warning["message"], "unexplained"))
    said = {_words(warning) for warning in record["warnings"]}
    found.added = [warning for warning in due if _words(warning) not in said]
    # What only the rig could know, such as the room during the session, stays.
    own = [warning for warning in record["warnings"] if _is_kept(warning, due)]
    found.outcome = {"procedure": worksheet["procedure"], "results": fresh["results"], "warnings": due + own}


def _explained(record: Record, fresh: Outcome, differences: list[Difference]) -> list[Difference]:
    try:
        mended = guarded.with_guards(record["results"], fresh)
    except _UNUSABLE:
        return differences
    left = {each.place for each in _differences(mended, fresh["results"], "results", guarded.LATER_KEYS)}
    return [each if each.place in left else each._replace(cause="corrected") for each in differences]


def _differences(stored: Any, fresh: Any, place: str, may_lack: Container[str]) -> Iterator[Difference]:
    if isinstance(stored, dict) and isinstance(fresh, dict):
        keys = [key for key in fresh if key in stored or key not in may_lack]
        if place.startswith("results"):
            keys += [key for key in stored if key not in fresh and key in _KNOWN_KEYS]
        for key in keys:
            yield from _differences(
                stored.get(key, _ABSENT), fresh.get(key, _ABSENT), f"{place}.{key}", may_lack
            )
    elif isinstance(stored, list) and isinstance(fresh, list | tuple):
        if len(stored) != len(fresh):
            yield Difference(f"{place}.length", str(len(stored)), str(len(fresh)), "unexplained")
            return
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from _differences(pair[0], pair[1], f"{place}[{index}]", may_lack)
    elif cause := _cause(stored, fresh):
        yield Difference(place, _shown(stored), _shown(fresh), cause)


def _cause(stored: Any, fresh: Any) -> Cause | None:
    if type(stored) not in (int, float) or type(fresh) not in (int, float):
        return None if stored == fresh else "unexplained"
    if math.isclose(stored, fresh, **_EQUAL):
        return None
    return "negligible" if math.isclose(stored, fresh, **_NEGLIGIBLE) else "unexplained"


def _shown(value: Any) -> str | None:
    if isinstance(value, float):
        return f"{value:.11g}"  # enough to show any difference that counts
    return None if value is _ABSENT else str(value)[:_LONGEST_SHOWN]


def _changed_rows(stored: list[Row], fresh: Outcome | None) -> Iterator[ChangedRow]:
    """A row that cannot be recomputed has no right to a pass."""
    today = {(row.get("item"), row.get("point")): row for row in fresh["results"]} if fresh else {}
    for index, old in enumerate(stored):
        try:
            new, U = today.get((old["item"], old["point"])), old["reported"]["U"]
            if new is None or "reported" not in new:
                if "pass" in all_verdicts([old]):
                    yield {"row": index, "U": U, "verdict": "undecided"}
            elif (U, _verdicts(old)) != (new["reported"]["U"], _verdicts(new)):
                yield {"row": index, "U": new["reported"]["U"], "verdict": new["verdict"]}
        except _UNUSABLE:
            continue  # void, or in no shape that a document could print


def _verdicts(row: Row) -> list[object]:
    findings = [finding.get("verdict") for finding in row.get("characteristics", [])]
    return [row.get("verdict"), row.get("own_verdict"), *findings]


def _subject(warning: ResultWarning) -> tuple[str, str]:
    return str(warning.get("code")), str(warning.get("item"))


def _words(warning: ResultWarning) -> tuple[str, str]:
    return str(warning.get("message")), str(warning.get("message_zh"))


def _is_kept(warning: ResultWarning, due: list[ResultWarning]) -> bool:
    """A warning about an item gives way to today's of the same kind."""
    if "item" in warning:
        return _subject(warning) not in map(_subject, due)
    return warning.get("message") not in [each["message"] for each in due]


def _unknown_kind(worksheet: Worksheet) -> str | None:
    items = worksheet["definition"]["items"] if "definition" in worksheet else []
    unknown = (item["kind"] for item in items if item["kind"] not in KINDS)
    return next((repr(kind)[:_LONGEST_SHOWN] for kind in unknown), None)


def _release(version: str | None) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]{1,9}", version or "")[:3]]
