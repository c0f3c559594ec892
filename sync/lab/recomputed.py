"""What signers and customers are told of a record whose figures a later version of calrig corrects."""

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
        if change["verdict"] and row["verdict"] and change["verdict"] != row["verdict"] and is_judged(row):
            yield _(
                "{place}: recomputed by calrig {version}, the verdict is “{fresh}”, not “{stored}”",
                place=place,
                version=recomputed["version"],
                fresh=VERDICTS[change["verdict"]],
                stored=VERDICTS[row["verdict"]],
            )
