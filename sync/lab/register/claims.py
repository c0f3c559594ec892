"""Which items of a record may be called traceable, going by the ties in its details alone."""

from sync.domain.record import Record
from sync.i18n import Catalogue, Text
from sync.lab.register.needs import item_label
from sync.lab.shapes import Details

_ = Catalogue("register")


def traceable(record: Record, given: Details) -> dict[str, bool]:
    """Each item that has a result, and whether it has ties that all hold."""
    ties = given.get("ties", [])
    holding = {tie["item"] for tie in ties} - {tie["item"] for tie in ties if tie["problem"]}
    return {row["item"]: row["item"] in holding for row in record["results"]}


def sentences(record: Record, given: Details) -> list[Text]:
    """What a document says: the claim, and the items that it leaves out."""
    items = traceable(record, given)
    if all(items.values()):
        return [
            _("The results are metrologically traceable through the certificates of the standards listed.")
        ]

    def listed(wanted: bool) -> Text:
        labels = [item_label(record, item) for item, holds in items.items() if holds == wanted]
        return Text.join(_.pgettext("between items", "; "), labels)

    found = [_("Traceability is not established for: {items}.", items=listed(False))]
    if any(items.values()):
        claim = _(
            "Only these results are metrologically traceable through the standards listed: {items}.",
            items=listed(True),
        )
        found.insert(0, claim)
    return found
