"""Changes to the lab's profile. Each is checked, and noted in the audit trail."""

from collections.abc import Mapping, Sequence

from sync.domain.worksheet import Definition
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.db import schema
from sync.lab.documents.official import CONTACT
from sync.lab.fields import Refused
from sync.lab.official import profile, uploads
from sync.lab.official.shapes import LetterheadKey, MarkName, PictureName, ScopeLine
from sync.lab.shapes import SigningRole
from sync.lab.workflow.audit import Action, AuditedTransaction

_ = Catalogue("official")

LETTERHEAD: dict[LetterheadKey, Text] = {
    "name_zh": _("Name in Chinese"),
    "name": _("Name in English"),
    "address_zh": _("Address in Chinese"),
    "address": _("Address in English"),
}
PICTURES: dict[PictureName, Text] = {"logo": _("Logo"), "seal": _("Seal")}
MARKS: tuple[MarkName, ...] = ("CMA", "CNAS")
SCOPE_FIELDS = {
    "low": _("Range from"),
    "high": _("Range to"),
    "cmc": _("CMC, in the item's unit"),
    "cmc_percent": _("CMC, in % of the point"),
}
_MOST_FONTS = 4
_LARGEST = 999_999_999


def set_letterhead(transaction: AuditedTransaction, form: Mapping[str, str]) -> None:
    """Saves the names, addresses and contact details."""
    for part, labels in (("letterhead", LETTERHEAD.items()), ("contact", CONTACT.items())):
        typed = {key: fields.text(form.get(key, ""), label) for key, label in labels}
        given = {key: " ".join(words.split()) for key, words in typed.items() if words}
        _save(transaction, part, given, "letterhead-set", part, " · ".join(given.values()))


def set_picture(transaction: AuditedTransaction, name: PictureName, data: bytes | None) -> None:
    """Sets the logo or the seal. None removes it."""
    pictures = profile.load(transaction.database)["pictures"]
    pictures.pop(name, None)
    if data is not None:
        pictures[name] = _kept(transaction, data, PICTURES[name])
    _save(transaction, "pictures", pictures, "picture-set", name, pictures.get(name, ""))


def set_signature(transaction: AuditedTransaction, data: bytes | None) -> None:
    """Sets the acting person's own signature image. None removes it."""
    images, account = profile.load(transaction.database)["signatures"], transaction.person.name
    images.pop(account, None)
    if data is not None:
        images[account] = _kept(transaction, data, _("Signature image"))
    _save(transaction, "signatures", images, "signature-set", account, images.get(account, ""))


def set_mark(transaction: AuditedTransaction, name: MarkName, form: Mapping[str, str], data: bytes) -> None:
    """A mark that is renewed keeps its picture unless another is given."""
    marks = profile.load(transaction.database)["marks"]
    number = fields.text(form.get("number", ""), _("Accreditation number"), required=True, longest=40)
    expires = fields.day(form.get("expires", ""), _("Valid to"), required=True)
    image = marks[name]["image"] if name in marks and not data else _kept(transaction, data, Text.of(name))
    marks[name] = {"name": name, "image": image, "number": number, "expires": expires}
    _save(transaction, "marks", marks, "mark-set", name, f"{number} · {expires} · {image}")


def remove_mark(transaction: AuditedTransaction, name: MarkName) -> None:
    """Its scope stays, for when the mark is granted again."""
    marks = profile.load(transaction.database)["marks"]
    marks.pop(name, None)
    _save(transaction, "marks", marks, "mark-set", name, "")


def scope_items(procedures: Mapping[str, Definition]) -> dict[str, tuple[str, str, str]]:
    """The procedure, item and unit behind each choice that the form offers."""
    return {
        f"{name}/{item['name']}": (name, item["name"], item["unit"])
        for name, definition in procedures.items()
        for item in definition["items"]
    }


