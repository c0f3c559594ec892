"""Whether every item is tied to a fit standard in the register."""

from collections.abc import Iterator

from sync.i18n import Catalogue, Text
from sync.lab.register import claims, needs, ties
from sync.lab.scrutiny.findings import Case, Concern

_ = Catalogue("register")


def items_tied(case: Case) -> Iterator[Concern]:
    """The documents name the untied items themselves, so those concerns are not printed again."""
    if case.record["source"] == "simulated":
        return
    signed = case.details.get("ties", [])
    for tie in signed:
        if tie["problem"]:
            yield Concern("untraceable", _untraceable(Text.of(tie["label"]), Text.of(tie["problem"])))
        for words in tie["disagreements"]:
            yield Concern("standard-disagrees", Text.of(words))
    for item in claims.traceable(case.record, case.details):
        if all(tie["item"] != item for tie in signed):
            label = needs.item_label(case.record, item)
            yield Concern("untraceable", _untraceable(label, _("no registered standard is tied to it")))


def ties_still_hold(case: Case) -> Iterator[Concern]:
    """The first signature fixes the ties. Later signers hear if the register has since undone one."""
    if case.role == "calibrator":
        return
    held = {tie["need"] for tie in case.details.get("ties", []) if not tie["problem"]}
    for tie in ties.ties_of(case.database, case.record, case.details):
        if tie["problem"] and tie["need"] in held:
            words = _(
                "The register has changed since the first signature, "
                "and no longer supports {item}: {problem}",
                item=Text.of(tie["label"]),
                problem=Text.of(tie["problem"]),
            )
            yield Concern("register-changed", words, printed=True)


def _untraceable(label: Text, problem: Text) -> Text:
    return _("{item} is not traceable: {problem}", item=label, problem=problem)
