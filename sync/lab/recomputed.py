"""What signers and customers are told of a record whose figures a later version of calrig corrects."""

import copy
from collections.abc import Callable, Iterator

from sync.domain.names import VERDICTS
from sync.domain.results import Recomputed, Row
from sync.i18n import Catalogue, Text
from sync.lab.fields import checked_label
from sync.record import Record

_ = Catalogue("lab")


def remarks(
    record: Record, recomputed: Recomputed | None, is_judged: Callable[[Row], bool] = lambda row: True
) -> Iterator[Text]:
    """A sentence for each U that changes, and for each verdict that is stated and changes."""
    if not recomputed:
        return
    for change in recomputed["changes"]:
        row = record["results"][change["row"]]
        point = f"{row['shown']['nominal']} {row['unit']}" if "nominal" in row else f"#{row['point']}"
        label = checked_label(record["labels"]["items"].get(row["item"]), row["item"])
        place = Text.join(" ", (label, point))
        if change["U"] != row["reported"]["U"]:
            yield _(
                "{place}: recomputed by calrig {version}, U is {fresh} {unit}, not {stored} {unit}",
                place=place,
                version=recomputed["version"],
                fresh=change["U"],
                stored=row["reported"]["U"],
                unit=row["unit"],
            )
        stored = row.get("verdict")
        if change["verdict"] and stored and change["verdict"] != stored and is_judged(row):
            yield _(
                "{place}: recomputed by calrig {version}, the verdict is “{fresh}”, not “{stored}”",
                place=place,
                version=recomputed["version"],
                fresh=VERDICTS[change["verdict"]],
                stored=VERDICTS[stored],
            )


def without_denied_passes(record: Record, recomputed: Recomputed | None) -> Record:
    """The record for showing, with today's verdict in place of each pass that today's rules deny."""
    if not recomputed:
        return record
    rows = list(record["results"])
    for change in recomputed["changes"]:
        row = rows[change["row"]] = copy.deepcopy(rows[change["row"]])
        if change["verdict"] == "pass":
            continue
        if row.get("verdict") == "pass":
            row["verdict"] = change["verdict"]
        # Which part of the row is to blame is not kept, so none of them passes.
        if row.get("own_verdict") == "pass":
            row["own_verdict"] = "undecided"
        for finding in row.get("characteristics", []):
            if finding.get("verdict") == "pass":
                finding["verdict"] = "undecided"
    return record | {"results": rows}
