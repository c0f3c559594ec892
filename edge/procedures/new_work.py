"""What templates and the rig's sessions ask for, which a worksheet that is silent about it does not get."""

from sync.domain.worksheet import Definition, ItemDefinition, Report, Settings

# The meniscus is set alike at every mark of these, so their points share one scatter.
_POOLED = {("bleeding-apparatus", "volume")}


def report(definition: Definition) -> Report:
    """A k that covers about 95 %, unless the procedure names its own."""
    named = "k" in definition["report"] or "coverage" in definition["report"]
    return {} if named else {"k": "auto"}


def settings(definition: Definition, item: ItemDefinition) -> Settings:
    """The settings to add to the item's own."""
    return {"pool": True} if (definition["name"], item["name"]) in _POOLED else {}
