"""A record as flat rows, for Telegraf, Node-RED and spreadsheets."""

from typing import Any, TypedDict

from sync.domain.limits import findings_in
from sync.record import Record


def dig(value: Any, *keys: str) -> Any:
    """The plain value at `keys`, or None: a record's inner parts come from outside, unchecked."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return None if isinstance(value, dict | list) else value


# A plain JSON value. Nothing narrower can be promised of a record from outside.
Cell = str | int | float | bool | None


class Heading(TypedDict):
    """What every row of a record shares."""

    id: Cell
    rig: Cell
    seq: Cell
    time: Cell
    clock_synced: Cell
    kind: Cell
    source: Cell
    operator: Cell
    stage: Cell
    supersedes: Cell
    job: Cell
    procedure: Cell
    serial: Cell


class Summary(Heading):
    """One result. The order of the keys is the order of an export's columns."""

    row: Cell
    item: Cell
    unit: Cell
    nominal: Cell
    reference: Cell
    value: Cell
    error: Cell
    u_c: Cell
    dof: Cell
    k: Cell
    U: Cell
    verdict: Cell
    reported_value: Cell
    reported_error: Cell
    reported_U: Cell


COLUMNS = tuple(Summary.__annotations__)


def heading(record: Record) -> Heading:
    """What the record says of itself, apart from its results."""
    return {
        "id": dig(record, "id"),
        "rig": dig(record, "rig"),
        "seq": dig(record, "seq"),
        "time": dig(record, "time"),
        "clock_synced": dig(record, "clock_synced"),
        "kind": dig(record, "kind"),
        "source": dig(record, "source"),
        "operator": dig(record, "operator"),
        "stage": dig(record, "stage"),
        "supersedes": dig(record, "supersedes"),
        "job": dig(record, "job", "id"),
        "procedure": dig(record, "worksheet", "procedure"),
        "serial": dig(record, "worksheet", "instrument", "serial"),
    }


def summaries(record: Record) -> list[Summary]:
    """A flat row for each of the record's results, and after them one for each characteristic."""
    shared = heading(record)
    rows: list[Any] = list(record["results"])
    for row in record["results"]:
        for finding in findings_in(row) if isinstance(row, dict) else ():
            # An item of its own, so that no chart mixes it with the item's values.
            item = f"{dig(row, 'item')}.{dig(finding, 'name')}"
            rows.append({**finding, "item": item, "nominal": dig(finding, "at")})
    return [
        {
            **shared,
            "row": number,
            "item": dig(row, "item"),
            "unit": dig(row, "unit"),
            "nominal": dig(row, "nominal"),
            "reference": dig(row, "reference"),
            "value": dig(row, "value"),
            "error": dig(row, "error"),
            "u_c": dig(row, "u_c"),
            "dof": dig(row, "dof"),
            "k": dig(row, "k"),
            "U": dig(row, "U"),
            "verdict": dig(row, "verdict"),
            "reported_value": dig(row, "reported", "value"),
            "reported_error": dig(row, "reported", "error"),
            "reported_U": dig(row, "reported", "U"),
        }
        for number, row in enumerate(rows, 1)
    ]