def add_scope(
    transaction: AuditedTransaction,
    procedures: Mapping[str, Definition],
    form: Mapping[str, str],
    marks: Sequence[str],
) -> None:
    """Adds a range of one item, with its CMC and the marks that cover it."""
    chosen = scope_items(procedures).get(form.get("item", ""))
    if chosen is None:
        raise Refused(_("Choose an item of one of the lab's procedures"))

    def figure(key: str, least: float, most: float = _LARGEST) -> float | None:
        unit = "%" if key.endswith("_percent") else chosen[2]
        return fields.number(form.get(key, ""), SCOPE_FIELDS[key], least, most, unit)

    low, high = figure("low", -_LARGEST), figure("high", -_LARGEST)
    if low is not None and high is not None and low > high:
        raise Refused(_("The range ends before it begins"))
    line: ScopeLine = {
        "procedure": chosen[0],
        "item": chosen[1],
        "unit": chosen[2],
        "low": low,
        "high": high,
        "cmc": figure("cmc", 0) or None,
        "cmc_percent": figure("cmc_percent", 0, 100) or None,
        "marks": [name for name in MARKS if name in marks],
    }
    if not (line["cmc"] or line["cmc_percent"] or line["marks"]):
        raise Refused(_("Give a CMC, or tick a mark"))
    scope = [each for each in profile.load(transaction.database)["scope"] if each != line]
    _save(transaction, "scope", [*scope, line], "scope-added", line["procedure"], scope_text(line))


def remove_scope(transaction: AuditedTransaction, written: str) -> None:
    """A line is named by its text, so that a stale page cannot remove another."""
    scope = profile.load(transaction.database)["scope"]
    for line in [each for each in scope if scope_text(each) == written]:
        scope.remove(line)
        _save(transaction, "scope", scope, "scope-removed", line["procedure"], written)


def scope_text(line: ScopeLine) -> str:
    """All of a line, in no particular language."""
    low, high = ("…" if end is None else end for end in (line["low"], line["high"]))
    parts = [f"{line['procedure']}/{line['item']}", f"({low} ~ {high}) {line['unit']}"]
    if line["cmc"]:
        parts.append(f"CMC {line['cmc']} {line['unit']}")
    if line["cmc_percent"]:
        parts.append(f"CMC {line['cmc_percent']} %")
    return " · ".join([*parts, *line["marks"]])


def authorise(
    transaction: AuditedTransaction, account: str, role: SigningRole, procedures: Sequence[str]
) -> None:
    """With no procedures the person stays listed, so taking the last one away opens nothing to others."""
    authorised = profile.load(transaction.database)["authorised"]
    authorised.setdefault(role, {})[account] = list(procedures)
    written = ", ".join(procedures)
    _save(transaction, "authorised", authorised, "authorised", account, written, roles=[role])


def open_role(transaction: AuditedTransaction, role: SigningRole) -> None:
    """Lets all who hold the role sign for every procedure."""
    authorised = profile.load(transaction.database)["authorised"]
    authorised.pop(role, None)
    _save(transaction, "authorised", authorised, "role-opened", "signatories", None, roles=[role])


def let_checker_approve(transaction: AuditedTransaction, allowed: bool) -> None:
    """Whether one person may give both the second and the third signature."""
    action: Action = "checker-may-approve" if allowed else "checker-may-not-approve"
    _save(transaction, "checker_approves", allowed, action, "signatories", None)


def add_font(transaction: AuditedTransaction, data: bytes) -> None:
    """Adds a font for the characters that the built-in ones lack."""
    family = fields.printable(uploads.font_family(data), 100)
    file = uploads.keep(transaction.database, data, "font/sfnt")
    fonts = [each for each in profile.load(transaction.database)["fonts"] if each["file"] != file]
    if len(fonts) >= _MOST_FONTS:
        raise Refused(_("At most {count} fonts can be added. Remove one first", count=_MOST_FONTS))
    _save(transaction, "fonts", [*fonts, {"family": family, "file": file}], "font-added", family, file)


def remove_font(transaction: AuditedTransaction, file: str) -> None:
    """Documents already issued keep the characters that it drew."""
    fonts = profile.load(transaction.database)["fonts"]
    for font in [each for each in fonts if each["file"] == file]:
        fonts.remove(font)
        _save(transaction, "fonts", fonts, "font-removed", font["family"], file)


def _kept(transaction: AuditedTransaction, data: bytes, label: Text) -> str:
    return uploads.keep(transaction.database, uploads.picture(data, label), "image/png")


def _save(
    transaction: AuditedTransaction,
    part: str,
    value: object,
    action: Action,
    subject: str,
    written: str | None,
    **detail: object,
) -> None:
    if dict(profile.load(transaction.database))[part] == value:
        return
    transaction.database.execute(schema.profile.delete().filter_by(part=part))
    transaction.database.execute(schema.profile.insert().values(part=part, value=value))
    if written is not None:
        detail["value"] = written
    transaction.note(action, subject, **detail)
