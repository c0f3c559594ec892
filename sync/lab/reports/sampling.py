"""Where a test's sample came from, who witnessed its taking, and what is required of it."""

from collections.abc import Mapping

from sync.domain.record import Record, Sampling, SamplingKey
from sync.domain.specimens import days_old
from sync.domain.worksheet import Settings
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.summary import dig

_ = Catalogue("reports")

TITLE = _("Project and sampling")
LABELS: dict[SamplingKey, Text] = {
    "project": _("Project"),
    "part": _("Part of the works"),
    "witness": _("Witness"),
    "witness_employer": _("Witness's employer"),
    "batch": _("Batch represented"),
    "mark": _("Sample's mark and seal"),
    "grade": _("Required grade"),
    "sample_age": _("Age"),
}
_LONGEST = 200


def is_report(record: Record) -> bool:
    """Whether the record's document is a test report."""
    return bool(dig(record, "worksheet", "definition", "document") == "report")


def of_record(record: Record) -> Sampling:
    """What the record's work order gave."""
    given = {key: fields.printable(dig(record, "job", "sampling", key), _LONGEST) for key in LABELS}
    return {key: words for key, words in given.items() if words}


def from_form(form: Mapping[str, str]) -> Sampling:
    """The fields that were filled in. Raises Refused."""
    given = {key: fields.text(form.get(key, ""), label, longest=_LONGEST) for key, label in LABELS.items()}
    return {key: words for key, words in given.items() if words}


def changes(old: Sampling, new: Sampling) -> dict[str, list[object]]:
    """For the audit trail: each field that differs, before and after."""
    return {key: [old.get(key, ""), new.get(key, "")] for key in LABELS if old.get(key) != new.get(key)}


def recorded_ages(record: Record) -> list[float]:
    """The ages in days that the record gives its sets. They outrank an age that is typed in."""
    try:
        ages = {point.get("age", days_old(point)) for point in _sets(record)}
        return sorted(float(age) for age in ages if age is not None)
    except (AttributeError, LookupError, TypeError, ValueError):  # only the envelope is checked on arrival
        return []


def days_tested(record: Record) -> list[str]:
    """The dates of test that the record gives its sets, in order."""
    return sorted({point["tested"] for point in _sets(record) if "tested" in point})


def _sets(record: Record) -> list[Settings]:
    items = record["worksheet"]["items"].values() if record["worksheet"] else []
    return [item | point for item in items for point in item["points"]]  # type: ignore[operator]
