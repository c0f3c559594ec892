"""What the lab's profile has to say before a signature."""

from collections.abc import Iterator

from sync.domain.names import VERDICTS
from sync.i18n import Catalogue, Text
from sync.lab import details
from sync.lab.documents import CannotRender, capability
from sync.lab.documents.facts import ROLES
from sync.lab.documents.writers import fonts
from sync.lab.fields import checked_label
from sync.lab.official import dressing, profile, uploads
from sync.lab.scrutiny.findings import Case, Concern, Finding

_ = Catalogue("official")


def printable_names(case: Case) -> Iterator[Finding]:
    """Names each character that the PDFs would give as a number, and where it stands."""
    texts = [(label, "".join(_strings(value))) for label, value in _printed(case)]
    try:
        lacking = fonts.lacking("".join(words for _label, words in texts))
        if lacking:
            files = [font["file"] for font in profile.load(case.database)["fonts"]]
            stored = uploads.read(case.database, files)
            lacking = fonts.lacking("".join(lacking), tuple(stored[file] for file in files))
    except CannotRender as error:
        yield Concern("lacking-character", error.args[0])
        return
    for label, words in texts:
        for character in (each for each in lacking if each in words):
            code = f"U+{ord(character):04X}"
            warning = _(
                "{field}: the fonts lack “{character}”, so PDFs will print [{code}]. "
                "Correct it, or have an administrator add a font",
                field=label,
                character=character if character.isprintable() else "\ufffd",
                code=code,
            )
            yield Concern("lacking-character", warning)


def capability_applied(case: Case) -> Iterator[Finding]:
    """The record's page shows the record's own verdicts, so a signer is told where the CMC changes one."""
    scope = dressing.scope_of(profile.load(case.database), case.record)
    if not scope:
        return
    stated, _raised = capability.stated(case.record, scope)
    for row, printed in zip(case.record["results"], stated["results"], strict=True):
        item = Text.of(checked_label(case.record["labels"]["items"].get(row["item"]), row["item"]))
        units = {line["unit"] for line in scope if line["item"] == row["item"]}
        if units and row["unit"] not in units:
            warning = _(
                "{item}: the CMC is not in {unit}, so it cannot be applied", item=item, unit=row["unit"]
            )
            yield Concern("cmc-unit", warning)
        if row["verdict"] and printed["verdict"] and printed["verdict"] != row["verdict"]:
            warning = _(
                "{item}, point {point}: with U raised to the lab's CMC, the verdict is “{new}”, not “{old}”",
                item=item,
                point=row["point"],
                new=VERDICTS[printed["verdict"]],
                old=VERDICTS[row["verdict"]],
            )
            yield Concern("cmc-verdict", warning)


def _printed(case: Case) -> Iterator[tuple[Text, object]]:
    typed: dict[str, object] = dict(case.details)
    yield from ((label, typed.get(key)) for key, label in details.LABELS.items())
    yield details.LABELS["standards"], details.standards_of(case.record, case.details)
    yield _("Operator"), case.record.get("operator")
    yield (
        _("Letterhead"),
        [profile.identity(case.database, case.settings), profile.load(case.database)["contact"]],
    )
    yield from ((ROLES[role][0], signed["name"]) for role, signed in case.signatures.items())
    if case.role in case.person.roles:
        yield ROLES[case.role][0], case.person.full_name


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _strings(each)
