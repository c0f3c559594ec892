"""Recognises readings that were stored twice."""

import hashlib
import json
from collections.abc import Mapping

from sync.record import Record
from sync.summary import dig


def fingerprint(record: Record) -> str:
    """The same for the same procedure and readings. Empty for a record with none, or a simulated one."""
    worksheet = record.get("worksheet")
    items = worksheet.get("items") if isinstance(worksheet, dict) else None
    if record["source"] == "simulated" or not isinstance(items, dict):
        return ""
    readings = {
        name: [_readings(point) for point in item["points"] if isinstance(point, dict)]
        for name, item in items.items()
        if isinstance(item, dict) and isinstance(item.get("points"), list) and item["points"]
    }
    text = json.dumps([dig(record, "worksheet", "procedure"), readings], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16] if readings else ""


def _readings(point: Mapping[str, object]) -> dict[str, list[str]]:
    """Its numbers, of which 20 and 20.0 are one."""
    found = {}
    for key, value in point.items():
        entries = value if isinstance(value, list) else [value]
        if numbers := [repr(each).removesuffix(".0") for each in entries if type(each) in (int, float)]:
            found[key] = numbers
    return found
