"""The lab's own part of a document: its contact details, pictures and marks, and the note on its CMC."""

from sync.i18n import Catalogue, Text
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block, Cover, Signatures
from sync.lab.documents.checking import text
from sync.lab.documents.facts import ROLES, Facts
from sync.lab.official.shapes import ContactKey

_ = Catalogue("official")

CONTACT: dict[ContactKey, Text] = {
    "phone": _("Telephone"),
    "email": _("Email"),
    "postcode": _("Postcode"),
    "website": _("Website"),
}


def headed(facts: Facts, cover: Cover) -> Cover:
    """The cover with the logo and, unless it is a draft or a specimen, the accreditation marks."""
    official = facts.content.get("official", {})
    if logo := official.get("pictures", {}).get("logo"):
        cover["logo"] = logo
    if not facts.marks:
        cover["accredited"] = [(mark["image"], text(mark["number"])) for mark in official.get("marks", [])]
    return cover


def sealed(facts: Facts, signatures: Signatures) -> Signatures:
    """The signatures with the issuing body. A draft or a specimen has no seal and no signature images."""
    official = facts.content.get("official", {})
    label = facts.either(_("Issued by (seal)"), _("Testing body (seal)"))
    signatures["issuer"] = (label, facts.lab("name"))
    if not facts.marks:
        signatures["images"] = [official.get("signatures", {}).get(role) for role in ROLES]
        if seal := official.get("pictures", {}).get("seal"):
            signatures["seal"] = seal
    return signatures


def contact(facts: Facts) -> list[Block]:
    """One line of contact details, if the lab has given any."""
    given = facts.content.get("official", {}).get("contact", {})
    parts = [facts.joined(facts.say(name), text(given[key])) for key, name in CONTACT.items() if key in given]
    return [blocks.notes(["  ·  ".join(parts)], small=True)] if parts else []


def capability_note(facts: Facts) -> list[str]:
    """Says where U is the lab's CMC and not the budget's own figure."""
    places: dict[str, list[str]] = {}
    for index in facts.raised:
        row = facts.record["results"][index]
        nominal = row.get("shown", {}).get("nominal")
        point = f"{text(nominal)} {text(row['unit'])}" if nominal else f"#{text(row['point'])}"
        places.setdefault(facts.label("items", row["item"]), []).append(point)
    if not places:
        return []
    listed = [_("{item} ({points})", item=item, points=", ".join(points)) for item, points in places.items()]
    separator = _.pgettext("between items", "; ")
    note = _(
        "The evaluated uncertainty is below the laboratory's calibration and measurement capability (CMC) "
        "for {places}. There U is the CMC, rounded up, and the figures and any verdict follow from it.",
        places=Text.join(separator, listed),
    )
    return [facts.say(note)]
