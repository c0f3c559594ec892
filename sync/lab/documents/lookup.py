"""The code that identifies a certificate, and the QR code that carries it."""

import re
import secrets

from sync.i18n import Catalogue
from sync.lab.documents.blocks import Block
from sync.lab.documents.content import Content
from sync.lab.documents.facts import Facts

_ = Catalogue("signing")

PATH = "/c/"  # under the lab's public address
_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # none that can be mistaken for another
_LENGTH = 20  # 100 bits
_MISREAD = str.maketrans("OIL", "011", "- ")
_LONGEST_NAME = 40  # so that the QR code stays coarse enough to scan


def new_code() -> str:
    """A code that nobody can guess."""
    return _grouped("".join(secrets.choice(_LETTERS) for _place in range(_LENGTH)))


def as_issued(typed: str) -> str | None:
    """A code as someone copied it from paper, or None if it cannot be one."""
    letters = typed.upper().translate(_MISREAD)
    return _grouped(letters) if re.fullmatch(f"[{_LETTERS}]{{{_LENGTH}}}", letters) else None


def _grouped(letters: str) -> str:
    return "-".join(re.findall(".{5}", letters))


def qr_text(content: Content) -> str | None:
    """What a certificate's QR code holds. A draft, or a certificate issued without a code, has none."""
    lookup = content.get("lookup")
    if not lookup:
        return None
    if lookup["address"]:
        return lookup["address"] + PATH + lookup["code"]
    return "\n".join((content["lab"]["name"]["zh"][:_LONGEST_NAME], content["number"] or "", lookup["code"]))


def qr_svg(words: str) -> str:
    """A QR code with its quiet zone, as a picture of any size."""
    import segno

    # Without the mark of its encoding, a scanner has to guess how Chinese is written.
    code = segno.make_qr(words, error="m", encoding="utf-8", eci=not words.isascii())
    drawn: str = code.svg_inline(omitsize=True, light="#fff")
    return drawn.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1)


def cover_code(facts: Facts) -> list[Block]:
    """The QR code and its words, if the certificate has a code."""
    held = qr_text(facts.content)
    if held is None:
        return []
    lookup = facts.content["lookup"]
    lines = [facts.joined(facts.say(_("Verification code")), lookup["code"])]
    if lookup["address"]:
        # The code has a line to itself, so that it is not broken at just any letter.
        address = f"{lookup['address']}{PATH}\n{lookup['code']}"
        lines += [facts.say(_("Scan to see whether this document is in force.")), address]
    return [{"type": "code", "svg": qr_svg(held), "lines": lines}]
